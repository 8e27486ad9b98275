package channel

import (
	"io"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/fault"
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
			var t *token
			if t, requestID, body, err = c.unseal(frame); err == nil && t == c.next {
				c.sending.Lock()
				c.current, c.next = t, nil
				c.sending.Unlock()
			}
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
