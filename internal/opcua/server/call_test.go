package server

import (
	"context"
	"testing"
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/space"
	"opcuasim/internal/opcua/wire"
	"opcuasim/internal/testkit/must"
)

func TestCallChecksItsArguments(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		sim, repeat := named("Sim"), named("Repeat")
		equal[any](t, "outputs", c.call(sim, repeat, "a", uint32(2)).OutputArguments[0].Value(), []string{"a", "a"})

		declared := c.get(c.follow(repeat, 0, "InputArguments").Targets[0].TargetID.NodeID).([]*ua.ExtensionObject)[1].Value.(*ua.Argument)
		equal(t, "declaration", []any{declared.Name, declared.DataType.IntID(), declared.ValueRank, declared.ArrayDimensions}, []any{"Times", uint32(7), int32(-1), []uint32{}})

		none := calling(sim, repeat)
		status(t, "null arguments", ask[*ua.CallResponse](c, none).Results[0].StatusCode, ua.StatusBadArgumentsMissing)
		none.MethodsToCall[0].InputArguments = []*ua.Variant{}
		status(t, "no arguments", ask[*ua.CallResponse](c, none).Results[0].StatusCode, ua.StatusBadArgumentsMissing)
		status(t, "too many", c.call(sim, repeat, "a", uint32(2), true).StatusCode, ua.StatusBadTooManyArguments)
		for _, wrong := range []any{int32(2), []uint32{2}, nil} {
			got := c.call(sim, repeat, "a", wrong)
			equal(t, "wrong type", append(got.InputArgumentResults, got.StatusCode), []ua.StatusCode{0, ua.StatusBadTypeMismatch, ua.StatusBadInvalidArgument})
		}
		r.logged("Call refused", "Times is UInt32, and the client gave Int32")
		status(t, "object", c.call(named("Nope"), repeat).StatusCode, ua.StatusBadNodeIDUnknown)
		status(t, "method", c.call(sim, named("Speed")).StatusCode, ua.StatusBadMethodInvalid)
		status(t, "another object's", c.call(named("Plant"), repeat).StatusCode, ua.StatusBadMethodInvalid)
		status(t, "not implemented", c.call(named("not a node"), numbered(id.AcknowledgeableConditionType_Confirm)).StatusCode, ua.StatusBadNotImplemented)

		alarm, acknowledge, comment := named("not a node"), numbered(id.AcknowledgeableConditionType_Acknowledge), ua.NewLocalizedText("seen")
		status(t, "acknowledge", c.call(alarm, acknowledge, []byte("known"), comment).StatusCode, ua.StatusOK)
		status(t, "unknown event", c.call(alarm, acknowledge, []byte("other"), comment).StatusCode, ua.StatusBadEventIDUnknown)
		status(t, "event id as text", c.call(alarm, acknowledge, "known", comment).StatusCode, ua.StatusBadInvalidArgument)
	})
}

func TestLongCall(t *testing.T) {
	wait := func(c *client) uint32 { return c.send(calling(named("Sim"), named("Wait"))) }
	simulate(t, func(t *testing.T, r *rig, c *client) {
		call := wait(c)
		equal[any](t, "state meanwhile", c.read(watchdog).Value.Value(), int32(0))
		equal(t, "answered", c.answered(call), false)
		equal(t, "cancelled with another handle", ask[*ua.CancelResponse](c, &ua.CancelRequest{RequestHandle: 999}).CancelCount, 0)
		equal(t, "cancelled", ask[*ua.CancelResponse](c, &ua.CancelRequest{RequestHandle: call}).CancelCount, 1)
		c.failed(call, ua.StatusBadRequestCancelledByClient)

		c.hint = 5 * time.Second
		c.failed(wait(c), ua.StatusBadTimeout)

		c = r.connect()
		call = wait(c.begin(c.create(1000)).activate())
		pass(time.Minute)
		for range maxRunningCalls - 1 {
			wait(c)
		}
		c.failed(wait(c), ua.StatusBadTooManyOperations)
		ask[*ua.CloseSessionResponse](c, &ua.CloseSessionRequest{})
		c.failed(call, ua.StatusBadSessionClosed)

		wait(r.session()) // ends with the server
	})
}

func TestMethodMaySwapOrPanic(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		s := r.plant.space()
		add := func(name string, run func() error) {
			s.Add(node("Sim"), id.HasComponent, space.Node{ID: node(name), Class: ua.NodeClassMethod, Method: &space.Method{
				Call: func(context.Context, space.Caller, wire.NodeID, []wire.Variant) ([]wire.Variant, error) {
					return nil, run()
				},
			}})
		}
		add("Reload", func() error { return r.swap(newPlant(1).space()) })
		add("Crash", func() error { panic("on purpose") })
		must.NoError(t, r.swap(s))

		c.refused(calling(named("Sim"), named("Crash")), ua.StatusBadInternalError)
		r.logged("on purpose")
		r.log.b.Reset()
		status(t, "reload", c.call(named("Sim"), named("Reload")).StatusCode, ua.StatusOK)
		status(t, "after the reload", c.read(valueOf(named("C1"))).Status, ua.StatusBadNodeIDUnknown)
	})
}

func (r *rig) swap(s *space.Space) error {
	return r.server.Swap(func() (*space.Space, error) { return s, nil })
}
