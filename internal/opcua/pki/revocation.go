package pki

import (
	"crypto/x509"
	"crypto/x509/pkix"
)

// revocationList is a CRL. It is read with the deprecated parser, because the
// current one refuses version 1, which "openssl ca" writes by default.
type revocationList struct {
	issuer   string
	serials  map[string]bool
	signedBy func(issuer *x509.Certificate) bool
}

func parseRevocationList(der []byte) (*revocationList, error) {
	crl, err := x509.ParseDERCRL(der) //nolint:staticcheck // see revocationList
	if err != nil {
		return nil, err
	}
	var issuer pkix.Name
	issuer.FillFromRDNSequence(&crl.TBSCertList.Issuer)
	list := &revocationList{
		issuer:  issuer.String(),
		serials: map[string]bool{},
		signedBy: func(issuer *x509.Certificate) bool {
			return issuer.CheckCRLSignature(crl) == nil //nolint:staticcheck // see revocationList
		},
	}
	for _, entry := range crl.TBSCertList.RevokedCertificates {
		list.serials[entry.SerialNumber.String()] = true
	}
	return list, nil
}

// revokes reports whether the list revokes cert. The signature tells apart two
// issuers of one name; where the issuer is not at hand, the name must do.
// A list counts even when it is out of date.
func (l *revocationList) revokes(cert, issuer *x509.Certificate) bool {
	return l.serials[cert.SerialNumber.String()] && l.issuer == cert.Issuer.String() && (issuer == nil || l.signedBy(issuer))
}
