package uaprobe

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"math/big"
	"net/url"
	"slices"
	"sync"
	"time"
)

// ApplicationURI is what the client calls itself, and what its certificates name.
const ApplicationURI = "urn:opcuasim:probe"

// Certificate is a certificate with its key.
type Certificate struct {
	*x509.Certificate
	Key   *rsa.PrivateKey
	Chain []byte // what the client sends: this certificate and its issuers
}

type keyName struct {
	bits  int
	label string
}

var keys sync.Map // keyName → func() *rsa.PrivateKey

// Key returns the same key for the same arguments, because making one is slow.
func Key(bits int, label string) *rsa.PrivateKey {
	key, _ := keys.LoadOrStore(keyName{bits, label}, sync.OnceValue(func() *rsa.PrivateKey {
		return must(rsa.GenerateKey(rand.Reader, bits))
	}))
	return key.(func() *rsa.PrivateKey)()
}

// Change alters a certificate before it is signed.
type Change func(*x509.Certificate)

// Authority makes a certificate that of an authority.
func Authority(c *x509.Certificate) {
	c.IsCA, c.KeyUsage, c.ExtKeyUsage, c.URIs = true, x509.KeyUsageCertSign|x509.KeyUsageCRLSign, nil, nil
}

// Expired makes a certificate one that ran out a day ago.
func Expired(c *x509.Certificate) { c.NotAfter = time.Now().AddDate(0, 0, -1) }

// NewCertificate makes a client's certificate, self-signed if issuer is nil.
func NewCertificate(name string, key *rsa.PrivateKey, issuer *Certificate, changes ...Change) *Certificate {
	template := &x509.Certificate{
		Subject:               pkix.Name{CommonName: name},
		NotBefore:             time.Now().AddDate(-1, 0, 0),
		NotAfter:              time.Now().AddDate(1, 0, 0),
		KeyUsage:              x509.KeyUsageDigitalSignature | x509.KeyUsageContentCommitment | x509.KeyUsageKeyEncipherment | x509.KeyUsageDataEncipherment | x509.KeyUsageCertSign,
		ExtKeyUsage:           []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth, x509.ExtKeyUsageServerAuth},
		BasicConstraintsValid: true,
		URIs:                  []*url.URL{must(url.Parse(ApplicationURI))},
		DNSNames:              []string{"localhost"},
	}
	for _, change := range changes {
		change(template)
	}
	if issuer == nil {
		issuer = &Certificate{Certificate: template, Key: key}
	}
	der := must(x509.CreateCertificate(rand.Reader, template, issuer.Certificate, &key.PublicKey, issuer.Key))
	return &Certificate{Certificate: must(x509.ParseCertificate(der)), Key: key, Chain: slices.Concat(der, issuer.Chain)}
}

// Revoke returns an authority's revocation list in DER.
func (c *Certificate) Revoke(revoked ...*Certificate) []byte {
	list := &x509.RevocationList{Number: big.NewInt(1), ThisUpdate: time.Now(), NextUpdate: time.Now().AddDate(0, 1, 0)}
	for _, r := range revoked {
		list.RevokedCertificateEntries = append(list.RevokedCertificateEntries, x509.RevocationListEntry{SerialNumber: r.SerialNumber, RevocationTime: time.Now()})
	}
	return must(x509.CreateRevocationList(rand.Reader, list, c.Certificate, c.Key))
}

// PEM returns the certificate in PEM format.
func (c *Certificate) PEM() []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: c.Raw})
}

// KeyPEM returns the key in PKCS #8 and PEM format.
func (c *Certificate) KeyPEM() []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(c.Key))})
}

// must is for calls that fail only on a mistake in the test that makes them.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
