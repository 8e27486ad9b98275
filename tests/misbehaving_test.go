package tests

import (
	"bytes"
	"errors"
	"net"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/testkit/testenv"
	"opcuasim/internal/testkit/uaprobe"
)

func noError(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantRefusal(t *testing.T, err error, want ua.StatusCode) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Errorf("got %v\nwant %v", err, want)
	}
}

// probe opens a channel.
func probe(t *testing.T, s *server, options uaprobe.Options) *uaprobe.Client {
	t.Helper()
	c, err := uaprobe.Dial(s.URL, options)
	noError(t, err)
	t.Cleanup(c.Close)
	return c
}

// probeSession opens a channel and an anonymous session.
func probeSession(t *testing.T, s *server, options uaprobe.Options) *uaprobe.Client {
	t.Helper()
	c := probe(t, s, options)
	noError(t, c.Login("", ""))
	return c
}

// probeSocket connects and sends nothing.
func probeSocket(t *testing.T, s *server) *uaprobe.Client {
	t.Helper()
	conn, err := net.Dial("tcp", strings.TrimPrefix(s.URL, "opc.tcp://"))
	noError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	noError(t, conn.SetDeadline(time.Now().Add(patience)))
	return uaprobe.New(conn, uaprobe.Options{})
}

func readRequest(path string, times int) *ua.ReadRequest {
	return &ua.ReadRequest{NodesToRead: slices.Repeat([]*ua.ReadValueID{uaprobe.ValueOf(ua.NewStringNodeID(2, path))}, times)}
}

func writeRequest(path string, value *ua.Variant) *ua.WriteRequest {
	return &ua.WriteRequest{NodesToWrite: []*ua.WriteValue{{
		NodeID: ua.NewStringNodeID(2, path), AttributeID: ua.AttributeIDValue, Value: &ua.DataValue{EncodingMask: ua.DataValueValue, Value: value},
	}}}
}

func probeValue[T any](t *testing.T, c *uaprobe.Client, path string) T {
	t.Helper()
	response, err := uaprobe.Call[*ua.ReadResponse](c, readRequest(path, 1))
	noError(t, err)
	value, ok := response.Results[0].Value.Value().(T)
	if !ok {
		t.Fatalf("%s is %v: %v", path, response.Results[0].Value.Value(), response.Results[0].Status)
	}
	return value
}

// wantRunning checks that a client is served and sees the plant go on.
func wantRunning(t *testing.T, c *uaprobe.Client) {
	t.Helper()
	first := probeValue[uint64](t, c, "Simulation.Cycle")
	testenv.Eventually(t, func() error {
		if probeValue[uint64](t, c, "Simulation.Cycle") == first {
			return errors.New("the plant stands still")
		}
		return nil
	})
}

// answer sends a message, and returns the status of its refusal.
func answer(c *uaprobe.Client, body []byte) error {
	if _, err := c.Send(body); err != nil {
		return err
	}
	_, response, err := c.Receive()
	if err == nil {
		_, err = uaprobe.Decode[ua.Response](response)
	}
	return err
}

func TestReplaysAndBorrowedSessions(t *testing.T) {
	t.Parallel()
	hash, _, _ := passwd(t, "secret")
	s := serveSecured(t, guardedPlant+"[users.plc1]\nrole = \"operator\"\npassword_hash = \""+hash+"\"\n", nil, nil)
	owner, other := encrypted(clientCertificate("owner", nil)), encrypted(clientCertificate("other", nil))
	witness := probeSession(t, s, uaprobe.Options{})

	t.Run("a replayed write", func(t *testing.T) {
		c := probeSession(t, s, owner)
		chunk := c.Chunk("MSGF", 99, c.Encode(writeRequest("SetPoint", ua.MustVariant(float32(10)))))
		noError(t, c.Write(chunk))
		_, _, err := c.Receive()
		noError(t, err)
		if got := probeValue[float32](t, witness, "SetPoint"); got != 10 {
			t.Fatalf("the write itself left %v", got)
		}
		noError(t, answer(witness, witness.Encode(writeRequest("SetPoint", ua.MustVariant(float32(20))))))
		noError(t, c.Write(chunk))
		_, _, err = c.Receive()
		wantRefusal(t, err, ua.StatusBadSequenceNumberInvalid)
		if got := probeValue[float32](t, witness, "SetPoint"); got != 20 {
			t.Errorf("the replay left %v", got)
		}
		s.awaitLog(t, "BadSequenceNumberInvalid.*replayed")
	})

	for name, options := range map[string]uaprobe.Options{"None": {}, "SignAndEncrypt": owner} {
		t.Run("a replayed login over "+name, func(t *testing.T) {
			c := probe(t, s, options)
			noError(t, c.CreateSession())
			login, err := c.ActivateRequest("plc1", "secret")
			noError(t, err)
			noError(t, answer(c, c.Encode(login)))
			want := map[string]ua.StatusCode{"None": ua.StatusBadIdentityTokenInvalid, "SignAndEncrypt": ua.StatusBadApplicationSignatureInvalid}
			wantRefusal(t, answer(c, c.Encode(login)), want[name])
		})
	}

	t.Run("a password in clear", func(t *testing.T) {
		c := probe(t, s, uaprobe.Options{})
		noError(t, c.CreateSession())
		login, err := c.ActivateRequest("plc1", "secret")
		noError(t, err)
		token := login.UserIdentityToken.Value.(*ua.UserNameIdentityToken)
		token.Password, token.EncryptionAlgorithm = []byte("secret"), ""
		wantRefusal(t, answer(c, c.Encode(login)), ua.StatusBadIdentityTokenInvalid)
	})

	t.Run("another session's token", func(t *testing.T) {
		c := probe(t, s, owner)
		noError(t, c.Login("plc1", "secret"))
		for _, options := range []uaprobe.Options{{}, other} {
			borrower := probeSession(t, s, options)
			borrower.Adopt(c)
			for _, request := range []ua.Request{readRequest("SetPoint", 1), &ua.CloseSessionRequest{}} {
				wantRefusal(t, answer(borrower, borrower.Encode(request)), ua.StatusBadSecureChannelIDInvalid)
			}
			wantRefusal(t, borrower.Activate("plc1", "secret"), ua.StatusBadSecureChannelIDInvalid)
		}
		wantRunning(t, c)

		reconnected := probe(t, s, owner)
		reconnected.Adopt(c)
		wantRefusal(t, reconnected.Activate("", ""), ua.StatusBadIdentityTokenRejected)
		noError(t, reconnected.Activate("plc1", "secret"))
		wantRefusal(t, answer(c, c.Encode(readRequest("SetPoint", 1))), ua.StatusBadSecureChannelIDInvalid)
	})
}

func TestAMalformedMessageCostsOnlyItsSender(t *testing.T) {
	t.Parallel()
	s := serveSecured(t, guardedPlant, nil, nil)
	witness := probeSession(t, s, uaprobe.Options{})
	// ending replaces the last n bytes of a request.
	ending := func(request ua.Request, n int, tail ...[]byte) func(*uaprobe.Client) error {
		return func(c *uaprobe.Client) error {
			body := c.Encode(request)
			return answer(c, slices.Concat(body[:len(body)-n], slices.Concat(tail...)))
		}
	}
	raw := func(frame string) func(*uaprobe.Client) error {
		return func(c *uaprobe.Client) error {
			err := c.Write([]byte(frame))
			if err == nil {
				_, err = c.ReadFrame()
			}
			return err
		}
	}
	write := func() ua.Request { return writeRequest("SetPoint", ua.MustVariant(nil)) }
	call := func() ua.Request {
		return &ua.CallRequest{MethodsToCall: []*ua.CallMethodRequest{{
			ObjectID: ua.NewStringNodeID(2, "Simulation"), MethodID: ua.NewStringNodeID(2, "Simulation.Step"), InputArguments: []*ua.Variant{ua.MustVariant(nil)},
		}}}
	}
	nested := bytes.Repeat([]byte{0x98, 1, 0, 0, 0}, 1<<18) // an array of one Variant, which is an array...
	minusTwo := []byte{0x86, 0xFE, 0xFF, 0xFF, 0xFF}
	for name, c := range map[string]struct {
		send func(*uaprobe.Client) error
		want ua.StatusCode
	}{
		"not OPC UA":           {raw("GET / HTTP/1.1\r\n\r\n"), ua.StatusBadTCPMessageTypeInvalid},
		"a chunk of 4 GiB":     {raw("MSGF\xff\xff\xff\xff"), ua.StatusBadTCPMessageTooLarge},
		"an empty request":     {func(c *uaprobe.Client) error { return answer(c, nil) }, ua.StatusBadDecodingError},
		"half a Read":          {ending(readRequest("SetPoint", 2), 10), ua.StatusBadDecodingError},
		"a Read of 2^31 nodes": {ending(&ua.ReadRequest{}, 4, uaprobe.Uint32s(1<<31-1)), ua.StatusBadEncodingLimitsExceeded},
		"a Call of 2^31":       {ending(&ua.CallRequest{}, 4, uaprobe.Uint32s(1<<31-1)), ua.StatusBadEncodingLimitsExceeded},
		"a Write of length -2": {ending(write(), 1, minusTwo), ua.StatusBadDecodingError},
		"a Call of length -2":  {ending(call(), 1, minusTwo), ua.StatusBadDecodingError},
		"a Write without end":  {ending(write(), 1, nested), ua.StatusBadEncodingLimitsExceeded},
		"a Call without end":   {ending(call(), 1, nested), ua.StatusBadEncodingLimitsExceeded},
	} {
		t.Run(name, func(t *testing.T) {
			sender := probeSession(t, s, uaprobe.Options{})
			wantRefusal(t, c.send(sender), c.want)
			if errors.Is(c.want, ua.StatusBadDecodingError) && answer(sender, sender.Encode(readRequest("SetPoint", 1))) == nil {
				t.Error("the sender keeps its connection")
			}
			if got := probeValue[float32](t, witness, "SetPoint"); got != 50 {
				t.Errorf("the set point is %v", got)
			}
		})
	}
	wantRunning(t, witness)
}

func TestAReverseHelloMakesNoConnection(t *testing.T) {
	t.Parallel()
	s := serveSecured(t, guardedPlant, nil, nil)
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	noError(t, err)
	defer listener.Close()
	c := probeSocket(t, s)
	noError(t, c.Write(uaprobe.Frame("RHEF", uaprobe.String("urn:server"), uaprobe.String("opc.tcp://"+listener.Addr().String()))))
	_, err = c.ReadFrame()
	wantRefusal(t, err, ua.StatusBadTCPMessageTypeInvalid)
	noError(t, listener.SetDeadline(time.Now().Add(50*time.Millisecond)))
	if _, err := listener.Accept(); err == nil {
		t.Error("the server connected to the address")
	}
}

func TestStalledClientsHarmNobody(t *testing.T) {
	t.Parallel()
	s := serveSecured(t, guardedPlant+"[server.limits]\nhandshake_timeout = \"1h\"\nwrite_timeout = \"1h\"\n", nil, nil)
	for range 20 {
		probeSocket(t, s)
		noError(t, probeSocket(t, s).Write([]byte("HELF\x40\x00\x00\x00")))
		c := probe(t, s, uaprobe.Options{})
		noError(t, c.Write(c.Chunk("MSGC", 9, make([]byte, 60_000))))
	}
	deaf := probeSession(t, s, uaprobe.Options{})
	floodUnread(t, deaf)
	_, _, err := deaf.Receive() // the server is now busy with responses that nobody takes
	noError(t, err)

	witness := probeSession(t, s, encrypted(clientCertificate("witness", nil)))
	noError(t, answer(witness, witness.Encode(writeRequest("SetPoint", ua.MustVariant(float32(7))))))
	wantRunning(t, witness)
	if code := s.stop(t, os.Interrupt); code != 0 && runtime.GOOS != "windows" {
		t.Errorf("exit code %d", code)
	}
}

// floodUnread asks for 48 MB, far more than a connection's buffers hold.
func floodUnread(t *testing.T, c *uaprobe.Client) {
	t.Helper()
	noError(t, c.Conn.(*net.TCPConn).SetReadBuffer(1<<16))
	body := c.Encode(readRequest("Table", 20))
	for range 100 {
		_, err := c.Send(body)
		noError(t, err)
	}
}
