package control

import (
	"errors"
	"math"

	"opcuasim/blocks"
	"opcuasim/blocks/internal/dynamics"
)

// This file has what PI_B and PIDFF share: pins and parameters, the modes, the ranges and the status.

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

// loopPins are the pins of a controller whose parameters are a P.
type loopPins[P any] struct {
	RCPY    float32 `in:"position that the actuator really has; used with en_rcpy" is:"signal"`
	Auto    bool    `name:"MAN_AUTO" in:"TRUE for automatic, FALSE for manual" default:"TRUE" is:"signal"`
	PARA    P       `in:"parameters"`
	Tracked float32 `name:"TR_I" in:"value of OUT while tracking" is:"signal"`
	Track   bool    `name:"TR_S" in:"TRUE for tracking" is:"signal"`
	OUT     float32 `inout:"manipulated variable; write it in manual" is:"signal"`
	OUTD    float32 `out:"change asked of the output in this execution"`
	InAuto  bool    `name:"MA_O" out:"TRUE in automatic"`
}

func (b *loopPins[P]) automatic() bool { return b.Auto && !b.Track }

// imposed returns the output in manual or tracking. Only a value beyond a limit sets that limit's bit.
func (b *loopPins[P]) imposed(s *status, r ranges) float64 {
	x := float64(b.OUT)
	if b.Track {
		x = float64(b.Tracked)
	}
	if x < r.outInf || x > r.outSup {
		s.mark(x, r.outInf, r.outSup)
	}
	return dynamics.Clamp(x, r.outInf, r.outSup)
}

func (b *loopPins[P]) show(out, change float64, auto bool) {
	b.OUT, b.OUTD, b.InAuto = real32(out), real32(change), auto
}

// scales are the first members of PARA.
type scales struct {
	ID     uint16  `name:"id" doc:"for autotuning; has no effect here"`
	PVInf  float32 `name:"pv_inf" doc:"lower end of the range of PV"`
	PVSup  float32 `name:"pv_sup" doc:"upper end of the range of PV" default:"100"`
	OutInf float32 `name:"out_inf" doc:"lower end of the range of OUT"`
	OutSup float32 `name:"out_sup" doc:"upper end of the range of OUT" default:"100"`
}

// vet lets pv_inf = pv_sup pass, which has a STATUS bit of its own for a program to test.
func (p *scales) vet(v *blocks.Vetting) {
	v.Ordered("PARA.pv_inf", p.PVInf, "PARA.pv_sup", p.PVSup)
	v.Ordered("PARA.out_inf", p.OutInf, "PARA.out_sup", p.OutSup)
}

func (p *scales) ranges() ranges {
	return ranges{float64(p.PVInf), float64(p.PVSup), float64(p.OutInf), float64(p.OutSup)}
}

// ranges are the scales, to compute with.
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

// deadBand multiplies a deviation within the band by gain.
func deadBand(dev, band, gain float64) float64 {
	if math.Abs(dev) < band {
		return gain * dev
	}
	return dev
}

// real32 returns x as a REAL, and −0, which the sign s gives at rest, as 0.
func real32(x float64) float32 { return float32(x) + 0 }
