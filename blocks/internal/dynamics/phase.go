package dynamics

import (
	"math"
	"math/bits"
	"time"
)

// Phase is a part of a period, in units of 2⁻⁶⁴. It wraps by itself, and sums
// without rounding.
type Phase uint64

// PhaseOf returns the phase that elapses in step, rounded up: a sample that falls
// exactly on an edge of the wave then lies behind that edge, where it belongs.
func PhaseOf(step, period time.Duration) Phase {
	quotient, rest := bits.Div64(uint64(step%period), 0, uint64(period))
	return Phase(quotient + min(rest, 1))
}

// PhaseOfTurns is PhaseOf for a part of a period from 0 to ½. A product of short
// decimals, such as 0.3 × 0.1, is taken as exactly that.
func PhaseOfTurns(turns float64) Phase {
	const scale = 1e15 // the digits that a float64 is sure of
	whole := math.Round(turns * scale)
	if math.Abs(turns*scale-whole) <= whole*0x1p-51 {
		return PhaseOf(time.Duration(whole), scale)
	}
	return Phase(math.Ceil(turns * 0x1p64))
}

// Turns returns p as a number from 0 up to 1. It drops the lowest bits, where the
// rounding up collects, so that a zero crossing gives 0 and not 1e-17.
func (p Phase) Turns() float64 { return float64(int64(p>>24)) * 0x1p-40 }

// Saw rises from −1 to 1.
func (p Phase) Saw() float64 { return 2*p.Turns() - 1 }

// Square is 1 for the first half of the period, then −1.
func (p Phase) Square() float64 { return float64(int64(p)>>63 | 1) }

// Triangle starts at 0 and rises, as Sine does.
func (p Phase) Triangle() float64 {
	const quarter = 1 << 38 // in the bits that Turns keeps
	fromPeak := int64(p-1<<62) >> 24
	return float64(quarter-max(fromPeak, -fromPeak)) / quarter
}

// Sine is sin(2πp), in half the time of math.Sin. With x from Triangle, that is
// x + x·(1 − x²)·q(x²), which is exact at the zeros and peaks. The polynomial q
// interpolates at the eight Chebyshev nodes of 0…1.
func (p Phase) Sine() float64 {
	x := p.Triangle()
	u := x * x
	uu := u * u
	low := 0.5707963267948967 - 0.07516777071134947*u + (0.0045248555348139236-0.00015689860047336424*u)*uu
	high := 3.5425841763396864e-06 - 5.6258714715604234e-08*u + (6.625024373870801e-10-5.851771202055577e-12*u)*uu
	return x + x*(1-u)*(low+high*(uu*uu))
}
