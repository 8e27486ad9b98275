package channel

import (
	"cmp"
	"crypto/cipher"
	"crypto/rand"
	"time"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/fault"
)

// minGrace is the least time for which a token is accepted past its life, so
// that a short pause does not cost a client with short tokens its channel.
const minGrace = 5 * time.Second

// token is one generation of a channel's keys.
type token struct {
	id            uint32
	expires       time.Time // the end of its life
	cutoff        time.Time // a quarter later, when it is no longer accepted (OPC 10000-4, 5.5.2)
	send, receive *keys
}

// newNonce returns this end's share of a token's keys, which is empty with None.
func (c *conversation) newNonce() []byte {
	if c.policy == None {
		return []byte{}
	}
	nonce := make([]byte, NonceLength)
	_, _ = rand.Read(nonce) // never fails
	return nonce
}

// newToken returns a token whose life starts now.
func (c *conversation) newToken(id uint32, lifetime time.Duration, ownNonce, peerNonce []byte) *token {
	expires := time.Now().Add(lifetime)
	t := &token{id: id, expires: expires, cutoff: expires.Add(max(lifetime/4, minGrace))}
	if c.policy != None {
		encrypter, decrypter := cipher.NewCBCEncrypter, cipher.NewCBCDecrypter
		if c.mode == ua.MessageSecurityModeSign {
			encrypter, decrypter = nil, nil
		}
		t.send = deriveKeys(c.policy, peerNonce, ownNonce, encrypter)
		t.receive = deriveKeys(c.policy, ownNonce, peerNonce, decrypter)
	}
	return t
}

// newest returns the token that was issued last, or nil.
func (c *conversation) newest() *token { return cmp.Or(c.next, c.current) }

// adopt makes t the newest token. The caller holds c.sending.
func (c *conversation) adopt(t *token) {
	if c.current == nil {
		c.current = t
	} else {
		// A client that renews again has received the token before, used or not.
		c.current, c.next = c.newest(), t
	}
}

// tokenFor accepts the old token until it is dropped or runs out.
// The read deadline watches over the newest.
func (c *conversation) tokenFor(id uint32) (*token, error) {
	switch {
	case c.next != nil && id == c.next.id:
		return c.next, nil
	case id == c.current.id && (c.next == nil || time.Now().Before(c.current.cutoff)):
		return c.current, nil
	}
	return nil, fault.New(ua.StatusBadSecureChannelTokenUnknown, "the security token %d has expired or was never issued", id)
}
