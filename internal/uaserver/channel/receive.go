package channel

import (
	"io"
	"math"
	"time"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/uaserver/fault"
)

// Receive returns the next request, starting with its type id. The body is
// valid until the next call. Token renewals and aborted requests are handled
// on the way.
//
// After an error the channel is closed. The error is io.EOF if the client
// left, net.ErrClosed after a Close with Good, and else a *fault.Error of
// which the client has been told.
func (c *Channel) Receive() (requestID uint32, body []byte, err error) {
	c.releaseAssembly()
	if cause := c.ended.Load(); cause != nil {
		return 0, nil, *cause
	}
	requestID, body, err = c.receive()
	if err != nil {
		c.releaseAssembly()
		return 0, nil, c.refuse(err)
	}
	return requestID, body, nil
}

func (c *Channel) receive() (requestID uint32, body []byte, err error) {
	for chunks, size := 0, 0; ; {
		kind, id, part, err := c.nextChunk()
		if err != nil {
			return 0, nil, err
		}
		if chunks > 0 && id != requestID {
			return 0, nil, malformed("a chunk of request %d came in the middle of request %d", id, requestID)
		}
		if kind == chunkAbort {
			chunks, size = 0, 0
			c.releaseAssembly()
			continue
		}
		requestID, chunks, size = id, chunks+1, size+len(part)
		if size > c.config.MaxMessageSize || chunks > c.config.MaxChunkCount {
			return 0, nil, fault.New(ua.StatusBadRequestTooLarge, "a request is over the limit of %d bytes in %d chunks", c.config.MaxMessageSize, c.config.MaxChunkCount).
				WithFix("send less in one request, or raise the server's limit")
		}
		if kind == chunkFinal && chunks == 1 {
			return requestID, part, nil
		}
		if body = c.assemble(part); kind == chunkFinal {
			return requestID, body, nil
		}
	}
}

// nextChunk returns the next verified chunk of a request.
func (c *Channel) nextChunk() (kind byte, requestID uint32, body []byte, err error) {
	for {
		frame, err := c.nextFrame()
		if err != nil {
			return 0, 0, nil, err
		}
		switch string(frame[:4]) {
		case "MSGF", "MSGC", "MSGA":
			requestID, body, err = c.unseal(frame)
			return frame[3], requestID, body, err
		case "OPNF":
			err = c.open(frame)
		case "CLOF":
			// Anyone on the path can cut the connection, so there is nothing to verify.
			err = io.EOF
		default:
			err = fault.New(ua.StatusBadTCPMessageTypeInvalid, "the client sent %q on an open channel", frame[:4])
		}
		if err != nil {
			return 0, 0, nil, err
		}
	}
}

// unseal checks a symmetric chunk in the order of OPC 10000-6, 6.7.6.
func (c *Channel) unseal(chunk []byte) (requestID uint32, body []byte, err error) {
	if len(chunk) < symmetricHeaderSize {
		return 0, nil, malformed("a chunk ends within its header")
	}
	if err := c.checkID(chunk); err != nil {
		return 0, nil, err
	}
	t, err := c.tokenFor(le.Uint32(chunk[channelHeaderSize:]))
	if err != nil {
		return 0, nil, err
	}
	payload, ok := t.receive.open(chunk)
	if !ok {
		return 0, nil, fault.New(ua.StatusBadSecurityChecksFailed, "a chunk was changed on the way, or not signed with this channel's key")
	}
	if t == c.next {
		c.sending.Lock()
		c.current, c.next = t, nil
		c.sending.Unlock()
	}
	return c.cutSequenceHeader(payload)
}

func (c *Channel) checkID(chunk []byte) error {
	if id := le.Uint32(chunk[frameHeaderSize:]); id != c.id {
		return fault.New(ua.StatusBadTCPSecureChannelUnknown, "a chunk for channel %d came on channel %d", id, c.id)
	}
	return nil
}

// tokenFor accepts the old token until the client has used the new one, or it
// runs out. The read deadline watches over the newest.
func (c *Channel) tokenFor(id uint32) (*token, error) {
	switch {
	case c.next != nil && id == c.next.id:
		return c.next, nil
	case id == c.current.id && (c.next == nil || time.Now().Before(c.current.cutoff)):
		return c.current, nil
	}
	return nil, fault.New(ua.StatusBadSecureChannelTokenUnknown, "the security token %d has expired or was never issued", id)
}

// cutSequenceHeader checks the sequence number, which is what defeats a replay.
func (c *Channel) cutSequenceHeader(payload []byte) (requestID uint32, body []byte, err error) {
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
