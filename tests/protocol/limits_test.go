package protocol

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/testkit/must"
	"opcuasim/internal/testkit/program"
	"opcuasim/internal/testkit/uaprobe"
	"opcuasim/internal/testkit/uatest"
)

func serveLimited(t *testing.T, limits ...string) *program.Server {
	t.Helper()
	return program.ServeSecured(t, uatest.Plant+"[server.limits]\n"+strings.Join(limits, "\n"), nil, nil)
}

func TestLimitsOnMessages(t *testing.T) {
	t.Parallel()
	s := serveLimited(t, "message_size = 50_000", "chunk_count = 4", "array_length = 3000", "string_length = 500", "nesting = 5", "nodes_per_request = 2000")
	nested := func(depth int) ua.Request {
		v := ua.MustVariant(float32(1))
		for range depth - 2 { // the DataValue and the innermost Variant count too
			v = ua.MustVariant([]*ua.Variant{v})
		}
		return uatest.WriteRequest("SetPoint", v)
	}
	write := func(value any) ua.Request { return uatest.WriteRequest("Table", ua.MustVariant(value)) }
	shortRead := func(n int) ua.Request {
		return &ua.ReadRequest{TimestampsToReturn: ua.TimestampsToReturnNeither, NodesToRead: slices.Repeat([]*ua.ReadValueID{uaprobe.ValueOf(ua.NewTwoByteNodeID(85))}, n)}
	}
	for name, c := range map[string]struct {
		options      uaprobe.Options
		within, past ua.Request
		want         ua.StatusCode
	}{
		"message size":      {uaprobe.Options{}, uatest.ReadRequest("SetPoint", 1500), uatest.ReadRequest("SetPoint", 1900), ua.StatusBadRequestTooLarge},
		"chunk count":       {uaprobe.Options{BufferSize: 8192}, uatest.ReadRequest("SetPoint", 1000), uatest.ReadRequest("SetPoint", 1300), ua.StatusBadRequestTooLarge},
		"array length":      {uaprobe.Options{}, write(make([]float64, 3000)), write(make([]float64, 3001)), ua.StatusBadEncodingLimitsExceeded},
		"string length":     {uaprobe.Options{}, write(strings.Repeat("x", 500)), write(strings.Repeat("x", 501)), ua.StatusBadEncodingLimitsExceeded},
		"nesting":           {uaprobe.Options{}, nested(4), nested(7), ua.StatusBadEncodingLimitsExceeded},
		"nodes per request": {uaprobe.Options{}, shortRead(2000), shortRead(2001), ua.StatusBadTooManyOperations},
		"response size":     {uaprobe.Options{}, uatest.ReadRequest("Table", 2), uatest.ReadRequest("Table", 3), ua.StatusBadResponseTooLarge},
		"the client's size": {uaprobe.Options{BufferSize: 8192, MaxMessageSize: 8192}, uatest.ReadRequest("SetPoint", 1), uatest.ReadRequest("Table", 1), ua.StatusBadResponseTooLarge},
	} {
		t.Run(name, func(t *testing.T) {
			client := uatest.Session(t, s.URL, c.options)
			must.NoError(t, uatest.Answer(client, client.Encode(c.within)))
			uatest.WantRefusal(t, uatest.Answer(client, client.Encode(c.past)), c.want)
		})
	}
}

func TestLimitsOnClients(t *testing.T) {
	t.Parallel()
	s := serveLimited(t, "connections = 3", "sessions = 2", "subscriptions = 1", "monitored_items = 2", "publish_requests = 2", `handshake_timeout = "1h"`)
	first, second := uatest.Session(t, s.URL, uaprobe.Options{}), uatest.Session(t, s.URL, uaprobe.Options{})
	uatest.WantRefusal(t, uatest.Channel(t, s.URL, uaprobe.Options{}).CreateSession(), ua.StatusBadTooManySessions)
	uatest.WantRefusal(t, uatest.Socket(t, s.URL).Hello(), ua.StatusBadTCPServerTooBusy)
	s.AwaitLog(t, "limit of 3 connections")

	// An interval of an hour leaves Publish requests waiting.
	subscribe := &ua.CreateSubscriptionRequest{RequestedPublishingInterval: 3_600_000, PublishingEnabled: true}
	subscription, err := uaprobe.Call[*ua.CreateSubscriptionResponse](first, subscribe)
	must.NoError(t, err)
	uatest.WantRefusal(t, uatest.Answer(second, second.Encode(subscribe)), ua.StatusBadTooManySubscriptions)

	item := &ua.MonitoredItemCreateRequest{
		ItemToMonitor: uaprobe.ValueOf(ua.NewStringNodeID(2, "SetPoint")), MonitoringMode: ua.MonitoringModeReporting, RequestedParameters: &ua.MonitoringParameters{},
	}
	items, err := uaprobe.Call[*ua.CreateMonitoredItemsResponse](first, &ua.CreateMonitoredItemsRequest{
		SubscriptionID: subscription.SubscriptionID, ItemsToCreate: []*ua.MonitoredItemCreateRequest{item, item, item},
	})
	must.NoError(t, err)
	for i, want := range []ua.StatusCode{ua.StatusOK, ua.StatusOK, ua.StatusBadTooManyMonitoredItems} {
		uatest.WantRefusal(t, items.Results[i].StatusCode, want)
	}

	for range 2 {
		_, err := first.Send(first.Encode(&ua.PublishRequest{}))
		must.NoError(t, err)
	}
	uatest.WantRefusal(t, uatest.Answer(first, first.Encode(&ua.PublishRequest{})), ua.StatusBadTooManyPublishRequests)
	uatest.WantRunning(t, second)
}

func TestASilentClientIsDropped(t *testing.T) {
	t.Parallel()
	s := serveLimited(t, `handshake_timeout = "100ms"`)
	got, err := io.ReadAll(uatest.Socket(t, s.URL).Conn)
	if err != nil || !bytes.HasPrefix(got, []byte("ERRF")) {
		t.Errorf("got %q, %v", got, err)
	}
	s.AwaitLog(t, "BadTimeout.*within 100ms")
}

func TestAClientThatNeverReadsIsDropped(t *testing.T) {
	t.Parallel()
	s := serveLimited(t, `write_timeout = "500ms"`)
	floodUnread(t, uatest.Session(t, s.URL, uaprobe.Options{}))
	s.AwaitLog(t, "BadTimeout.*has not read")
}
