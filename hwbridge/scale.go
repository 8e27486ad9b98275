package hwbridge

import (
	"errors"
	"fmt"
	"math"

	"opcuasim/iec"
)

// wireBreak is the current, in mA, below which NAMUR NE 43 takes a 4-20 mA loop for failed.
const wireBreak = 3.6

// ErrWireBreak is the Err of a 4-20 mA input without a current.
var ErrWireBreak = errors.New("wire break: the current is well below 4 mA")

var errNotFinite = errors.New("the device gives a value that is not a finite number")

// A Scale says how a device counts on one channel.
type Scale struct {
	Signal    Signal
	Low, High float64 // the counts at the ends of the signal
	Min, Max  float64 // what the device can hold
	Whole     bool    // it takes only whole numbers
}

// Scale returns the channel's scale on a device that knows nothing of signals,
// and exchanges the low bits of a number or BOOL of type t.
func (c *Channel) Scale(t *iec.Type, bits int) (Scale, error) {
	s := Scale{Signal: c.Signal, Whole: !t.Kind.IsReal()}
	switch {
	case t.Kind == iec.KindReal:
		s.Min, s.Max = -math.MaxFloat32, math.MaxFloat32
	case t.Kind == iec.KindLReal:
		s.Min, s.Max = -math.MaxFloat64, math.MaxFloat64
	case t.Kind.IsSigned():
		s.Min, s.Max = -math.Ldexp(1, bits-1), below(math.Ldexp(1, bits-1))
	default:
		s.Max = below(math.Ldexp(1, bits))
	}
	s.Low, s.High = s.Min, s.Max
	if t.Kind == iec.KindBool || bits == 1 {
		if c.Range != nil || c.Raw != nil || c.Signal.Unit() != "" {
			return s, errors.New("a single bit is digital; leave out range, raw and signal")
		}
		s.Signal = Digital
	}
	switch {
	case c.Raw != nil:
		s.Low, s.High = c.Raw[0], c.Raw[1]
		if min(s.Low, s.High) < s.Min || max(s.Low, s.High) > s.Max {
			return s, fmt.Errorf("raw = [%.10g, %.10g] does not fit %s, which holds %.10g to %.10g", s.Low, s.High, t, s.Min, s.Max)
		}
	case s.Signal == Digital:
		s.Low, s.High = 0, 1
	case c.Signal.Unit() != "" || c.Range != nil && s.Whole:
		return s, errors.New("say which counts stand for the two ends, as in raw = [0, 4095]")
	case c.Range != nil:
		s.Low, s.High = c.Range[0], c.Range[1]
	}
	return s, nil
}

// below returns the greatest whole number under limit that a float64 can hold.
func below(limit float64) float64 { return math.Floor(math.Nextafter(limit, 0)) }

// ends returns the plant's values for s.Low and s.High, unless they are those numbers.
func (c *Channel) ends(s *Scale) (low, high float64, scaled bool) {
	if c.Range != nil {
		return c.Range[0], c.Range[1], true
	}
	low, high = s.Signal.Span()
	return low, high, s.Signal.Unit() != ""
}

// Encode sets an output's Counts from its Value and returns them. They never
// leave the signal's range.
func (p *Point) Encode(s *Scale) float64 {
	var counts float64
	switch low, high, scaled := p.ends(s); {
	case s.Signal == Digital:
		if counts = s.Low; p.Value.Type != nil && p.Value.Bool() {
			counts = s.High
		}
	case p.Value.Type == nil:
		if low, high := s.Signal.Span(); low != high {
			counts = project(0, low, high, s.Low, s.High)
		}
	case scaled:
		counts = project(p.Value.Float(), low, high, s.Low, s.High)
	default:
		counts = p.Value.Float()
	}
	if counts = clamp(counts, s.Low, s.High); s.Whole {
		counts = math.Round(counts)
	}
	p.Counts = clamp(counts, s.Min, s.Max)
	return p.Counts
}

// Decode sets an input's Counts, Value and Err from what was read.
func (p *Point) Decode(s *Scale, counts float64) {
	if math.IsNaN(counts) || math.IsInf(counts, 0) {
		p.Err = errNotFinite
		return
	}
	p.Counts = counts
	x := clamp(counts, s.Low, s.High)
	switch low, high, scaled := p.ends(s); {
	case s.Signal == Live20mA && project(counts, s.Low, s.High, 4, 20) < wireBreak:
		p.Err = ErrWireBreak
		return
	case s.Signal == Digital:
		x = math.Round(project(x, s.Low, s.High, 0, 1))
	case scaled:
		x = clamp(project(x, s.Low, s.High, low, high), low, high)
	}
	if p.Value, p.Err = iec.FromFloat(p.Type, x); p.Err != nil {
		p.Err = fmt.Errorf("the value does not fit %s", p.Type)
	}
}

// project maps x along the line through (x0, y0) and (x1, y1).
func project(x, x0, x1, y0, y1 float64) float64 { return y0 + (x-x0)/(x1-x0)*(y1-y0) }

// clamp takes its limits in either order.
func clamp(x, a, b float64) float64 { return min(max(x, min(a, b)), max(a, b)) }
