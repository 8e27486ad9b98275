package channel

import (
	"errors"
	"io"
	"os"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/fault"
)

// receive takes in all that the server sends, and returns why that has ended.
// An answer that nobody awaits any more is checked like the others, and dropped.
func (c *Client) receive() error {
	renewal := c.planRenewal()
	defer func() { renewal.Stop() }()
	var partial partialAnswer
	for {
		frame, err := c.nextFrame()
		if err != nil {
			return err
		}
		switch string(frame[:4]) {
		case "MSGF", "MSGC", "MSGA":
			if err := c.takeChunk(frame, &partial); err != nil {
				return unusable(err)
			}
		case "OPNF":
			if err := c.takeToken(frame); err != nil {
				return err
			}
			renewal = c.planRenewal()
		default:
			return unexpected(frame)
		}
	}
}

// partialAnswer is an answer whose last chunk has not come yet.
type partialAnswer struct {
	answer
	chunks int
}

// takeChunk follows OPC 10000-6, 6.7.3. The old token stays good until its
// cutoff, since an answer may be overtaken by that to a later request.
func (c *Client) takeChunk(chunk []byte, a *partialAnswer) error {
	_, requestID, part, err := c.unseal(chunk)
	switch {
	case err != nil:
		return err
	case a.chunks > 0 && requestID != a.requestID:
		return malformed("a chunk of answer %d came in the middle of answer %d", requestID, a.requestID)
	case chunk[3] == chunkAbort:
		if a.aborted, _, err = parseError(part); err != nil {
			return err
		}
	case len(a.body)+len(part) > DefaultMaxMessageSize || a.chunks == DefaultMaxChunkCount:
		return fault.New(ua.StatusBadResponseTooLarge, "it is over the limit of %d bytes in %d chunks", DefaultMaxMessageSize, DefaultMaxChunkCount)
	}
	a.requestID, a.body, a.chunks = requestID, append(a.body, part...), a.chunks+1
	if chunk[3] != chunkMore {
		if p := c.awaited.Load(); p != nil && p.id == requestID && c.awaited.CompareAndSwap(p, nil) {
			p.answer <- a.answer
		}
		*a = partialAnswer{}
	}
	return nil
}

// nextFrame reads a frame, and turns what ends the connection into its error.
func (c *Client) nextFrame() ([]byte, error) {
	frame, err := c.frames.next()
	switch {
	case err == nil && string(frame[:3]) == "ERR":
		return nil, serverError(frame[frameHeaderSize:])
	case err == nil:
		return frame, nil
	case errors.Is(err, os.ErrDeadlineExceeded):
		return nil, fault.New(ua.StatusBadSecureChannelTokenUnknown, "it has not renewed the security token in time")
	}
	if _, refused := errors.AsType[*fault.Error](err); refused {
		return nil, unusable(err)
	}
	return nil, io.EOF // closed, reset or unreachable: the server is gone
}

// serverError decodes the Error message with which a server hangs up.
func serverError(body []byte) error {
	status, reason, err := parseError(body)
	if err != nil {
		return unusable(err)
	}
	if len(reason) == 0 {
		return fault.New(status, "it has closed the connection")
	}
	return fault.New(status, "it has closed the connection, saying %.200q", reason)
}

func unexpected(frame []byte) error {
	return unusable(fault.New(ua.StatusBadTCPMessageTypeInvalid, "a message of the type %q came out of turn", frame[:4]))
}
