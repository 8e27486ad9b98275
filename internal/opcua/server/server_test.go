package server

import (
	"context"
	"fmt"
	"net"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/auth"
	"opcuasim/internal/opcua/channel"
	"opcuasim/internal/testkit/must"
	"opcuasim/internal/testkit/uaprobe"
)

func TestNewRefusesAFaultyConfig(t *testing.T) {
	for want, config := range map[string]Config{
		"nobody could log in":      {},
		"need a certificate store": {Anonymous: auth.Observer, Policies: channel.Policies()},
		"MaxSessions is -1":        {Anonymous: auth.Observer, Limits: Limits{MaxSessions: -1}},
	} {
		if _, err := New(config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestStatusNamesAddressesThatCanBeDialled(t *testing.T) {
	name, err := os.Hostname()
	must.NoError(t, err)
	for ip, want := range map[string][]string{
		"::":        {"127.0.0.1:4840", name + ":4840"},
		"0.0.0.0":   {"127.0.0.1:4840", name + ":4840"},
		"192.0.2.1": {"192.0.2.1:4840"},
	} {
		equal(t, ip, addressesToDial(&net.TCPAddr{IP: net.ParseIP(ip), Port: 4840}), want)
	}
}

func TestShutdown(t *testing.T) {
	r := newRig(t, newPlant(1)).listen()
	silent := r.dial()
	defer silent.Close()
	c := r.session()
	c.monitor(c.subscribe(), watching("C0", 1, 1))
	c.send(calling(named("Sim"), named("Wait")))
	<-r.plant.entered
	equal(t, "endpoints", r.server.Status().Endpoints, []Endpoint{{"opc.tcp://" + r.address, "None"}})

	must.NoError(t, r.server.Shutdown(context.Background()))
	<-c.ended
	status(t, "told the client", c.why, ua.StatusBadShutdown)
	equal(t, "warnings", r.log.lines("refused"), nil)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must.NoError(t, err)
	must.NoError(t, r.server.Serve(listener))
}

func TestConnectionLimit(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		unused := r.connect()
		_, err := uaprobe.New(r.dial(), uaprobe.Options{}).ReadFrame()
		refusal(t, "third connection", err, ua.StatusBadTCPServerTooBusy)
		r.logged("connection refused", "limit of 2 connections")

		pass(11 * time.Second)
		r.session()
		<-unused.ended
		status(t, "connection without a session", unused.why, ua.StatusBadTCPServerTooBusy)
		c.read(watchdog)
	}, limit(func(l *Limits) { l.MaxConnections = 2 }))
}

func TestClientThatNeverReadsHarmsNobody(t *testing.T) {
	r := newRig(t, newPlant(100), limit(func(l *Limits) { l.WriteTimeout = time.Hour })).listen()
	stalled, err := uaprobe.Dial(r.address, uaprobe.Options{})
	must.NoError(t, err)
	defer stalled.Conn.Close()
	must.NoError(t, stalled.Login("", ""))
	sub, err := uaprobe.Call[*ua.CreateSubscriptionResponse](stalled, &ua.CreateSubscriptionRequest{PublishingEnabled: true, RequestedLifetimeCount: 1e6})
	must.NoError(t, err)
	must.NoError(t, try[*ua.CreateMonitoredItemsResponse](stalled, &ua.CreateMonitoredItemsRequest{
		SubscriptionID: sub.SubscriptionID, ItemsToCreate: []*ua.MonitoredItemCreateRequest{watching("C0", 1, 100)},
	}))
	// 40 large responses are more than the sockets hold.
	large := slices.Repeat([]*ua.ReadValueID{valueOf(numbered(id.OpcUa_BinarySchema))}, 10)
	for i := range 80 {
		_, err := stalled.Send(stalled.Encode([]ua.Request{&ua.PublishRequest{}, reading(large...)}[i%2]))
		must.NoError(t, err)
	}

	c := r.session()
	c.monitor(c.subscribe(), watching("C0", 1, 100))
	c.publish()
	for cycle := range int32(3) {
		r.plant.run(1)
		must.NoError(t, r.swap(r.plant.space()))
		c.expect("the other client", changes{1: counts(cycle+1, cycle+1)})
	}
	if served := r.server.Status().Clients[0].Requests; served > 60 {
		t.Errorf("%d requests of the stalled client were taken in", served)
	}
}

// follower is a session that checks that its counters count without a gap.
type follower struct {
	*client
	next []int32 // by client handle; 0 before the first value
	acks []*ua.SubscriptionAcknowledgement
}

func (f *follower) fetch() {
	response := ask[*ua.PublishResponse](f.client, &ua.PublishRequest{SubscriptionAcknowledgements: f.acks})
	f.acks = []*ua.SubscriptionAcknowledgement{{SubscriptionID: response.SubscriptionID, SequenceNumber: response.NotificationMessage.SequenceNumber}}
	for _, n := range notifications(response.NotificationMessage) {
		got, next := n.Value.Value.Value().(int32), &f.next[n.ClientHandle]
		if *next != 0 && got != *next || n.Value.Status != ua.StatusOK {
			f.t.Errorf("item %d: got %d (%v), want %d", n.ClientHandle, got, n.Value.Status, *next)
		}
		*next = got + 1
	}
}

func TestNothingIsLostWhileItemsComeAndGo(t *testing.T) {
	const sessions, items = 4, 40
	p := newPlant(items)
	p.period = 2 * time.Millisecond
	r := newRig(t, p).listen()
	before := runtime.NumGoroutine()
	ctx, stop := context.WithCancel(t.Context())
	var background, clients sync.WaitGroup
	background.Go(func() { p.runInTime(ctx) })
	for range sessions {
		f := &follower{client: r.session(), next: make([]int32, items)}
		clients.Go(func() {
			sub := ask[*ua.CreateSubscriptionResponse](f.client, &ua.CreateSubscriptionRequest{PublishingEnabled: true, RequestedLifetimeCount: 1e6}).SubscriptionID
			for i := range uint32(items) {
				passing := f.monitor(sub, watching(fmt.Sprint("C", i), i, 100_000), eventItem(named("Plant"), 0, selecting("Message")))[1]
				f.fetch()
				r.server.Fire(alarm("high", 500))
				f.read(valueOf(numbered(id.Server_ServerDiagnostics_SessionsDiagnosticsSummary_SessionDiagnosticsArray)))
				f.unmonitor(sub, passing)
			}
			for last := slices.Max(f.next); slices.Min(f.next) <= last; {
				f.fetch()
			}
			ask[*ua.CloseSessionResponse](f.client, &ua.CloseSessionRequest{DeleteSubscriptions: true})
			_ = f.socket.Close()
		})
	}
	clients.Wait()
	stop()
	background.Wait()
	eventually(t, "the goroutines have ended", func() bool { return runtime.NumGoroutine() <= before })
}
