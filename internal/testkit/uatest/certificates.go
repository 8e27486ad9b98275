package uatest

import (
	"crypto/x509"
	"net"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/testkit/uaprobe"
)

// Credentials returns the files of a server's and its clients' certificates.
// The server's is among them, to spare each test the making of a key.
func Credentials(clients map[string]*uaprobe.Certificate) map[string]string {
	own := uaprobe.NewCertificate("server", uaprobe.Key(2048, "server"), nil, func(c *x509.Certificate) {
		c.IPAddresses = []net.IP{{127, 0, 0, 1}}
	})
	files := map[string]string{"certs/own/server.der": string(own.Raw), "certs/own/private-key.pem": string(own.KeyPEM())}
	for name, cert := range clients {
		files[name+".pem"], files[name+".key"] = string(cert.PEM()), string(cert.KeyPEM())
	}
	return files
}

// ClientCertificate returns a certificate that is self-signed unless it has an issuer.
func ClientCertificate(name string, issuer *uaprobe.Certificate, changes ...uaprobe.Change) *uaprobe.Certificate {
	return uaprobe.NewCertificate(name, uaprobe.Key(2048, "client"), issuer, changes...)
}

// Encrypted returns the options of a channel that signs and encrypts.
func Encrypted(cert *uaprobe.Certificate) uaprobe.Options {
	return uaprobe.Options{Policy: "Basic256Sha256", Mode: ua.MessageSecurityModeSignAndEncrypt, Certificate: cert}
}
