package client

import (
	"crypto"
	"crypto/rsa"
	"strings"
	"testing"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/testkit/uaprobe"
)

// Sessions are tested through hwbridge/opcua, and against node-opcua in tests/.

func TestPasswordUnderAnOldPolicy(t *testing.T) {
	key := uaprobe.Key(1024, "plc")
	server := uaprobe.NewCertificate("plc", key, uaprobe.NewCertificate("issuer", key, nil, uaprobe.Authority))
	user := User{Name: "sim", Password: "pw", PolicyURI: ua.SecurityPolicyURIBasic256}
	object, err := user.token(server.Chain, []byte("nonce"))
	if err != nil {
		t.Fatal(err)
	}
	token := object.Value.(*ua.UserNameIdentityToken)
	plain, err := key.Decrypt(nil, token.Password, &rsa.OAEPOptions{Hash: crypto.SHA1})
	if err != nil || string(plain) != "\x07\x00\x00\x00pwnonce" || token.EncryptionAlgorithm != "http://www.w3.org/2001/04/xmlenc#rsa-oaep" {
		t.Errorf("got %q with %s, %v", plain, token.EncryptionAlgorithm, err)
	}
}

func TestPasswordForAFaultyServer(t *testing.T) {
	certificate := uaprobe.NewCertificate("plc", uaprobe.Key(1024, "plc"), nil).Raw
	for _, c := range []struct {
		policy             string
		certificate, nonce []byte
		want               string
	}{
		{ua.SecurityPolicyURIBasic256, nil, nil, "its certificate is missing or cannot be read"},
		{ua.SecurityPolicyURIBasic256, certificate, make([]byte, 1<<20), "its nonce has 1048576 bytes"},
		{"urn:unknown", certificate, nil, "unsupported security policy urn:unknown"},
	} {
		_, err := User{Name: "sim", PolicyURI: c.policy}.token(c.certificate, c.nonce)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}
