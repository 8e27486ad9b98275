package modellib

import (
	"math"

	"opcuasim/blocks"
	"opcuasim/blocks/internal/dynamics"
)

var secondOrderType = blocks.Define(blocks.Info{
	Name:     "fbSecondOrder",
	Summary:  "Two lags in series",
	Equation: "T1·T2·Out'' + (T1 + T2)·Out' + Out = G·In",
	Notes: []string{
		"A step response is exact at the samples, at any T. With T1 = T2 it is 26.4, 80.1 and 96.0 % after 1, 3 and 5 times T1.",
		"A time constant of 0 drops that lag. With both at 0, Out is G·In from cycle 0 on.",
		noteSampling, noteReset,
	},
}, (*secondOrder).step)

type secondOrder struct {
	In float32 `in:"input"`
	G  float32 `in:"gain" default:"1"`
	T1 float32 `in:"first time constant" unit:"s" default:"1" min:"0"`
	T2 float32 `in:"second time constant" unit:"s" default:"1" min:"0"`
	model

	inner float64 // output of the first lag
	k     lagPair `is:"cache"`
}

func (b *secondOrder) step(c *blocks.Context) error {
	if b.T < 0 || b.T1 < 0 || b.T2 < 0 {
		return dynamics.ErrNegativeTime
	}
	target := float64(b.G) * float64(b.In)
	if b.clock.Restarts(b.Reset) {
		b.inner = float64(b.Preset)
		if b.T1 == 0 && b.T2 == 0 {
			return b.show(target)
		}
		return b.show(b.inner)
	}
	span := b.clock.Span(c, b.T)
	if span == 0 {
		return nil
	}
	if span != b.k.span || b.T1 != b.k.t1 || b.T2 != b.k.t2 {
		b.k = newLagPair(span, b.T1, b.T2)
	}
	first, second := dynamics.Flush(b.inner-target), dynamics.Flush(b.y-target)
	err := b.show(target + b.k.second*second + b.k.across*first)
	if err == nil {
		b.inner = target + b.k.first*first
	}
	return err
}

// lagPair says what is left after span of each lag's distance from the target,
// and how much of the first one's has passed across to the second.
type lagPair struct {
	span                  float64
	t1, t2                float32
	first, second, across float64
}

func newLagPair(span float64, t1, t2 float32) lagPair {
	a, b := span/math.Abs(float64(t1)), span/math.Abs(float64(t2)) // −0 must give +∞ too
	k := lagPair{span: span, t1: t1, t2: t2, first: math.Exp(-a), second: math.Exp(-b)}
	switch gap := math.Abs(a - b); {
	case t1 == 0 || t2 == 0:
		k.across = k.first
	case gap == 0:
		k.across = b * k.first
	default: // b·(e⁻ᵃ − e⁻ᵇ)/(b − a), in a form that keeps its digits when T1 is near T2
		k.across = b * max(k.first, k.second) * -math.Expm1(-gap) / gap
	}
	return k
}
