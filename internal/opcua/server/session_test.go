package server

import (
	"testing"
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"
)

var watchdog = valueOf(numbered(id.Server_ServerStatus_State))

func TestEndpointURLsFollowTheClient(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, _ *client) {
		for asked, want := range map[string]string{
			"opc.tcp://192.168.0.7:14840":     "opc.tcp://192.168.0.7:14840",
			"opc.tcp://plant.example:4840/":   "opc.tcp://plant.example:4840",
			"opc.tcp://plant.example/UA/Path": "opc.tcp://plant.example:4840",
			"opc.tcp://[fe80::1]:4840":        "opc.tcp://[fe80::1]:4840",
			"":                                "opc.tcp://hello.example:4841",
			"not a URL":                       "opc.tcp://hello.example:4841",
		} {
			c := r.connect()
			endpoints := ask[*ua.GetEndpointsResponse](c, &ua.GetEndpointsRequest{EndpointURL: asked}).Endpoints
			equal(t, "GetEndpoints for "+asked, endpoints[0].EndpointURL, want)
			servers := ask[*ua.FindServersResponse](c, &ua.FindServersRequest{EndpointURL: asked}).Servers
			equal(t, "FindServers for "+asked, servers[0].DiscoveryURLs, []string{want})
			create := c.create(0)
			create.EndpointURL = asked
			equal(t, "CreateSession for "+asked, c.begin(create).created.ServerEndpoints, endpoints)
		}
	})
}

func TestDiscoveryFilters(t *testing.T) {
	simulate(t, func(t *testing.T, _ *rig, c *client) {
		own := c.get(numbered(id.Server_ServerArray)).([]string)
		equal(t, "own URI", len(ask[*ua.FindServersResponse](c, &ua.FindServersRequest{ServerURIs: own}).Servers), 1)
		equal(t, "other URI", ask[*ua.FindServersResponse](c, &ua.FindServersRequest{ServerURIs: []string{"urn:other"}}).Servers, []*ua.ApplicationDescription{})
		equal(t, "other transport", ask[*ua.GetEndpointsResponse](c, &ua.GetEndpointsRequest{ProfileURIs: []string{"https"}}).Endpoints, []*ua.EndpointDescription{})
	})
}

func TestSessionMustBeActivatedOnItsChannel(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, owner *client) {
		c := r.connect()
		c.refused(reading(watchdog), ua.StatusBadSessionIDInvalid)

		c.token = owner.token
		c.refused(reading(watchdog), ua.StatusBadSecureChannelIDInvalid)
		c.refused(&ua.CloseSessionRequest{}, ua.StatusBadSecureChannelIDInvalid)
		owner.read(watchdog)

		c.begin(c.create(0))
		other := r.connect()
		other.token = c.token
		other.refused(activation(nil), ua.StatusBadSecureChannelIDInvalid)
		c.refused(reading(watchdog), ua.StatusBadSessionNotActivated)
		c.refused(activation(nil), ua.StatusBadSessionIDInvalid)

		ask[*ua.CloseSessionResponse](owner, &ua.CloseSessionRequest{})
		owner.refused(reading(watchdog), ua.StatusBadSessionIDInvalid)
	})
}

func TestSessionTimeout(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, _ *client) {
		for asked, want := range map[float64]float64{0: 60_000, 1: 1000, 30_000: 30_000, 1_200_000: 1_200_000, 1e300: 3_600_000} {
			c := r.connect()
			equal(t, "revised timeout", c.begin(c.create(asked)).created.RevisedSessionTimeout, want)
		}
		c := r.connect()
		c.begin(c.create(30_000)).activate()
		for range 3 {
			pass(29 * time.Second)
			c.read(watchdog)
		}
		pass(30 * time.Second)
		c.refused(reading(watchdog), ua.StatusBadSessionIDInvalid)
		r.logged("session ended", "Test PLC", "timed out after 30s")
	})
}

func TestSessionAndSubscriptionSurviveABreak(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		sub := c.subscribe()
		c.monitor(sub, watching("C0", 1, 100))
		c.expect("before the break", changes{1: counts(0, 0)})
		c.send(&ua.PublishRequest{})
		_ = c.socket.Close()
		pass(interval)
		equal(t, "connected", r.server.Status().Clients[0].Connected, false)
		r.plant.run(5)
		pass(5 * time.Second)

		again := r.connect()
		again.token = c.token
		again.activate()
		transfer := ask[*ua.TransferSubscriptionsResponse](again, &ua.TransferSubscriptionsRequest{SubscriptionIDs: []uint32{sub}})
		equal(t, "transfer to the same session", *transfer.Results[0], ua.TransferResult{AvailableSequenceNumbers: []uint32{1}})
		kept := ask[*ua.RepublishResponse](again, &ua.RepublishRequest{SubscriptionID: sub, RetransmitSequenceNumber: 1})
		equal(t, "republished", changesIn(kept.NotificationMessage), changes{1: counts(0, 0)})
		equal(t, "sequence number", again.expect("after the break", changes{1: counts(1, 5)}).NotificationMessage.SequenceNumber, 2)
	})
}

func TestMovedSessionLeavesItsOldChannel(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, old *client) {
		old.subscribe()
		waiting := old.send(&ua.PublishRequest{})
		pass(0)
		c := r.connect()
		c.token = old.token
		c.activate().read(watchdog)
		old.failed(waiting, ua.StatusBadSecureChannelIDInvalid)
		old.refused(reading(watchdog), ua.StatusBadSecureChannelIDInvalid)
	})
}

func TestSessionLimit(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, first *client) {
		idle := r.connect()
		idle.begin(idle.create(0))
		vanishing := r.session()
		idle.refused(activation(nil), ua.StatusBadSessionIDInvalid)
		_ = vanishing.socket.Close()
		pass(time.Minute)
		c := r.connect()
		c.refused(c.create(0), ua.StatusBadTooManySessions)
		r.logged("CreateSession refused", "Test PLC", "limit of 2 sessions", "raise")
		pass(time.Second)
		c.login()
		first.read(watchdog)
	}, limit(func(l *Limits) { l.MaxSessions = 2 }))
}

func TestUnsupportedServiceKeepsTheChannel(t *testing.T) {
	simulate(t, func(_ *testing.T, r *rig, c *client) {
		c.refused(&ua.AddNodesRequest{}, ua.StatusBadServiceUnsupported)
		r.logged("AddNodes refused", "Test PLC")
		c.refused(&ua.FindServersOnNetworkRequest{}, ua.StatusBadServiceUnsupported)
		c.read(watchdog)
	})
}

func TestDiagnostics(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		sub := c.subscribe()
		c.monitor(sub, watching("C0", 1, 1), watching("C1", 2, 1))
		c.publish()
		c.refused(reading(), ua.StatusBadNothingToDo)
		r.session()
		pass(0)

		summary := c.get(numbered(id.Server_ServerDiagnostics_ServerDiagnosticsSummary)).(*ua.ExtensionObject).Value
		equal[any](t, "summary", summary, &ua.ServerDiagnosticsSummaryDataType{
			CurrentSessionCount: 2, CumulatedSessionCount: 2, CurrentSubscriptionCount: 1, CumulatedSubscriptionCount: 1,
			PublishingIntervalCount: 1, RejectedRequestsCount: 1,
		})
		equal[any](t, "sessions", c.get(numbered(id.Server_ServerDiagnostics_ServerDiagnosticsSummary_CurrentSessionCount)), uint32(2))

		d := c.get(numbered(id.Server_ServerDiagnostics_SubscriptionDiagnosticsArray)).([]*ua.ExtensionObject)[0].Value.(*ua.SubscriptionDiagnosticsDataType)
		equal(t, "subscription", []uint32{d.SubscriptionID, d.MonitoredItemCount, d.DataChangeNotificationsCount, d.UnacknowledgedMessageCount}, []uint32{sub, 2, 2, 1})

		own := func(name string) any {
			return c.get(c.follow(c.created.SessionID, 0, "SessionDiagnostics", name).Targets[0].TargetID.NodeID)
		}
		equal[any](t, "reads", own("ReadCount").(*ua.ExtensionObject).Value, &ua.ServiceCounterDataType{TotalCount: 4, ErrorCount: 1})
		equal[any](t, "paths", own("TranslateBrowsePathsToNodeIdsCount").(*ua.ExtensionObject).Value, &ua.ServiceCounterDataType{TotalCount: 2})
		equal[any](t, "name", own("SessionName"), "line 1")
		equal[any](t, "items", own("CurrentMonitoredItemsCount"), uint32(2))

		client := r.server.Status().Clients[0]
		equal(t, "status", []any{client.Name, client.Security, client.Subscriptions, client.Items, client.LastRefusal.Status}, []any{"Test PLC", "None", 1, 2, "BadNothingToDo"})
	})
}
