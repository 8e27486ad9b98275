package control

import (
	"opcuasim/blocks"
	"opcuasim/blocks/internal/dynamics"
	"opcuasim/iec"
)

var pidff = blocks.Define(blocks.Info{
	Name:    "PIDFF",
	Summary: "Complete PID controller with feed-forward",
	Equation: `dev = PV − SP        e = gain_kp·dev while |dev| < dband, else dev
w   = e + ovs_att·SP        v = dev if pv_dev, else PV
s   = +1 if rev_dir, else −1
K   = (out_sup − out_inf) / (pv_sup − pv_inf) if mix_par or kp = 0, else kp
D   = (td·D_old + K·td·kd·Δv) / (kd·dt + td)
out_ff = otff_inf + (FF − ff_inf)·(otff_sup − otff_inf) / (ff_sup − ff_inf)

ti = 0:  OUT  = limit(s·(kp·e + D) + out_ff + outbias)
ti > 0:  OUTD = s·(kp·Δw + K·e·dt/ti + ΔD) + Δout_ff
  aw_type = FALSE:  OUT = limit(OUT_old + OUTD), or RCPY + OUTD if en_rcpy
  aw_type = TRUE:   OUTD += (R − OUTc)·dt/ti     R = RCPY if en_rcpy, else OUT_old
                    OUTc += OUTD                 OUT = limit(OUTc)`,
	Notes: []string{
		modesNote,
		"In automatic, limit applies outrate and then out_min…out_max. With ti = 0, OUTD is the change before limiting. " +
			"With kp = 0 and ti > 0 there is no P and no D term. With ff_sup = ff_inf, out_ff is 0.",
		"With ti > 0 the change to automatic is bumpless, whatever bump says. With ti = 0 and bump = FALSE it is made so by an inner offset " +
			"that stands in for outbias until outbias is next changed; PARA itself is never written. A start in automatic uses outbias as it is.",
		"Choices where the descriptions differ or are silent: s stands outside D; the integral has the gain K; the dead band acts on the P and I terms, " +
			"but not on D or on the ovs_att share; and with aw_type, dt/ti counts as at most 1, which keeps a slow cycle stable.",
		intervalNote,
		defaultsNote + " out_min and out_max start at ±1E38, which stands for the ends of the range of OUT.",
		"STATUS bit 4: a limited value is in use for SP (pv_inf…pv_sup); kp, dband, gain_kp or outrate (at least 0); kd (at least 1); ovs_att (0…1); " +
			"out_min or out_max (in order, and within out_inf…out_sup); outbias, otff_inf or otff_sup (± the span from out_min to out_max). " +
			"Bits 5 and 6: OUT is at out_min or out_max. " + errorsNote,
	},
}, (*pidController).step)

// noLimit is the default of out_max, and negated that of out_min.
const noLimit = 1e38

type paraPIDFF struct {
	_       struct{} `iec:"Para_PIDFF"`
	scales  `is:"inline"`
	RevDir  bool     `name:"rev_dir" doc:"FALSE: a PV below SP raises OUT, as in heating; TRUE: it lowers OUT"`
	MixPar  bool     `name:"mix_par" doc:"FALSE: mixed, kp multiplies all three terms; TRUE: parallel"`
	AwType  bool     `name:"aw_type" doc:"anti-windup: FALSE limits the sum itself; TRUE draws it back at the rate of ti"`
	EnRcpy  bool     `name:"en_rcpy" doc:"use RCPY in place of the last output"`
	Kp      float32  `name:"kp" doc:"proportional gain" default:"1"`
	Ti      iec.Time `name:"ti" doc:"integral time; T#0s for none"`
	Td      iec.Time `name:"td" doc:"derivative time; T#0s for none"`
	Kd      float32  `name:"kd" doc:"derivative gain: the D term is filtered with td / kd" default:"10"`
	PVDev   bool     `name:"pv_dev" doc:"the D term acts on PV (FALSE) or on the deviation (TRUE)"`
	Bump    bool     `name:"bump" doc:"with ti = 0, let OUT jump on the change to automatic"`
	Dband   float32  `name:"dband" doc:"dead band around the set point"`
	GainKp  float32  `name:"gain_kp" doc:"factor on the deviation within the dead band"`
	OvsAtt  float32  `name:"ovs_att" doc:"share of a set-point step that the P term ignores, 0 to 1; lessens overshoot"`
	Outbias float32  `name:"outbias" doc:"OUT at no deviation, while ti = 0"`
	OutMin  float32  `name:"out_min" doc:"lower limit of OUT in automatic" default:"-1E38"`
	OutMax  float32  `name:"out_max" doc:"upper limit of OUT in automatic" default:"1E38"`
	Outrate float32  `name:"outrate" doc:"greatest change of OUT per second in automatic; 0 for no limit"`
	FFInf   float32  `name:"ff_inf" doc:"lower end of the range of FF"`
	FFSup   float32  `name:"ff_sup" doc:"upper end of the range of FF"`
	OtffInf float32  `name:"otff_inf" doc:"out_ff at FF = ff_inf"`
	OtffSup float32  `name:"otff_sup" doc:"out_ff at FF = ff_sup"`
}

type infoPIDFF struct {
	_     struct{} `iec:"Info_PIDFF"`
	Dev   float32  `name:"dev" doc:"deviation, PV − SP"`
	OutFF float32  `name:"out_ff" doc:"feed-forward term"`
}

type pidController struct {
	PV float32 `in:"process value" is:"signal"`
	SP float32 `in:"set point" is:"signal"`
	FF float32 `in:"disturbance to feed forward" is:"signal"`
	loopPins[paraPIDFF]
	INFO   infoPIDFF `out:"inner values"`
	STATUS status    `out:"status bits"`

	loop
	// The last inputs are kept, not the terms made of them, so that a change of a parameter gives no kick.
	pv, sp, ff float64
	derivative float64
	unlimited  float64 // the output before limiting: OUTc
	offset     float64 // added to outbias for a bumpless change
	offsetFor  float32 // the outbias that offset belongs to
	absolute   bool    // the last execution was automatic with ti = 0
}

// tuning is PARA within its limits.
type tuning struct {
	kp, gain, kd, band, bandGain, overshoot, bias, low, high, rate float64
	ffSlope, ffAtZero                                              float64
}

func (t *tuning) read(p *paraPIDFF, r ranges, s *status) {
	t.kp, t.band, t.bandGain, t.rate = s.atLeast(p.Kp, 0), s.atLeast(p.Dband, 0), s.atLeast(p.GainKp, 0), s.atLeast(p.Outrate, 0)
	if t.gain = t.kp; p.MixPar || t.kp == 0 {
		t.gain = r.alpha()
	}
	if p.Td != 0 {
		t.kd = s.atLeast(p.Kd, 1)
	}
	t.overshoot = s.limit(float64(p.OvsAtt), 0, 1)
	if t.low = r.outInf; p.OutMin != -noLimit {
		t.low = s.limit(float64(p.OutMin), r.outInf, r.outSup)
	}
	if t.high = r.outSup; p.OutMax != noLimit {
		t.high = s.limit(float64(p.OutMax), t.low, r.outSup)
	}
	span := t.high - t.low
	t.bias = s.limit(float64(p.Outbias), -span, span)
	atInf, atSup := s.limit(float64(p.OtffInf), -span, span), s.limit(float64(p.OtffSup), -span, span)
	if p.FFSup != p.FFInf {
		t.ffSlope = (atSup - atInf) / (float64(p.FFSup) - float64(p.FFInf))
		t.ffAtZero = atInf - t.ffSlope*float64(p.FFInf)
	}
}

func (t *tuning) limit(x, old, ms float64) float64 {
	if t.rate > 0 {
		x = dynamics.Clamp(x, old-t.rate*ms/1000, old+t.rate*ms/1000)
	}
	return dynamics.Clamp(x, t.low, t.high)
}

func (b *pidController) Vet(v *blocks.Vetting) { b.PARA.vet(v) }

func (b *pidController) step(c *blocks.Context) (err error) {
	p, r, dt := &b.PARA, b.PARA.ranges(), b.dt(c)
	if b.STATUS, err = r.check(); err != nil {
		return err
	}
	s := &b.STATUS
	var t tuning
	t.read(p, r, s)
	pv, sp, ff := float64(b.PV), s.limit(float64(b.SP), r.pvInf, r.pvSup), float64(b.FF)
	if !b.started {
		b.pv, b.sp, b.ff, b.derivative, b.offset = pv, sp, ff, 0, 0
		b.out = dynamics.Clamp(float64(b.OUT), r.outInf, r.outSup)
		b.unlimited = b.out
	}
	e, d, outFF := deadBand(pv-sp, t.band, t.bandGain), 0.0, t.ffAtZero+t.ffSlope*ff
	if p.Td != 0 && (t.kp != 0 || p.Ti == 0) {
		d = dynamics.Flush(b.differentiate(t.gain, t.kd, pv, sp, dt))
	}

	var out, unlimited, change float64
	auto := b.automatic()
	switch {
	case !auto:
		out = b.imposed(s, r)
		unlimited, change = out, out-b.out
	case p.Ti == 0:
		unlimited = b.biased(direction(p.RevDir)*(t.kp*e+d) + outFF + t.bias)
		out, change = t.limit(unlimited, b.out, dt), unlimited-b.unlimited
	default:
		dw := e - deadBand(b.pv-b.sp, t.band, t.bandGain) + t.overshoot*(sp-b.sp)
		change = direction(p.RevDir)*(t.kp*dw+t.gain*e*dt/float64(p.Ti)+d-b.derivative) + t.ffSlope*(ff-b.ff)
		out, unlimited, change = b.integrate(&t, change, dt)
	}
	if auto {
		s.mark(out, t.low, t.high)
	}
	if !b.started {
		change = 0
	}

	if !dynamics.Finite(unlimited) || !dynamics.Finite(change) || !dynamics.Finite(d) || !dynamics.Finite(pv-sp) || !dynamics.Finite(outFF) {
		return b.restart(s)
	}
	b.pv, b.sp, b.ff, b.derivative = pv, sp, ff, d
	b.out, b.unlimited, b.absolute, b.started = out, unlimited, auto && p.Ti == 0, true
	b.show(out, change, auto)
	b.INFO.Dev, b.INFO.OutFF = float32(pv-sp), real32(outFF)
	return nil
}

func (b *pidController) Settle(*blocks.Context) func(*pidController, *blocks.Context) error {
	p := &b.PARA
	var t tuning
	var limited status
	t.read(p, p.ranges(), &limited)
	low, high := p.outputLimits()
	if limited != 0 || low != t.low || high != t.high || t.kp == 0 || p.Ti == 0 || p.MixPar || p.AwType || p.EnRcpy ||
		t.band != 0 || t.overshoot != 0 || t.rate != 0 || t.ffSlope != 0 {
		return nil
	}
	return (*pidController).regulate
}

// regulate is step for a plain PI or PID controller.
func (b *pidController) regulate(c *blocks.Context) error {
	if !b.automatic() {
		return b.step(c)
	}
	p, s, dt := &b.PARA, &b.STATUS, b.dt(c)
	*s = 0
	pv, sp, kp := float64(b.PV), s.limit(float64(b.SP), float64(p.PVInf), float64(p.PVSup)), float64(p.Kp)
	e, d := pv-sp, 0.0
	if p.Td != 0 {
		d = dynamics.Flush(b.differentiate(kp, float64(p.Kd), pv, sp, dt))
	}
	change := direction(p.RevDir) * (kp*(e-(b.pv-b.sp)) + kp*e*dt/float64(p.Ti) + d - b.derivative)
	if !dynamics.Finite(change) || !dynamics.Finite(d) || !dynamics.Finite(e) {
		return b.restart(s)
	}
	low, high := p.outputLimits()
	b.out = dynamics.Clamp(b.out+change, low, high)
	s.mark(b.out, low, high)
	b.pv, b.sp, b.ff, b.derivative, b.unlimited = pv, sp, float64(b.FF), d, b.out
	b.show(b.out, change, true)
	b.INFO.Dev = float32(e)
	return nil
}

// outputLimits are the tuning's low and high, unless these had to be limited.
func (p *paraPIDFF) outputLimits() (low, high float64) {
	return float64(max(p.OutMin, p.OutInf)), float64(min(p.OutMax, p.OutSup))
}

// differentiate returns the new D.
func (b *pidController) differentiate(gain, kd, pv, sp, dt float64) float64 {
	dv, td := pv-b.pv, float64(b.PARA.Td)
	if b.PARA.PVDev {
		dv -= sp - b.sp
	}
	return td * (b.derivative + gain*kd*dv) / (kd*dt + td)
}

// biased adds to the sum of a controller without an integral the offset that makes its start bumpless.
func (b *pidController) biased(sum float64) float64 {
	entering := b.started && !b.absolute
	switch {
	case entering && !b.PARA.Bump:
		b.offset, b.unlimited = b.out-sum, b.out
	case entering || b.PARA.Outbias != b.offsetFor:
		b.offset = 0
	}
	b.offsetFor = b.PARA.Outbias
	return sum + b.offset
}

// integrate applies an increment under the chosen anti-windup.
func (b *pidController) integrate(t *tuning, increment, dt float64) (out, unlimited, change float64) {
	p, from := &b.PARA, b.out
	if p.EnRcpy {
		from = float64(b.RCPY)
	}
	if p.AwType {
		increment += (from - b.unlimited) * min(dt/float64(p.Ti), 1)
		return t.limit(b.unlimited+increment, b.out, dt), b.unlimited + increment, increment
	}
	if out = from + increment; !p.EnRcpy {
		out = t.limit(out, b.out, dt)
	}
	return out, out, increment
}
