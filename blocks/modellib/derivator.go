package modellib

import (
	"opcuasim/blocks"
	"opcuasim/blocks/internal/dynamics"
)

var derivatorType = blocks.Define(blocks.Info{
	Name:     "fbDerivator",
	Summary:  "Rate of change",
	Equation: "Out(k) = (In(k) - In(k-1)) / T",
	Notes: []string{
		"Out is 0 in cycle 0, whatever In is.",
		noteSampling + " Out is then the mean of those steps, so it still shows the slope of In.",
	},
}, (*derivator).step)

type derivator struct {
	In  float32 `in:"signal to differentiate"`
	T   float32 `in:"sample period; 0 means the cycle" unit:"s" min:"0"`
	Out float32 `out:"change of In per second"`

	last  float32
	clock dynamics.Sampler
}

func (b *derivator) step(c *blocks.Context) error {
	if b.T < 0 {
		return dynamics.ErrNegativeTime
	}
	if b.clock.Restarts(false) {
		b.last = b.In
	} else if span := b.clock.Span(c, b.T); span > 0 {
		change := float64(b.In) - float64(b.last)
		b.last = b.In
		return blocks.Set(&b.Out, change/span)
	}
	return nil
}
