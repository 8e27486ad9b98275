package load

import (
	"fmt"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/wire"
	"opcuasim/internal/testkit/must"
	"opcuasim/internal/testkit/program"
	"opcuasim/internal/testkit/uaprobe"
	"opcuasim/internal/testkit/uatest"
)

func TestManySessionsLoseNothing(t *testing.T) {
	t.Parallel()
	crowd(t, 30, 50, 10)
}

// crowd has each of many sessions follow counters through cycles of 100 ms.
// Every value must arrive, in order, and the server must keep no goroutine for
// the sessions once they have gone.
func crowd(t *testing.T, sessions, items int, cycles int32) {
	plant := "[engine]\ncycle = \"100ms\"\n[variables]\n"
	for i := range items {
		plant += fmt.Sprintf("C%d = { type = \"DINT\", value = \"C%[1]d + 1\" }\n", i)
	}
	s := program.Serve(t, plant)

	// All stay until the last has seen its cycles, so that the load is full throughout.
	var following, running sync.WaitGroup
	following.Add(sessions)
	done := make(chan struct{})
	for range sessions {
		f := &follower{Client: uatest.Session(t, s.URL, uaprobe.Options{}), last: make([]int32, items)}
		must.NoError(t, f.Conn.SetDeadline(time.Now().Add(10*program.Patience)))
		running.Go(func() {
			if err := f.follow(cycles, sync.OnceFunc(following.Done), done); err != nil {
				t.Error(err)
			}
		})
	}
	following.Wait()
	close(done)
	running.Wait()

	if runtime.GOOS == "windows" {
		return // it has no signal that lists the goroutines
	}
	uatest.WantRunning(t, uatest.Session(t, s.URL, uaprobe.Options{}))
	s.Stop(t, syscall.SIGQUIT)
	goroutines := strings.Split(s.Log(t), "\ngoroutine ")[1:]
	serving := 0
	for _, stack := range goroutines {
		if strings.Contains(stack, "opcuasim/internal/opcua/") || strings.Contains(stack, "opcuasim/nodes.") {
			serving++
		}
	}
	t.Logf("%d goroutines are left, %d of them for OPC UA", len(goroutines), serving)
	if serving == 0 || serving >= min(sessions, 20) {
		t.Errorf("%d goroutines serve OPC UA after %d sessions have ended", serving, sessions)
	}
}

// follower is a session that watches all counters.
type follower struct {
	*uaprobe.Client
	subscription uint32
	last         []int32 // by client handle; 0 before the first value
	received     int
}

// follow calls satisfied once it has seen the cycles, and goes on until done.
func (f *follower) follow(cycles int32, satisfied func(), done <-chan struct{}) error {
	defer satisfied()
	defer f.Close()
	if err := f.subscribe(); err != nil {
		return err
	}
	var acks []*ua.SubscriptionAcknowledgement
	for {
		if _, err := f.Send(f.Encode(&ua.PublishRequest{SubscriptionAcknowledgements: acks})); err != nil {
			return err
		}
		_, body, err := f.Receive()
		if err != nil {
			return err
		}
		sequence, err := f.check(body)
		if err != nil {
			return err
		}
		acks = []*ua.SubscriptionAcknowledgement{{SubscriptionID: f.subscription, SequenceNumber: sequence}}
		if f.received > len(f.last)*int(cycles) {
			satisfied()
		}
		select {
		case <-done:
			_, err := uaprobe.Call[*ua.CloseSessionResponse](f.Client, &ua.CloseSessionRequest{DeleteSubscriptions: true})
			return err
		default:
		}
	}
}

func (f *follower) subscribe() error {
	created, err := uaprobe.Call[*ua.CreateSubscriptionResponse](f.Client, &ua.CreateSubscriptionRequest{
		RequestedPublishingInterval: 100, RequestedMaxKeepAliveCount: 10, RequestedLifetimeCount: 10_000, PublishingEnabled: true,
	})
	if err != nil {
		return err
	}
	f.subscription = created.SubscriptionID
	request := &ua.CreateMonitoredItemsRequest{SubscriptionID: f.subscription, TimestampsToReturn: ua.TimestampsToReturnBoth}
	for i := range f.last {
		request.ItemsToCreate = append(request.ItemsToCreate, &ua.MonitoredItemCreateRequest{
			ItemToMonitor: uaprobe.ValueOf(ua.NewStringNodeID(2, fmt.Sprint("C", i))), MonitoringMode: ua.MonitoringModeReporting,
			RequestedParameters: &ua.MonitoringParameters{ClientHandle: uint32(i), QueueSize: 1000, DiscardOldest: true},
		})
	}
	items, err := uaprobe.Call[*ua.CreateMonitoredItemsResponse](f.Client, request)
	if err != nil {
		return err
	}
	for _, item := range items.Results {
		if item.StatusCode != ua.StatusOK {
			return item.StatusCode
		}
	}
	return nil
}

// check reads a PublishResponse by hand, since gopcua's decoder could not keep
// up with a million values a second.
func (f *follower) check(body []byte) (sequence uint32, err error) {
	const headerSize = 28
	if len(body) <= headerSize {
		_, err := uaprobe.Decode[*ua.PublishResponse](body)
		return 0, fmt.Errorf("a Publish request failed: %w", err)
	}
	r := wire.NewReader(body[headerSize:], wire.Limits{})
	r.Uint32()              // SubscriptionId
	for range r.Length(4) { // AvailableSequenceNumbers
		r.Uint32()
	}
	r.Bool() // MoreNotifications
	sequence = r.Uint32()
	r.DateTime()
	for range r.Length(1) {
		_, changes := r.ExtensionObject()
		list := wire.NewReader(changes, wire.Limits{})
		for range list.Length(1) {
			handle, value := list.Uint32(), list.DataValue()
			count, last := int32(value.Value.Int()), f.last[handle]
			if last != 0 && count != last+1 || value.Status != ua.StatusOK {
				return 0, fmt.Errorf("C%d is %d after %d, with status %#x", handle, count, last, uint32(value.Status))
			}
			f.last[handle] = count
			f.received++
		}
	}
	return sequence, nil
}
