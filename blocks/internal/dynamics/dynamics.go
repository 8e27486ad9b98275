// Package dynamics has the parts that blocks with a time behaviour share: clocks,
// exactly discretised lags, and phase accumulators.
//
// Each part counts time by the call and not by the plant's clock, so a block
// that was disabled carries on where it stopped.
package dynamics

import (
	"errors"
	"math"
	"time"

	"opcuasim/iec"
)

// ErrNegativeTime is the error of a step whose time parameter is below 0.
var ErrNegativeTime = errors.New("a time is negative")

// negligible is where decaying state is cut off, before it reaches the denormal
// numbers, on which processors are a hundred times slower.
const negligible = 1e-30

// Flush returns x, or 0 if x is negligible.
func Flush(x float64) float64 {
	if x*x < negligible*negligible {
		return 0
	}
	return x
}

// Clamp limits x to low…high. It is cheaper than min and max, which mind NaN and −0.
func Clamp(x, low, high float64) float64 {
	switch {
	case x < low:
		return low
	case x > high:
		return high
	}
	return x
}

// Same compares the bits of two parameters, which takes half the branches of ==.
func Same(a, b float32) bool { return math.Float32bits(a) == math.Float32bits(b) }

// forever is 146 years, and leaves room to add a cycle.
const forever = time.Duration(1 << 62)

// Seconds caches the duration that a REAL parameter in seconds stands for.
type Seconds struct {
	duration time.Duration
	of       float32
}

// Duration returns the decimal number that the user meant by seconds, which is
// not negative. Only 0 gives 0.
func (s *Seconds) Duration(seconds float32) time.Duration {
	if seconds != s.of {
		s.update(seconds)
	}
	return s.duration
}

func (s *Seconds) update(seconds float32) {
	s.of, s.duration = seconds, 0
	if seconds > 0 {
		s.duration = time.Duration(Clamp(math.Round(iec.Decimal(seconds)*1e9), 1, float64(forever)))
	}
}

// Lag caches the coefficient of a first-order lag.
type Lag struct {
	span  float64
	share float64 // of the gap that closes in span
	tau   float32
}

// Step returns where y stands after following target for span seconds with the
// time constant tau. It is exact, and so stable at any span. With tau = 0 it is target.
func (l *Lag) Step(y, target, span float64, tau float32) float64 {
	if !l.Fits(span, tau) {
		l.span, l.tau, l.share = span, tau, -math.Expm1(-span/float64(tau))
	}
	return l.Repeat(y, target)
}

// Fits reports whether the last Step had this span and tau.
func (l *Lag) Fits(span float64, tau float32) bool {
	return math.Float64bits(span) == math.Float64bits(l.span) && Same(tau, l.tau)
}

// Repeat is Step with the span and tau of the last one. Unlike Step it is inlined.
func (l *Lag) Repeat(y, target float64) float64 {
	gap := target - y
	if gap*gap < negligible*negligible || math.Float32bits(l.tau)<<1 == 0 {
		return target
	}
	return y + l.share*gap
}

// Fit reports whether each number is finite as a REAL.
func Fit(numbers ...float64) bool {
	for _, x := range numbers {
		if !(math.Abs(x) <= math.MaxFloat32) {
			return false
		}
	}
	return true
}
