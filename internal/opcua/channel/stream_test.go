package channel

import (
	"bytes"
	"errors"
	"io"
	"net"
	"os"
	"testing"
	"time"
)

func tcpPair(t *testing.T) (near, far net.Conn) {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	if far, err = net.Dial("tcp", listener.Addr().String()); err == nil {
		near, err = listener.Accept()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = near.Close(), far.Close() })
	return near, far
}

func TestStreamCarriesMoreThanTheSocketHoldsAndThenEnds(t *testing.T) {
	near, far := tcpPair(t)
	sent, written := bytes.Repeat(noise(65_537), 256), make(chan error, 1)
	go func() {
		_, err := streamOf(far).Write(sent)
		written <- errors.Join(err, far.Close())
	}()
	got, err := io.ReadAll(streamOf(near))
	if err := errors.Join(err, <-written); err != nil || !bytes.Equal(got, sent) {
		t.Errorf("got %d of %d bytes: %v", len(got), len(sent), err)
	}
}

func TestStreamAllocatesNothingAndKeepsDeadlines(t *testing.T) {
	near, far := tcpPair(t)
	in, out, buf := streamOf(near), streamOf(far), make([]byte, 1)
	if n := testing.AllocsPerRun(100, func() {
		_, _ = out.Write(buf)
		if n, err := in.Read(buf); n != 1 {
			t.Fatal(n, err)
		}
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
	_ = near.SetReadDeadline(time.Now().Add(time.Millisecond))
	if _, err := in.Read(buf); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("a read past the deadline gives %v", err)
	}
}
