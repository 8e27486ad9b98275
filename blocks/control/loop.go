package control

import (
	"errors"

	"opcuasim/blocks"
	"opcuasim/blocks/internal/dynamics"
)

// This file has what PI_B and PIDFF share: the modes, the ranges and the status.

const (
	modesNote = "The modes, by priority: tracking (TR_S; OUT = TR_I), manual (MAN_AUTO = FALSE; OUT is what a client writes to it), automatic. " +
		"In the first two OUT is limited to out_inf…out_sup and OUTD is its change, so a SERVO follows manual moves. " +
		"In automatic a write to OUT is overwritten; a value in the plant file is where OUT starts."
	defaultsNote = "Unlike in Unity Pro, where everything starts at 0, MAN_AUTO starts TRUE, kp at 1 and both ranges at 0…100, " +
		"so a controller works once PV and SP are wired. With ti > 0 it starts without a bump: " +
		"the P term answers changes of the deviation, and one that is there from the start is left to the integral."
	errorsNote = "Errors, which hold the other outputs and clear ENO: bit 0, out_inf is above out_sup; bit 3, overflow; bit 7, pv_sup is not above pv_inf."
)

var (
	errEmptyRange  = errors.New("PARA.pv_sup is not above PARA.pv_inf")
	errOutputRange = errors.New("PARA.out_inf is above PARA.out_sup")
)

// ranges are a controller's scales.
type ranges struct{ pvInf, pvSup, outInf, outSup float64 }

func (r ranges) check() (status, error) {
	switch {
	case r.pvInf >= r.pvSup:
		return emptyRange, errEmptyRange
	case r.outInf > r.outSup:
		return calculationError, errOutputRange
	}
	return 0, nil
}

// vetRanges lets pv_inf = pv_sup pass, which has a STATUS bit of its own for a program to test.
func vetRanges(v *blocks.Vetting, pvInf, pvSup, outInf, outSup float32) {
	v.Ordered("PARA.pv_inf", pvInf, "PARA.pv_sup", pvSup)
	v.Ordered("PARA.out_inf", outInf, "PARA.out_sup", outSup)
}

// alpha is the gain that maps the range of PV onto that of OUT.
func (r ranges) alpha() float64 { return (r.outSup - r.outInf) / (r.pvSup - r.pvInf) }

// direction is the sign s of the equations.
func direction(reverse bool) float64 {
	if reverse {
		return 1
	}
	return -1
}

// loop is a controller's memory of its last execution.
type loop struct {
	out     float64 // wider than OUT, so that small increments are not lost
	watch   blocks.Stopwatch
	started bool
}

// dt returns the milliseconds since the last call.
func (l *loop) dt(c *blocks.Context) float64 { return float64(l.watch.Lap(c)) * 1e-6 }

// restart deals with an overflow. The controller starts afresh, or the same Δ would overflow for ever.
func (l *loop) restart(s *status) error {
	*s, l.started = overflow, false
	return blocks.ErrOverflow
}

// imposed returns the output in manual or tracking. Only a value beyond a limit sets that limit's bit.
func (s *status) imposed(out, tracked float32, tracking bool, r ranges) float64 {
	x := float64(out)
	if tracking {
		x = float64(tracked)
	}
	if x < r.outInf || x > r.outSup {
		s.mark(x, r.outInf, r.outSup)
	}
	return dynamics.Clamp(x, r.outInf, r.outSup)
}

// bound returns out within low…high, and marks it.
func (s *status) bound(out, low, high float64) float64 {
	if out <= low || out >= high {
		s.mark(out, low, high)
		return dynamics.Clamp(out, low, high)
	}
	return out
}

// mark notes an output that is on or beyond a limit.
func (s *status) mark(out, low, high float64) {
	if out <= low {
		*s |= atLowerLimit
	}
	if out >= high {
		*s |= atUpperLimit
	}
}
