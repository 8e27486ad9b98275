package signals

import (
	"math"

	"opcuasim/blocks"
	"opcuasim/blocks/internal/dynamics"
)

var noiseType = blocks.Define(blocks.Info{
	Name:    "NOISE_GEN",
	Summary: "Seeded random noise, white or slowly wandering",
	Equation: `n(k) = a·n(k-1) + √(1 - a²)·r(k),  where a = exp(-T/T_CORR), and r has mean 0 and deviation 1
OUT  = MEAN + SIGMA·n(k)`,
	Notes: []string{
		"Each instance has a stream of its own, which comes from the plant's seed and the instance's name. A run therefore repeats exactly, and adding a block changes no other's noise.",
		"The deviation is SIGMA at any T and T_CORR. Uniform white noise lies within MEAN ± √3·SIGMA.",
	},
}, (*noise).step)

type noise struct {
	MEAN    float32 `in:"mean value; wire a signal here to add noise to it"`
	SIGMA   float32 `in:"standard deviation" default:"1" min:"0"`
	UNIFORM bool    `in:"evenly distributed, not normally"`
	T       float32 `in:"time between new values; 0 means the cycle" unit:"s" min:"0"`
	TCorr   float32 `name:"T_CORR" in:"correlation time; 0 gives white noise" unit:"s" min:"0"`
	OUT     float32 `out:"noise"`

	n      float64
	random blocks.Random
	clock  dynamics.Sampler
	decay  dynamics.Lag `is:"cache"`
}

func (b *noise) step(c *blocks.Context) error {
	if b.T < 0 || b.TCorr < 0 {
		return dynamics.ErrNegativeTime
	}
	if b.clock.Restarts(false) {
		b.n = b.draw()
	} else if span := b.clock.Span(c, b.T); span > 0 {
		a := b.decay.Step(1, 0, span, b.TCorr)
		b.n = a*b.n + math.Sqrt(1-a*a)*b.draw()
	}
	return blocks.Set(&b.OUT, float64(b.MEAN)+float64(b.SIGMA)*b.n)
}

func (b *noise) draw() float64 {
	if b.UNIFORM {
		return math.Sqrt(12) * (b.random.Uniform() - 0.5)
	}
	return b.random.Normal()
}
