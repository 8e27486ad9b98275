package control

import (
	"math"
	"time"

	"opcuasim/blocks"
	"opcuasim/blocks/internal/dynamics"
	"opcuasim/iec"
)

// This file has the integer regulation family, whose signals run from 0 to fullScale.

const (
	fullScale = 10000
	tick      = 10 * time.Millisecond // the unit of TS, T_MOD, T_MOTOR and T_MINI

	arrayNote = "The block owns PARA, and elements that a plant file leaves out keep their defaults. Unity Pro keeps its working values in " +
		"the other elements; here the instance keeps them, and those elements are unused. An array of another length is refused."
)

var pidInt = blocks.Define(blocks.Info{
	Name:    "PID_INT",
	Summary: "PID controller for integer signals from 0 to 10000",
	Equation: `ε  = SP − PV        Dt = 10·TD/TS · Δx        x = ε if PV_DEV, else −PV
TI = 0:  OUT  = 5000 + KP·(ε + Dt) / 100
TI > 0:  OUT += KP·(Δε + ε·TS/(10·TI) + ΔDt) / 100

PARA[0] SP        set point, 0…10000
    [1] OUT_MAN   output in manual; follows OUT in automatic
    [2] KP        gain × 100, ±9999; a negative one reverses the action; default 100
    [3] TI        integral time in 0.1 s, 0…20000
    [4] TD        derivative time in 0.1 s, 0…10000
    [5] TS        sample period in 0.01 s, 1…32000; default 10
    [6] OUT_MAX   upper limit in automatic; default 10000
    [7] OUT_MIN   lower limit in automatic
    [8]           bit 0 PV_DEV, bit 4 NO_BUMP`,
	Notes: []string{
		"The law runs at the multiple of the cycle nearest TS, and computes with that period. It keeps the fractions between samples, " +
			"so the integral does not stall on a small error; only OUT is rounded. A value outside its range is limited.",
		"It starts in manual, unless the plant file sets AUTO. The change to manual never moves the output, and with TI > 0 neither does the change to automatic. " +
			"With TI = 0 that takes NO_BUMP, which shifts the 5000 to suit.",
		arrayNote,
	},
}, (*integerPID).step)

// The places in the PARA of PID_INT, and the bits of its options.
const (
	atSP = iota
	atOutMan
	atKP
	atTI
	atTD
	atTS
	atOutMax
	atOutMin
	atOptions

	onDeviation = 1 << 0
	noBump      = 1 << 4
)

type (
	pidWords   [43]int16
	pwmWords   [5]int16
	servoWords [9]int16
	tagText    [2 + 8]byte
	unitText   [2 + 6]byte
)

func (pidWords) IECType() *iec.Type {
	return declared("ARRAY[0..42] OF INT", "[0, 0, 100, 0, 0, 10, 10000]")
}
func (pwmWords) IECType() *iec.Type   { return declared("ARRAY[0..4] OF INT", "[100]") }
func (servoWords) IECType() *iec.Type { return declared("ARRAY[0..8] OF INT", "[6000, 0, 100]") }
func (tagText) IECType() *iec.Type    { return declared("STRING[8]", "''") }
func (unitText) IECType() *iec.Type   { return declared("STRING[6]", "''") }

// declared returns a new type that has an initial value.
func declared(text, initial string) *iec.Type {
	t, err := iec.ParseType(text, nil)
	if err != nil {
		panic(err)
	}
	v, err := iec.Parse(t, initial)
	if err != nil {
		panic(err)
	}
	t.Init = v.Memory()
	return t
}

func within(x, low, high int16) float64 { return float64(min(max(x, low), high)) }

type integerPID struct {
	TAG  tagText  `in:"name of the loop, for display only"`
	UNIT unitText `in:"unit of PV, for display only"`
	PV   int16    `in:"process value" range:"0..10000"`
	AUTO bool     `inout:"TRUE for automatic, FALSE for manual"`
	PARA pidWords `inout:"set point and parameters, as listed above"`
	OUT  int16    `out:"manipulated variable" range:"0..10000"`

	out, pv, sp, derivative float64
	offset                  float64 // added to the 5000 for a bumpless change
	sampled                 time.Duration
	watch                   blocks.Stopwatch
	started, absolute       bool
}

func (b *integerPID) step(c *blocks.Context) error {
	p := &b.PARA
	if !b.AUTO || !b.started {
		b.out, b.absolute = within(p[atOutMan], 0, fullScale), b.AUTO
	}
	ts := time.Duration(max(p[atTS], 1)) * tick
	if b.sampled += b.watch.Lap(c); !b.started || b.sampled > 0 && b.sampled+c.Cycle/2 > ts {
		b.sample(float64(b.sampled) / float64(tick))
		b.sampled = 0
	}
	if b.AUTO {
		high := within(p[atOutMax], 0, fullScale)
		b.out = dynamics.Clamp(b.out, min(within(p[atOutMin], 0, fullScale), high), high)
		p[atOutMan] = int16(math.Round(b.out))
	}
	b.OUT = int16(math.Round(b.out))
	return nil
}

// sample runs the law for a period of ts ticks.
func (b *integerPID) sample(ts float64) {
	p := &b.PARA
	pv, sp := within(b.PV, 0, fullScale), within(p[atSP], 0, fullScale)
	var dpv, dsp, d float64
	if b.started {
		dpv, dsp = pv-b.pv, sp-b.sp
		dx := -dpv
		if p[atOptions]&onDeviation != 0 {
			dx += dsp
		}
		d = 10 * within(p[atTD], 0, 10000) / ts * dx
	}
	switch kp, ti := within(p[atKP], -9999, 9999)/100, within(p[atTI], 0, 20000); {
	case !b.AUTO:
	case ti > 0:
		b.out += kp * (dsp - dpv + (sp-pv)*ts/(10*ti) + d - b.derivative)
		b.absolute = false
	default:
		sum := fullScale/2 + kp*(sp-pv+d)
		if p[atOptions]&noBump == 0 {
			b.offset = 0
		} else if !b.absolute {
			b.offset = b.out - sum
		}
		b.out, b.absolute = sum+b.offset, true
	}
	b.pv, b.sp, b.derivative, b.started = pv, sp, d, true
}

var pwmInt = blocks.Define(blocks.Info{
	Name:    "PWM_INT",
	Summary: "Pulse-width modulation of an integer signal",
	Equation: `T_on = T_MOD · INP / 10000, at the start of each period

PARA[0] T_MOD   period in 0.01 s; default 100`,
	Notes: []string{"INP is read at the start of a period, and limited to 0…10000. With a T_MOD of 0 or less the output is off.", arrayNote},
}, (*integerModulator).step)

type integerModulator struct {
	INP  int16    `in:"demand" range:"0..10000"`
	PARA pwmWords `inout:"parameters, as listed above"`
	On   bool     `name:"PW_O" out:"the pulses"`

	period period
	pulse  time.Duration
}

func (b *integerModulator) step(c *blocks.Context) error {
	if length := time.Duration(b.PARA[0]) * tick; b.period.begins(c, length) {
		b.pulse = time.Duration(float64(length) * within(b.INP, 0, fullScale) / fullScale)
	}
	b.On = b.period.elapsed < b.pulse
	return nil
}

var servoInt = blocks.Define(blocks.Info{
	Name:    "SERVO_INT",
	Summary: "Up and down pulses for a motor actuator, from an integer signal",
	Equation: `without feedback:  time owed += ΔINP / 10000 · T_MOTOR
with feedback:     UP while INP − POT > HYST, DOWN while POT − INP > HYST

PARA[0] T_MOTOR   time for the full travel in 0.01 s; default 6000
    [1] T_MINI    shortest pulse without feedback in 0.01 s
    [2] HYST      dead band with feedback, 0…10000; default 100`,
	Notes: []string{
		"Wire the OUT of a PID_INT to INP. Without feedback the actuator is taken to stand at the first INP.",
		pulseNote,
		arrayNote,
	},
}, (*integerPositioner).step)

const noFeedback = -10000

type integerPositioner struct {
	INP  int16      `in:"wanted position" range:"0..10000"`
	POT  int16      `in:"position feedback; −10000 for none" default:"-10000"`
	PID  pidWords   `inout:"the PARA of the PID_INT; accepted, but not needed"`
	PARA servoWords `inout:"parameters, as listed above"`
	UP   bool       `out:"run the motor up"`
	DOWN bool       `out:"run the motor down"`

	motor   motor
	inp     float64
	started bool
}

func (b *integerPositioner) step(c *blocks.Context) error {
	inp := within(b.INP, 0, fullScale)
	if b.POT != noFeedback {
		gap, band := inp-float64(b.POT), within(b.PARA[2], 0, fullScale)
		b.motor, b.UP, b.DOWN = motor{}, gap > band, -gap > band
	} else {
		const msPerTick = float64(tick / time.Millisecond)
		b.motor.elapse(c, false)
		if b.started {
			b.motor.owed += (inp - b.inp) * float64(max(b.PARA[0], 0)) * msPerTick / fullScale
		}
		b.UP, b.DOWN = b.motor.drive(c, float64(b.PARA[1])*msPerTick)
	}
	b.inp, b.started = inp, true
	return nil
}
