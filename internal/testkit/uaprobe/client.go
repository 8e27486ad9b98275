// Package uaprobe is a bare OPC UA client for tests and benchmarks. Unlike a
// real client it does nothing by itself, so a test can send any chunk in any
// order, and a benchmark pays for nothing but the bytes.
//
// It shares no code with the server: its cryptography is that of gopcua.
package uaprobe

import (
	"bufio"
	"bytes"
	"cmp"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"time"

	"github.com/gopcua/opcua/ua"
	"github.com/gopcua/opcua/uapolicy"
)

var le = binary.LittleEndian

// Options says how to connect. The zero value is security None without limits.
type Options struct {
	Policy      string // a name such as "Basic256Sha256"
	Mode        ua.MessageSecurityMode
	Certificate *Certificate
	Server      []byte // the server's certificate; Dial fetches it if it is nil

	BufferSize     uint32
	MaxMessageSize uint32
	MaxChunkCount  uint32
	Lifetime       time.Duration // of a token
}

// Client is one connection. It is not safe for concurrent use. Tests may change
// its fields between calls.
type Client struct {
	Options
	Conn net.Conn
	URL  string

	Acknowledge Acknowledge
	ChannelID   uint32
	Token       *Token     // what the client sends with
	Sequence    uint32     // of the last chunk sent
	Session     *ua.NodeID // the authentication token

	// These describe the last message received.
	ReceivedToken  uint32
	ReceivedChunks int

	reader           *bufio.Reader
	frame, message   []byte
	tokens           map[uint32]*Token
	requestID        uint32
	receivedSequence uint32
	session          *ua.CreateSessionResponse
}

// Acknowledge is the server's answer to Hello.
type Acknowledge struct {
	Version, ReceiveBufferSize, SendBufferSize, MaxMessageSize, MaxChunkCount uint32
}

// Token is one generation of the channel's keys.
type Token struct {
	ID       uint32
	Lifetime time.Duration
	keys     *uapolicy.EncryptionAlgorithm
}

// New returns a client that has sent nothing yet.
func New(conn net.Conn, options Options) *Client {
	options.Policy = cmp.Or(options.Policy, "None")
	options.Mode = cmp.Or(options.Mode, ua.MessageSecurityModeNone)
	options.BufferSize = cmp.Or(options.BufferSize, 65535)
	options.Lifetime = cmp.Or(options.Lifetime, time.Hour)
	return &Client{
		Options: options,
		Conn:    conn,
		URL:     "opc.tcp://" + conn.RemoteAddr().String(),
		Session: ua.NewTwoByteNodeID(0),
		reader:  bufio.NewReaderSize(conn, 1<<16),
		tokens:  map[uint32]*Token{},
	}
}

func (c *Client) policyURI() string { return ua.SecurityPolicyURIPrefix + c.Policy }
func (c *Client) secure() bool      { return c.Policy != "None" }

// Frame puts a header such as "HELF" and the size before the given parts.
func Frame(header string, parts ...[]byte) []byte {
	body := slices.Concat(parts...)
	return append(le.AppendUint32([]byte(header), uint32(8+len(body))), body...)
}

// Uint32s encodes numbers.
func Uint32s(numbers ...uint32) []byte {
	var b []byte
	for _, n := range numbers {
		b = le.AppendUint32(b, n)
	}
	return b
}

// String encodes a String or ByteString.
func String[T string | []byte](s T) []byte { return append(Uint32s(uint32(len(s))), s...) }

// Write sends bytes as they are.
func (c *Client) Write(frames []byte) error {
	_, err := c.Conn.Write(frames)
	return err
}

// ReadFrame returns the next frame, valid until the next call. An Error message
// becomes an error that wraps its status code.
func (c *Client) ReadFrame() ([]byte, error) {
	header, err := c.reader.Peek(8)
	if err != nil {
		return nil, err
	}
	size := le.Uint32(header[4:])
	if size < 16 || size > max(c.BufferSize, 8192) {
		return nil, fmt.Errorf("the server sent a %q chunk of %d bytes to a buffer of %d", header[:4], size, c.BufferSize)
	}
	c.frame = slices.Grow(c.frame[:0], int(size))[:size]
	if _, err := io.ReadFull(c.reader, c.frame); err != nil {
		return nil, err
	}
	if bytes.HasPrefix(c.frame, []byte("ERR")) {
		return nil, fmt.Errorf("the server says %q: %w", c.frame[16:], ua.StatusCode(le.Uint32(c.frame[8:])))
	}
	return c.frame, nil
}

// Hello sends Hello and reads Acknowledge.
func (c *Client) Hello() error {
	if err := c.Write(Frame("HELF", Uint32s(0, c.BufferSize, c.BufferSize, c.MaxMessageSize, c.MaxChunkCount), String(c.URL))); err != nil {
		return err
	}
	frame, err := c.ReadFrame()
	if err != nil {
		return err
	}
	_, err = binary.Decode(frame[8:], le, &c.Acknowledge)
	return err
}

// OpenRequest returns the request that opens the channel or renews its token.
func (c *Client) OpenRequest() *ua.OpenSecureChannelRequest {
	request := &ua.OpenSecureChannelRequest{SecurityMode: c.Mode, RequestedLifetime: uint32(c.Lifetime.Milliseconds())}
	if c.Token != nil {
		request.RequestType = ua.SecurityTokenRequestTypeRenew
	}
	if c.secure() {
		request.ClientNonce = nonce()
	}
	return request
}

func nonce() []byte {
	b := make([]byte, 32)
	_, _ = rand.Read(b) // never fails
	return b
}

func (c *Client) asymmetric() (*uapolicy.EncryptionAlgorithm, error) {
	server, err := leaf(c.Server)
	if err != nil {
		return nil, err
	}
	serverKey, err := uapolicy.PublicKey(server)
	if err != nil {
		return nil, err
	}
	return uapolicy.Asymmetric(c.policyURI(), c.Certificate.Key, serverKey)
}

// OpenFrame returns the frame that carries an OpenSecureChannel request.
func (c *Client) OpenFrame(request *ua.OpenSecureChannelRequest) ([]byte, error) {
	c.Sequence++
	c.requestID++
	payload := append(Uint32s(c.Sequence, c.requestID), c.Encode(request)...)
	if !c.secure() {
		return Frame("OPNF", Uint32s(c.ChannelID), String(c.policyURI()), Uint32s(0xFFFFFFFF, 0xFFFFFFFF), payload), nil
	}
	keys, err := c.asymmetric()
	if err != nil {
		return nil, err
	}
	server, _ := leaf(c.Server)
	header := Frame("OPNF", Uint32s(c.ChannelID), String(c.policyURI()), String(c.Certificate.Chain), String(uapolicy.Thumbprint(server)))
	return seal(keys, header, payload, true)
}

// Open sends request, and takes the token in the answer into use.
func (c *Client) Open(request *ua.OpenSecureChannelRequest) error {
	frame, err := c.OpenFrame(request)
	if err != nil {
		return err
	}
	if err := c.Write(frame); err != nil {
		return err
	}
	if frame, err = c.ReadFrame(); err != nil {
		return err
	}
	header := ua.NewBuffer(frame[12:])
	header.ReadString() // policy
	header.ReadBytes()  // certificate
	thumbprint := header.ReadBytes()
	payload := header.Bytes()
	if c.secure() {
		if !bytes.Equal(thumbprint, uapolicy.Thumbprint(c.Certificate.Raw)) {
			return errors.New("the answer is for another certificate")
		}
		keys, _ := c.asymmetric()
		if payload, err = unseal(keys, frame, len(frame)-len(payload), true, keys.SignatureLength() > 256); err != nil {
			return err
		}
	}
	if err := c.checkSequence(payload); err != nil {
		return err
	}
	response, err := Decode[*ua.OpenSecureChannelResponse](payload[8:])
	if err != nil {
		return err
	}
	issued := response.SecurityToken
	c.ChannelID = issued.ChannelID
	c.Token = &Token{ID: issued.TokenID, Lifetime: time.Duration(issued.RevisedLifetime) * time.Millisecond}
	c.tokens[c.Token.ID] = c.Token
	if c.secure() {
		c.Token.keys, err = uapolicy.Symmetric(c.policyURI(), request.ClientNonce, response.ServerNonce)
	}
	return err
}

// Handshake sends Hello and opens the channel.
func (c *Client) Handshake() error {
	if err := c.Hello(); err != nil {
		return err
	}
	return c.Open(c.OpenRequest())
}

// Chunk returns the next chunk, under a header such as "MSGF".
func (c *Client) Chunk(header string, requestID uint32, body []byte) []byte {
	c.Sequence++
	if !c.secure() {
		return Frame(header, Uint32s(c.ChannelID, c.Token.ID, c.Sequence, requestID), body)
	}
	payload := append(Uint32s(c.Sequence, requestID), body...)
	chunk, err := seal(c.Token.keys, Frame(header, Uint32s(c.ChannelID, c.Token.ID)), payload, c.Mode == ua.MessageSecurityModeSignAndEncrypt)
	if err != nil {
		panic(err) // symmetric keys fail only on a payload that is not padded
	}
	return chunk
}

// Send sends a message in as many chunks as it takes.
func (c *Client) Send(body []byte) (requestID uint32, err error) {
	const overhead = 80 // headers, padding and signature
	c.requestID++
	var frames []byte
	capacity := int(c.Acknowledge.ReceiveBufferSize) - overhead
	for ; len(body) > capacity; body = body[capacity:] {
		frames = append(frames, c.Chunk("MSGC", c.requestID, body[:capacity])...)
	}
	return c.requestID, c.Write(append(frames, c.Chunk("MSGF", c.requestID, body)...))
}

// Receive returns the next message, valid until the next call.
func (c *Client) Receive() (requestID uint32, body []byte, err error) {
	c.message = c.message[:0]
	for c.ReceivedChunks = 1; ; c.ReceivedChunks++ {
		frame, err := c.ReadFrame()
		if err != nil {
			return 0, nil, err
		}
		c.ReceivedToken = le.Uint32(frame[12:])
		token := c.tokens[c.ReceivedToken]
		if kind := string(frame[:4]); kind != "MSGF" && kind != "MSGC" || le.Uint32(frame[8:]) != c.ChannelID || token == nil {
			return 0, nil, fmt.Errorf("unexpected chunk %q", frame[:16])
		}
		payload := frame[16:]
		if c.secure() {
			if payload, err = unseal(token.keys, frame, 16, c.Mode == ua.MessageSecurityModeSignAndEncrypt, false); err != nil {
				return 0, nil, err
			}
		}
		if err := c.checkSequence(payload); err != nil {
			return 0, nil, err
		}
		c.message = append(c.message, payload[8:]...)
		if frame[3] == 'F' {
			return le.Uint32(payload[4:]), c.message, nil
		}
	}
}

func (c *Client) checkSequence(payload []byte) error {
	if len(payload) < 8 {
		return errors.New("a chunk has no sequence header")
	}
	last, next := c.receivedSequence, le.Uint32(payload)
	c.receivedSequence = next
	if wraps := last > 1<<32-1-1024 && next < 1024; c.Token != nil && next != last+1 && !wraps {
		return fmt.Errorf("sequence number %d after %d", next, last)
	}
	return nil
}

// seal pads, signs and encrypts as OPC 10000-6, 6.7.2 says.
func seal(keys *uapolicy.EncryptionAlgorithm, header, payload []byte, encrypt bool) ([]byte, error) {
	size := len(payload) + keys.SignatureLength()
	if encrypt {
		block, wide := keys.PlaintextBlockSize(), keys.BlockSize() > 256
		if size++; wide {
			size++
		}
		padding := block - size%block
		payload = append(payload, bytes.Repeat([]byte{byte(padding)}, padding+1)...)
		if wide {
			payload = append(payload, byte(padding>>8))
		}
		size = (size + padding) / block * keys.BlockSize()
	}
	le.PutUint32(header[4:], uint32(len(header)+size))
	chunk := slices.Concat(header, payload)
	signature, err := keys.Signature(chunk)
	if chunk = append(chunk, signature...); err != nil || !encrypt {
		return chunk, err
	}
	encrypted, err := keys.Encrypt(chunk[len(header):])
	return append(header, encrypted...), err
}

func unseal(keys *uapolicy.EncryptionAlgorithm, chunk []byte, headerSize int, encrypted, wide bool) ([]byte, error) {
	if encrypted {
		plain, err := keys.Decrypt(chunk[headerSize:])
		if err != nil {
			return nil, err
		}
		chunk = append(chunk[:headerSize], plain...)
	}
	end := len(chunk) - keys.RemoteSignatureLength()
	if end < headerSize {
		return nil, errors.New("a chunk has no signature")
	}
	if err := keys.VerifySignature(chunk[:end], chunk[end:]); err != nil {
		return nil, err
	}
	if encrypted {
		padding := 0
		if wide {
			end--
			padding = int(chunk[end]) << 8
		}
		end -= padding + int(chunk[end-1]) + 1
	}
	if end < headerSize {
		return nil, errors.New("a chunk has more padding than content")
	}
	return chunk[headerSize:end], nil
}
