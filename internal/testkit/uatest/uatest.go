// Package uatest has the steps that tests take with a uaprobe client against a
// running plant. A step that fails ends the test, and connections close with it.
package uatest

import (
	"net"
	"strings"
	"testing"
	"time"

	"opcuasim/internal/testkit/must"
	"opcuasim/internal/testkit/uaprobe"
)

// Plant is a plant file with something for each role, and an array of several chunks.
const Plant = `
[variables]
SetPoint = { type = "REAL", value = 50.0 }
Table    = { type = "ARRAY[1..3000] OF LREAL" }

[blocks.Gen]
type = "fbGenerator"
Amp  = 1.0
Per  = 7.31
`

// Channel opens a channel.
func Channel(t testing.TB, url string, options uaprobe.Options) *uaprobe.Client {
	t.Helper()
	c, err := uaprobe.Dial(url, options)
	must.NoError(t, err)
	t.Cleanup(c.Close)
	return c
}

// Session opens a channel and an anonymous session.
func Session(t testing.TB, url string, options uaprobe.Options) *uaprobe.Client {
	t.Helper()
	c := Channel(t, url, options)
	must.NoError(t, c.Login("", ""))
	return c
}

// Socket connects and sends nothing.
func Socket(t testing.TB, url string) *uaprobe.Client {
	t.Helper()
	conn, err := net.Dial("tcp", strings.TrimPrefix(url, "opc.tcp://"))
	must.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	must.NoError(t, conn.SetDeadline(time.Now().Add(90*time.Second)))
	return uaprobe.New(conn, uaprobe.Options{})
}
