package channel

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/fault"
)

// minRenewalPause keeps a server that grants absurdly short tokens from filling
// the client's time with RSA.
const minRenewalPause = 100 * time.Millisecond

// opening is an OpenSecureChannel request that has been sent.
type opening struct {
	requestID uint32
	nonce     []byte
}

func (c *Client) handshake(url string) error {
	if c.policy != None {
		_, err := c.policy.publicKey(c.peerChain[0])
		if cause, ok := errors.AsType[*fault.Error](err); ok {
			return cause.WithFix("give the server a certificate with an RSA key of %d to %d bits", minKeyBits, maxKeyBits)
		}
	}
	if err := c.hello(url); err != nil {
		return err
	}
	if err := c.askForToken(ua.SecurityTokenRequestTypeIssue); err != nil {
		return err
	}
	frame, err := c.nextFrame()
	if err != nil {
		return err
	}
	if string(frame[:4]) != "OPNF" {
		return unexpected(frame)
	}
	return c.takeToken(frame)
}

// hello sends Hello and reads Acknowledge (OPC 10000-6, 7.1.2.3 and 7.1.2.4).
func (c *Client) hello(url string) error {
	hello := startFrame("HEL")
	for _, field := range []uint32{0, maxChunkSize, maxChunkSize, DefaultMaxMessageSize, DefaultMaxChunkCount} {
		hello = le.AppendUint32(hello, field)
	}
	hello = appendBytes(hello, []byte(url))
	setSize(hello, len(hello))
	if err := c.write(hello); err != nil {
		return err
	}
	frame, err := c.nextFrame()
	if err != nil {
		return err
	}
	if string(frame[:4]) != "ACKF" {
		return unexpected(frame)
	}
	body := frame[frameHeaderSize:]
	if len(body) < helloNumbersSize {
		return unusable(malformed("Acknowledge is cut short"))
	}
	serverReceives := le.Uint32(body[4:])
	if serverReceives < minChunkSize {
		return unusable(malformed("it offers a buffer of %d bytes, and the standard demands %d", serverReceives, minChunkSize))
	}
	c.sendChunkSize = int(min(serverReceives, maxChunkSize))
	c.peerMaxMessage, c.peerMaxChunks = le.Uint32(body[12:]), le.Uint32(body[16:])
	return nil
}

// askForToken sends OpenSecureChannel (OPC 10000-6, 6.7.4).
func (c *Client) askForToken(kind ua.SecurityTokenRequestType) error {
	o := &opening{requestID: c.lastRequest.Add(1), nonce: c.newNonce()}
	body, err := encodeRequest(context.Background(), o.requestID, nil, &ua.OpenSecureChannelRequest{
		RequestType: kind, SecurityMode: c.mode, ClientNonce: o.nonce, RequestedLifetime: uint32(defaultLifetime.Milliseconds()),
	})
	if err != nil {
		return err
	}
	c.sending.Lock()
	defer c.sending.Unlock()
	frame, err := c.sealOpen(append(c.appendSequenceHeader(nil, o.requestID), body...))
	if err != nil {
		return err
	}
	c.opening = o
	return c.write(frame)
}

// takeToken takes the answer to askForToken.
func (c *Client) takeToken(frame []byte) error {
	requestID, body, err := c.unsealOpen(frame)
	if err != nil {
		return unusable(err)
	}
	response, err := decodeAnswer[*ua.OpenSecureChannelResponse](answer{body: body})
	if err != nil {
		return err
	}
	if c.policy != None && len(response.ServerNonce) != NonceLength {
		return unusable(fault.New(ua.StatusBadNonceInvalid, "its nonce has %d bytes instead of %d", len(response.ServerNonce), NonceLength))
	}
	granted := response.SecurityToken
	lifetime := cmp.Or(time.Duration(granted.RevisedLifetime)*time.Millisecond, defaultLifetime)

	c.sending.Lock()
	defer c.sending.Unlock()
	if c.opening == nil || c.opening.requestID != requestID {
		return unusable(fault.New(ua.StatusBadUnknownResponse, "it holds a security token that was not asked for"))
	}
	if c.current == nil {
		c.id = granted.ChannelID
	}
	t := c.newToken(granted.TokenID, lifetime, c.opening.nonce, response.ServerNonce)
	c.opening = nil
	c.adopt(t)
	_ = c.conn.SetReadDeadline(t.cutoff)
	return nil
}

// unsealOpen needs no look at the certificates in the header: only the server
// that the caller has named can sign, and only for this client.
func (c *Client) unsealOpen(frame []byte) (requestID uint32, body []byte, err error) {
	header, payload, err := cutAsymmetricHeader(frame)
	if err != nil {
		return 0, nil, err
	}
	if header.policyURI != c.policy.URI {
		return 0, nil, fault.New(ua.StatusBadSecurityPolicyRejected, "it has the security policy %.100q instead of %s", header.policyURI, c.policy.Name)
	}
	if c.policy != None {
		if payload, err = c.decryptOpen(frame, payload); err != nil {
			return 0, nil, err
		}
	}
	return c.cutSequenceHeader(payload)
}

// planRenewal asks for the next token when three quarters of the newest one's
// life are over (OPC 10000-4, 5.5.2).
func (c *Client) planRenewal() *time.Timer {
	return time.AfterFunc(max(time.Until(c.newest().expires)/4*3, minRenewalPause), func() {
		if err := c.askForToken(ua.SecurityTokenRequestTypeRenew); err != nil {
			_ = c.fail(err)
		}
	})
}
