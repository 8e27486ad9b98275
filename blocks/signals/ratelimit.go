package signals

import (
	"errors"

	"opcuasim/blocks"
	"opcuasim/blocks/internal/dynamics"
)

var rateLimitType = blocks.Define(blocks.Info{
	Name:     "RATE_LIMIT",
	Summary:  "Follows its input at a limited rate",
	Equation: "OUT(k) = LIMIT(OUT(k-1) - FALL·cycle, IN, OUT(k-1) + RISE·cycle)",
	Notes:    []string{"OUT is PRESET in cycle 0 and at a rising edge of RESET. A rate of 0 means no limit in that direction."},
}, (*rateLimit).step)

var errNegativeRate = errors.New("RISE or FALL is negative")

type rateLimit struct {
	IN      float32 `in:"signal"`
	RISE    float32 `in:"fastest rise per second" default:"1" min:"0"`
	FALL    float32 `in:"fastest fall per second" default:"1" min:"0"`
	PRESET  float32 `in:"value of OUT at the start and after RESET"`
	RESET   bool    `in:"a rising edge sets OUT to PRESET"`
	OUT     float32 `out:"limited signal"`
	LIMITED bool    `out:"OUT has not reached IN"`

	y     float64
	clock dynamics.Clock
	reset blocks.Edge
}

func (b *rateLimit) Start(*blocks.Context) { b.OUT, b.y = b.PRESET, float64(b.PRESET) }

func (b *rateLimit) step(c *blocks.Context) error {
	if b.RISE < 0 || b.FALL < 0 {
		return errNegativeRate
	}
	switch in, dt := float64(b.IN), b.clock.Seconds(c); {
	case b.reset.Rising(b.RESET) || dt == 0:
		b.y = float64(b.PRESET)
	case in > b.y && b.RISE > 0:
		b.y = min(b.y+float64(b.RISE)*dt, in)
	case in < b.y && b.FALL > 0:
		b.y = max(b.y-float64(b.FALL)*dt, in)
	default:
		b.y = in
	}
	b.OUT = float32(b.y)
	b.LIMITED = b.OUT != b.IN
	return nil
}
