package modellib

import (
	"opcuasim/blocks"
	"opcuasim/blocks/internal/dynamics"
)

var integratorType = blocks.Define(blocks.Info{
	Name:     "fbIntegrator",
	Summary:  "Integrator",
	Equation: "Out(k) = Out(k-1) + T·In(k)",
	Notes:    []string{noteSampling, noteReset},
}, (*integrator).step)

type integrator struct {
	In float32 `in:"signal to integrate" is:"signal"`
	model
}

func (b *integrator) step(c *blocks.Context) error {
	switch {
	case b.clock.Plain(b.T, b.Reset):
		return b.add(c)
	case b.T < 0:
		return dynamics.ErrNegativeTime
	case b.clock.Restarts(b.Reset):
		return b.show(float64(b.Preset))
	}
	return b.show(b.y + b.clock.Span(c, b.T)*float64(b.In))
}

func (b *integrator) Settle(*blocks.Context) func(*integrator, *blocks.Context) error {
	if !b.clock.Plain(b.T, b.Reset) {
		return nil
	}
	return (*integrator).add
}

func (b *integrator) add(c *blocks.Context) error { return b.show(b.y + c.Seconds*float64(b.In)) }
