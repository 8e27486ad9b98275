package control

import (
	"errors"
	"math"

	"opcuasim/blocks"
	"opcuasim/iec"
)

var pwm1 = blocks.Define(blocks.Info{
	Name:     "PWM1",
	Summary:  "Pulse-width modulation",
	Equation: "T_on = t_period · |IN| / in_max, at the start of each period",
	Notes: []string{
		"IN is read at the start of a period. At in_max or beyond, the output stays on. A T_on below t_min gives no pulse in that period.",
		"A pulse lasts whole cycles, so let a period have ten or more. A t_period or in_max that is not above 0 is an error.",
	},
}, (*modulator).step)

type paraPWM1 struct {
	_      struct{} `iec:"Para_PWM1"`
	Period iec.Time `name:"t_period" doc:"length of a period" default:"T#10s"`
	Min    iec.Time `name:"t_min" doc:"shortest pulse"`
	InMax  float32  `name:"in_max" doc:"size of IN that keeps the output on" default:"100"`
}

type modulator struct {
	IN   float32  `in:"demand, from −in_max to in_max"`
	RST  bool     `in:"clears the outputs; a new period begins when it falls"`
	PARA paraPWM1 `in:"parameters"`
	Neg  bool     `name:"OUT_NEG" out:"pulses for a negative IN"`
	Pos  bool     `name:"OUT_POS" out:"pulses for a positive IN"`

	period   period
	pulse    iec.Time
	negative bool
}

var errModulation = errors.New("PARA.t_period and PARA.in_max must be above 0")

func (b *modulator) Vet(v *blocks.Vetting) {
	v.Positive("PARA.t_period", float32(b.PARA.Period))
	v.Positive("PARA.in_max", b.PARA.InMax)
}

func (b *modulator) step(c *blocks.Context) error {
	p := &b.PARA
	switch {
	case b.RST:
		b.Neg, b.Pos, b.period.running = false, false, false
		return nil
	case p.Period == 0 || p.InMax <= 0:
		b.period.running = false
		return errModulation
	case b.period.begins(c, p.Period.Duration()):
		share := min(math.Abs(float64(b.IN))/float64(p.InMax), 1)
		b.pulse, b.negative = iec.Time(math.Round(share*float64(p.Period))), b.IN < 0
		if share < 1 && b.pulse < p.Min {
			b.pulse = 0
		}
	}
	on := b.period.elapsed < b.pulse.Duration()
	b.Neg, b.Pos = on && b.negative, on && !b.negative
	return nil
}
