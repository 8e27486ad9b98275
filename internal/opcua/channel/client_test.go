package channel

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/fault"
	"opcuasim/internal/opcua/pki"
	"opcuasim/internal/testkit/must"
	"opcuasim/internal/testkit/uaprobe"
)

var plainClient = ClientConfig{WriteTimeout: time.Second, Policy: None, Mode: ua.MessageSecurityModeNone}

// responseHeader starts a response with the given encoding id.
func responseHeader(id uint16) []byte {
	return append([]byte{1, 0, byte(id), byte(id >> 8)}, make([]byte, 24)...)
}

// nonceAnswer is an ActivateSessionResponse, which serves to carry any bytes.
func nonceAnswer(nonce []byte) []byte {
	return slices.Concat(responseHeader(470), uaprobe.String(nonce), uaprobe.Uint32s(0, 0))
}

func ask(ctx context.Context, c *Client, padding int) (string, error) {
	response, err := Call[*ua.ActivateSessionResponse](ctx, c, nil, &ua.GetEndpointsRequest{EndpointURL: strings.Repeat("x", padding)})
	if err != nil {
		return "", err
	}
	return string(response.ServerNonce), nil
}

func wantAnswer(t *testing.T, c *Client, padding int, want string) {
	t.Helper()
	if got, err := ask(t.Context(), c, padding); err != nil || got != want {
		t.Fatalf("got %.20q (%d bytes), %v; want %.20q", got, len(got), err, want)
	}
}

// pair connects a client to a server that hands each request to serve.
func pair(t *testing.T, config *Config, client ClientConfig, serve func(s *Channel, id uint32, body []byte)) *Client {
	t.Helper()
	near, far := net.Pipe()
	go func() {
		if s, err := Accept(far, config); err == nil {
			for id, body, err := s.Receive(); err == nil; id, body, err = s.Receive() {
				serve(s, id, body)
			}
		}
	}()
	c, err := Connect(t.Context(), near, client)
	must.NoError(t, err)
	t.Cleanup(c.Close)
	return c
}

// sealed returns the server's next chunk, under a token of the test's choice.
func sealed(s *Channel, t *token, id uint32, body []byte) []byte {
	return t.send.seal(append(s.appendSequenceHeader(s.appendSymmetricHeader(nil, "MSG", chunkFinal, t), id), body...), 0)
}

func secureClient(t *testing.T, server *Config, policy *Policy, mode ua.MessageSecurityMode) ClientConfig {
	t.Helper()
	theirs, err := server.Store.Identity()
	must.NoError(t, err)
	own := clientCertificate()
	return ClientConfig{
		WriteTimeout: time.Second, Policy: policy, Mode: mode,
		Identity: &pki.Identity{Certificate: own.Certificate, Chain: own.Raw, Key: own.Key}, Server: theirs.Certificate,
	}
}

func TestClientChunksBothWays(t *testing.T) {
	long := noise(200_000)
	for _, mode := range []ua.MessageSecurityMode{sign, encrypt} {
		synctest.Test(t, func(t *testing.T) {
			config := openConfig(t)
			config.MaxMessageSize = 300_000
			c := pair(t, config, secureClient(t, config, Aes256Sha256RsaPss, mode), func(s *Channel, id uint32, body []byte) {
				if bytes.Contains(body, uaprobe.String(strings.Repeat("x", len(long)))) {
					_ = s.Send(id, nonceAnswer(long))
				}
			})
			_, err := ask(t.Context(), c, 300_000)
			wantStatus(t, "Call", err, ua.StatusBadRequestTooLarge)
			wantAnswer(t, c, len(long), string(long))
		})
	}
}

func TestClientRenewsWhileIdle(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := pair(t, &Config{}, plainClient, func(s *Channel, id uint32, _ []byte) {
			_ = s.Send(id, nonceAnswer([]byte{'0' + byte(s.current.id)}))
		})
		time.Sleep(44 * time.Minute)
		wantAnswer(t, c, 0, "1")
		time.Sleep(2 * time.Minute) // past three quarters of an hour
		wantAnswer(t, c, 0, "2")
		time.Sleep(3 * 45 * time.Minute)
		wantAnswer(t, c, 0, "5")
	})
}

func TestClientDropsALateAnswer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var first uint32
		var old *token
		c := pair(t, &Config{}, plainClient, func(s *Channel, id uint32, _ []byte) {
			if first == 0 {
				first, old = id, s.current
				return
			}
			_ = s.write(sealed(s, old, first, nonceAnswer([]byte("late"))))
			_ = s.Send(id, nonceAnswer([]byte("timely")))
		})
		ctx, cancel := context.WithTimeout(t.Context(), 46*time.Minute) // a renewal falls into it
		defer cancel()
		if _, err := ask(ctx, c, 0); !errors.Is(err, context.DeadlineExceeded) {
			t.Fatal(err)
		}
		wantAnswer(t, c, 0, "timely")
		wantAnswer(t, c, 0, "timely") // after the server has used the new token
	})
}

var acknowledge = uaprobe.Frame("ACKF", uaprobe.Uint32s(0, 8192, 8192, 0, 0))

// openAnswer opens channel 7 with token 1, in answer to request 1.
func openAnswer(sequence uint32) []byte {
	return uaprobe.Frame("OPNF",
		uaprobe.Uint32s(7), uaprobe.String(None.URI), uaprobe.Uint32s(0, 0), // channel, policy, no certificates
		uaprobe.Uint32s(sequence, 1),
		responseHeader(449),
		uaprobe.Uint32s(0),                  // version
		uaprobe.Uint32s(7, 1, 0, 0, 60_000), // channel, token, created, lifetime in ms
		uaprobe.Uint32s(0),                  // nonce
	)
}

func chunkOf(header string, sequence, requestID uint32, body ...[]byte) []byte {
	return uaprobe.Frame(header, uaprobe.Uint32s(7, 1, sequence, requestID), slices.Concat(body...))
}

// scripted connects to a server that answers each frame with the next reply, and then only reads.
func scripted(t *testing.T, replies ...[]byte) (*Client, error) {
	near, far := net.Pipe()
	go func() {
		for _, reply := range replies {
			_, _ = far.Read(make([]byte, minChunkSize))
			_, _ = far.Write(reply)
		}
		_, _ = io.Copy(io.Discard, far)
	}()
	ctx, cancel := context.WithTimeout(t.Context(), time.Second)
	defer cancel()
	c, err := Connect(ctx, near, plainClient)
	if err == nil {
		t.Cleanup(c.Close)
	}
	return c, err
}

func wantText(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got  %v\nwant %s", err, want)
	}
}

func TestClientOutlivesAnAbortedAnswer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, err := scripted(t, acknowledge, openAnswer(1),
			slices.Concat(chunkOf("MSGC", 2, 2, noise(9)), chunkOf("MSGA", 3, 2, uaprobe.Uint32s(0x80B90000), uaprobe.String("too much"))),
			chunkOf("MSGF", 4, 3, nonceAnswer([]byte("next"))))
		must.NoError(t, err)
		_, err = ask(t.Context(), c, 0)
		wantStatus(t, "Call", err, ua.StatusBadResponseTooLarge)
		wantAnswer(t, c, 0, "next")
	})
}

func TestClientRefusesABadHandshake(t *testing.T) {
	for want, replies := range map[string][][]byte{
		"deadline exceeded":                        {},
		`the server sent "HTTP/1.1", which is not`: {[]byte("HTTP/1.1 400")},
		"Acknowledge is cut short":                 {uaprobe.Frame("ACKF", uaprobe.Uint32s(0))},
		"a buffer of 24 bytes":                     {uaprobe.Frame("ACKF", uaprobe.Uint32s(0, 24, 8192, 0, 0))},
		`saying "full" (BadTcpServerTooBusy)`:      {uaprobe.Frame("ERRF", uaprobe.Uint32s(0x807D0000), uaprobe.String("full"))},
		`"MSGF" came out of turn`:                  {acknowledge, chunkOf("MSGF", 1, 1)},
		"header of OpenSecureChannel is malformed": {acknowledge, uaprobe.Frame("OPNF")},
		`policy "x" instead of None`:               {acknowledge, uaprobe.Frame("OPNF", uaprobe.Uint32s(7), uaprobe.String("x"), uaprobe.Uint32s(0, 0))},
	} {
		synctest.Test(t, func(t *testing.T) {
			_, err := scripted(t, replies...)
			wantText(t, err, want)
		})
	}
}

func TestClientEndsABrokenChannel(t *testing.T) {
	endless := func(chunks, size int) (frames []byte) {
		for i := range uint32(chunks) {
			frames = append(frames, chunkOf("MSGC", 2+i, 2, make([]byte, size))...)
		}
		return frames
	}
	for _, c := range []struct {
		reply []byte
		want  string
	}{
		{uaprobe.Frame("ERRF", uaprobe.Uint32s(0x800C0000, 0)), "it has closed the connection (BadShutdown)"},
		{uaprobe.Frame("ERRF"), "an Error message is cut short"},
		{[]byte("MSGF\xff\xff\xff\xff"), "a chunk has 4294967295 bytes"},
		{uaprobe.Frame("MSGF"), "a chunk ends within its header"},
		{uaprobe.Frame("MSGF", uaprobe.Uint32s(8, 1, 2, 2)), "a chunk for channel 8"},
		{uaprobe.Frame("MSGF", uaprobe.Uint32s(7, 2, 2, 2)), "token 2 has expired or was never issued"},
		{chunkOf("MSGF", 1, 2), "replayed or lost"},
		{slices.Concat(chunkOf("MSGC", 2, 2), chunkOf("MSGF", 3, 9)), "in the middle of answer 2"},
		{endless(4097, 0), "over the limit"},
		{endless(260, 65_000), "over the limit"},
		{openAnswer(2), "a security token that was not asked for"},
		{nil, "it has not renewed the security token in time"},
	} {
		synctest.Test(t, func(t *testing.T) {
			client, err := scripted(t, acknowledge, openAnswer(1), c.reply)
			must.NoError(t, err)
			for range 2 { // the cause stays
				_, err := ask(t.Context(), client, 0)
				wantText(t, err, c.want)
			}
		})
	}
}

func TestClientRefusesAChangedChunk(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		config := openConfig(t)
		c := pair(t, config, secureClient(t, config, Basic256Sha256, sign), func(s *Channel, id uint32, _ []byte) {
			chunk := sealed(s, s.current, id, nonceAnswer([]byte("valve closed")))
			_ = s.write(bytes.Replace(chunk, []byte("closed"), []byte("opened"), 1))
		})
		_, err := ask(t.Context(), c, 0)
		wantStatus(t, "Call", err, ua.StatusBadSecurityChecksFailed)
	})
}

func TestClientGivesUpAServerThatDoesNotRead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := pair(t, &Config{}, plainClient, func(s *Channel, id uint32, _ []byte) {
			_ = s.Send(id, nonceAnswer(nil))
			<-t.Context().Done()
		})
		wantAnswer(t, c, 0, "")
		_, err := ask(t.Context(), c, 0)
		wantText(t, err, "it has not taken in a request for 1s")
	})
}

// FuzzClient feeds a connection's whole input to the client.
func FuzzClient(f *testing.F) {
	body := nonceAnswer(noise(9))
	f.Add(acknowledge, openAnswer(1), slices.Concat(chunkOf("MSGC", 2, 2, body[:9]), chunkOf("MSGF", 3, 2, body[9:])))
	f.Fuzz(func(t *testing.T, hello, open, answer []byte) {
		synctest.Test(t, func(t *testing.T) {
			c, err := scripted(t, hello, open, answer)
			if err == nil {
				ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
				defer cancel()
				_, err = ask(ctx, c, 0)
			}
			if refusal, ok := errors.AsType[*fault.Error](err); ok && (len(refusal.Reason) > 4096 || strings.ContainsAny(refusal.Reason, "\r\n\x1b")) {
				t.Fatalf("not fit for one log line: %q", err)
			}
		})
	})
}
