package uatest

import (
	"errors"
	"slices"
	"testing"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/testkit/must"
	"opcuasim/internal/testkit/testenv"
	"opcuasim/internal/testkit/uaprobe"
)

// ReadRequest asks that many times for the value at a path of the plant.
func ReadRequest(path string, times int) *ua.ReadRequest {
	return &ua.ReadRequest{NodesToRead: slices.Repeat([]*ua.ReadValueID{uaprobe.ValueOf(ua.NewStringNodeID(2, path))}, times)}
}

// WriteRequest sets the value at a path of the plant.
func WriteRequest(path string, value *ua.Variant) *ua.WriteRequest {
	return &ua.WriteRequest{NodesToWrite: []*ua.WriteValue{{
		NodeID: ua.NewStringNodeID(2, path), AttributeID: ua.AttributeIDValue, Value: &ua.DataValue{EncodingMask: ua.DataValueValue, Value: value},
	}}}
}

// Value reads the value at a path of the plant, which must be a T.
func Value[T any](t testing.TB, c *uaprobe.Client, path string) T {
	t.Helper()
	response, err := uaprobe.Call[*ua.ReadResponse](c, ReadRequest(path, 1))
	must.NoError(t, err)
	value, ok := response.Results[0].Value.Value().(T)
	if !ok {
		t.Fatalf("%s is %v: %v", path, response.Results[0].Value.Value(), response.Results[0].Status)
	}
	return value
}

// WantRunning checks that a client is served and sees the plant go on.
func WantRunning(t testing.TB, c *uaprobe.Client) {
	t.Helper()
	first := Value[uint64](t, c, "Simulation.Cycle")
	testenv.Eventually(t, func() error {
		if Value[uint64](t, c, "Simulation.Cycle") == first {
			return errors.New("the plant stands still")
		}
		return nil
	})
}

// Answer sends a message, and returns the status of its refusal.
func Answer(c *uaprobe.Client, body []byte) error {
	if _, err := c.Send(body); err != nil {
		return err
	}
	_, response, err := c.Receive()
	if err == nil {
		_, err = uaprobe.Decode[ua.Response](response)
	}
	return err
}

// WantRefusal checks that an error is a certain status.
func WantRefusal(t testing.TB, err error, want ua.StatusCode) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Errorf("got %v\nwant %v", err, want)
	}
}
