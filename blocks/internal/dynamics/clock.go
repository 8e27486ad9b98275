package dynamics

import (
	"math"
	"time"

	"opcuasim/blocks"
)

// Clock counts the time of a block that steps in every cycle.
type Clock struct{ running bool }

// Tick returns the time since the last call: 0 at first, then the cycle.
func (k *Clock) Tick(c *blocks.Context) time.Duration {
	if !k.running {
		k.running = true
		return 0
	}
	return c.Cycle
}

// Seconds is Tick in seconds.
func (k *Clock) Seconds(c *blocks.Context) float64 {
	if k.Tick(c) == 0 {
		return 0
	}
	return c.Seconds
}

// Sampler counts the time of a block that has a sample period of its own.
type Sampler struct {
	pending time.Duration // elapsed, but short of a period
	period  Seconds       `is:"cache"`
	running bool
	armed   bool // running, and reset was FALSE
}

// Restarts reports the first call and each rising edge of reset. Both begin a
// new period, so the block takes no step in that cycle.
func (s *Sampler) Restarts(reset bool) bool {
	restarts := reset && s.armed || !s.running
	if s.armed = !reset; restarts {
		s.running, s.pending = true, 0
	}
	return restarts
}

// Plain reports the usual cycle, which is one step and no restart. Restarts and
// Span have nothing to note in it, so a block may skip them.
func (s *Sampler) Plain(t float32, reset bool) bool {
	return math.Float32bits(t) == 0 && s.armed && !reset
}

// Steps counts a cycle, and returns how many periods of t seconds ended in it.
// A t of 0 stands for the cycle.
func (s *Sampler) Steps(c *blocks.Context, t float32) int64 {
	if t == 0 {
		return 1
	}
	period := s.period.Duration(t)
	// After t has changed, the time left from the longer period is worth one step, not many.
	s.pending = min(s.pending, period-1) + c.Cycle
	if s.pending < period {
		return 0
	}
	steps := int64(s.pending / period)
	s.pending %= period
	return steps
}

// Span is Steps, but returns the length of those periods in seconds. An input
// holds for a whole cycle, so one exact step over the span equals the many.
func (s *Sampler) Span(c *blocks.Context, t float32) float64 {
	if t == 0 {
		return c.Seconds
	}
	return s.span(c, t)
}

// span stays a call so that Span is small enough to be inlined.
//
//go:noinline
func (s *Sampler) span(c *blocks.Context, t float32) float64 {
	steps := s.Steps(c, t)
	return float64(steps*int64(s.period.duration)) / 1e9
}
