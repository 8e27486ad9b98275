package channel

import (
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	_ "crypto/sha1" // for RSA-OAEP, as two policies prescribe
	"crypto/sha256"
	"crypto/subtle"
	"crypto/x509"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/fault"
)

// NonceLength is the length of the nonces of every secure policy, in bytes.
const NonceLength = 32

// The sizes of RSA keys that every secure policy allows.
const (
	minKeyBits = 2048
	maxKeyBits = 4096
)

// maxSecretLength bounds the RSA work that one encrypted password can cause.
const maxSecretLength = 2048

// Policy is a set of algorithms (OPC 10000-7). The methods are for secure
// policies only; None has no algorithms.
type Policy struct {
	Name          string // the part of the URI after '#'
	URI           string
	SignatureURI  string // names the algorithm of Sign and Verify
	EncryptionURI string // names the algorithm of DecryptSecret
	Level         uint8  // higher is stronger, 0 for None

	oaepHash     crypto.Hash
	pss          bool // else PKCS #1 v1.5
	aesKeyLength int
}

const (
	policyPrefix = "http://opcfoundation.org/UA/SecurityPolicy#"
	rsaSHA256URI = "http://www.w3.org/2001/04/xmldsig-more#rsa-sha256"
	rsaOAEPURI   = "http://www.w3.org/2001/04/xmlenc#rsa-oaep"
)

// The policies that the server speaks.
var (
	None = &Policy{Name: "None", URI: policyPrefix + "None"}

	Aes128Sha256RsaOaep = &Policy{
		Name: "Aes128_Sha256_RsaOaep", URI: policyPrefix + "Aes128_Sha256_RsaOaep", Level: 1,
		SignatureURI: rsaSHA256URI, EncryptionURI: rsaOAEPURI,
		oaepHash: crypto.SHA1, aesKeyLength: 16,
	}
	Basic256Sha256 = &Policy{
		Name: "Basic256Sha256", URI: policyPrefix + "Basic256Sha256", Level: 2,
		SignatureURI: rsaSHA256URI, EncryptionURI: rsaOAEPURI,
		oaepHash: crypto.SHA1, aesKeyLength: 32,
	}
	Aes256Sha256RsaPss = &Policy{
		Name: "Aes256_Sha256_RsaPss", URI: policyPrefix + "Aes256_Sha256_RsaPss", Level: 3,
		SignatureURI:  "http://opcfoundation.org/UA/security/rsa-pss-sha2-256",
		EncryptionURI: "http://opcfoundation.org/UA/security/rsa-oaep-sha2-256",
		oaepHash:      crypto.SHA256, pss: true, aesKeyLength: 32,
	}
)

// Policies returns all policies, None first and the rest from oldest to newest.
func Policies() []*Policy {
	return []*Policy{None, Basic256Sha256, Aes128Sha256RsaOaep, Aes256Sha256RsaPss}
}

// PolicyNames returns the names of [Policies].
func PolicyNames() (names []string) {
	for _, p := range Policies() {
		names = append(names, p.Name)
	}
	return names
}

// PoliciesNamed returns those of [Policies] that have one of the names.
func PoliciesNamed(names []string) ([]*Policy, error) {
	for _, name := range names {
		if known := PolicyNames(); !slices.Contains(known, name) {
			return nil, fmt.Errorf("%.64q is not a security policy; choose from %s", name, strings.Join(known, ", "))
		}
	}
	return slices.DeleteFunc(Policies(), func(p *Policy) bool { return !slices.Contains(names, p.Name) }), nil
}

// PolicyByURI returns the policy with the given URI, or nil.
func PolicyByURI(uri string) *Policy {
	for _, p := range Policies() {
		if p.URI == uri {
			return p
		}
	}
	return nil
}

// Sign signs the concatenation of parts.
func (p *Policy) Sign(key *rsa.PrivateKey, parts ...[]byte) ([]byte, error) {
	if p.pss {
		return rsa.SignPSS(rand.Reader, key, crypto.SHA256, digest(parts), &rsa.PSSOptions{SaltLength: rsa.PSSSaltLengthEqualsHash})
	}
	return rsa.SignPKCS1v15(nil, key, crypto.SHA256, digest(parts))
}

// Verify checks that the owner of cert signed the concatenation of parts.
func (p *Policy) Verify(cert *x509.Certificate, signature []byte, parts ...[]byte) error {
	key, err := p.publicKey(cert)
	if err != nil {
		return err
	}
	if p.pss {
		err = rsa.VerifyPSS(key, crypto.SHA256, digest(parts), signature, nil)
	} else {
		err = rsa.VerifyPKCS1v15(key, crypto.SHA256, digest(parts), signature)
	}
	if err != nil {
		return fault.New(ua.StatusBadSecurityChecksFailed, "the signature was not made with the key of the certificate %.64q", cert.Subject.CommonName).
			WithFix("check that the client's certificate and private key belong together")
	}
	return nil
}

// DecryptSecret returns the password in a user token, which the client has
// encrypted together with the server's last nonce (OPC 10000-4, 7.41.2.2).
// Every failure gives the same error, so that it tells nothing of the content.
func (p *Policy) DecryptSecret(key *rsa.PrivateKey, encrypted, serverNonce []byte) ([]byte, error) {
	invalid := fault.New(ua.StatusBadIdentityTokenInvalid, "the password is not encrypted with %s for this server and session", p.Name).
		WithFix("have the client fetch the server's endpoints and certificate again")
	if len(encrypted) > maxSecretLength {
		return nil, invalid
	}
	plain, ok := p.decrypt(key, encrypted)
	if !ok || len(plain) < 4 {
		return nil, invalid
	}
	length := int64(binary.LittleEndian.Uint32(plain))
	if length < int64(len(serverNonce)) || length > int64(len(plain)-4) {
		return nil, invalid
	}
	split := 4 + int(length) - len(serverNonce)
	if subtle.ConstantTimeCompare(plain[split:4+length], serverNonce) != 1 {
		return nil, invalid
	}
	return plain[4:split], nil
}

func (p *Policy) publicKey(cert *x509.Certificate) (*rsa.PublicKey, error) {
	const fix = "give the client a certificate with an RSA key of 2048 to 4096 bits"
	key, ok := cert.PublicKey.(*rsa.PublicKey)
	if !ok {
		return nil, fault.New(ua.StatusBadCertificatePolicyCheckFailed, "the certificate %.64q has no RSA key", cert.Subject.CommonName).WithFix(fix)
	}
	// Some generators make a modulus one bit short, so count whole bytes.
	if bits := 8 * key.Size(); bits < minKeyBits || bits > maxKeyBits {
		return nil, fault.New(ua.StatusBadCertificatePolicyCheckFailed, "the certificate %.64q has a key of %d bits, which %s does not allow",
			cert.Subject.CommonName, bits, p.Name).WithFix(fix)
	}
	return key, nil
}

// plainBlockSize is how much one RSA-OAEP block holds (RFC 8017, 7.1.1).
func (p *Policy) plainBlockSize(key *rsa.PublicKey) int {
	return key.Size() - 2*p.oaepHash.Size() - 2
}

// encrypt appends the encryption of plain to dst, block by block.
func (p *Policy) encrypt(dst []byte, key *rsa.PublicKey, plain []byte) ([]byte, error) {
	for block := range slices.Chunk(plain, p.plainBlockSize(key)) {
		encrypted, err := rsa.EncryptOAEP(p.oaepHash.New(), rand.Reader, key, block, nil)
		if err != nil {
			return nil, err
		}
		dst = append(dst, encrypted...)
	}
	return dst, nil
}

func (p *Policy) decrypt(key *rsa.PrivateKey, encrypted []byte) (plain []byte, ok bool) {
	if len(encrypted)%key.Size() != 0 {
		return nil, false
	}
	for block := range slices.Chunk(encrypted, key.Size()) {
		decrypted, err := rsa.DecryptOAEP(p.oaepHash.New(), nil, key, block, nil)
		if err != nil {
			return nil, false
		}
		plain = append(plain, decrypted...)
	}
	return plain, true
}

func digest(parts [][]byte) []byte {
	h := sha256.New()
	for _, part := range parts {
		h.Write(part)
	}
	return h.Sum(nil)
}
