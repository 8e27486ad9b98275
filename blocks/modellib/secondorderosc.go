package modellib

import (
	"errors"
	"math"

	"opcuasim/blocks"
	"opcuasim/blocks/internal/dynamics"
)

var secondOrderOscType = blocks.Define(blocks.Info{
	Name:     "fbSecondOrderOsc",
	Summary:  "Second-order system that can oscillate",
	Equation: "Out''/Omg² + 2·Alp·Out'/Omg + Out = G·In",
	Notes: []string{
		"A step response is exact at the samples, at any T and any damping. With Alp = 0 the swing neither grows nor fades. Omg = 0 is an error.",
		"For a mass m on a spring k with a damper c, driven by a force: G = 1/k, Alp = c / (2·√(k·m)), Omg = √(k/m).",
		noteSampling, noteReset,
	},
}, (*secondOrderOsc).step)

var errOscillator = errors.New("Omg must be above 0, and Alp at least 0") //nolint:staticcheck // starts with a pin's name

type secondOrderOsc struct {
	In  float32 `in:"input"`
	G   float32 `in:"gain" default:"1"`
	Alp float32 `in:"damping ratio; below 1 the output overshoots" default:"0.5" min:"0"`
	Omg float32 `in:"natural angular frequency" unit:"rad/s" default:"1" min:"0"`
	model

	speed float64 // Out'
	k     swing   `is:"cache"`
}

func (b *secondOrderOsc) Vet(v *blocks.Vetting) { v.Positive("Omg", b.Omg) }

func (b *secondOrderOsc) step(c *blocks.Context) error {
	switch {
	case b.T < 0:
		return dynamics.ErrNegativeTime
	case b.Omg <= 0 || b.Alp < 0:
		return errOscillator
	case b.clock.Restarts(b.Reset):
		b.speed = 0
		return b.show(float64(b.Preset))
	}
	span := b.clock.Span(c, b.T)
	if span == 0 {
		return nil
	}
	if span != b.k.span || b.Alp != b.k.alp || b.Omg != b.k.omg {
		b.k = newSwing(span, b.Alp, b.Omg)
	}
	target := float64(b.G) * float64(b.In)
	offset, m := b.y-target, &b.k.matrix
	if dynamics.Flush(math.Abs(offset)+math.Abs(b.speed)) == 0 {
		offset, b.speed = 0, 0
	}
	err := b.show(target + m[0][0]*offset + m[0][1]*b.speed)
	if err == nil {
		b.speed = m[1][0]*offset + m[1][1]*b.speed
	}
	return err
}

// swing has the matrix that carries the offset from the target, and the speed, over span.
type swing struct {
	span     float64
	alp, omg float32
	matrix   [2][2]float64
}

func newSwing(span float64, alp, omg float32) swing {
	damping, omega := float64(alp), float64(omg)
	angle := omega * span
	root := math.Sqrt(math.Abs(1 - damping*damping))
	var cos, sin float64 // both with their decay, and sin divided by root
	switch {
	case damping < 1:
		decay := math.Exp(-damping * angle)
		cos, sin = decay*math.Cos(root*angle), decay*math.Sin(root*angle)/root
	case damping == 1:
		cos = math.Exp(-angle)
		sin = cos * angle
	default: // cosh and sinh, from the slow pole so that neither overflows
		slow, fast := math.Exp(-angle/(damping+root)), -math.Expm1(-2*root*angle)/2
		cos, sin = slow*(1-fast), slow*fast/root
	}
	return swing{span, alp, omg, [2][2]float64{
		{cos + damping*sin, sin / omega},
		{-sin * omega, cos - damping*sin},
	}}
}
