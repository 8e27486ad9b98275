package modellib

import (
	"opcuasim/blocks"
	"opcuasim/blocks/internal/dynamics"
)

var limIntegratorType = blocks.Define(blocks.Info{
	Name:     "fbLimIntegrator",
	Summary:  "Integrator with limits",
	Equation: "Out(k) = LIMIT(MinO, Out(k-1) + T·In(k), MaxO)",
	Notes: []string{
		"The sum itself is limited, so Out leaves a limit as soon as In changes sign. Preset is limited too. MinO above MaxO is an error.",
		noteSampling, noteReset,
	},
}, (*limIntegrator).step)

type limIntegrator struct {
	In   float32 `in:"signal to integrate"`
	MinO float32 `in:"lower limit of Out"`
	MaxO float32 `in:"upper limit of Out" default:"100"`
	model
}

func (b *limIntegrator) Start(*blocks.Context) {
	b.y = b.limit(float64(b.Preset))
	b.Out = float32(b.y)
}

func (b *limIntegrator) Vet(v *blocks.Vetting) { v.Ordered("MinO", b.MinO, "MaxO", b.MaxO) }

func (b *limIntegrator) step(c *blocks.Context) error {
	switch {
	case b.T < 0:
		return dynamics.ErrNegativeTime
	case b.MinO > b.MaxO:
		return errLimits
	case b.clock.Restarts(b.Reset):
		return b.show(b.limit(float64(b.Preset)))
	}
	if span := b.clock.Span(c, b.T); span > 0 {
		return b.show(b.limit(b.y + span*float64(b.In)))
	}
	return nil
}

func (b *limIntegrator) limit(y float64) float64 {
	return dynamics.Clamp(y, float64(b.MinO), float64(b.MaxO))
}
