package modellib

import (
	"math"

	"opcuasim/blocks"
	"opcuasim/blocks/internal/dynamics"
)

var simplePIDType = blocks.Define(blocks.Info{
	Name:    "fbSimplePID",
	Summary: "PID controller with anti-windup, dead zone and bumpless manual mode",
	Equation: `e        = w - y
partP    = Gain·e
partI(n) = partI(n-1) + Gain·T/Ti·(e(n) + e(n-1))/2
partD    = -Gain·Td·(yf(n) - yf(n-1))/T,  where Tf·yf' + yf = y
u        = LIMIT(min_u, partP + partI + partD, max_u)`,
	Notes: []string{
		"The derivative acts on y alone, so a step of w gives it no kick. In cycle 0 only partP acts.",
		"The integral grows only until u reaches a limit. Ti = 0 and IH leave it where it is.",
		"While |e| ≤ dz, u stays as it is. partI then only offsets the changes of partP, so that u leaves the zone without a jump. dz = 0 means no dead zone.",
		"In manual, u is u_man even beyond the limits, and partI follows so that automatic starts from there without a bump. With Ti = 0 that value stays as the working point.",
		noteSampling,
	},
}, (*simplePID).step)

type simplePID struct {
	Y      float32 `name:"y" in:"measured value" is:"signal"`
	W      float32 `name:"w" in:"set point" is:"signal"`
	UMan   float32 `name:"u_man" in:"u in manual mode" is:"signal"`
	MinU   float32 `name:"min_u" in:"lower limit of u"`
	MaxU   float32 `name:"max_u" in:"upper limit of u" default:"100"`
	Gain   float32 `in:"gain; a negative one reverses the action" default:"1"`
	Ti     float32 `in:"integral time; 0 turns the integral off" unit:"s" min:"0"`
	Td     float32 `in:"derivative time; 0 turns the derivative off" unit:"s" min:"0"`
	T      float32 `in:"sample period; 0 means the cycle" unit:"s" min:"0"`
	Tf     float32 `in:"time constant of the derivative's filter" unit:"s" min:"0"`
	Dz     float32 `name:"dz" in:"dead zone of e" min:"0"`
	Manual bool    `name:"manual" in:"manual mode"`
	IH     bool    `in:"hold the integral"`

	U      float32 `name:"u" out:"control output"`
	UVel   float32 `name:"uvel" out:"change of u per second over the last period"`
	PartP  float32 `name:"partP" out:"proportional part"`
	PartI  float32 `name:"partI" out:"integral part"`
	PartD  float32 `name:"partD" out:"derivative part"`
	E      float32 `name:"e" out:"control error"`
	Auto   bool    `name:"auto" out:"automatic mode"`
	SatMax bool    `name:"satmax" out:"u is at max_u"`
	SatMin bool    `name:"satmin" out:"u is at min_u"`

	u, integral, e, yf float64 // as of the last step
	clock              dynamics.Sampler
	tuning             pidTuning `is:"cache"`
}

// pidTuning is the coefficients for a step of span seconds, which is 0 in cycle 0.
type pidTuning struct {
	span       float64
	ti, td, tf float32
	integrates bool // Ti is above 0

	rate    float64 // 1/span
	perTi   float64 // span/(2·Ti)
	timesTd float64 // Td/span
	keep    float64 // of the distance between y and its filtered value
}

func (b *simplePID) Vet(v *blocks.Vetting) { v.Ordered("min_u", b.MinU, "max_u", b.MaxU) }

func (b *simplePID) step(c *blocks.Context) error {
	if b.MinU > b.MaxU {
		return errLimits
	}
	if !b.clock.Plain(b.T, false) || !b.tunedFor(c.Seconds) {
		if due, err := b.tune(c); !due {
			return err
		}
	}
	e, p, d := b.terms(b.filter())
	k, i := &b.tuning, b.integral
	low, high := float64(b.MinU), float64(b.MaxU)
	var u float64
	switch {
	case b.Manual:
		u = float64(b.UMan)
		i = u - p - d
	case b.Dz > 0 && b.inDeadZone(e):
		u = dynamics.Clamp(b.u, low, high)
		if k.integrates && !b.IH && k.span > 0 && b.inDeadZone(b.e) {
			i -= float64(b.Gain) * (e - b.e) // or crossing the zone would end in a jump of 2·Gain·dz, and the loop would hunt
		}
	default:
		if k.integrates && !b.IH {
			i = integrate(i, b.trapezoid(e), p+d, low, high)
		}
		u = dynamics.Clamp(p+i+d, low, high)
	}
	if v := b.velocity(u); dynamics.Finite(e) && dynamics.Finite(p) && dynamics.Finite(i) && dynamics.Finite(d) && dynamics.Finite(v) {
		b.Auto = !b.Manual
		b.show(u, v, e, p, i, d)
		return nil
	}
	return b.overflow()
}

func (b *simplePID) Settle(c *blocks.Context) func(*simplePID, *blocks.Context) error {
	if !b.clock.Plain(b.T, false) || b.Manual || b.Dz > 0 || b.Ti == 0 || b.IH {
		return nil
	}
	b.tuneFor(c.Seconds)
	return (*simplePID).regulate
}

// regulate is step in automatic, with an integral and no dead zone.
func (b *simplePID) regulate(*blocks.Context) error {
	e, p, d := b.terms(b.filter())
	low, high := float64(b.MinU), float64(b.MaxU)
	i := integrate(b.integral, b.trapezoid(e), p+d, low, high)
	u := dynamics.Clamp(p+i+d, low, high)
	if v := b.velocity(u); dynamics.Finite(e) && dynamics.Finite(p) && dynamics.Finite(i) && dynamics.Finite(d) && dynamics.Finite(v) {
		b.show(u, v, e, p, i, d)
		return nil
	}
	return b.overflow()
}

// filter moves yf on, and returns how far it has fallen.
func (b *simplePID) filter() float64 {
	y, before := float64(b.Y), b.yf
	b.yf = y + dynamics.Flush(b.tuning.keep*(before-y))
	return before - b.yf
}

func (b *simplePID) terms(fall float64) (e, p, d float64) {
	e, gain := float64(b.W)-float64(b.Y), float64(b.Gain)
	return e, gain * e, gain*b.tuning.timesTd*fall + 0 // adding 0 turns −0 into 0
}

func (b *simplePID) trapezoid(e float64) float64 { return float64(b.Gain) * b.tuning.perTi * (e + b.e) }

func (b *simplePID) velocity(u float64) float64 { return (u-b.u)*b.tuning.rate + 0 }

func (b *simplePID) show(u, velocity, e, p, i, d float64) {
	b.SatMax, b.SatMin = float32(u) >= b.MaxU, float32(u) <= b.MinU
	b.u, b.integral, b.e = u, i, e
	b.U, b.UVel, b.E = float32(u), float32(velocity), float32(e)
	b.PartP, b.PartI, b.PartD = float32(p), float32(i), float32(d)
}

func (b *simplePID) overflow() error {
	b.e = 0 // or the next trapezoid would integrate the wild value after all
	return blocks.ErrOverflow
}

// tune deals with the start, a sample period and new times. It reports whether a step is due.
func (b *simplePID) tune(c *blocks.Context) (due bool, err error) {
	if b.T < 0 || b.Ti < 0 || b.Td < 0 || b.Tf < 0 {
		return false, dynamics.ErrNegativeTime
	}
	if b.clock.Restarts(false) {
		b.yf, b.tuning = float64(b.Y), pidTuning{integrates: b.Ti > 0}
		return true, nil
	}
	span := b.clock.Span(c, b.T)
	if span > 0 {
		b.tuneFor(span)
	}
	return span > 0, nil
}

func (b *simplePID) tuneFor(span float64) {
	if b.tunedFor(span) {
		return
	}
	b.tuning = pidTuning{
		span: span, ti: b.Ti, td: b.Td, tf: b.Tf, integrates: b.Ti > 0,
		rate: 1 / span, perTi: span / 2 / float64(b.Ti), timesTd: float64(b.Td) / span,
	}
	if b.Tf > 0 {
		b.tuning.keep = math.Exp(-span / float64(b.Tf))
	}
}

func (b *simplePID) tunedFor(span float64) bool {
	k := &b.tuning
	return k.span == span && dynamics.Same(&k.ti, &b.Ti) && dynamics.Same(&k.td, &b.Td) && dynamics.Same(&k.tf, &b.Tf)
}

func (b *simplePID) inDeadZone(e float64) bool { return float32(math.Abs(e)) <= b.Dz }

// integrate adds change to the integral i, as far as i + rest stays within low…high.
// An integral that is beyond a limit on its own, as after the limit has moved, is pulled back.
func integrate(i, change, rest, low, high float64) float64 {
	switch next := i + change; {
	case next+rest > high:
		return max(high-rest, min(i, next, high))
	case next+rest < low:
		return min(low-rest, max(i, next, low))
	default:
		return next
	}
}
