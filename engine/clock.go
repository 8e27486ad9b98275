package engine

import (
	"context"
	"errors"
	"math"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// The range of speeds, apart from 0.
const (
	MinSpeed = 0.001
	MaxSpeed = 1e6
)

const (
	// A plant that is further behind than both of these stops catching up, and
	// lets simulated time slip.
	catchUpTime   = time.Second
	catchUpCycles = 10
	// Go's timers may fire a millisecond late, so the end of a wait is left to the system.
	fineSleep = 2 * time.Millisecond
)

// Stats is how the engine keeps time.
type Stats struct {
	Paused bool
	Speed  float64 // simulated seconds per second; 0 is as fast as possible

	Overruns    uint64        // cycles that ended after the next was due, at a speed up to 1
	ScanTime    time.Duration // of the last cycle
	MaxScanTime time.Duration
	Lateness    time.Duration // how long after it was due the last cycle began
	MaxLateness time.Duration
}

type clock struct {
	running  atomic.Bool
	paused   atomic.Bool
	speed    atomic.Uint64 // the bits of a float64
	epoch    atomic.Uint64 // counts the changes after which deadlines start afresh
	priority atomic.Int64
	wake     chan struct{}
	sleep    func(time.Duration)

	overruns                                     atomic.Uint64
	scanTime, maxScanTime, lateness, maxLateness atomic.Int64
	latenesses                                   histogram
}

func (c *clock) init() {
	c.speed.Store(math.Float64bits(1))
	c.wake, c.sleep = make(chan struct{}, 1), sleepFinely
}

func (c *clock) restart() {
	c.epoch.Add(1)
	notify(c.wake)
}

// Stats returns the present figures.
func (e *Engine) Stats() Stats {
	c := &e.clock
	return Stats{
		Paused: c.paused.Load(), Speed: math.Float64frombits(c.speed.Load()), Overruns: c.overruns.Load(),
		ScanTime: time.Duration(c.scanTime.Load()), MaxScanTime: time.Duration(c.maxScanTime.Load()),
		Lateness: time.Duration(c.lateness.Load()), MaxLateness: time.Duration(c.maxLateness.Load()),
	}
}

// LatenessPercentile returns the lateness that a percentage of the cycles so far have stayed below.
func (e *Engine) LatenessPercentile(percent float64) time.Duration {
	return e.clock.latenesses.percentile(percent)
}

// SetPriority asks the next Run for a real-time priority from 1 to 99. Where the
// system refuses, there is an event, and the plant runs at the usual priority.
func (e *Engine) SetPriority(priority int) { e.clock.priority.Store(int64(priority)) }

// SetPaused stops or resumes Run's cycles. Once it has returned from a pause, no
// cycle is under way, and views show the last one.
func (e *Engine) SetPaused(paused bool) {
	if e.clock.paused.Swap(paused) != paused {
		e.clock.restart()
	}
	if paused {
		e.owner.Lock()
		defer e.owner.Unlock()
		if e.current.Load().Wall != e.wall {
			e.publish()
		}
	}
}

// SetSpeed sets how many simulated seconds Run covers in a second. With 0 it runs as fast as it can.
func (e *Engine) SetSpeed(speed float64) error {
	if speed != 0 && !(speed >= MinSpeed && speed <= MaxSpeed) {
		return refuse(ErrOutOfRange, "the speed is %v, but must be %v to %.0f, or 0 for as fast as possible", speed, MinSpeed, MaxSpeed)
	}
	if bits := math.Float64bits(math.Abs(speed)); e.clock.speed.Swap(bits) != bits {
		e.clock.restart()
	}
	return nil
}

func (e *Engine) wakeIfPaused() {
	if e.clock.paused.Load() {
		notify(e.clock.wake)
	}
}

// Run scans the plant on its cycle until ctx ends. It returns an error only if the
// engine is running already. Cycle 0 runs at once, even in a pause. On Linux the scan
// has a processor of its own, by which GOMAXPROCS is raised meanwhile.
func (e *Engine) Run(ctx context.Context) error {
	if e.clock.running.Swap(true) {
		return errors.New("the engine is running already")
	}
	defer e.clock.running.Store(false)
	addProcessors(1)
	defer addProcessors(-1)
	p := &pacer{Engine: e, done: ctx.Done(), news: make(chan struct{}, 1), timer: time.NewTimer(time.Hour)}
	defer p.timer.Stop()
	var scan sync.WaitGroup
	scan.Go(func() {
		defer close(p.news)
		runtime.LockOSThread() // for good, so that the tuned thread ends with the goroutine
		if err := tuneThread(int(e.clock.priority.Load())); err != nil {
			e.events.post(notice{kind: PriorityRefused, err: err})
		}
		p.run()
	})
	for range p.news {
		e.events.flush()
	}
	scan.Wait()
	return nil
}

// Start runs cycle 0 unless it has run, so that views show computed values before Run has begun.
func (e *Engine) Start() {
	e.owner.Lock()
	defer e.owner.Unlock()
	if e.m.cycles == 0 {
		e.cycle(time.Now(), false)
		e.publish()
	}
}

// pacer is the state of Run.
type pacer struct {
	*Engine
	done  <-chan struct{}
	news  chan struct{}
	timer *time.Timer

	epoch uint64
	speed float64
	// Cycle n after base is due at base + n × period, so that errors do not add up.
	base      time.Time
	n         float64
	period    float64 // in nanoseconds
	published time.Time
	version   uint64 // of the inbox, when a pause last showed its writes

	unreported notice
	reported   time.Time
}

func (p *pacer) run() {
	p.Start()
	p.rebase()
	for {
		if len(p.events.queue) > 0 {
			notify(p.news)
		}
		select {
		case <-p.done:
			return
		default:
		}
		switch {
		case p.epoch != p.clock.epoch.Load():
			p.rebase()
		case p.clock.paused.Load():
			p.idle()
		default:
			if due := p.base.Add(time.Duration(p.n * p.period)); p.waitUntil(due) {
				p.await(p.runCycle(due))
			}
		}
	}
}

// rebase makes the next cycle due one period after the last, or now if that has passed.
func (p *pacer) rebase() {
	p.epoch = p.clock.epoch.Load()
	p.speed, p.period = p.Stats().Speed, 0
	if p.speed > 0 {
		p.period = float64(p.Plant().cycle) / p.speed
	}
	p.owner.Lock()
	p.base, p.n = p.wall.Add(time.Duration(p.period)), 0
	p.owner.Unlock()
	if now := time.Now(); p.base.Before(now) {
		p.base = now
	}
}

// idle shows what has changed during a pause, then waits for more.
func (p *pacer) idle() {
	p.owner.Lock()
	if version := p.inbox.version.Load(); version != p.version && version != p.inbox.landed {
		p.version = version
		p.settleWrites()
		p.show()
	} else {
		p.sampleBetween(false)
	}
	p.owner.Unlock()
	select {
	case <-p.clock.wake:
	case <-p.done:
	}
}

// waitUntil reports whether due has come without something else to attend to.
func (p *pacer) waitUntil(due time.Time) bool {
	if left := time.Until(due); left > fineSleep {
		p.timer.Reset(left - fineSleep)
		select {
		case <-p.timer.C:
		case <-p.clock.wake:
			return false
		case <-p.done:
			return false
		}
	}
	for left := time.Until(due); left > 0; left = time.Until(due) {
		p.clock.sleep(left)
	}
	return true
}

// await waits while a supervisor holds the plant. The time that takes is not caught up.
func (p *pacer) await(held <-chan struct{}) {
	if held != nil {
		select {
		case <-held:
		case <-p.done:
		}
		p.rebase()
	}
}

// runCycle returns what to wait for instead, if a supervisor holds the plant.
func (p *pacer) runCycle(due time.Time) (held <-chan struct{}) {
	p.owner.Lock()
	defer p.owner.Unlock()
	if p.m.ctx.Now >= endOfTime {
		p.clock.paused.Store(true)
	}
	if held := p.supervisor.holding(); held != nil || p.clock.paused.Load() {
		return held
	}
	if p.speed == 0 || p.speed > 1 {
		p.awaitTaps()
	}
	start := time.Now()
	if p.speed == 0 {
		due = start
	}
	late := start.Sub(due)
	p.cycle(start.Add(-late), true) // unlike due, this follows a clock that has been set
	// Faster than the shortest real cycle, a copy for each would only cost time.
	if p.period >= float64(MinCycle) || start.Sub(p.published) >= MinCycle {
		p.publish()
		p.sampleNewTaps()
		p.published = start
	}
	end := time.Now()
	measure(&p.clock.scanTime, &p.clock.maxScanTime, end.Sub(start))
	measure(&p.clock.lateness, &p.clock.maxLateness, late)
	p.n++
	if p.speed > 0 {
		p.clock.latenesses.add(late)
		p.checkOverrun(end, end.Sub(due)-time.Duration(p.period))
	}
	return nil
}

func measure(last, most *atomic.Int64, d time.Duration) {
	last.Store(int64(d))
	if int64(d) > most.Load() {
		most.Store(int64(d))
	}
}

// checkOverrun deals with a cycle that ended over the time at which the next was due.
func (p *pacer) checkOverrun(now time.Time, over time.Duration) {
	slips := over > catchUpTime && float64(over) > catchUpCycles*p.period
	if slips {
		p.base, p.n = now, 0
	}
	u := &p.unreported
	if over > 0 && p.speed <= 1 {
		p.clock.overruns.Add(1)
		u.overruns, u.late = u.overruns+1, max(u.late, over)
		if slips {
			u.skipped += over
		}
	}
	if u.overruns > 0 && now.Sub(p.reported) >= overrunInterval {
		u.kind, u.at = Overrun, p.m.ctx.Now
		p.events.post(*u)
		*u, p.reported = notice{}, now
	}
}
