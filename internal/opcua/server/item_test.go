package server

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/space"
	"opcuasim/internal/opcua/wire"
	"opcuasim/internal/testkit/must"
)

// overflow is Good with InfoType DataValue and the Overflow bit (OPC 10000-4, 7.39.1).
const overflow = ua.StatusCode(1<<10 | 1<<7)

func changed(item *ua.MonitoredItemCreateRequest, change func(*ua.MonitoringParameters)) *ua.MonitoredItemCreateRequest {
	change(item.RequestedParameters)
	return item
}

func filtered[F any](name string, handle uint32, filter *F) *ua.MonitoredItemCreateRequest {
	return changed(watching(name, handle, 100), func(p *ua.MonitoringParameters) { p.Filter = ua.NewExtensionObject(filter) })
}

func keepingOldest(p *ua.MonitoringParameters) { p.DiscardOldest = false }

func deadband(kind ua.DeadbandType, value float64) *ua.DataChangeFilter {
	return &ua.DataChangeFilter{Trigger: ua.DataChangeTriggerStatusValue, DeadbandType: uint32(kind), DeadbandValue: value}
}

func (c *client) modify(sub, item uint32, to *ua.MonitoredItemCreateRequest) *ua.MonitoredItemModifyResult {
	c.t.Helper()
	return ask[*ua.ModifyMonitoredItemsResponse](c, &ua.ModifyMonitoredItemsRequest{
		SubscriptionID: sub, ItemsToModify: []*ua.MonitoredItemModifyRequest{{MonitoredItemID: item, RequestedParameters: to.RequestedParameters}},
	}).Results[0]
}

func (c *client) setMode(sub uint32, mode ua.MonitoringMode, items ...uint32) []ua.StatusCode {
	c.t.Helper()
	return ask[*ua.SetMonitoringModeResponse](c, &ua.SetMonitoringModeRequest{SubscriptionID: sub, MonitoringMode: mode, MonitoredItemIDs: items}).Results
}

func (c *client) unmonitor(sub uint32, items ...uint32) []ua.StatusCode {
	c.t.Helper()
	return ask[*ua.DeleteMonitoredItemsResponse](c, &ua.DeleteMonitoredItemsRequest{SubscriptionID: sub, MonitoredItemIDs: items}).Results
}

func TestQueueOverflow(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		sub := c.subscribe()
		c.monitor(sub, watching("C0", 1, 3), changed(watching("C0", 2, 3), keepingOldest), watching("C0", 3, 1), changed(watching("C0", 4, 1), keepingOldest), watching("C0", 5, 7))
		r.plant.run(6)
		pass(interval)
		c.expect("overflow", changes{
			1: {int32(4), overflow, int32(5), int32(6)}, 2: {int32(0), int32(1), int32(6), overflow}, 3: counts(6, 6), 4: counts(6, 6), 5: counts(0, 6),
		})
	})
}

func TestSamplesLostInThePlantShowAsOverflow(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		c.monitor(c.subscribe(), watching("C0", 1, 10))
		c.publish()
		r.plant.run(1)
		r.plant.mu.Lock()
		r.plant.samplers[0].lost = true
		r.plant.mu.Unlock()
		c.expect("after a loss", changes{1: {int32(1), overflow}})
	})
}

// With equal intervals and a queue of one, jitter now and then puts two samples
// in one publishing cycle.
func TestJitterLosesNoSample(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		slow := func(p *ua.MonitoringParameters) { p.SamplingInterval = 100 }
		c.monitor(c.subscribe(), changed(watching("C0", 1, 1), slow), changed(watching("C1", 2, 1), slow))
		c.publish()
		first, second := c.send(&ua.PublishRequest{}), c.send(&ua.PublishRequest{})
		r.plant.run(20)
		equal(t, "first", changesIn(result[*ua.PublishResponse](c, first).NotificationMessage), changes{1: counts(10, 10), 2: counts(10, 10)})
		equal(t, "second", changesIn(result[*ua.PublishResponse](c, second).NotificationMessage), changes{1: counts(20, 20), 2: counts(20, 20)})
	})
}

func TestSamplingIntervals(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		sub := c.subscribe()
		every := func(name string, handle uint32, ms float64) float64 {
			return c.tryMonitor(sub, changed(watching(name, handle, 100), func(p *ua.MonitoringParameters) { p.SamplingInterval = ms }))[0].RevisedSamplingInterval
		}
		equal(t, "revised", []float64{every("C0", 1, 0), every("C0", 2, 25), every("C0", 3, -1), every("C0", 4, 1e12), every("Speed", 5, 0)}, []float64{10, 30, 100, 3_600_000, 20})
		r.plant.run(10)
		for _, speed := range []float64{2, 3} {
			c.put(writeOf("Speed", speed))
			pass(20 * time.Millisecond)
		}
		c.expect("samples", changes{1: counts(0, 10), 2: {int32(0), int32(3), int32(6), int32(9)}, 3: {int32(0), int32(10)}, 4: counts(0, 0), 5: {1.0, 2.0, 3.0}})

		for i := range 500 {
			if asked := float64(1000 + 10*i); every("C1", 6, asked) < asked {
				t.Errorf("%v ms was shortened", asked)
			}
		}
		if n := r.plant.openSamplers(); n > 60 {
			t.Errorf("500 intervals take %d samplers", n)
		}
	})
}

func TestDataChangeFilters(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		part := watching("Table", 6, 100)
		part.ItemToMonitor.IndexRange = "0:1"
		c.monitor(c.subscribe(),
			filtered("Level", 1, deadband(ua.DeadbandTypeAbsolute, 5)), filtered("Level", 2, deadband(ua.DeadbandTypePercent, 5)),
			filtered("Level", 3, &ua.DataChangeFilter{Trigger: ua.DataChangeTriggerStatus}), watching("Level", 4, 100),
			filtered("Table", 5, deadband(ua.DeadbandTypeAbsolute, 2)), part)
		for _, level := range []float64{3, 5, 6, 6, 11, 0.5} {
			r.plant.set("Level", wire.Of(level), ua.StatusOK)
		}
		forced, failed := ua.StatusGoodLocalOverride, ua.StatusBadSensorFailure
		r.plant.set("Level", wire.Of(0.5), forced)
		r.plant.set("Level", wire.Of(50.0), failed)
		r.plant.set("Level", wire.Of(90.0), failed)
		r.plant.set("Table", wire.Slice([]int16{10, 11, 12, 13, 17}), ua.StatusOK)
		r.plant.set("Table", wire.Slice([]int16{12, 11, 12, 13, 17}), ua.StatusOK)
		c.expect("filtered", changes{
			1: {0.0, 6.0, 0.5, 0.5, forced, failed}, 2: {0.0, 11.0, 0.5, 0.5, forced, failed},
			3: {0.0, 0.5, forced, failed}, 4: {0.0, 3.0, 5.0, 6.0, 11.0, 0.5, 0.5, forced, failed},
			5: {[]int16{10, 11, 12, 13, 14}, []int16{10, 11, 12, 13, 17}}, 6: {[]int16{10, 11}, []int16{12, 11}},
		})
	})
	simulate(t, func(t *testing.T, r *rig, c *client) {
		c.monitor(c.subscribe(), filtered("Valve", 1, &ua.DataChangeFilter{Trigger: ua.DataChangeTriggerStatusValueTimestamp}))
		r.plant.run(2)
		c.expect("every timestamp", changes{1: {false, false, false}})
		equal(t, "the sampler was asked for them", r.plant.samplers[0].Unchanged, true)
	})
}

func TestDeadbandCorners(t *testing.T) {
	for _, test := range []struct {
		a, b wire.Variant
		want bool
	}{
		{wire.Of(int64(1 << 62)), wire.Of(int64(1<<62 + 3)), true}, {wire.Of(int64(math.MinInt64)), wire.Of(int64(math.MaxInt64)), true},
		{wire.Of(uint64(math.MaxUint64)), wire.Of(uint64(math.MaxUint64 - 2)), false}, {wire.Of(int8(-1)), wire.Of(int8(1)), false},
		{wire.Of(1.0), wire.Of(math.NaN()), true}, {wire.Of(math.Inf(1)), wire.Of(1.0), true},
	} {
		equal(t, fmt.Sprint(test.a, " to ", test.b), exceeds(test.a, test.b, 2), test.want)
	}
}

func TestItemRefusals(t *testing.T) {
	simulate(t, func(t *testing.T, _ *rig, c *client) {
		sub := c.subscribe()
		mode, indexes, name := watching("C0", 0, 1), watching("Table", 0, 1), filtered("C0", 0, deadband(0, 0))
		mode.MonitoringMode, indexes.ItemToMonitor.IndexRange, name.ItemToMonitor.AttributeID = 3, "1:1", ua.AttributeIDDisplayName
		for item, want := range map[*ua.MonitoredItemCreateRequest]ua.StatusCode{
			watching("Nope", 0, 1): ua.StatusBadNodeIDUnknown, watching("Plant", 0, 1): ua.StatusBadAttributeIDInvalid,
			mode: ua.StatusBadMonitoringModeInvalid, indexes: ua.StatusBadIndexRangeInvalid, name: ua.StatusBadFilterNotAllowed,
			filtered("Label", 0, deadband(ua.DeadbandTypeAbsolute, 1)):                                                                  ua.StatusBadFilterNotAllowed,
			filtered("Level", 0, deadband(ua.DeadbandTypeAbsolute, -1)):                                                                 ua.StatusBadDeadbandFilterInvalid,
			filtered("Level", 0, deadband(ua.DeadbandTypePercent, 101)):                                                                 ua.StatusBadDeadbandFilterInvalid,
			filtered("C0", 0, deadband(ua.DeadbandTypePercent, 1)):                                                                      ua.StatusBadDeadbandFilterInvalid,
			filtered("C0", 0, &ua.DataChangeFilter{Trigger: 3}):                                                                         ua.StatusBadMonitoredItemFilterInvalid,
			filtered("C0", 0, selecting("Message")):                                                                                     ua.StatusBadFilterNotAllowed,
			filtered("C0", 0, &ua.AggregateFilter{AggregateType: numbered(2342), AggregateConfiguration: &ua.AggregateConfiguration{}}): ua.StatusBadMonitoredItemFilterUnsupported,
		} {
			status(t, fmt.Sprint(item.ItemToMonitor), c.tryMonitor(sub, item)[0].StatusCode, want)
		}
		c.refused(&ua.CreateMonitoredItemsRequest{SubscriptionID: sub}, ua.StatusBadNothingToDo)
		c.refused(&ua.CreateMonitoredItemsRequest{SubscriptionID: sub + 1}, ua.StatusBadSubscriptionIDInvalid)
		c.refused(&ua.SetMonitoringModeRequest{SubscriptionID: sub, MonitoringMode: 3, MonitoredItemIDs: []uint32{1}}, ua.StatusBadMonitoringModeInvalid)
		status(t, "modify", c.modify(sub, 99, mode).StatusCode, ua.StatusBadMonitoredItemIDInvalid)
		c.expect("nothing was created", changes{})
	})
}

func TestModifyItems(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		sub := c.subscribe()
		ids := c.monitor(sub, watching("C0", 1, 10), watching("C0", 2, 10), watching("C0", 3, 10), filtered("Level", 4, deadband(1, 5)))
		r.plant.run(3)
		r.plant.set("Level", wire.Of(2.0), ua.StatusOK)
		c.modify(sub, ids[0], watching("", 11, 2))
		c.modify(sub, ids[1], changed(watching("", 12, 2), keepingOldest))
		c.modify(sub, ids[3], filtered("", 14, deadband(1, 1)))
		slower := c.modify(sub, ids[2], changed(watching("", 13, 10), func(p *ua.MonitoringParameters) { p.SamplingInterval = 45 }))
		equal(t, "revised", slower.RevisedSamplingInterval, 50)
		status(t, "faulty", c.modify(sub, ids[2], filtered("", 99, deadband(2, 1))).StatusCode, ua.StatusBadDeadbandFilterInvalid)
		response := c.expect("shrunk", changes{11: {int32(3), overflow, int32(4)}, 12: {int32(0), int32(4), overflow}, 13: counts(0, 4), 14: {0.0, 2.0}})
		equal(t, "timestamps", notifications(response.NotificationMessage)[0].Value.Has(ua.DataValueServerTimestamp), false)
		r.plant.run(2)
		c.expect("slower", changes{11: counts(5, 6), 12: counts(5, 6), 13: counts(5, 5)})
	})
}

func TestMonitoringModes(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		sub := c.subscribe()
		ids := c.monitor(sub, watching("C0", 1, 10), watching("C1", 2, 10), watching("Level", 3, 10), watching("C2", 4, 10))
		equal(t, "results", c.setMode(sub, ua.MonitoringModeSampling, ids[0], 99), []ua.StatusCode{0, ua.StatusBadMonitoredItemIDInvalid})
		c.setMode(sub, ua.MonitoringModeDisabled, ids[1], ids[2])
		equal(t, "deleted", c.unmonitor(sub, ids[3], ids[3]), []ua.StatusCode{0, ua.StatusBadMonitoredItemIDInvalid})
		r.plant.run(2)
		c.expect("none reports", changes{})
		c.setMode(sub, ua.MonitoringModeReporting, ids[0], ids[1], ids[1], ids[2])
		r.plant.run(1)
		c.expect("all report", changes{1: counts(0, 3), 2: counts(2, 3), 3: {0.0}})

		server := numbered(id.Server)
		listed := c.call(server, numbered(id.Server_GetMonitoredItems), sub).OutputArguments
		equal(t, "GetMonitoredItems", []any{listed[0].Value(), listed[1].Value()}, []any{ids[:3], []uint32{1, 2, 3}})
		status(t, "unknown", c.call(server, numbered(id.Server_GetMonitoredItems), sub+1).StatusCode, ua.StatusBadSubscriptionIDInvalid)
		c.setMode(sub, ua.MonitoringModeSampling, ids[0])
		r.plant.run(1)
		c.call(server, numbered(id.Server_ResendData), sub)
		c.expect("ResendData", changes{2: counts(4, 4), 3: {0.0}})
	})
}

func TestTriggering(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		sub := c.subscribe()
		ids := c.monitor(sub, watching("Valve", 1, 1), watching("C0", 2, 1), watching("C1", 3, 1))
		c.setMode(sub, ua.MonitoringModeSampling, ids[1])
		c.setMode(sub, ua.MonitoringModeDisabled, ids[2])
		link := func(add, remove []uint32) *ua.SetTriggeringResponse {
			return ask[*ua.SetTriggeringResponse](c, &ua.SetTriggeringRequest{SubscriptionID: sub, TriggeringItemID: ids[0], LinksToAdd: add, LinksToRemove: remove})
		}
		invalid := ua.StatusBadMonitoredItemIDInvalid
		linked := link([]uint32{ids[1], ids[2], 99}, ids[1:2])
		equal(t, "results", append(linked.AddResults, linked.RemoveResults...), []ua.StatusCode{0, 0, invalid, invalid})
		c.refused(&ua.SetTriggeringRequest{SubscriptionID: sub, TriggeringItemID: 99, LinksToAdd: ids}, invalid)
		c.expect("before the link", changes{1: {false}})
		r.plant.run(2)
		c.expect("not triggered", changes{})
		r.plant.set("Valve", wire.Of(true), ua.StatusOK)
		c.expect("triggered", changes{1: {true}, 2: counts(3, 3)})

		c.setMode(sub, ua.MonitoringModeSampling, ids[0])
		r.plant.set("Valve", wire.Of(false), ua.StatusOK)
		c.expect("by an item that only samples", changes{2: counts(4, 4)})
		equal(t, "removed", link(nil, ids[1:2]).RemoveResults, []ua.StatusCode{0})
		r.plant.set("Valve", wire.Of(true), ua.StatusOK)
		c.expect("unlinked", changes{})
		c.unmonitor(sub, ids[2])
		equal(t, "gone with its item", link(nil, ids[2:]).RemoveResults, []ua.StatusCode{invalid})
	})
}

func TestItemsAddedOneByOneLoseNothingAndStayCheap(t *testing.T) {
	const n = 256
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, newPlant(n))
		c := r.session()
		sub := c.subscribe()
		var ids []uint32
		for i := range uint32(n) {
			ids = append(ids, c.monitor(sub, watching(fmt.Sprint("C", i), i, 1000))...)
			if r.plant.run(1); r.plant.openSamplers() > 9 {
				t.Fatalf("%d items take %d samplers", i+1, r.plant.openSamplers())
			}
		}
		if r.plant.sampled > 8*n {
			t.Errorf("%d items were passed to samplers %d times", n, r.plant.sampled)
		}
		want := changes{}
		for i, item := range ids {
			if i%16 == 0 {
				want[uint32(i)] = counts(int32(i), 2*n)
			} else {
				c.unmonitor(sub, item)
			}
			r.plant.run(1)
		}
		c.expect("every cycle", want)
		if sampled := len(r.plant.samplers[0].Nodes); sampled > 2*len(want) {
			t.Errorf("%d variables are sampled for %d items", sampled, len(want))
		}
	})
}

// Cycles that run while a sampler takes over are seen by it, and also by the
// first Read or the sampler before.
func TestOverlappingSamplesComeOnceAndInOrder(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		r.plant.overlap = 3
		sub := c.subscribe()
		c.monitor(sub, watching("C0", 1, 100))
		c.monitor(sub, watching("C1", 2, 100))
		r.plant.run(1)
		c.expect("values", changes{1: counts(3, 7), 2: counts(6, 7)})
	})
}

func TestSwap(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		sub := c.subscribe()
		c.monitor(sub, watching("C0", 1, 10), watching("C9", 2, 10), watching("Level", 3, 10), eventItem(numbered(id.Server), 4, selecting("EventType")))
		c.publish()
		page := c.browseAll(1, browsing(named("Plant"), 0))[0].ContinuationPoint

		faulty := errors.New("faulty")
		equal(t, "error", r.server.Swap(func() (*space.Space, error) { return nil, faulty }), faulty)
		r.plant.run(1)
		smaller := newPlant(1)
		smaller.run(7)
		must.NoError(t, r.swap(smaller.space()))
		smaller.run(1)
		response := c.expect("after the swap", changes{1: {int32(1), int32(7), int32(8)}, 2: {int32(1), ua.StatusBadNodeIDUnknown}})
		equal(t, "events", eventsIn(response), []string{"4: i=2133"})
		equal(t, "old samplers", r.plant.openSamplers(), 0)
		status(t, "old continuation point", c.browseNext(page, false).StatusCode, ua.StatusBadContinuationPointInvalid)

		must.NoError(t, r.swap(r.plant.space()))
		c.expect("back again", changes{1: counts(1, 1), 2: counts(1, 1)})
	})
}

func TestSwapToAnotherRange(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		c.monitor(c.subscribe(), filtered("Level", 1, deadband(ua.DeadbandTypePercent, 5)), watching("Level", 2, 1), watching("Valve", 3, 1))
		c.publish()
		r.plant.span = 10
		must.NoError(t, r.swap(r.plant.space()))
		r.plant.set("Level", wire.Of(2.0), ua.StatusOK)
		const semantics = ua.StatusCode(1 << 14)
		c.expect("new range", changes{1: {0.0, semantics, 2.0}, 2: {2.0, semantics}})
	})
}

func TestLargeValuesCountTowardTheBudget(t *testing.T) {
	simulate(t, func(t *testing.T, _ *rig, c *client) {
		item := watching("", 1, 1)
		item.ItemToMonitor = valueOf(numbered(id.Server_ServerDiagnostics_SubscriptionDiagnosticsArray))
		created := c.tryMonitor(c.subscribe(), slices.Repeat([]*ua.MonitoredItemCreateRequest{item}, 20)...)
		status(t, "first", created[0].StatusCode, ua.StatusOK)
		status(t, "last", created[19].StatusCode, ua.StatusBadOutOfMemory)
	}, limit(func(l *Limits) { l.MaxBufferedBytes = 1 << 20 }))
}

func TestSamplersCountTowardTheBudget(t *testing.T) {
	const budget, wish = 1 << 20, 64 << 10
	simulate(t, func(t *testing.T, r *rig, c *client) {
		r.plant.bufferSize = wish
		for range 50 {
			c.monitor(c.subscribe(), watching("C0", 1, 1))
		}
		total := 0
		for _, s := range r.plant.samplers {
			total += s.size
		}
		if first := r.plant.samplers[0].size; first != wish || total > budget/2 {
			t.Errorf("the first sampler has %d bytes, and all together %d", first, total)
		}
		r.plant.nodes[r.plant.handles["C1"]].Size = budget / 8
		status(t, "a large value", c.tryMonitor(c.subscribe(), watching("C1", 1, 1))[0].StatusCode, ua.StatusBadOutOfMemory)
	}, limit(func(l *Limits) { l.MaxBufferedBytes = budget }))
}

func TestSpareBuffersCountTowardTheBudget(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		sub := c.subscribe()
		c.monitor(sub, watching("C0", 1, 1))
		first := c.publish().NotificationMessage.SequenceNumber
		held := r.server.memory.used.Load()
		next := c.send(&ua.PublishRequest{SubscriptionAcknowledgements: []*ua.SubscriptionAcknowledgement{{SubscriptionID: sub, SequenceNumber: first}}})
		pass(0)
		if used := r.server.memory.used.Load(); held == 0 || used != held {
			t.Errorf("the message took %d bytes, and its buffer now takes %d", held, used)
		}
		c.await(next)
		equal(t, "bytes after a keep-alive", r.server.memory.used.Load(), 0)
	})
}

func TestMemoryIsBounded(t *testing.T) {
	const budget = 200_000
	simulate(t, func(t *testing.T, r *rig, hog *client) {
		hog.monitor(hog.subscribe(), watching("C0", 1, 100_000), watching("C1", 2, 100_000))
		r.plant.run(10_000)
		pass(interval)
		if used := r.server.memory.used.Load(); used < budget/4 || used > budget/2 {
			t.Errorf("a client that does not publish holds %d of %d bytes", used, budget)
		}
		c := r.session()
		c.monitor(c.subscribe(), watching("C0", 1, 1000))
		r.plant.run(200)
		c.expect("another client", changes{1: counts(10_000, 10_200)})
		pass(0)
		got := changesIn(hog.publish().NotificationMessage)[1]
		equal(t, "overflow and newest value", []any{got[1], got[len(got)-1]}, []any{overflow, int32(10_200)})
	}, limit(func(l *Limits) { l.MaxBufferedBytes = budget }))
}
