package server

import (
	"math"
	"testing"
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"
)

func statusChangeIn(t *testing.T, response *ua.PublishResponse) ua.StatusCode {
	t.Helper()
	if len(response.NotificationMessage.NotificationData) != 1 {
		t.Fatalf("got %d notifications, want a status change", len(response.NotificationMessage.NotificationData))
	}
	return response.NotificationMessage.NotificationData[0].Value.(*ua.StatusChangeNotification).Status
}

func TestSubscriptionParametersAreRevised(t *testing.T) {
	simulate(t, func(t *testing.T, _ *rig, c *client) {
		type timing struct {
			interval            float64
			keepAlive, lifetime uint32
		}
		for asked, want := range map[timing]timing{
			{500, 10, 2400}: {500, 10, 2400}, {500, 10, 5}: {500, 10, 30}, {1000, 0, 0}: {1000, 1, 3},
			{0, 10, 30}: {5, 10, 200}, {math.NaN(), 10, 300}: {5, 10, 300},
			{math.MaxFloat64, 10, 30}: {3_600_000, 1, 3}, {1000, math.MaxUint32, math.MaxUint32}: {1000, 3600, 10_800},
		} {
			created := ask[*ua.CreateSubscriptionResponse](c, &ua.CreateSubscriptionRequest{
				RequestedPublishingInterval: asked.interval, RequestedMaxKeepAliveCount: asked.keepAlive, RequestedLifetimeCount: asked.lifetime,
			})
			equal(t, "revised", timing{created.RevisedPublishingInterval, created.RevisedMaxKeepAliveCount, created.RevisedLifetimeCount}, want)
		}
	})
}

func TestKeepAlives(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		start := time.Now()
		sub := c.subscribe()
		next := func(what string, at time.Duration, sequence uint32, want changes) {
			t.Helper()
			message := c.expect(what, want).NotificationMessage
			equal(t, what+": time", time.Since(start), at)
			equal(t, what+": sequence number", message.SequenceNumber, sequence)
		}
		next("first cycle", interval, 1, changes{})
		next("keep-alive", 11*interval, 1, changes{})
		c.monitor(sub, watching("C0", 1, 10))
		next("first value", 12*interval, 1, changes{1: counts(0, 0)})
		next("keep-alive after data", 22*interval, 2, changes{})

		pass(15 * interval)
		next("late keep-alive", 37*interval, 2, changes{})
		r.plant.run(1)
		pass(2*interval + interval/2)
		next("late value", 39*interval+interval/2, 2, changes{1: counts(1, 1)})

		modified := ask[*ua.ModifySubscriptionResponse](c, &ua.ModifySubscriptionRequest{SubscriptionID: sub, RequestedPublishingInterval: 1000, RequestedMaxKeepAliveCount: 2})
		equal(t, "modified", []uint32{modified.RevisedMaxKeepAliveCount, modified.RevisedLifetimeCount}, []uint32{2, 6})
		next("after the change", 59*interval+interval/2, 3, changes{})
	})
}

func TestPublishResponseEqualsGopcuas(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		sub := c.subscribe()
		c.monitor(sub, watching("C0", 77, 1))
		c.publish()
		r.plant.run(1)
		source := time.Now()
		handle := c.send(&ua.PublishRequest{SubscriptionAcknowledgements: []*ua.SubscriptionAcknowledgement{
			{SubscriptionID: sub, SequenceNumber: 1}, {SubscriptionID: sub, SequenceNumber: 1}, {SubscriptionID: sub + 1, SequenceNumber: 1},
		}})
		got := c.awaitBytes(handle)
		want := &ua.PublishResponse{
			ResponseHeader: &ua.ResponseHeader{Timestamp: time.Now(), RequestHandle: handle, ServiceDiagnostics: &ua.DiagnosticInfo{}, StringTable: []string{}},
			SubscriptionID: sub, AvailableSequenceNumbers: []uint32{2},
			NotificationMessage: &ua.NotificationMessage{SequenceNumber: 2, PublishTime: time.Now(), NotificationData: []*ua.ExtensionObject{{
				EncodingMask: ua.ExtensionObjectBinary, TypeID: ua.NewFourByteExpandedNodeID(0, 811),
				Value: &ua.DataChangeNotification{DiagnosticInfos: []*ua.DiagnosticInfo{}, MonitoredItems: []*ua.MonitoredItemNotification{{
					ClientHandle: 77, Value: &ua.DataValue{EncodingMask: 0xd, Value: ua.MustVariant(int32(1)), SourceTimestamp: source, ServerTimestamp: time.Now()},
				}}},
			}}},
			Results:         []ua.StatusCode{0, ua.StatusBadSequenceNumberUnknown, ua.StatusBadSubscriptionIDInvalid},
			DiagnosticInfos: []*ua.DiagnosticInfo{},
		}
		equal(t, "bytes", got, append([]byte{1, 0, 0x3d, 3}, encode(t, want)...))
	})
}

func TestLifetime(t *testing.T) {
	simulate(t, func(t *testing.T, _ *rig, c *client) {
		sub := c.subscribe()
		for range 3 {
			pass(99 * interval)
			c.monitor(sub, watching("C0", 1, 1)) // any use renews it
		}
		pass(100 * interval)
		c.refused(&ua.RepublishRequest{SubscriptionID: sub}, ua.StatusBadSubscriptionIDInvalid)
		response := c.publish()
		equal(t, "subscription", response.SubscriptionID, sub)
		status(t, "status change", statusChangeIn(t, response), ua.StatusBadTimeout)
		c.refused(&ua.PublishRequest{}, ua.StatusBadNoSubscription)
	})
}

func TestPublishRequestQueue(t *testing.T) {
	simulate(t, func(t *testing.T, _ *rig, c *client) {
		publish := func() uint32 { return c.send(&ua.PublishRequest{}) }
		c.failed(publish(), ua.StatusBadNoSubscription)
		sub := c.subscribe()
		c.publish()

		oldest, cancelled, third := publish(), publish(), publish()
		equal(t, "answered within the limit", c.answered(oldest), false)
		fourth := publish()
		c.failed(oldest, ua.StatusBadTooManyPublishRequests)
		equal(t, "cancelled", ask[*ua.CancelResponse](c, &ua.CancelRequest{RequestHandle: cancelled}).CancelCount, 1)
		c.failed(cancelled, ua.StatusBadRequestCancelledByClient)
		deleted := ask[*ua.DeleteSubscriptionsResponse](c, &ua.DeleteSubscriptionsRequest{SubscriptionIDs: []uint32{sub, sub}})
		equal(t, "deleted", deleted.Results, []ua.StatusCode{0, ua.StatusBadSubscriptionIDInvalid})
		c.failed(third, ua.StatusBadNoSubscription)
		c.failed(fourth, ua.StatusBadNoSubscription)

		c.subscribe()
		c.hint = interval / 2
		impatient := publish()
		c.hint = 0
		c.publish()
		c.failed(impatient, ua.StatusBadTimeout)

		last := publish()
		ask[*ua.CloseSessionResponse](c, &ua.CloseSessionRequest{DeleteSubscriptions: true})
		c.failed(last, ua.StatusBadSessionClosed)
	}, limit(func(l *Limits) { l.MaxPublishRequests = 3 }))
}

func TestPriorityAndTurns(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		var subs []uint32
		for _, priority := range []uint8{1, 1, 9} {
			request := subscribing()
			request.Priority, request.MaxNotificationsPerPublish = priority, 2
			subs = append(subs, ask[*ua.CreateSubscriptionResponse](c, request).SubscriptionID)
			c.monitor(subs[len(subs)-1], watching("C0", 1, 10))
			pass(time.Millisecond)
		}
		r.plant.run(2)
		pass(interval)
		start := time.Now()
		for i, which := range []int{2, 2, 0, 1, 0, 1} {
			first := i == 0 || i == 2 || i == 3
			response := c.expect("values", map[bool]changes{true: {1: counts(0, 1)}, false: {1: counts(2, 2)}}[first])
			equal(t, "subscription and more", []any{response.SubscriptionID, response.MoreNotifications}, []any{subs[which], first})
		}
		equal(t, "time taken", time.Since(start), 0)
	})
}

func TestPublishingMode(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		sub := c.subscribe()
		enable := func(on bool) {
			results := ask[*ua.SetPublishingModeResponse](c, &ua.SetPublishingModeRequest{PublishingEnabled: on, SubscriptionIDs: []uint32{sub, 0}}).Results
			equal(t, "results", results, []ua.StatusCode{0, ua.StatusBadSubscriptionIDInvalid})
		}
		c.monitor(sub, watching("C0", 1, 10))
		enable(false)
		r.plant.run(3)
		c.expect("disabled", changes{})
		c.expect("still disabled", changes{})
		enable(true)
		c.expect("enabled", changes{1: counts(0, 3)})
	})
}

func TestRetainedMessagesAreBounded(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		sub := c.subscribe()
		c.monitor(sub, watching("C0", 1, 1))
		var last *ua.PublishResponse
		for range 103 {
			r.plant.run(1)
			last = c.publish()
		}
		available := last.AvailableSequenceNumbers
		equal(t, "available", []uint32{uint32(len(available)), available[0], available[99]}, []uint32{100, 4, 103})
		c.refused(&ua.RepublishRequest{SubscriptionID: sub, RetransmitSequenceNumber: 3}, ua.StatusBadMessageNotAvailable)
		again := ask[*ua.RepublishResponse](c, &ua.RepublishRequest{SubscriptionID: sub, RetransmitSequenceNumber: 103})
		equal(t, "republished", again.NotificationMessage, last.NotificationMessage)
	})
}

func TestSequenceNumberSkipsZero(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		number := c.subscribe()
		c.monitor(number, watching("C0", 1, 1))
		sub := r.server.subscription(number)
		sub.mu.Lock()
		sub.sequence = math.MaxUint32
		sub.unlock()
		c.publish()
		r.plant.run(1)
		equal(t, "available", c.publish().AvailableSequenceNumbers, []uint32{math.MaxUint32, 1})
	})
}

func (c *client) transfer(sub uint32, resend bool) *ua.TransferResult {
	c.t.Helper()
	return ask[*ua.TransferSubscriptionsResponse](c, &ua.TransferSubscriptionsRequest{SubscriptionIDs: []uint32{sub}, SendInitialValues: resend}).Results[0]
}

func TestTransfer(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, old *client) {
		sub := old.subscribe()
		old.monitor(sub, watching("Level", 1, 1))
		old.publish()
		waiting, spare := old.send(&ua.PublishRequest{}), old.send(&ua.PublishRequest{})
		pass(0)

		stranger := r.connect()
		create := stranger.create(0)
		create.ClientDescription.ApplicationURI = "urn:stranger"
		status(t, "another application", stranger.begin(create).activate().transfer(sub, true).StatusCode, ua.StatusBadUserAccessDenied)
		stranger.refused(&ua.ModifySubscriptionRequest{SubscriptionID: sub}, ua.StatusBadSubscriptionIDInvalid)
		status(t, "another's data", stranger.call(numbered(id.Server), numbered(id.Server_ResendData), sub).StatusCode, ua.StatusBadUserAccessDenied)

		c := r.session()
		status(t, "unknown", c.transfer(sub+100, true).StatusCode, ua.StatusBadSubscriptionIDInvalid)
		equal(t, "transfer", *c.transfer(sub, true), ua.TransferResult{AvailableSequenceNumbers: []uint32{1}})
		status(t, "told the old session", statusChangeIn(t, result[*ua.PublishResponse](old, waiting)), ua.StatusGoodSubscriptionTransferred)
		old.failed(spare, ua.StatusBadNoSubscription)
		equal(t, "sequence number", c.expect("initial values", changes{1: {0.0}}).NotificationMessage.SequenceNumber, 2)

		ask[*ua.CloseSessionResponse](c, &ua.CloseSessionRequest{})
		pass(50 * interval)
		heir := r.session()
		status(t, "from a closed session", heir.transfer(sub, false).StatusCode, ua.StatusOK)
		heir.expect("no initial values", changes{})

		ask[*ua.CloseSessionResponse](heir, &ua.CloseSessionRequest{DeleteSubscriptions: true})
		status(t, "deleted with its session", r.session().transfer(sub, false).StatusCode, ua.StatusBadSubscriptionIDInvalid)
	})
}

func TestSubscriptionLimits(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		sub := c.subscribe()
		c.subscribe()
		c.refused(subscribing(), ua.StatusBadTooManySubscriptions)
		other := r.session()
		other.subscribe()
		other.refused(subscribing(), ua.StatusBadTooManySubscriptions)

		created := c.tryMonitor(sub, watching("C0", 1, 1000), watching("C1", 2, 0), watching("C2", 3, 1))
		equal(t, "queue sizes", []uint32{created[0].RevisedQueueSize, created[1].RevisedQueueSize}, []uint32{50, 1})
		status(t, "third item", created[2].StatusCode, ua.StatusBadTooManyMonitoredItems)

		ask[*ua.CloseSessionResponse](c, &ua.CloseSessionRequest{})
		other.monitor(other.subscribe(), watching("C2", 3, 1)) // in the place of an orphan
	}, limit(func(l *Limits) {
		l.MaxSubscriptions, l.MaxSubscriptionsPerSession, l.MaxMonitoredItems, l.MaxQueueSize = 3, 2, 2, 50
	}))
}

func TestMessagesFitTheClient(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, _ *client) {
		c := r.open(8192).listen().login()
		huge := watching("", 2, 1)
		huge.ItemToMonitor = valueOf(numbered(id.OpcUa_BinarySchema))
		c.monitor(c.subscribe(), watching("C0", 1, 1000), huge)
		r.plant.run(999)
		got, messages := changes{}, 0
		for more := true; more; messages++ {
			response := c.publish()
			for handle, values := range changesIn(response.NotificationMessage) {
				got[handle] = append(got[handle], values...)
			}
			more = response.MoreNotifications
		}
		equal(t, "values", got, changes{1: counts(0, 999), 2: {ua.StatusBadEncodingLimitsExceeded}})
		equal(t, "messages", messages, 5)
	})
}
