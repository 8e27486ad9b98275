package server

import (
	"bytes"
	"context"
	"net"
	"reflect"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gopcua/opcua/ua"
	"github.com/rs/zerolog"
	"go.uber.org/goleak"

	"opcuasim/internal/opcua/auth"
	"opcuasim/internal/opcua/fault"
	"opcuasim/internal/testkit/must"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// rig is a server with a test plant. Its clients connect through pipes, so that
// it can run on the fake clock of testing/synctest, unless listen is called.
type rig struct {
	t       testing.TB
	server  *Server
	plant   *plant
	log     logBuffer
	address string
}

type logBuffer struct {
	mu sync.Mutex
	b  bytes.Buffer
}

func (l *logBuffer) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.b.Write(p)
}

// lines returns the lines that have all the parts.
func (l *logBuffer) lines(parts ...string) (found []string) {
	l.mu.Lock()
	defer l.mu.Unlock()
next:
	for line := range strings.Lines(l.b.String()) {
		for _, part := range parts {
			if !strings.Contains(line, part) {
				continue next
			}
		}
		found = append(found, line)
	}
	return found
}

func newRig(t testing.TB, p *plant, adjust ...func(*Config)) *rig {
	r := &rig{t: t, plant: p}
	config := Config{Space: p.space(), Anonymous: auth.Engineer, Version: "1.2.3", Log: zerolog.New(&r.log)}
	for _, f := range adjust {
		f(&config)
	}
	var err error
	r.server, err = New(config)
	must.NoError(t, err)
	t.Cleanup(func() {
		must.NoError(t, r.server.Shutdown(context.Background()))
		equal(t, "samplers left open", p.openSamplers(), 0)
		equal(t, "bytes left in the budget", r.server.memory.used.Load(), 0)
		equal(t, "bytes left in samplers", r.server.memory.samplers.Load(), 0)
		equal(t, "items left", r.server.counts.items.Load(), 0)
		equal(t, "panics", r.log.lines("panic"), nil)
	})
	return r
}

// simulate runs a test on a fake clock, with a client that has a session.
func simulate(t *testing.T, test func(*testing.T, *rig, *client), adjust ...func(*Config)) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, newPlant(20), adjust...)
		test(t, r, r.session())
	})
}

// listen makes the rig serve on loopback.
func (r *rig) listen() *rig {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must.NoError(r.t, err)
	r.address = listener.Addr().String()
	served := make(chan error)
	go func() { served <- r.server.Serve(listener) }()
	r.t.Cleanup(func() {
		must.NoError(r.t, r.server.Shutdown(context.Background()))
		must.NoError(r.t, <-served)
	})
	return r
}

func (r *rig) dial() net.Conn {
	if r.address == "" {
		near, far := net.Pipe()
		r.server.admit(far)
		return near
	}
	socket, err := net.Dial("tcp", r.address)
	must.NoError(r.t, err)
	return socket
}

func (r *rig) logged(parts ...string) {
	r.t.Helper()
	if lines := r.log.lines(parts...); len(lines) != 1 {
		r.t.Errorf("the log has %d lines with %q, want 1; it is:\n%s", len(lines), parts, strings.Join(r.log.lines(), ""))
	}
}

// pass lets fake time go by, and all that it sets off.
func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// eventually waits for a condition on the real clock.
func eventually(t testing.TB, what string, condition func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !condition(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func equal[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func status(t testing.TB, what string, got, want ua.StatusCode) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %s, want %s", what, fault.Name(got), fault.Name(want))
	}
}

func limit(set func(*Limits)) func(*Config) { return func(c *Config) { set(&c.Limits) } }
