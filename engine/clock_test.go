package engine_test

import (
	"context"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"opcuasim/engine"
)

// run starts Run, and returns a function that stops it.
func (r rig) run() (stop func()) {
	ctx, cancel := context.WithCancel(r.t.Context())
	r.UseGoTimers()
	var running sync.WaitGroup
	running.Go(func() {
		if err := r.Run(ctx); err != nil {
			r.t.Error(err)
		}
	})
	return func() { cancel(); running.Wait() }
}

func (r rig) after(d time.Duration, cycle uint64) {
	r.t.Helper()
	time.Sleep(d)
	synctest.Wait()
	if got := r.moment(); got.Cycle != cycle || got.Time != time.Duration(cycle)*r.Plant().Cycle() {
		r.t.Errorf("at cycle %d, time %v; want cycle %d", got.Cycle, got.Time, cycle)
	}
}

func TestRunDoesNotDrift(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, "S Slow Takes=T#30ms")
		defer r.run()()
		r.after(50*time.Millisecond, 0)
		r.after(time.Minute, 600)
		if s := r.Stats(); s.Overruns != 0 || s.ScanTime != 30*time.Millisecond {
			t.Errorf("%+v", s)
		}
	})
}

func TestOverrunsAreCountedCaughtUpAndReportedRarely(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, "S Slow")
		var log []string
		r.Watch(func(e engine.Event) { log = append(log, e.Message) })
		stop := r.run()
		stall := func(d string) {
			r.set("S.Takes", d)
			time.Sleep(100 * time.Millisecond)
			r.set("S.Takes", "0")
		}
		r.after(50*time.Millisecond, 0)
		stall("T#320ms") // cycle 1 ends at 420 ms, so cycles 1, 2 and 3 end late
		r.after(900*time.Millisecond, 10)
		if n := r.Stats().Overruns; n != 3 {
			t.Errorf("%d overruns, want 3", n)
		}
		stall("T#5s") // too much to catch up: cycle 12 is due at 6.1 s
		r.after(5*time.Second, 12)
		r.after(10*time.Second, 112)
		stop()
		if len(log) != 2 || !strings.Contains(log[1], "3 cycles ended late") || !strings.Contains(log[1], "4.9s behind") {
			t.Errorf("got %q", log)
		}
	})
}

func TestPauseSpeedAndStep(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, "X REAL", "A Sum In=1")
		tap := r.Tap([]engine.Signal{r.signal("X")}, 1, 1000)
		defer r.run()()
		r.after(1050*time.Millisecond, 10)
		r.SetPaused(true)
		r.set("X", "5")
		r.after(time.Hour, 10)
		var last float64
		if tap.Drain(func(s *engine.Sample) { last = s.Value(0).Float() }); last != 5 {
			t.Error("a tap does not see a write during a pause")
		}
		r.step(7)
		r.after(time.Second, 17)
		r.must(r.SetSpeed(10))
		r.SetPaused(false)
		r.after(995*time.Millisecond, 117)
		r.must(r.SetSpeed(0.1))
		r.after(2500*time.Millisecond, 119)
		r.want("A.Out=120")
		if r.SetSpeed(-1) == nil || r.Stats().Overruns != 0 {
			t.Errorf("%+v", r.Stats())
		}
	})
}

func TestStepEndsWithItsContext(t *testing.T) {
	r := newRig(t, "A Sum")
	ctx, cancel := context.WithCancel(t.Context())
	err := r.Advance(ctx, func(*engine.Image) bool { cancel(); return true })
	if err == nil {
		t.Error("an endless run returned no error")
	}
}

func TestSupervisorActsAtExactCycles(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, "A Sum In=1")
		supervisor := r.Supervise()
		defer r.run()()
		r.after(time.Minute, 0)
		upTo := func(cycle uint64) {
			r.must(supervisor.Advance(t.Context(), func(im *engine.Image) bool { return im.Cycle < cycle }))
		}
		upTo(5)
		r.after(time.Minute, 5)
		var client sync.WaitGroup
		client.Go(func() { _ = r.Step(t.Context(), 10) })
		synctest.Wait()
		upTo(8)
		r.set("A.In", "100")
		supervisor.Close()
		client.Wait()
		r.want("A.Out=709")
		if n := r.Stats().Overruns; n != 0 {
			t.Errorf("holding the plant counted as %d overruns", n)
		}
	})
}
