package channel

import (
	"crypto/x509"
	"math"
	"net"
	"sync"
	"sync/atomic"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/fault"
	"opcuasim/internal/opcua/pki"
)

// conversation is what both ends of a secure channel keep, and how both make
// and check chunks (OPC 10000-6, 6.7.2).
type conversation struct {
	// These do not change once the channel is open.
	conn           net.Conn
	id             uint32
	sendChunkSize  int
	peerMaxMessage uint32 // 0 is no limit
	peerMaxChunks  uint32 // 0 is no limit
	policy         *Policy
	mode           ua.MessageSecurityMode
	peerChain      []*x509.Certificate
	identity       *pki.Identity

	// These belong to the goroutine that receives.
	frames       frameReader
	lastSequence uint32

	// sending guards the connection's write side and the fields below. Only the
	// receiving goroutine changes the tokens, so it reads them without the lock.
	sending       sync.Mutex
	current, next *token // next is a renewal that has not yet displaced current
	sendSequence  uint32

	ended atomic.Pointer[error] // why, once the channel is closed
	done  chan struct{}         // closed when ended is set
}

// end records why the channel ends, and reports whether it was still open.
func (c *conversation) end(cause error) bool {
	first := c.ended.CompareAndSwap(nil, &cause)
	if first {
		close(c.done)
	}
	return first
}

// peerLimit returns the length of the longest body that the peer takes.
func (c *conversation) peerLimit(k *keys) int {
	limit := int64(math.MaxInt32)
	if c.peerMaxMessage != 0 {
		limit = min(limit, int64(c.peerMaxMessage))
	}
	if c.peerMaxChunks != 0 {
		limit = min(limit, int64(c.peerMaxChunks)*int64(k.bodyCapacity(c.sendChunkSize)))
	}
	return int(limit)
}

// appendSymmetricHeader starts a chunk, whose size keys.seal sets. It is small
// enough to be inlined in the server's Send.
func (c *conversation) appendSymmetricHeader(buf []byte, messageType string, kind byte, t *token) []byte {
	buf = append(buf, messageType[0], messageType[1], messageType[2], kind, 0, 0, 0, 0)
	return le.AppendUint32(le.AppendUint32(buf, c.id), t.id)
}

func (c *conversation) appendSequenceHeader(buf []byte, requestID uint32) []byte {
	if c.sendSequence == math.MaxUint32 {
		c.sendSequence = 0 // some clients take a sequence number of 0 for "none yet"
	}
	c.sendSequence++
	return le.AppendUint32(le.AppendUint32(buf, c.sendSequence), requestID)
}

// unseal checks a symmetric chunk in the order of OPC 10000-6, 6.7.6, and
// returns the token that it was sent with.
func (c *conversation) unseal(chunk []byte) (t *token, requestID uint32, body []byte, err error) {
	if len(chunk) < symmetricHeaderSize {
		return nil, 0, nil, malformed("a chunk ends within its header")
	}
	if err := c.checkID(chunk); err != nil {
		return nil, 0, nil, err
	}
	t, err = c.tokenFor(le.Uint32(chunk[channelHeaderSize:]))
	if err != nil {
		return nil, 0, nil, err
	}
	payload, ok := t.receive.open(chunk)
	if !ok {
		return nil, 0, nil, fault.New(ua.StatusBadSecurityChecksFailed, "a chunk was changed on the way, or not signed with this channel's key")
	}
	requestID, body, err = c.cutSequenceHeader(payload)
	return t, requestID, body, err
}

func (c *conversation) checkID(chunk []byte) error {
	if id := le.Uint32(chunk[frameHeaderSize:]); id != c.id {
		return fault.New(ua.StatusBadTCPSecureChannelUnknown, "a chunk for channel %d came on channel %d", id, c.id)
	}
	return nil
}

// cutSequenceHeader checks the sequence number, which is what defeats a replay.
func (c *conversation) cutSequenceHeader(payload []byte) (requestID uint32, body []byte, err error) {
	if len(payload) < sequenceHeaderSize {
		return 0, nil, malformed("a chunk ends within its header")
	}
	sequence := le.Uint32(payload)
	if c.current != nil && !follows(c.lastSequence, sequence) {
		return 0, nil, fault.New(ua.StatusBadSequenceNumberInvalid, "chunk %d came after chunk %d, so one was replayed or lost", sequence, c.lastSequence)
	}
	c.lastSequence = sequence
	return le.Uint32(payload[4:]), payload[sequenceHeaderSize:], nil
}

// A sequence number may wrap once it is over wrapAfter, and then starts again
// below wrapTo (OPC 10000-6, 6.7.2.4).
const (
	wrapTo    = 1024
	wrapAfter = math.MaxUint32 - wrapTo
)

func follows(last, next uint32) bool {
	return next == last+1 || last >= wrapAfter && next < wrapTo
}
