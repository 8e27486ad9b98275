package signals

import (
	"errors"
	"math"
	"time"

	"opcuasim/blocks"
	"opcuasim/blocks/internal/dynamics"
	"opcuasim/iec"
)

var sigGenType = blocks.Define(blocks.Info{
	Name:    "SIG_GEN",
	Summary: "Signal generator: saw, sine, square or triangle",
	Equation: `A = AMP/2; p is the fractional part of a phase that grows by CPS·LST after each call
MODE 0  saw       OUT = A·(2p - 1)
MODE 1  sine      OUT = A·sin(2πp + PHA)
MODE 2  square    OUT = A for p < ½, else -A
MODE 3  triangle  OUT = (2A/π)·asin(sin(2πp))`,
	Notes: []string{
		"CPS is limited to 0.5/LST. A change of CPS causes no jump, and the phase does not drift.",
		"The frequency is CPS only while LST equals the cycle, which it does by default.",
	},
}, (*sigGen).step)

var (
	errMode      = errors.New("MODE is not 0, 1, 2 or 3")
	errFrequency = errors.New("CPS or LST is negative")
)

type sigGen struct {
	CPS  float32 `in:"frequency" unit:"Hz" default:"1" min:"0"`
	LST  float32 `in:"time per call; 0 means the cycle" unit:"s" min:"0"`
	AMP  float32 `in:"amplitude, peak to peak" default:"1"`
	PHA  float32 `in:"phase shift of the sine" unit:"rad"`
	MODE int16   `in:"shape: 0 saw, 1 sine, 2 square, 3 triangle" min:"0" max:"3"`
	OUT  float32 `out:"signal"`

	phase dynamics.Phase

	cps, lst  float32        `is:"cache"`
	cycle     time.Duration  `is:"cache"`
	increment dynamics.Phase `is:"cache"` // for cps, lst and cycle
}

func (b *sigGen) step(c *blocks.Context) error {
	if b.CPS < 0 || b.LST < 0 {
		return errFrequency
	}
	if b.CPS != b.cps || b.LST != b.lst || c.Cycle != b.cycle {
		seconds := c.Seconds
		if b.LST > 0 {
			seconds = iec.Decimal(b.LST)
		}
		b.cps, b.lst, b.cycle = b.CPS, b.LST, c.Cycle
		b.increment = dynamics.PhaseOfTurns(min(iec.Decimal(b.CPS)*seconds, 0.5))
	}
	var shape float64
	switch {
	case b.MODE == 0:
		shape = b.phase.Saw()
	case b.MODE == 1 && b.PHA == 0:
		shape = b.phase.Sine()
	case b.MODE == 1:
		shape = math.Sin(2*math.Pi*b.phase.Turns() + float64(b.PHA))
	case b.MODE == 2:
		shape = b.phase.Square()
	case b.MODE == 3:
		shape = b.phase.Triangle()
	default:
		return errMode
	}
	b.phase += b.increment
	return blocks.Set(&b.OUT, float64(b.AMP)/2*shape)
}
