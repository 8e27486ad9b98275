package control

import (
	"math"

	"opcuasim/blocks"
	"opcuasim/iec"
)

const pulseNote = "A pulse shorter than the least is not issued, but kept and added to the next. One that has begun lasts at least that long. " +
	"Pulses are rounded to whole cycles; without feedback the rest is kept too, so no travel is lost."

var servo = blocks.Define(blocks.Info{
	Name:    "SERVO",
	Summary: "Raise and lower pulses for a motor actuator",
	Equation: `pulse = x / 100 · t_motor, on RAISE if x > 0, on LOWER if x < 0

en_rcpy = FALSE:  x = INPD, added to the time still owed
en_rcpy = TRUE:   x = IN − RCPY, in place of the rest of a running pulse`,
	Notes: []string{
		"Wire a controller's OUT, OUTD and MA_O to IN, INPD and MA_I, and run SERVO in every cycle. If SAMPLETM enables the controller, wire its Q to SEN too.",
		pulseNote,
		"An end stop ends a pulse in its direction at once, and drops the time owed in that direction.",
		"STATUS bit 4: IN, INPD or RCPY is outside its range, and the limited value is used.",
	},
}, (*positioner).step)

type paraServo struct {
	_       struct{} `iec:"Para_SERVO"`
	EnRcpy  bool     `name:"en_rcpy" doc:"the actuator has position feedback at RCPY"`
	RcpyRev bool     `name:"rcpy_rev" doc:"the feedback runs backward: use 100 − RCPY"`
	Travel  iec.Time `name:"t_motor" doc:"time for the full travel" default:"T#1m"`
	Least   iec.Time `name:"t_mini" doc:"shortest pulse"`
}

type positioner struct {
	SEN       bool      `in:"in automatic, a demand is taken only while TRUE" default:"TRUE"`
	IN        float32   `in:"wanted position, with feedback" unit:"%" range:"0..100"`
	INPD      float32   `in:"wanted change of position, without feedback" unit:"%" range:"-100..100"`
	Auto      bool      `name:"MA_I" in:"the controller is in automatic; in manual every execution takes a demand" default:"TRUE"`
	RCPY      float32   `in:"position feedback" unit:"%" range:"0..100"`
	RST       bool      `in:"clears the outputs and the time owed"`
	RaiseStop bool      `name:"R_STOP" in:"upper end switch"`
	LowerStop bool      `name:"L_STOP" in:"lower end switch"`
	PARA      paraServo `in:"parameters"`
	RAISE     bool      `out:"run the motor up"`
	LOWER     bool      `out:"run the motor down"`
	STATUS    status    `out:"status bits"`

	motor motor
}

func (b *positioner) step(c *blocks.Context) error {
	m := &b.motor
	if b.STATUS = 0; b.RST {
		*m, b.RAISE, b.LOWER = motor{}, false, false
		return nil
	}
	m.elapse(c, b.PARA.EnRcpy)
	if demand := b.demand() * float64(b.PARA.Travel) / 100; b.SEN || !b.Auto {
		if b.PARA.EnRcpy && m.moving != 0 {
			m.owed = 0
		}
		m.owed += demand
	}
	if b.RaiseStop {
		m.owed, m.moving = min(m.owed, 0), min(m.moving, 0)
	}
	if b.LowerStop {
		m.owed, m.moving = max(m.owed, 0), max(m.moving, 0)
	}
	b.RAISE, b.LOWER = m.drive(c, float64(b.PARA.Least))
	return nil
}

// demand returns x.
func (b *positioner) demand() float64 {
	if !b.PARA.EnRcpy {
		return b.STATUS.limit(float64(b.INPD), -100, 100)
	}
	position := b.STATUS.limit(float64(b.RCPY), 0, 100)
	if b.PARA.RcpyRev {
		position = 100 - position
	}
	return b.STATUS.limit(float64(b.IN), 0, 100) - position
}

// motor turns running time into pulses. Its times are in milliseconds, and upward is positive.
type motor struct {
	owed   float64
	pulse  float64 // how long the present pulse has lasted
	watch  blocks.Stopwatch
	moving int8
}

// elapse books the time since the last execution. Where feedback will show an overrun, none is owed back.
func (m *motor) elapse(c *blocks.Context, feedback bool) {
	dt, sign := float64(m.watch.Lap(c))/1e6, float64(m.moving)
	m.pulse += dt
	if feedback {
		dt = min(dt, max(sign*m.owed, 0))
	}
	m.owed -= sign * dt
}

// drive returns the outputs until the next execution.
func (m *motor) drive(c *blocks.Context, least float64) (up, down bool) {
	const slack = 1e-3 // for the rounding of REAL demands
	halfCycle := 500*c.Seconds + slack
	if m.pulse >= least && float64(m.moving)*m.owed <= halfCycle {
		m.moving = 0
	}
	if size := math.Abs(m.owed); m.moving == 0 && size > halfCycle && size+slack >= least {
		m.moving, m.pulse = int8(math.Copysign(1, m.owed)), 0
	}
	return m.moving > 0, m.moving < 0
}
