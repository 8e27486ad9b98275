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
	"unsafe"

	"opcuasim/iec"
)

// ErrNegativeTime is the error of a step whose time parameter is below 0.
var ErrNegativeTime = errors.New("a time is negative")

// negligible is where decaying state is cut off, before it reaches the denormal
// numbers, on which processors are a hundred times slower.
const negligible = 1e-30

// magnitude sorts numbers by their absolute value, with NaN above all. Comparing
// these integers is quicker than comparing the numbers.
func magnitude(x float64) uint64 { return math.Float64bits(x) << 1 }

// Finite reports whether a REAL can hold x.
func Finite(x float64) bool { return magnitude(x) <= magnitude(math.MaxFloat32) }

// AllFinite is Finite for each number. The controllers, whose steps are timed, spell out its loop.
func AllFinite(numbers ...float64) bool {
	for _, x := range numbers {
		if !Finite(x) {
			return false
		}
	}
	return true
}

// Flush returns x, or 0 if x is negligible.
func Flush(x float64) float64 {
	if magnitude(x) < magnitude(negligible) {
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

// Same compares the bits of two parameters where they lie. Unlike == it takes one
// branch, and leaves the floating-point unit to the block's arithmetic.
func Same(a, b *float32) bool { return *(*uint32)(unsafe.Pointer(a)) == *(*uint32)(unsafe.Pointer(b)) }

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
	lags  bool // tau is not 0
}

// Step returns where y stands after following target for span seconds with the
// time constant tau. It is exact, and so stable at any span. With tau = 0 it is target.
func (l *Lag) Step(y, target, span float64, tau float32) float64 {
	l.Tune(span, tau)
	return l.Repeat(y, target)
}

// Tune readies Repeat for a span and tau.
func (l *Lag) Tune(span float64, tau float32) {
	if !l.Fits(span, &tau) {
		*l = Lag{span: span, share: -math.Expm1(-span / float64(tau)), tau: tau, lags: tau != 0}
	}
}

// Fits reports whether l is tuned for this span and tau.
func (l *Lag) Fits(span float64, tau *float32) bool {
	return span == l.span && Same(tau, &l.tau)
}

// Repeat is Step with the span and tau that l is tuned for. Unlike Step it is inlined.
func (l *Lag) Repeat(y, target float64) float64 {
	gap := target - y
	if !l.lags || magnitude(gap) < magnitude(negligible) {
		return target
	}
	return y + l.share*gap
}
