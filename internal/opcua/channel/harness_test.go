package channel

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/gopcua/opcua/ua"
	"go.uber.org/goleak"

	"opcuasim/internal/opcua/pki"
	"opcuasim/internal/testkit/must"
	"opcuasim/internal/testkit/uaprobe"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	sign    = ua.MessageSecurityModeSign
	encrypt = ua.MessageSecurityModeSignAndEncrypt
)

func wantStatus(t testing.TB, who string, err error, want ua.StatusCode) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Errorf("%s got %v\nwant %v", who, err, want)
	}
}

// newConfig offers every policy, with a server key of the given size.
func newConfig(t testing.TB, bits int, trustAny bool) (config *Config, dir string) {
	t.Helper()
	dir = t.TempDir()
	own := uaprobe.NewCertificate("server", uaprobe.Key(bits, "server"), nil)
	must.NoError(t, os.Mkdir(filepath.Join(dir, "own"), 0o755))
	must.NoError(t, os.WriteFile(filepath.Join(dir, "own", "server.der"), own.Raw, 0o644))
	must.NoError(t, os.WriteFile(filepath.Join(dir, "own", "private-key.pem"), own.KeyPEM(), 0o600))
	store, err := pki.Open(pki.Config{Dir: dir, TrustAny: trustAny})
	must.NoError(t, err)
	return &Config{Policies: Policies(), Store: store}, dir
}

func openConfig(t testing.TB) *Config {
	t.Helper()
	config, _ := newConfig(t, 2048, true)
	return config
}

func clientCertificate(changes ...uaprobe.Change) *uaprobe.Certificate {
	return uaprobe.NewCertificate("client", uaprobe.Key(2048, "client"), nil, changes...)
}

func secured(policy *Policy, mode ua.MessageSecurityMode) uaprobe.Options {
	return uaprobe.Options{Policy: policy.Name, Mode: mode, Certificate: clientCertificate()}
}

// everySecurity returns options for None, and for each policy in each mode.
func everySecurity() map[string]uaprobe.Options {
	all := map[string]uaprobe.Options{"None": {}}
	for _, policy := range Policies()[1:] {
		all[policy.Name+"/Sign"] = secured(policy, sign)
		all[policy.Name+"/SignAndEncrypt"] = secured(policy, encrypt)
	}
	return all
}

// link is a client connected to a server that echoes every request.
type link struct {
	*uaprobe.Client
	t        testing.TB
	accepted chan *Channel
	ended    chan error // why the server stopped
}

// connect uses an unbuffered pipe, which works under synctest, so a test reads
// each answer before it writes again.
func connect(t testing.TB, config *Config, options uaprobe.Options) *link {
	t.Helper()
	client, server := net.Pipe()
	return serve(t, client, server, config, options)
}

func connectTCP(t testing.TB, config *Config, options uaprobe.Options) *link {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must.NoError(t, err)
	defer listener.Close()
	client, err := net.Dial("tcp", listener.Addr().String())
	must.NoError(t, err)
	must.NoError(t, client.SetDeadline(time.Now().Add(uaprobe.Patience)))
	server, err := listener.Accept()
	must.NoError(t, err)
	return serve(t, client, server, config, options)
}

func serve(t testing.TB, client, server net.Conn, config *Config, options uaprobe.Options) *link {
	t.Helper()
	if config.Store != nil && options.Server == nil {
		identity, err := config.Store.Identity()
		must.NoError(t, err)
		options.Server = identity.Chain
	}
	l := &link{Client: uaprobe.New(client, options), t: t, accepted: make(chan *Channel, 1), ended: make(chan error, 1)}
	go func() {
		defer close(l.ended)
		c, err := Accept(server, config)
		l.accepted <- c
		for err == nil {
			var id uint32
			var body []byte
			if id, body, err = c.Receive(); err == nil {
				_ = c.Send(id, body) // the next Receive reports a failure
			}
		}
		l.ended <- err
	}()
	t.Cleanup(func() {
		_ = client.Close()
		for range l.ended {
		}
	})
	return l
}

// open completes the handshake and returns the server's end.
func (l *link) open() *Channel {
	l.t.Helper()
	must.NoError(l.t, l.Handshake())
	return <-l.accepted
}

func (l *link) echo(body []byte) {
	l.t.Helper()
	id, err := l.Send(body)
	must.NoError(l.t, err)
	l.expect(id, body)
}

func (l *link) expect(id uint32, body []byte) {
	l.t.Helper()
	gotID, got, err := l.Receive()
	must.NoError(l.t, err)
	if gotID != id || !bytes.Equal(got, body) {
		l.t.Fatalf("got %d bytes for request %d, want the %d bytes of request %d", len(got), gotID, len(body), id)
	}
}

// refused checks that the client is told the status, and that the caller is too.
func (l *link) refused(want ua.StatusCode) {
	l.t.Helper()
	_, err := l.ReadFrame()
	l.refusedWith(err, want)
}

func (l *link) refusedWith(clientErr error, want ua.StatusCode) {
	l.t.Helper()
	wantStatus(l.t, "the client", clientErr, want)
	_ = l.Conn.Close()
	wantStatus(l.t, "the server", <-l.ended, want)
}

func noise(n int) []byte {
	b := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{byte(n)}).Read(b)
	return b
}
