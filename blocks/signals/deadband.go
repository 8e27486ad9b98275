package signals

import (
	"errors"

	"opcuasim/blocks"
	"opcuasim/blocks/internal/dynamics"
)

var deadBandType = blocks.Define(blocks.Info{
	Name:     "DEAD_BAND",
	Summary:  "Ignores small values around zero",
	Equation: "OUT = IN - LIMIT(-BAND, IN, BAND)",
	Notes:    []string{"OUT is 0 within the band, and leaves it without a jump."},
}, (*deadBand).step)

var errNegativeBand = errors.New("BAND is negative")

type deadBand struct {
	IN     float32 `in:"signal"`
	BAND   float32 `in:"half the width of the band" min:"0"`
	OUT    float32 `out:"how far IN is outside the band"`
	INSIDE bool    `out:"IN is within the band"`
}

func (b *deadBand) step(*blocks.Context) error {
	if b.BAND < 0 {
		return errNegativeBand
	}
	in, band := float64(b.IN), float64(b.BAND)
	b.OUT = float32(in - dynamics.Clamp(in, -band, band))
	b.INSIDE = b.OUT == 0
	return nil
}
