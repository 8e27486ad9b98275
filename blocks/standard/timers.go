package standard

import (
	"time"

	"opcuasim/blocks"
	"opcuasim/iec"
)

const timerNote = "The time counts from the cycle that sees the edge, and runs on while EN is FALSE. " +
	"A change of PT acts at once on a running timer, but does not revive one that has run out."

var ton = blocks.Define(blocks.Info{
	Name:     "TON",
	Summary:  "On delay",
	Equation: "Q = IN has been TRUE for at least PT",
	Notes:    []string{"With PT = T#0s, Q follows IN in the same cycle.", timerNote},
}, (*onDelay).step)

type onDelay struct {
	IN bool     `in:"starts the delay when it turns TRUE; FALSE clears the timer"`
	PT iec.Time `in:"delay"`
	Q  bool     `out:"TRUE once the delay has passed, until IN turns FALSE"`
	ET iec.Time `out:"time since IN turned TRUE, up to PT"`
	timer
}

func (b *onDelay) step(c *blocks.Context) error {
	if !b.IN {
		b.clear()
	} else if b.phase == idle {
		b.begin()
	}
	b.advance(c, b.PT)
	b.Q, b.ET = b.phase == expired, b.et()
	return nil
}

var tof = blocks.Define(blocks.Info{
	Name:     "TOF",
	Summary:  "Off delay",
	Equation: "Q = IN is TRUE, or turned FALSE less than PT ago",
	Notes:    []string{"Q is FALSE until IN has been TRUE once. With PT = T#0s, Q follows IN in the same cycle.", timerNote},
}, (*offDelay).step)

type offDelay struct {
	IN bool     `in:"starts the delay when it turns FALSE; TRUE clears the timer"`
	PT iec.Time `in:"delay"`
	Q  bool     `out:"TRUE with IN, and until the delay has passed"`
	ET iec.Time `out:"time since IN turned FALSE, up to PT"`
	timer

	off falling
}

func (b *offDelay) step(c *blocks.Context) error {
	if b.off.fell(b.IN) {
		b.begin()
	} else if b.IN {
		b.clear()
	}
	b.advance(c, b.PT)
	b.Q, b.ET = b.IN || b.phase == running, b.et()
	return nil
}

var tp = blocks.Define(blocks.Info{
	Name:     "TP",
	Summary:  "Pulse of fixed length",
	Equation: "Q = TRUE for PT from a rising edge of IN",
	Notes: []string{
		"An edge during a pulse is ignored, as is one in the cycle that ends it. With PT = T#0s there is no pulse.",
		timerNote,
	},
}, (*pulse).step)

type pulse struct {
	IN bool     `in:"a rising edge starts the pulse"`
	PT iec.Time `in:"length of the pulse"`
	Q  bool     `out:"the pulse"`
	ET iec.Time `out:"time since the pulse began; after it, PT while IN is TRUE and then 0"`
	timer
}

func (b *pulse) step(c *blocks.Context) error {
	if b.IN && b.phase == idle {
		b.begin()
	}
	b.advance(c, b.PT)
	if !b.IN && b.phase == expired {
		b.clear()
	}
	b.Q, b.ET = b.phase == running, b.et()
	return nil
}

// timer is the state that the three timers share.
type timer struct {
	elapsed time.Duration
	watch   blocks.Stopwatch
	phase   uint8
}

// The phases of a timer. Snapshots store these numbers.
const (
	idle = iota
	running
	expired
)

func (t *timer) clear() { t.phase, t.elapsed = idle, 0 }

func (t *timer) begin() { *t = timer{phase: running} }

func (t *timer) advance(c *blocks.Context, limit iec.Time) {
	if t.phase == running {
		if t.elapsed += t.watch.Lap(c); t.elapsed >= limit.Duration() {
			t.phase, t.elapsed = expired, limit.Duration()
		}
	}
}

func (t *timer) et() iec.Time { return iec.Time(uint64(t.elapsed) / uint64(time.Millisecond)) }
