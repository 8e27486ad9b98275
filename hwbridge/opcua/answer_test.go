package opcua

import (
	"bytes"
	"context"
	"testing"
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/testkit/bridgetest"
	"opcuasim/internal/testkit/must"
	"opcuasim/internal/testkit/uaprobe"
)

const (
	getEndpoints    = id.GetEndpointsRequest_Encoding_DefaultBinary
	createSession   = id.CreateSessionRequest_Encoding_DefaultBinary
	activateSession = id.ActivateSessionRequest_Encoding_DefaultBinary
	read            = id.ReadRequest_Encoding_DefaultBinary
	write           = id.WriteRequest_Encoding_DefaultBinary
)

var minusTwo = uaprobe.Uint32s(0xFFFFFFFE)

// oneValue is a ReadResponse with one DataValue, which holds the given Variant.
func oneValue(variant ...[]byte) []byte {
	return message(634, ua.StatusOK, uaprobe.Uint32s(1), []byte{1}, bytes.Join(variant, nil), uaprobe.Uint32s(0))
}

// survives has a connected PLC give one bad answer.
func survives(t *testing.T, policy string, signOnly bool, service uint16, answer []byte, want string) {
	t.Helper()
	plc := startPLC(t)
	r := bridgetest.Run(t, plc.device(t, policy, signOnly), "Out REAL", "In REAL")
	r.Await("In", "42.5")
	plc.replace(service, answer)
	r.AwaitEvent("hardware plc is lost, and will be tried again: ")
	r.AwaitEvent(want)
	bridgetest.AwaitEqual(t, true, func() bool { return r.Bridge.Device(0).Reconnects == 1 })
	r.Await("In", "42.5")
	if r.Bridge.Stop(); plc.sessions.Load() != 0 {
		t.Errorf("%d sessions are left open", plc.sessions.Load())
	}
}

func TestBadAnswerOnlyLosesTheDevice(t *testing.T) {
	for name, c := range map[string]struct {
		service uint16
		answer  []byte
		want    string
	}{
		"length -2":       {read, oneValue([]byte{0x86}, minusTwo), "its answer is unusable: ReadResponse: an array has the length -2 at byte 38"},
		"16 GiB":          {read, message(634, ua.StatusOK, uaprobe.Uint32s(1<<31-1)), "an array has the length 2147483647, over the limit"},
		"endless nesting": {read, oneValue(bytes.Repeat([]byte{24}, 1<<17)), "values are nested more than 100 deep"},
		"cut short":       {write, message(676, ua.StatusOK), "WriteResponse: the message ends early"},
		"another service": {write, oneValue([]byte{0}), "it is a ReadResponse instead of a WriteResponse"},
		"a request":       {read, message(read, ua.StatusOK), "the message type i=631 is not a known response"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			survives(t, "None", false, c.service, c.answer, c.want)
		})
	}
}

func TestBadAnswerOnASecureChannel(t *testing.T) {
	for mode, signOnly := range map[string]bool{"Sign": true, "SignAndEncrypt": false} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			survives(t, "Basic256Sha256", signOnly, read, oneValue([]byte{0x86}, minusTwo), "an array has the length -2")
		})
	}
}

func TestBadAnswerDuringTheLogin(t *testing.T) {
	plc := startPLC(t)
	for _, c := range []struct {
		service uint16
		answer  []byte
		want    string
	}{
		{getEndpoints, message(431, ua.StatusOK, minusTwo), "cannot reach " + plc.address + ": its answer is unusable: GetEndpointsResponse"},
		{createSession, message(464, ua.StatusOK, []byte{9}), "gives no session: its answer is unusable: CreateSessionResponse"},
		{createSession, encode(plc.session(make([]byte, 256))), "gives no session: its signature is wrong"},
		{activateSession, message(470, ua.StatusOK, minusTwo), "gives no session: its answer is unusable: ActivateSessionResponse"},
		{activateSession, message(397, ua.StatusBadUserAccessDenied), "refuses the login (BadUserAccessDenied); check user and password"},
	} {
		plc.replace(c.service, c.answer)
		bridgetest.Contains(t, plc.device(t, "Basic256Sha256", false).Driver.Open(t.Context(), nil, nil), c.want)
	}
}

func TestSessionOutlivesAFaultAndAMissingAnswer(t *testing.T) {
	plc := startPLC(t)
	d := plc.device(t, "None", false).Driver.(*driver)
	must.NoError(t, d.Open(t.Context(), nil, nil))
	defer d.Close()
	ask := func(timeout time.Duration) error {
		ctx, cancel := context.WithTimeout(t.Context(), timeout)
		defer cancel()
		_, err := d.read(ctx, []*ua.ReadValueID{valueOf(ua.NewNumericNodeID(2, 1))})
		return err
	}
	plc.replace(read, message(397, ua.StatusBadTooManyOperations)) // ServiceFault
	bridgetest.Contains(t, ask(time.Minute), "reading from "+plc.address+": BadTooManyOperations")
	plc.replace(read, message(634, ua.StatusOK, uaprobe.Uint32s(0, 0)))
	bridgetest.Contains(t, ask(time.Minute), "another number of nodes")
	plc.replace(read, nil)
	bridgetest.Contains(t, ask(10*time.Millisecond), "no answer in time")
	plc.next.Store(nil) // in case the time was up before the request left
	must.NoError(t, ask(time.Minute))
}

func TestSafeValuesGoOutAfterABadAnswer(t *testing.T) {
	plc := startPLC(t)
	d := plc.device(t, "None", false).Driver.(*driver)
	must.NoError(t, d.Open(t.Context(), nil, nil))
	defer d.Close()
	for _, answer := range [][]byte{message(676, ua.StatusOK, minusTwo), message(676, ua.StatusOK, uaprobe.Uint32s(0, 0))} {
		plc.replace(write, answer)
		bridgetest.Contains(t, d.write(t.Context(), nil, nil), "an array has the length -2")
		if plc.next.Load() != nil {
			t.Error("the request has not reached the server")
		}
	}
}

func TestShutdownEndsALogin(t *testing.T) {
	plc := startPLC(t)
	plc.replace(activateSession, nil)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	device, opened := plc.device(t, "None", false), make(chan error, 1)
	go func() { opened <- device.Driver.Open(ctx, nil, nil) }()
	bridgetest.AwaitEqual(t, nil, plc.next.Load)
	cancel()
	bridgetest.Contains(t, <-opened, "gives no session: context canceled")
}
