package web

import (
	"context"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"opcuasim/engine"
	"opcuasim/internal/opcua/auth"
)

// listener takes an event stream, inside a bubble of synctest.
type listener struct {
	*httptest.ResponseRecorder
	t     *testing.T
	mu    sync.Mutex
	stall chan struct{} // a write waits until it is closed
}

func (l *listener) Write(data []byte) (int, error) {
	<-l.stall
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.ResponseRecorder.Write(data)
}

func (r rig) listenStalled(query string, headers ...string) *listener {
	l := &listener{ResponseRecorder: httptest.NewRecorder(), t: r.t, stall: make(chan struct{})}
	go r.http.Handler.ServeHTTP(l, request(r.t.Context(), "GET /api/events?"+query, headers...))
	synctest.Wait()
	return l
}

func (r rig) listen(query string, headers ...string) *listener {
	l := r.listenStalled(query, headers...)
	close(l.stall)
	return l
}

// want checks that the events of the next moment have each text, and none that starts with "!".
func (l *listener) want(texts ...string) (events string) {
	l.t.Helper()
	time.Sleep(marksTime)
	synctest.Wait()
	l.mu.Lock()
	defer l.mu.Unlock()
	events = l.Body.String()
	l.Body.Reset()
	for _, text := range texts {
		if text, unwanted := strings.CutPrefix(text, "!"); strings.Contains(events, text) == unwanted {
			l.t.Errorf("%s is unwanted: %v, but the events are\n%.2000s", text, unwanted, events)
		}
	}
	return events
}

func TestStreamCarriesOnlyChangesOfWhatWasAskedFor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t)
		l := r.listen("pin=Level&pin=Nothing&trend=Level")
		first := l.want(`{"Level":{"value":"0.1"},"Nothing":{"value":"…","status":["gone"]}}`, "event: clock", "event: marks")
		id := regexp.MustCompile(`^event: hello\ndata: {"id":"(\w+)"}\n\n`).FindStringSubmatch(first)[1]

		r.want(204, "", `POST /api/write {"values": {"Count": 3}}`)
		r.want(204, "", `POST /api/step {"cycles": 2}`)
		l.want("!event: values", "!event: marks", `{"pins":["Level"],"rows":[[0.1,0.1],[0.2,0.1]]}`, `{"time":0.2,"cycle":2,"paused":true`)

		r.want(204, "", `POST /api/step`)
		r.want(204, "", `POST /api/events/`+id+` {"pins": ["Count"], "trend": ["Name", "Count", "Level"]}`)
		l.want(`{"Count":{"value":"3"}}`, `"rows":[[0.3,0.1]]`)
		r.want(204, "", `POST /api/force {"pin": "Level", "value": 5}`)
		r.want(204, "", `POST /api/step`)
		l.want("!event: values", `{"pins":["Count","Level"],"rows":[[0.4,3,5]]}`, `"forces":[{"path":"Level","text":"5.0"}]`)

		r.want(204, "", `POST /api/reset`)
		l.want(`"rows":[[0,null,null],[0,0,0.1]]`, `"forces":[]`)

		r.Engine.Reload(plantOf(strings.Replace(plantText, `Count = { type = "INT" }`, `Count = { type = "BOOL", value = true }`, 1)))
		l.want("event: reload", `{"Count":{"value":"TRUE"}}`)
		r.want(204, "", `POST /api/step`)
		l.want(`"rows":[[0.1,1,0.1]]`)
	})
}

// The bubble's clock moves only while all wait, so a scan that waited for the stream would show as time.
func TestStalledStreamCostsTheScanNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t)
		l, start := r.listenStalled("trend=Level"), time.Now()
		if err := r.Engine.Advance(context.Background(), func(im *engine.Image) bool { return im.Cycle < tapDepth+100 }); err != nil || time.Since(start) > 0 {
			t.Errorf("the scan took %v: %v", time.Since(start), err)
		}
		close(l.stall)
		l.want(`"lost":100,"thinned":true`)
	})
}

func TestThinningKeepsSpikesInOrder(t *testing.T) {
	rows := []row{{0, 1, 1}, {1, 9, 1}, {2, -4, 1}, {3, 1, 7}, {4, 2, 2}}
	if got, want := thin(rows, 4), []row{{0, 9, 1}, {3, -4, 7}, {4, 2, 2}}; !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestStreamsAreLimitedAndEndWithTheirLogin(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, func(c *Config) { c.Anonymous = auth.None })
		cookie := "opcuasim8480=" + r.logins.add(auth.User{Name: "ann", Role: auth.Observer})
		var last *listener
		for range maxStreams {
			last = r.listen("", "Cookie", cookie)
		}
		r.want(http.StatusServiceUnavailable, "close one", "GET /api/events", "Cookie", cookie)
		r.want(200, "", "POST /api/logout", "Cookie", cookie)
		if last.want("hello"); r.streams.count() > 0 {
			t.Errorf("%d streams outlast the login", r.streams.count())
		}
	})
}
