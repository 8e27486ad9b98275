package channel

import (
	"bytes"
	"errors"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/testkit/must"
	"opcuasim/internal/testkit/uaprobe"
)

func TestAcknowledgeFitsTheClientsBuffers(t *testing.T) {
	l := connect(t, &Config{MaxMessageSize: 1 << 20, MaxChunkCount: 200}, uaprobe.Options{})
	hello := []byte{
		'H', 'E', 'L', 'F',
		35, 0, 0, 0, // size
		9, 0, 0, 0, // a protocol version from the future
		0x00, 0x20, 0, 0, // receives 8,192
		0, 0, 0x10, 0, // sends 1,048,576
		0, 0, 0, 0, // any message size
		0, 0, 0, 0, // any chunk count
		3, 0, 0, 0, 'u', 'r', 'l',
	}
	for _, b := range hello { // as slowly as TCP may deliver it
		must.NoError(t, l.Write([]byte{b}))
	}
	got, err := l.ReadFrame()
	must.NoError(t, err)
	want := []byte{
		'A', 'C', 'K', 'F',
		28, 0, 0, 0, // size
		0, 0, 0, 0, // protocol version
		0xFF, 0xFF, 0, 0, // receives 65,535
		0x00, 0x20, 0, 0, // sends 8,192
		0, 0, 0x10, 0, // message size
		200, 0, 0, 0, // chunk count
	}
	if !bytes.Equal(got, want) {
		t.Fatalf("got  % x\nwant % x", got, want)
	}
	must.NoError(t, l.Open(l.OpenRequest()))
	if c := <-l.accepted; c.EndpointURL() != "url" || c.ID() != l.ChannelID || c.Policy() != None || c.Mode() != ua.MessageSecurityModeNone {
		t.Errorf("got URL %q, id %d, policy %s, mode %v", c.EndpointURL(), c.ID(), c.Policy().Name, c.Mode())
	}
}

func TestBadFirstFrames(t *testing.T) {
	frame, numbers, text := uaprobe.Frame, uaprobe.Uint32s, uaprobe.String[string]
	sizes := numbers(0, 8192, 8192, 0, 0)
	for name, c := range map[string]struct {
		bytes []byte
		want  ua.StatusCode
	}{
		"a browser":     {[]byte("GET / HTTP/1.1\r\n\r\n"), ua.StatusBadTCPMessageTypeInvalid},
		"ReverseHello":  {frame("RHEF", text("urn:x"), text("opc.tcp://127.0.0.1:1")), ua.StatusBadTCPMessageTypeInvalid},
		"no Hello":      {frame("MSGF", numbers(1, 1, 1, 1)), ua.StatusBadTCPMessageTypeInvalid},
		"size 0":        {[]byte("HELF\x00\x00\x00\x00"), ua.StatusBadDecodingError},
		"size 4 GiB":    {[]byte("HELF\xff\xff\xff\xff"), ua.StatusBadTCPMessageTooLarge},
		"no URL":        {frame("HELF", sizes), ua.StatusBadDecodingError},
		"URL length -2": {frame("HELF", sizes, numbers(0xFFFFFFFE)), ua.StatusBadDecodingError},
		"long URL":      {frame("HELF", sizes, text(strings.Repeat("x", 4097))), ua.StatusBadTCPEndpointURLInvalid},
		"small buffer":  {frame("HELF", numbers(0, 8191, 8192, 0, 0), text("")), ua.StatusBadTCPNotEnoughResources},
	} {
		t.Run(name, func(t *testing.T) {
			l := connect(t, &Config{}, uaprobe.Options{})
			must.NoError(t, l.Write(c.bytes))
			l.refused(c.want)
		})
	}
}

func TestBadFramesOnAnOpenChannel(t *testing.T) {
	for name, c := range map[string]struct {
		frames func(*link) []byte
		want   ua.StatusCode
	}{
		"second Hello": {func(*link) []byte { return uaprobe.Frame("HELF") }, ua.StatusBadTCPMessageTypeInvalid},
		"chunk kind":   {func(l *link) []byte { return l.Chunk("MSGX", 1, nil) }, ua.StatusBadTCPMessageTypeInvalid},
		"no header":    {func(*link) []byte { return uaprobe.Frame("MSGF") }, ua.StatusBadDecodingError},
		"empty OPN":    {func(*link) []byte { return uaprobe.Frame("OPNF") }, ua.StatusBadDecodingError},
		"no sequence":  {func(l *link) []byte { return uaprobe.Frame("MSGF", uaprobe.Uint32s(l.ChannelID, l.Token.ID)) }, ua.StatusBadDecodingError},
		"large chunk":  {func(l *link) []byte { return l.Chunk("MSGF", 1, noise(8192-24+1)) }, ua.StatusBadTCPMessageTooLarge},
		"other channel": {func(l *link) []byte {
			l.ChannelID++
			return l.Chunk("MSGF", 1, nil)
		}, ua.StatusBadTCPSecureChannelUnknown},
		"other token": {func(l *link) []byte {
			l.Token.ID++
			return l.Chunk("MSGF", 1, nil)
		}, ua.StatusBadSecureChannelTokenUnknown},
		"interleaved": {func(l *link) []byte { return slices.Concat(l.Chunk("MSGC", 1, nil), l.Chunk("MSGF", 2, nil)) }, ua.StatusBadDecodingError},
		"too many bytes": {func(l *link) []byte {
			return slices.Concat(l.Chunk("MSGC", 1, noise(5000)), l.Chunk("MSGC", 1, noise(5001)))
		}, ua.StatusBadRequestTooLarge},
		"too many chunks": {func(l *link) []byte {
			return slices.Concat(l.Chunk("MSGC", 1, nil), l.Chunk("MSGC", 1, nil), l.Chunk("MSGC", 1, nil))
		}, ua.StatusBadRequestTooLarge},
	} {
		t.Run(name, func(t *testing.T) {
			l := connectTCP(t, &Config{MaxMessageSize: 10_000, MaxChunkCount: 2}, uaprobe.Options{BufferSize: 8192})
			l.open()
			l.echo(noise(10_000)) // at both limits
			must.NoError(t, l.Write(c.frames(l)))
			l.refused(c.want)
		})
	}
}

func TestMessagesOfEverySizeSurviveChunking(t *testing.T) {
	config := openConfig(t)
	for name, options := range everySecurity() {
		t.Run(name, func(t *testing.T) {
			for _, options.BufferSize = range []uint32{8192, 8201} {
				l := connect(t, config, options)
				l.open()
				// Every amount of padding, and every way to end near a chunk's end.
				for n := range 80 {
					l.echo(noise(n))
					l.echo(noise(int(options.BufferSize) - n))
				}
				l.echo(noise(300_000))
				if least := 300_000/int(options.BufferSize) + 1; l.ReceivedChunks > least+1 {
					t.Errorf("%d chunks where about %d would do", l.ReceivedChunks, least)
				}
			}
		})
	}
}

func TestAnAbortedRequestIsDropped(t *testing.T) {
	l := connectTCP(t, openConfig(t), secured(Basic256Sha256, encrypt))
	l.open()
	abort := slices.Concat(uaprobe.Uint32s(uint32(ua.StatusBadRequestTooLarge)), uaprobe.String("never mind"))
	must.NoError(t, l.Write(slices.Concat(
		l.Chunk("MSGC", 7, []byte("lost")), l.Chunk("MSGA", 7, abort),
		l.Chunk("MSGC", 8, []byte("ke")), l.Chunk("MSGF", 8, []byte("pt")))))
	l.expect(8, []byte("kept"))
}

func TestStalledRequestsShareBoundedMemory(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		config := &Config{MaxMessageSize: 10_000}
		var stalled []*link
		for range 16 {
			l := connect(t, config, uaprobe.Options{})
			l.open()
			must.NoError(t, l.Write(l.Chunk("MSGC", 1, noise(10_000))))
			synctest.Wait()
			stalled = append(stalled, l)
		}
		newcomer := connect(t, config, uaprobe.Options{BufferSize: 8192})
		newcomer.open()
		newcomer.echo(noise(10_000))
		stalled[0].refused(ua.StatusBadTCPNotEnoughResources)
		for _, l := range stalled[1:] {
			must.NoError(t, l.Write(l.Chunk("MSGF", 1, nil)))
			l.expect(1, noise(10_000))
		}
	})
	if ledger.bytes != 0 || len(ledger.open) != 0 {
		t.Errorf("%d bytes in %d requests are still counted", ledger.bytes, len(ledger.open))
	}
}

func TestResponsesKeepToTheClientsLimits(t *testing.T) {
	config := openConfig(t)
	limited := func(o uaprobe.Options, size, chunks uint32) uaprobe.Options {
		o.BufferSize, o.MaxMessageSize, o.MaxChunkCount = 8192, size, chunks
		return o
	}
	for _, c := range []struct {
		options uaprobe.Options
		want    int
	}{
		{limited(uaprobe.Options{}, 9000, 0), 9000},
		{limited(uaprobe.Options{}, 0, 2), 2 * (8192 - 24)},
		{limited(secured(Basic256Sha256, sign), 1<<20, 2), 2 * (8192 - 24 - 32)},
		{limited(secured(Basic256Sha256, encrypt), 1<<20, 2), 2 * (8192 - 24 - 32 - 1)},
	} {
		l := connect(t, config, c.options)
		server := l.open()
		if server.MaxResponseSize() != c.want {
			t.Errorf("MaxResponseSize is %d, want %d", server.MaxResponseSize(), c.want)
		}
		wantStatus(t, "Send", server.Send(1, noise(c.want+1)), ua.StatusBadResponseTooLarge)
		if l.echo(noise(c.want)); l.ReceivedChunks != 2 {
			t.Errorf("%d chunks, want 2", l.ReceivedChunks)
		}
	}
}

func TestConcurrentSendsStayWhole(t *testing.T) {
	options := secured(Aes128Sha256RsaOaep, encrypt)
	options.BufferSize = 8192
	l := connect(t, openConfig(t), options)
	server := l.open()
	var senders sync.WaitGroup
	defer senders.Wait()
	for id := range uint32(20) {
		senders.Go(func() { _ = server.Send(id, noise(20_000*int(id))) })
	}
	for range 20 {
		id, body, err := l.Receive()
		must.NoError(t, err)
		if !bytes.Equal(body, noise(20_000*int(id))) {
			t.Errorf("response %d is mixed up", id)
		}
	}
}

func TestTheHandshakeHasOneDeadline(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := connect(t, &Config{HandshakeTimeout: 3 * time.Second}, uaprobe.Options{})
		start := time.Now()
		time.Sleep(2 * time.Second)
		must.NoError(t, l.Hello())
		must.NoError(t, l.Write([]byte("OPN")))
		l.refused(ua.StatusBadTimeout)
		if took := time.Since(start); took != 3*time.Second {
			t.Errorf("refused after %v", took)
		}
	})
}

func TestAClientThatNeverReadsIsDropped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := connect(t, &Config{WriteTimeout: 8 * time.Second}, uaprobe.Options{})
		l.open()
		time.Sleep(time.Minute)
		start := time.Now()
		_, err := l.Send(nil)
		must.NoError(t, err)
		wantStatus(t, "the server", <-l.ended, ua.StatusBadTimeout)
		if took := time.Since(start); took < 8*time.Second || took > 9*time.Second {
			t.Errorf("dropped after %v", took)
		}
	})
}

func TestCloseDoesNotWaitForAStalledSend(t *testing.T) {
	l := connect(t, &Config{WriteTimeout: time.Hour}, uaprobe.Options{})
	server := l.open()
	_, err := l.Send(noise(100))
	must.NoError(t, err)
	_, err = l.Conn.Read(make([]byte, 1)) // the server is now in the middle of its write
	must.NoError(t, err)
	server.Close(ua.StatusBadShutdown, "stopping")
	wantStatus(t, "the server", <-l.ended, ua.StatusBadShutdown)
}

func TestWaysToEnd(t *testing.T) {
	for name, c := range map[string]struct {
		end  func(*link, *Channel)
		want error
	}{
		"CloseSecureChannel": {func(l *link, _ *Channel) { _ = l.Write(l.Chunk("CLOF", 1, nil)) }, io.EOF},
		"hanging up":         {func(l *link, _ *Channel) { _ = l.Conn.Close() }, io.EOF},
		"Close":              {func(_ *link, c *Channel) { c.Close(ua.StatusOK, "") }, net.ErrClosed},
		"an Error message": {func(l *link, _ *Channel) {
			_ = l.Write(uaprobe.Frame("ERRF", uaprobe.Uint32s(uint32(ua.StatusBadCertificateUntrusted)), uaprobe.String("no")))
		}, ua.StatusBadConnectionClosed},
		"Close with a status": {func(l *link, c *Channel) {
			c.Close(ua.StatusBadShutdown, "stopping")
			_, err := l.ReadFrame()
			wantStatus(l.t, "the client", err, ua.StatusBadShutdown)
		}, ua.StatusBadShutdown},
	} {
		t.Run(name, func(t *testing.T) {
			l := connectTCP(t, &Config{}, uaprobe.Options{})
			server := l.open()
			c.end(l, server)
			if err := <-l.ended; !errors.Is(err, c.want) {
				t.Errorf("Receive: %v, want %v", err, c.want)
			}
			if err := server.Send(1, nil); !errors.Is(err, c.want) {
				t.Errorf("Send: %v, want %v", err, c.want)
			}
		})
	}
}

func TestRefuse(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		client, server := net.Pipe()
		defer client.Close()
		go Refuse(server, ua.StatusBadTCPServerTooBusy, "full")
		got, err := io.ReadAll(client)
		must.NoError(t, err)
		if want := "ERRF\x14\x00\x00\x00" + "\x00\x00\x7d\x80" + "\x04\x00\x00\x00full"; string(got) != want {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}
