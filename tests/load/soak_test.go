//go:build long

package load

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/testkit/must"
	"opcuasim/internal/testkit/program"
	"opcuasim/internal/testkit/testenv"
	"opcuasim/internal/testkit/uaprobe"
	"opcuasim/internal/testkit/uatest"
)

var soakLength = flag.Duration("soak", 20*time.Minute, "how long TestSoak runs")

const soakLoops = 500

// soakPlant has loops with history, alarms, expressions, delay lines and retained
// values. Each edition differs in a constant and in how many spare blocks it has.
func soakPlant(edition int) string {
	return fmt.Sprintf(`
[server.limits]
session_timeout = "20s"
[engine]
cycle = "20ms"
[variables."Loop{i}"]
repeat = %[1]d
Wanted = { type = "REAL", value = 50, retain = true }
[blocks."Loop{i}"]
repeat = %[1]d
Gen   = { type = "fbGenerator", Amp = %[2]d, Per = 7 }
PID   = { type = "fbSimplePID", w = "Wanted + Gen.Out", y = "Lag.Out", Ti = 2 }
Delay = { type = "fbDelay", In = "PID.u", K = 10 }
Lag   = { type = "fbFirstOrder", In = "Delay.Out" }
[blocks."Watched{i}"]
repeat = %[3]d
type = "fbGenerator"
pins.Out = { history = true, alarm = { high = 0.5 } }
`, soakLoops, 5+edition%7, 5+edition%3)
}

// soak is a server under clients that come, go and stall, reloads and snapshots.
type soak struct {
	*program.Server
	ctx  context.Context
	page string

	visits, publishes, reloads atomic.Int64

	// The plant's time lags the clock by a constant offset, until a snapshot is loaded.
	clock         sync.Mutex
	offset, drift time.Duration
}

// TestSoak logs memory, goroutines and drift. It fails if a client is let down, if
// the last quarter needs more memory than the second, or if a goroutine outlives the clients.
func TestSoak(t *testing.T) {
	dir := program.Folder(t, map[string]string{"config.toml": soakPlant(0)})
	s := &soak{Server: program.Launch(t, dir, "run", "--listen", "127.0.0.1:0", "--web", "127.0.0.1:0", "--record", "soak.rec")}
	s.page = s.AwaitLog(t, `http://127\.0\.0\.1:\d+`)
	atRest := s.goroutines(t)
	var stop context.CancelFunc
	s.ctx, stop = context.WithTimeout(t.Context(), *soakLength)
	defer stop()

	var clients sync.WaitGroup
	for seed, act := range []func(*rand.Rand) error{s.stay, s.visit, s.visit, s.visit, s.visit, s.browse, s.engineer} {
		clients.Go(func() {
			for random := rand.New(rand.NewPCG(uint64(seed), 1)); s.ctx.Err() == nil; s.pause(200 * time.Millisecond) {
				if err := act(random); err != nil && s.ctx.Err() == nil {
					t.Error(err)
					stop()
				}
			}
		})
	}
	var stall time.Duration
	clients.Go(func() { stall = s.longestStall() })
	const samples = 20
	var memory []float64
	for start := time.Now(); s.pause(*soakLength / (samples + 1)); {
		resident, _, _ := testenv.Memory(s.PID) // 0 where the system does not tell
		memory = append(memory, resident)
		goroutines := s.goroutines(t)
		s.clock.Lock()
		t.Logf("%6v: %3.0f MiB, %2.0f goroutines, drift %v; %d visits, %d publishes, %d reloads", time.Since(start).Round(time.Second),
			memory[len(memory)-1], goroutines, s.drift.Round(time.Microsecond), s.visits.Load(), s.publishes.Load(), s.reloads.Load())
		s.clock.Unlock()
	}
	clients.Wait()
	t.Logf("the machine's longest stall took %v", stall.Round(time.Millisecond))
	const warm = 15 * time.Minute // the heap grows for the first quarter of that
	if n := len(memory); *soakLength >= warm && n >= samples && slices.Min(memory[3*n/4:]) > 1.15*slices.Min(memory[n/4:n/2]) {
		t.Errorf("memory has grown: %v", memory)
	}
	// The sessions of clients that have vanished must time out first.
	left := s.goroutines(t)
	for start := time.Now(); left > atRest && time.Since(start) < program.Patience; left = s.goroutines(t) {
		time.Sleep(time.Second)
	}
	if t.Logf("%v goroutines before the first client, and %v after the last", atRest, left); left > atRest {
		t.Error("goroutines have leaked")
	}
}

// longestStall returns the most by which the test itself has overslept. Drift after
// a stall of a second is the machine's doing.
func (s *soak) longestStall() (longest time.Duration) {
	const nap = 10 * time.Millisecond
	for last := time.Now(); s.pause(nap); last = time.Now() {
		longest = max(longest, time.Since(last)-nap)
	}
	return longest
}

// pause reports whether the soak goes on.
func (s *soak) pause(d time.Duration) bool {
	select {
	case <-s.ctx.Done():
	case <-time.After(d):
	}
	return s.ctx.Err() == nil
}

func (s *soak) login(options uaprobe.Options) (*uaprobe.Client, error) {
	c, err := uaprobe.Dial(s.URL, options)
	if err != nil {
		return nil, err
	}
	return c, c.Login("", "")
}

func subscribeToLoops(c *uaprobe.Client, first, count int) error {
	created, err := uaprobe.Call[*ua.CreateSubscriptionResponse](c, &ua.CreateSubscriptionRequest{
		RequestedPublishingInterval: 100, RequestedLifetimeCount: 300, RequestedMaxKeepAliveCount: 10, PublishingEnabled: true,
	})
	if err != nil {
		return err
	}
	request := &ua.CreateMonitoredItemsRequest{SubscriptionID: created.SubscriptionID}
	for i := range count {
		request.ItemsToCreate = append(request.ItemsToCreate, &ua.MonitoredItemCreateRequest{
			ItemToMonitor:       uaprobe.ValueOf(ua.NewStringNodeID(2, fmt.Sprintf("Loop%d.Lag.Out", 1+(first+i)%soakLoops))),
			MonitoringMode:      ua.MonitoringModeReporting,
			RequestedParameters: &ua.MonitoringParameters{ClientHandle: uint32(i), QueueSize: 20, DiscardOldest: true},
		})
	}
	_, err = uaprobe.Call[*ua.CreateMonitoredItemsResponse](c, request)
	return err
}

// follow takes notifications until it has had enough, or the soak ends. A keep-alive is an error, as the values always move.
func (s *soak) follow(c *uaprobe.Client, enough int) error {
	request := &ua.PublishRequest{}
	for silent := 0; enough != 0 && s.ctx.Err() == nil; enough-- {
		_ = c.Conn.SetDeadline(time.Now().Add(program.Patience))
		response, err := uaprobe.Call[*ua.PublishResponse](c, request)
		if err != nil {
			return fmt.Errorf("publish: %w", err)
		}
		if silent++; len(response.NotificationMessage.NotificationData) > 0 {
			silent = 0
		} else if silent > 10 {
			return errors.New("a subscription has fallen silent")
		}
		s.publishes.Add(1)
		request.SubscriptionAcknowledgements = []*ua.SubscriptionAcknowledgement{
			{SubscriptionID: response.SubscriptionID, SequenceNumber: response.NotificationMessage.SequenceNumber},
		}
	}
	return nil
}

// stay keeps one subscription through the whole soak.
func (s *soak) stay(*rand.Rand) error {
	c, err := s.login(uaprobe.Options{})
	if err != nil {
		return err
	}
	defer c.Close()
	return errors.Join(subscribeToLoops(c, 0, 200), s.follow(c, -1))
}

// visit subscribes and writes for a moment, and then leaves, vanishes or stalls.
func (s *soak) visit(random *rand.Rand) error {
	var options uaprobe.Options
	if random.IntN(3) == 0 {
		options.Policy, options.Mode = "Basic256Sha256", ua.MessageSecurityModeSignAndEncrypt
		options.Certificate = uaprobe.NewCertificate("visitor", uaprobe.Key(2048, "visitor"), nil)
	}
	c, err := s.login(options)
	if err != nil {
		return fmt.Errorf("a visitor: %w", err)
	}
	defer c.Close()
	s.visits.Add(1)
	write := uatest.WriteRequest(fmt.Sprintf("Loop%d.Wanted", 1+random.IntN(soakLoops)), ua.MustVariant(30+40*random.Float32()))
	if err := errors.Join(subscribeToLoops(c, random.IntN(soakLoops), 50), uatest.Answer(c, c.Encode(write)), s.follow(c, 10)); err != nil {
		return err
	}
	switch random.IntN(4) {
	case 0:
		return c.Conn.Close()
	case 1:
		for range 40 {
			_, _ = c.Send(c.Encode(&ua.PublishRequest{})) // the server may have given up on us by now
			_, _ = c.Send(c.Encode(uatest.ReadRequest("Loop1.Lag.Out", 1000)))
		}
		s.pause(15 * time.Second)
		return nil
	}
	return uatest.Answer(c, c.Encode(&ua.CloseSessionRequest{DeleteSubscriptions: true}))
}

// browse opens the page's stream, and reads it or not.
func (s *soak) browse(random *rand.Rand) error {
	ctx, cancel := context.WithTimeout(s.ctx, 10*time.Second)
	defer cancel()
	request, _ := http.NewRequestWithContext(ctx, http.MethodGet, s.page+"/api/events?pin=Loop1.PID.u&trend=Loop2.Lag.Out", nil)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return errors.New(response.Status)
	}
	if random.IntN(2) == 0 {
		_, _ = io.Copy(io.Discard, response.Body) // until the time is up
	}
	<-ctx.Done()
	return nil
}

// engineer edits and reloads the plant, and saves and loads a snapshot.
func (s *soak) engineer(*rand.Rand) error {
	s.pause(5 * time.Second)
	c, err := s.login(uaprobe.Options{})
	if err != nil {
		return err
	}
	defer c.Close()
	call := func(method string, args ...*ua.Variant) error {
		response, err := uaprobe.Call[*ua.CallResponse](c, &ua.CallRequest{MethodsToCall: []*ua.CallMethodRequest{{
			ObjectID: ua.NewStringNodeID(2, "Simulation"), MethodID: ua.NewStringNodeID(2, "Simulation."+method), InputArguments: args,
		}}})
		if err == nil && response.Results[0].StatusCode != ua.StatusOK {
			err = fmt.Errorf("%s: %w", method, response.Results[0].StatusCode)
		}
		return err
	}
	name := ua.MustVariant("soak")
	return errors.Join(
		os.WriteFile(filepath.Join(s.Dir, "config.toml"), []byte(soakPlant(int(s.reloads.Add(1)))), 0o644),
		call("Reload"), call("SaveSnapshot", name), s.noteOffset(c, true),
		call("LoadSnapshot", name, ua.MustVariant(true)), s.noteOffset(c, false),
		uatest.Answer(c, c.Encode(&ua.CloseSessionRequest{})),
	)
}

// noteOffset reads how far the plant's time is behind the clock, once it has caught up.
func (s *soak) noteOffset(c *uaprobe.Client, counts bool) error {
	time.Sleep(time.Second)
	response, err := uaprobe.Call[*ua.ReadResponse](c, uatest.ReadRequest("Simulation.Time", 1))
	if err != nil {
		return err
	}
	read := response.Results[0]
	offset := time.Duration(read.SourceTimestamp.UnixNano()) - time.Duration(read.Value.Float()*1e9)
	s.clock.Lock()
	defer s.clock.Unlock()
	if counts && s.offset != 0 {
		s.drift += offset - s.offset
	}
	s.offset = offset
	return nil
}

func (s *soak) goroutines(t *testing.T) float64 {
	response, err := http.Get(s.page + "/metrics")
	must.NoError(t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	must.NoError(t, err)
	line := regexp.MustCompile(`(?m)^opcuasim_goroutines \d+`).Find(text)
	n, err := strconv.ParseFloat(strings.TrimPrefix(string(line), "opcuasim_goroutines "), 64)
	must.NoError(t, err)
	return n
}
