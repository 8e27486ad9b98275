package pki

import (
	"bytes"
	"crypto/x509"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"opcuasim/internal/testkit/must"
	"opcuasim/internal/testkit/uaprobe"
)

func put(t testing.TB, dir, name string, data []byte) {
	t.Helper()
	path := filepath.Join(dir, filepath.FromSlash(name))
	must.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
	must.NoError(t, os.WriteFile(path, data, 0o600))
}

func open(t testing.TB, config Config) (*Store, *Identity) {
	t.Helper()
	s, err := Open(config)
	must.NoError(t, err)
	identity, err := s.Identity()
	must.NoError(t, err)
	return s, identity
}

func TestTheFirstCertificateHasWhatClientsCheck(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "certs")
	s, identity := open(t, Config{Dir: dir, Hosts: []string{"plant.example", "192.0.2.7", "0.0.0.0", "[2001:db8::1]", "Büro", ""}})
	cert := identity.Certificate
	machine, err := os.Hostname()
	must.NoError(t, err)
	for _, host := range []string{asciiName(machine), "localhost", "127.0.0.1", "::1", "plant.example", "192.0.2.7", "2001:db8::1", "xn--Bro-hoa"} {
		if err := cert.VerifyHostname(host); err != nil {
			t.Error(err)
		}
	}
	if hosts := Hosts(cert); slices.Contains(hosts, "0.0.0.0") || slices.Contains(hosts, "") {
		t.Errorf("hosts: %q", hosts)
	}
	if len(cert.URIs) != 1 || cert.URIs[0].String() != s.ApplicationURI() || identity.ApplicationURI != s.ApplicationURI() {
		t.Errorf("the certificate names %v, the store %s", cert.URIs, s.ApplicationURI())
	}
	const usage = 0b101111 // signature, non-repudiation, key and data encipherment, certificate signing
	if cert.KeyUsage != usage || len(cert.ExtKeyUsage) != 2 || cert.IsCA || !cert.BasicConstraintsValid {
		t.Errorf("usage %b and %v, authority: %v", cert.KeyUsage, cert.ExtKeyUsage, cert.IsCA)
	}
	if cert.NotBefore.Year() != 1970 || time.Until(cert.NotAfter) < 9*365*24*time.Hour {
		t.Errorf("valid from %v to %v", cert.NotBefore, cert.NotAfter)
	}
	if identity.Key.N.BitLen() != 2048 || len(cert.SubjectKeyId) == 0 || !bytes.Equal(cert.SubjectKeyId, cert.AuthorityKeyId) {
		t.Errorf("a key of %d bits with the ids %x and %x", identity.Key.N.BitLen(), cert.SubjectKeyId, cert.AuthorityKeyId)
	}
	must.NoError(t, cert.CheckSignature(x509.SHA256WithRSA, cert.RawTBSCertificate, cert.Signature))
	wantPrivate(t, filepath.Join(dir, "own", "private-key.pem"))

	if _, again := open(t, Config{Dir: dir}); !again.Certificate.Equal(cert) {
		t.Error("a restart changed the certificate")
	}
}

func wantPrivate(t *testing.T, path string) {
	t.Helper()
	info, err := os.Stat(path)
	must.NoError(t, err)
	if runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
		t.Errorf("%s has the mode %v", path, info.Mode())
	}
}

func TestServersThatStartTogetherShareOneCertificate(t *testing.T) {
	t.Parallel()
	config := Config{Dir: t.TempDir()}
	first, err := Open(config)
	must.NoError(t, err)
	_, second := open(t, config)
	if identity, err := first.Identity(); err != nil || !identity.Certificate.Equal(second.Certificate) {
		t.Errorf("two certificates: %v", err)
	}
}

func TestRenewReachesARunningServer(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	old := uaprobe.NewCertificate("server", uaprobe.Key(2048, "a"), nil, func(c *x509.Certificate) { c.DNSNames = []string{"old.example"} })
	put(t, dir, "own/server.der", old.PEM())
	put(t, dir, "own/private-key.pem", x509.MarshalPKCS1PrivateKey(old.Key))
	running, _ := open(t, Config{Dir: dir})

	put(t, dir, "own/private-key.pem", []byte("half written"))
	if identity, err := running.Identity(); err != nil || !identity.Certificate.Equal(old.Certificate) {
		t.Fatalf("in the middle of a change: %v", err)
	}

	command, err := Attach(Config{Dir: dir, Hosts: []string{"new.example"}})
	must.NoError(t, err)
	renewed, err := command.Renew()
	must.NoError(t, err)
	identity, err := running.Identity()
	must.NoError(t, err)
	if !identity.Certificate.Equal(renewed.Certificate) || identity.Key.Equal(old.Key) || identity.ApplicationURI != uaprobe.ApplicationURI {
		t.Errorf("the server has %v with the URI %s", identity.Certificate.Subject, identity.ApplicationURI)
	}
	must.NoError(t, identity.Certificate.VerifyHostname("old.example"))
	must.NoError(t, identity.Certificate.VerifyHostname("new.example"))
	if kept, err := ReadCertificate(filepath.Join(dir, "own", "server.der.old")); err != nil || !kept.Equal(old.Certificate) {
		t.Errorf("the old certificate is lost: %v", err)
	}
	wantPrivate(t, filepath.Join(dir, "own", "private-key.pem"))
	wantPrivate(t, filepath.Join(dir, "own", "private-key.pem.old"))
}

func TestCheckIdentity(t *testing.T) {
	for want, c := range map[string]struct {
		hosts []string
		left  time.Duration
	}{
		"<nil>":                                 {[]string{"LOCALHOST", "0.0.0.0", ""}, 31 * 24 * time.Hour},
		"valid only until":                      {nil, 29 * 24 * time.Hour},
		"not name plant.example, 192.0.2.7, so": {[]string{"localhost", "plant.example", "192.0.2.7"}, 31 * 24 * time.Hour},
	} {
		dir := t.TempDir()
		own := uaprobe.NewCertificate("server", uaprobe.Key(2048, "a"), nil, func(cert *x509.Certificate) { cert.NotAfter = time.Now().Add(c.left) })
		put(t, dir, "own/server.der", own.Raw)
		put(t, dir, "own/private-key.pem", own.KeyPEM())
		s, _ := open(t, Config{Dir: dir, Hosts: c.hosts})
		if err := s.CheckIdentity(); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q in it", err, want)
		}
	}
}

func TestOpenExplainsADamagedStore(t *testing.T) {
	own := uaprobe.NewCertificate("server", uaprobe.Key(2048, "a"), nil)
	for want, files := range map[string]map[string][]byte{
		"private-key.pem":        {"own/server.der": own.Raw},
		"is not the key of":      {"own/server.der": own.Raw, "own/private-key.pem": x509.MarshalPKCS1PrivateKey(uaprobe.Key(2048, "b"))},
		"is not an RSA key":      {"own/server.der": own.Raw, "own/private-key.pem": own.PEM()},
		"is not a certificate":   {"own/server.der": nil, "own/private-key.pem": own.KeyPEM()},
		"has no application URI": {"own/server.der": uaprobe.NewCertificate("x", own.Key, nil, uaprobe.Authority).Raw, "own/private-key.pem": own.KeyPEM()},
		"use a newer release":    {"version": []byte("2\n")},
		"a writable folder":      {"own": nil},
	} {
		dir := t.TempDir()
		for name, data := range files {
			put(t, dir, name, data)
		}
		if _, err := Open(Config{Dir: dir}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q in it", err, want)
		}
	}
}
