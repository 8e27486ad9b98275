package modellib

import (
	"errors"
	"time"

	"opcuasim/blocks"
	"opcuasim/blocks/internal/dynamics"
	"opcuasim/iec"
)

var generatorType = blocks.Define(blocks.Info{
	Name:    "fbGenerator",
	Summary: "Periodic signal around a mean value",
	Equation: `Out = Zero + Amp·shape(p), where p runs from 0 to 1 in each period
gst_Sin     sin(2πp)
gst_Square  1 for p < ½, else -1
gst_Saw     2p - 1
gst_DblSaw  a triangle in phase with the sine`,
	Notes: []string{"A change of Per causes no jump, and the phase does not drift. Per = 0 is an error."},
}, (*generator).step)

type signalType int32

const (
	sine signalType = iota
	square
	saw
	doubleSaw
)

var signalTypeEnum = iec.EnumOf("TGeneratorSignalType",
	iec.Enumerator{Name: "gst_Sin", Value: int32(sine)},
	iec.Enumerator{Name: "gst_Square", Value: int32(square)},
	iec.Enumerator{Name: "gst_Saw", Value: int32(saw)},
	iec.Enumerator{Name: "gst_DblSaw", Value: int32(doubleSaw)},
)

func (signalType) IECType() *iec.Type { return signalTypeEnum }

var (
	errPeriod     = errors.New("the period Per must be above 0")
	errSignalType = errors.New("SType is not one of the four shapes")
)

type generator struct {
	Zero  float32    `in:"mean value"`
	Amp   float32    `in:"amplitude, from the mean to a peak" default:"1"`
	Per   float32    `in:"period" unit:"s" default:"1" min:"0"`
	SType signalType `in:"shape"`
	Reset bool       `in:"a rising edge restarts the period"`
	Out   float32    `out:"signal"`

	reset blocks.Edge
	per   float32 `is:"cache"`
	phase dynamics.Phase

	cycle     time.Duration  `is:"cache"`
	increment dynamics.Phase `is:"cache"` // for per and cycle
}

func (b *generator) Vet(v *blocks.Vetting) { v.Positive("Per", b.Per) }

func (b *generator) step(c *blocks.Context) error {
	if !dynamics.Same(&b.Per, &b.per) || c.Cycle != b.cycle {
		if b.Per <= 0 {
			return errPeriod
		}
		var period dynamics.Seconds
		b.per, b.cycle, b.increment = b.Per, c.Cycle, dynamics.PhaseOf(c.Cycle, period.Duration(b.Per))
	}
	if b.reset.Rising(b.Reset) {
		b.phase = 0
	}
	var shape float64
	switch b.SType {
	case sine:
		shape = b.phase.Sine()
	case square:
		shape = b.phase.Square()
	case saw:
		shape = b.phase.Saw()
	case doubleSaw:
		shape = b.phase.Triangle()
	default:
		return errSignalType
	}
	b.phase += b.increment
	return blocks.Set(&b.Out, float64(b.Zero)+float64(b.Amp)*shape)
}
