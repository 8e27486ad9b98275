package nodes

import (
	"context"
	"net"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gopcua/opcua"
	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"opcuasim/engine"
	"opcuasim/iec"
)

// connect serves the rig on loopback, and returns gopcua's client.
func (r rig) connect() *opcua.Client {
	r.t.Helper()
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	go func() { _ = r.Serve(listener) }()
	client := must(opcua.NewClient("opc.tcp://"+listener.Addr().String(), opcua.AutoReconnect(false), opcua.RequestTimeout(time.Minute)))
	if err := client.Connect(r.t.Context()); err != nil {
		r.t.Fatal(err)
	}
	r.t.Cleanup(func() { _ = client.Close(context.Background()) })
	return client
}

func TestHardwareVariablesAreLiveAndReadOnly(t *testing.T) {
	r := newRig(t, engine.Spec{})
	var count atomic.Uint64
	r.SetHardware([]HardwareVariable{{Path: "rack.Bus.Errors", Get: func() iec.Value { return iec.FromBits(iec.UDINT, count.Load()) }}})
	r.reload(farmPlant)
	client, node := r.connect(), ua.NewStringNodeID(2, "Hardware.rack.Bus.Errors")
	count.Store(7)
	if got := must(client.Node(node).Value(t.Context())).Value(); got != uint32(7) {
		t.Errorf("read %#v", got)
	}
	written := must(client.Write(t.Context(), &ua.WriteRequest{NodesToWrite: []*ua.WriteValue{{
		NodeID: node, AttributeID: ua.AttributeIDValue, Value: &ua.DataValue{EncodingMask: ua.DataValueValue, Value: ua.MustVariant(uint32(1))},
	}}}))
	if written.Results[0] != ua.StatusBadNotWritable {
		t.Errorf("a write gives %v", written.Results[0])
	}
}

func TestEventsReachTheObjectsAboveTheirSource(t *testing.T) {
	r := newRig(t, engine.Spec{})
	r.SetHardware([]HardwareVariable{{Path: "rack.Up", Get: func() iec.Value { return iec.FromBool(true) }}})
	notifications := make(chan *opcua.PublishNotificationData, 8)
	subscription := must(r.connect().Subscribe(t.Context(), &opcua.SubscriptionParameters{Interval: 10 * time.Millisecond}, notifications))
	filter := &ua.EventFilter{WhereClause: &ua.ContentFilter{}, SelectClauses: []*ua.SimpleAttributeOperand{{
		TypeDefinitionID: ua.NewNumericNodeID(0, id.BaseEventType), BrowsePath: []*ua.QualifiedName{{Name: "Message"}}, AttributeID: ua.AttributeIDValue,
	}}}
	for _, c := range []struct {
		object, message string
		raise           func(message string)
	}{
		{"Hardware", "rack is lost", func(message string) { r.RaiseHardware("rack", message, 800) }},
		{"Simulation", "3 cycles ended late", func(message string) { r.relay(engine.Event{Kind: engine.Overrun, Message: message}) }},
	} {
		item := opcua.NewMonitoredItemCreateRequestWithDefaults(ua.NewStringNodeID(2, c.object), ua.AttributeIDEventNotifier, 1)
		item.RequestedParameters.Filter = ua.NewExtensionObject(filter)
		must(subscription.Monitor(t.Context(), ua.TimestampsToReturnBoth, item))
		c.raise(c.message)
		select {
		case n := <-notifications:
			if list, ok := n.Value.(*ua.EventNotificationList); !ok || list.Events[0].EventFields[0].String() != c.message {
				t.Errorf("%s reports %+v", c.object, n)
			}
		case <-time.After(time.Minute):
			t.Fatalf("%s reports no event", c.object)
		}
	}
}

func TestWithoutAControlThereAreNoSnapshots(t *testing.T) {
	client := newRig(t, engine.Spec{}).connect()
	result := must(client.Call(t.Context(), &ua.CallMethodRequest{
		ObjectID: ua.NewStringNodeID(2, "Simulation"), MethodID: ua.NewStringNodeID(2, "Simulation.SaveSnapshot"),
		InputArguments: []*ua.Variant{ua.MustVariant("a")},
	}))
	if result.StatusCode != ua.StatusBadNotSupported {
		t.Errorf("got %v", result.StatusCode)
	}
}
