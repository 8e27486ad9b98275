package modellib

import (
	"opcuasim/blocks"
	"opcuasim/blocks/internal/dynamics"
)

var firstOrderType = blocks.Define(blocks.Info{
	Name:     "fbFirstOrder",
	Summary:  "First-order lag",
	Equation: "T1·Out' + Out = G·In",
	Notes: []string{
		"A step response is exact at the samples, at any T: 63.2, 95.0 and 99.3 % after 1, 3 and 5 times T1.",
		"With T1 = 0 the block has no state: Out is G·In from cycle 0 on.",
		noteSampling, noteReset,
	},
}, (*firstOrder).step)

type firstOrder struct {
	In float32 `in:"input" is:"signal"`
	G  float32 `in:"gain" default:"1"`
	T1 float32 `in:"time constant" unit:"s" default:"1" min:"0"`
	model

	lag dynamics.Lag `is:"cache"`
}

func (b *firstOrder) step(c *blocks.Context) error {
	if b.clock.Plain(b.T, b.Reset) && b.lag.Fits(c.Seconds, &b.T1) {
		return b.show(b.lag.Repeat(b.y, b.target()))
	}
	return b.stepUnusual(c)
}

func (b *firstOrder) Settle(c *blocks.Context) func(*firstOrder, *blocks.Context) error {
	if !b.clock.Plain(b.T, b.Reset) {
		return nil
	}
	b.lag.Tune(c.Seconds, b.T1)
	return (*firstOrder).follow
}

func (b *firstOrder) follow(*blocks.Context) error { return b.show(b.lag.Repeat(b.y, b.target())) }

func (b *firstOrder) target() float64 {
	return float64(b.G)*float64(b.In) + 0 // adding 0 turns −0 into 0
}

// stepUnusual deals with a restart, a sample period and a new T1.
func (b *firstOrder) stepUnusual(c *blocks.Context) error {
	target := b.target()
	if b.T < 0 || b.T1 < 0 {
		return dynamics.ErrNegativeTime
	}
	if b.clock.Restarts(b.Reset) {
		if b.T1 == 0 {
			return b.show(target)
		}
		return b.show(float64(b.Preset))
	}
	if span := b.clock.Span(c, b.T); span > 0 {
		return b.show(b.lag.Step(b.y, target, span, b.T1))
	}
	return nil
}
