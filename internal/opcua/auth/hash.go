package auth

import (
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"

	"golang.org/x/crypto/argon2"
)

// MaxPasswordLength is the length of the longest password, in bytes.
const MaxPasswordLength = 1024

// The cost of a hash is bounded, so that a typing error in the plant file
// cannot make a login take minutes or gigabytes.
const (
	maxMemoryKiB = 256 << 10
	maxPasses    = 16
	maxLanes     = 16
)

// hash is an Argon2id hash (RFC 9106).
type hash struct {
	memoryKiB, passes uint32
	lanes             uint8
	salt, sum         []byte
}

// newHash returns a hash that no password fits yet. Its cost is the least that
// OWASP recommends, and takes a few hundredths of a second.
func newHash() *hash {
	h := &hash{memoryKiB: 19 << 10, passes: 2, lanes: 1, salt: make([]byte, 16), sum: make([]byte, 32)}
	_, _ = rand.Read(h.salt) // never fails
	return h
}

// HashPassword returns a salted hash in the PHC string format, which names the
// algorithm, its version and its cost: $argon2id$v=19$m=19456,t=2,p=1$salt$sum.
func HashPassword(password string) (string, error) {
	switch {
	case password == "":
		return "", errors.New("the password is empty")
	case len(password) > MaxPasswordLength:
		return "", fmt.Errorf("the password is longer than %d bytes", MaxPasswordLength)
	}
	h := newHash()
	h.sum = h.derive(password)
	return h.String(), nil
}

// CheckHash reports what is wrong with a hash from a plant file. The error
// never repeats the text, which may be a password written there by mistake.
func CheckHash(text string) error {
	_, err := parseHash(text)
	return err
}

const costFormat = "m=%d,t=%d,p=%d"

func (h *hash) String() string {
	encode := base64.RawStdEncoding.EncodeToString
	return fmt.Sprintf("$argon2id$v=%d$"+costFormat+"$%s$%s", argon2.Version, h.memoryKiB, h.passes, h.lanes, encode(h.salt), encode(h.sum))
}

func parseHash(text string) (*hash, error) {
	const fix = `run "opcuasim passwd" and copy the whole line that it prints`
	text = strings.TrimSpace(text)
	if !strings.HasPrefix(text, "$argon2id$") {
		return nil, errors.New("this is not a password hash; " + fix)
	}
	damaged := errors.New("the password hash is damaged or cut short; " + fix)
	parts := strings.Split(text, "$")
	if len(parts) != 6 {
		return nil, damaged
	}
	h := new(hash)
	_, _ = fmt.Sscanf(parts[3], costFormat, &h.memoryKiB, &h.passes, &h.lanes)
	h.salt, _ = base64.RawStdEncoding.DecodeString(parts[4])
	h.sum, _ = base64.RawStdEncoding.DecodeString(parts[5])
	// Whatever did not parse is written back differently.
	if h.String() != text || len(h.salt) < 8 || len(h.sum) < 32 || h.passes == 0 || h.lanes == 0 {
		return nil, damaged
	}
	if h.memoryKiB > maxMemoryKiB || h.passes > maxPasses || h.lanes > maxLanes {
		return nil, fmt.Errorf("the password hash costs more than the limit of "+costFormat+"; %s", maxMemoryKiB, maxPasses, maxLanes, fix)
	}
	return h, nil
}

func (h *hash) derive(password string) []byte {
	return argon2.IDKey([]byte(password), h.salt, h.passes, h.memoryKiB, h.lanes, uint32(len(h.sum)))
}

func (h *hash) matches(password string) bool {
	return subtle.ConstantTimeCompare(h.derive(password), h.sum) == 1
}
