// Package modellib has process models and their controllers, with the block and
// pin names of Teco's ModelLib.
package modellib

import (
	"errors"

	"opcuasim/blocks"
	"opcuasim/blocks/internal/dynamics"
)

// Library is the ModelLib blocks.
var Library = &blocks.Library{
	Name:    "Process models",
	Summary: "Integrators, lags, dead time, a generator and two controllers, named as in Teco's ModelLib",
	Types: []*blocks.Type{
		integratorType, limIntegratorType, derivatorType, delayType,
		firstOrderType, secondOrderType, secondOrderOscType,
		generatorType, simplePIDType, stepControlType,
	},
}

const (
	noteSampling = "The block takes one step for each whole T that has elapsed, and holds its outputs in between. " +
		"A T below the cycle gives several steps in a cycle."
	noteReset = "Out is Preset in cycle 0 and at a rising edge of Reset. The model is then at rest, and a new period T begins."
)

var errLimits = errors.New("the lower limit is above the upper limit")

// model is the pins and state that the blocks with a Preset share.
type model struct {
	T      float32 `in:"sample period; 0 means the cycle" unit:"s" min:"0"`
	Preset float32 `in:"value of Out at the start and after Reset"`
	Reset  bool    `in:"a rising edge sets Out to Preset"`
	Out    float32 `out:"output"`

	y     float64 // wider than Out, so that small steps are not lost
	clock dynamics.Sampler
}

// Start lets a feedback loop see Preset in cycle 0.
func (m *model) Start(*blocks.Context) { m.Out, m.y = m.Preset, float64(m.Preset) }

// show makes y the state and the output, unless it overflows.
func (m *model) show(y float64) error {
	if dynamics.Finite(y) {
		m.Out, m.y = float32(y), y
		return nil
	}
	return blocks.ErrOverflow
}
