package pki

import (
	"bytes"
	"crypto/x509"
	"encoding/asn1"
)

// parseSloppy parses a certificate that other OPC UA stacks accept and package
// x509 does not: one with a negative serial number, with '_' or '@' in a
// PrintableString, or with an alternative name such as "Büro-PC". It mends a
// copy, parses that, and puts the original bytes back, so that signatures and
// thumbprints still hold. It returns nil if that does not help.
func parseSloppy(der []byte) *x509.Certificate {
	// The fields of TBSCertificate in version 3 (RFC 5280, 4.1).
	const serial, issuer, subject, extensions = 1, 3, 5, 7

	mended := bytes.Clone(der)
	tbs, fields := tbsFields(der)
	_, mend := tbsFields(mended)
	if len(fields) <= extensions || len(fields[serial].Bytes) == 0 {
		return nil
	}
	mend[serial].Bytes[0] = 1
	for _, name := range []asn1.RawValue{mend[issuer], mend[subject]} {
		for _, set := range children(name) {
			for _, attribute := range children(set) {
				for _, value := range children(attribute) {
					if value.Tag == asn1.TagPrintableString {
						value.FullBytes[0] = asn1.TagUTF8String
					}
				}
			}
		}
	}
	hideAltNames(mend[len(mend)-1])

	cert, err := x509.ParseCertificate(mended)
	if err != nil {
		return nil
	}
	if _, err := asn1.Unmarshal(fields[serial].FullBytes, &cert.SerialNumber); err != nil {
		return nil
	}
	cert.Raw, cert.RawTBSCertificate = der, tbs.FullBytes
	cert.RawIssuer, cert.RawSubject = fields[issuer].FullBytes, fields[subject].FullBytes
	for i, extension := range cert.Extensions {
		if extension.Id.Equal(oidHidden) {
			cert.Extensions[i].Id = oidSubjectAltName
		}
	}
	return cert
}

// oidHidden is not assigned, and as long as oidSubjectAltName.
var oidHidden = asn1.ObjectIdentifier{2, 5, 29, 127}

// hideAltNames changes the id of the extension of alternative names to oidHidden.
func hideAltNames(extensions asn1.RawValue) {
	if extensions.Class != asn1.ClassContextSpecific || extensions.Tag != 3 {
		return
	}
	for _, extension := range children(first(extensions.Bytes)) {
		if id := first(extension.Bytes).Bytes; bytes.Equal(id, []byte{2*40 + 5, 29, 17}) {
			id[2] = byte(oidHidden[3])
		}
	}
}

func tbsFields(der []byte) (tbs asn1.RawValue, fields []asn1.RawValue) {
	tbs = first(first(der).Bytes)
	fields = children(tbs)
	if len(fields) == 0 || fields[0].Class != asn1.ClassContextSpecific {
		return tbs, nil // version 1 has no place for an application URI
	}
	return tbs, fields
}

// first returns the first DER element in place, or the zero value.
func first(der []byte) asn1.RawValue {
	var element asn1.RawValue
	if _, err := asn1.Unmarshal(der, &element); err != nil {
		return asn1.RawValue{}
	}
	return element
}

// children returns the elements of a SEQUENCE or SET in place.
func children(parent asn1.RawValue) []asn1.RawValue {
	var elements []asn1.RawValue
	for rest := parent.Bytes; ; {
		element := first(rest)
		if element.FullBytes == nil {
			return elements
		}
		elements, rest = append(elements, element), rest[len(element.FullBytes):]
	}
}
