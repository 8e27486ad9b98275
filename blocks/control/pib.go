package control

import (
	"opcuasim/blocks"
	"opcuasim/blocks/internal/dynamics"
	"opcuasim/iec"
)

var piB = blocks.Define(blocks.Info{
	Name:    "PI_B",
	Summary: "Basic PI controller",
	Equation: `DEV = PV − SP        e = 0 while |DEV| < dband, else DEV
s   = +1 if rev_dir, else −1
α   = (out_sup − out_inf) / (pv_sup − pv_inf)

ti = 0:  OUT  = s·kp·e + outbias          OUTD = ΔOUT
ti > 0:  OUTD = s·kp·(Δe + e·dt/ti)       or s·α·e·dt/ti if kp = 0
         OUT  = OUT_old + OUTD            or RCPY + OUTD if en_rcpy`,
	Notes: []string{
		modesNote,
		"OUT is limited to out_inf…out_sup, with en_rcpy too, and the next execution starts from the limited value, so nothing winds up. " +
			"With ti > 0 the change to automatic is bumpless; with ti = 0 the output jumps.",
		intervalNote,
		defaultsNote,
		"STATUS bit 4: a limited value is in use for SP (pv_inf…pv_sup), kp or dband (at least 0) or outbias (± the span of OUT). " +
			"Bits 5 and 6: OUT is at its lower or upper limit; in manual, only for the execution that limits a write. " + errorsNote,
	},
}, (*piController).step)

type paraPIB struct {
	_       struct{} `iec:"Para_PI_B"`
	scales  `is:"inline"`
	RevDir  bool     `name:"rev_dir" doc:"FALSE: a PV below SP raises OUT, as in heating; TRUE: it lowers OUT"`
	EnRcpy  bool     `name:"en_rcpy" doc:"each increment starts from RCPY"`
	Kp      float32  `name:"kp" doc:"proportional gain; 0 for a pure integral controller" default:"1"`
	Ti      iec.Time `name:"ti" doc:"integral time; T#0s for a pure proportional controller"`
	Dband   float32  `name:"dband" doc:"dead band: a smaller deviation counts as 0"`
	Outbias float32  `name:"outbias" doc:"OUT at no deviation, while ti = 0"`
}

type piController struct {
	PV float32 `in:"process value" is:"signal"`
	SP float32 `in:"set point" is:"signal"`
	loopPins[paraPIB]
	DEV    float32 `out:"deviation, PV − SP"`
	STATUS status  `out:"status bits"`

	loop
	dev float64
}

func (b *piController) Vet(v *blocks.Vetting) { b.PARA.vet(v) }

func (b *piController) step(c *blocks.Context) (err error) {
	p, r, dt := &b.PARA, b.PARA.ranges(), b.dt(c)
	if b.STATUS, err = r.check(); err != nil {
		return err
	}
	s := &b.STATUS
	dev := float64(b.PV) - s.limit(float64(b.SP), r.pvInf, r.pvSup)
	kp, band := s.atLeast(p.Kp, 0), s.atLeast(p.Dband, 0)
	bias := s.limit(float64(p.Outbias), r.outInf-r.outSup, r.outSup-r.outInf)
	if !b.started {
		b.out, b.dev = dynamics.Clamp(float64(b.OUT), r.outInf, r.outSup), dev
	}

	var out, change float64
	e, auto := deadBand(dev, band, 0), b.automatic()
	switch {
	case !auto:
		out = b.imposed(s, r)
	case p.Ti == 0:
		out = direction(p.RevDir)*kp*e + bias
	default:
		if kp == 0 {
			change = direction(p.RevDir) * r.alpha() * e * dt / float64(p.Ti)
		} else {
			change = direction(p.RevDir) * kp * (e - deadBand(b.dev, band, 0) + e*dt/float64(p.Ti))
		}
		if out = b.out + change; p.EnRcpy {
			out = float64(b.RCPY) + change
		}
	}
	if auto {
		out = s.bound(out, r.outInf, r.outSup)
	}
	if b.started && (!auto || p.Ti == 0) {
		change = out - b.out
	}

	if !dynamics.Finite(change) || !dynamics.Finite(dev) {
		return b.restart(s)
	}
	b.out, b.dev, b.started = out, dev, true
	b.show(out, change, auto)
	b.DEV = float32(dev)
	return nil
}

func (b *piController) Settle(*blocks.Context) func(*piController, *blocks.Context) error {
	if p := &b.PARA; p.Kp <= 0 || p.Ti == 0 || p.Dband != 0 || p.Outbias != 0 || p.EnRcpy {
		return nil
	}
	return (*piController).regulate
}

// regulate is step for a plain PI controller.
func (b *piController) regulate(c *blocks.Context) error {
	if !b.automatic() {
		return b.step(c)
	}
	p, s := &b.PARA, &b.STATUS
	*s = 0
	dev := float64(b.PV) - s.limit(float64(b.SP), float64(p.PVInf), float64(p.PVSup))
	change := float64(direction(p.RevDir) * float64(p.Kp) * (dev - b.dev + dev*b.dt(c)/float64(p.Ti))) // rounded, as in step
	if !dynamics.Finite(change) || !dynamics.Finite(dev) {
		return b.restart(s)
	}
	b.out, b.dev = s.bound(b.out+change, float64(p.OutInf), float64(p.OutSup)), dev
	b.show(b.out, change, true)
	b.DEV = float32(dev)
	return nil
}
