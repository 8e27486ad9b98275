package equipment

import (
	"math"
	"time"

	"opcuasim/blocks"
	"opcuasim/blocks/internal/dynamics"
)

var driveNotes = []string{
	"CONTACTOR follows RUN after T_CONTACTOR, and drops at once on a trip or without power. The speed then ramps to SPEED_SP, or coasts to 0.",
	"The overload relay heats with the square of the current. From cold it trips after T_TRIP at 6 times the rated current, which is what a jammed motor draws, and never below 1.15 times.",
	"A trip stays until a rising edge of RESET after its cause has gone. If RUN is still on, the motor then starts again.",
}

// drive is a motor with its starter: what MOTOR and PUMP share.
type drive struct {
	RUN        bool    `in:"command: close the contactor"`
	SpeedSP    float32 `name:"SPEED_SP" in:"wanted speed, as from a frequency converter" unit:"%" default:"100" min:"0" max:"100"`
	RESET      bool    `in:"a rising edge clears a trip"`
	TContactor float32 `name:"T_CONTACTOR" in:"delay of the contactor" unit:"s" default:"0.1" min:"0"`
	TUp        float32 `name:"T_UP" in:"time from standstill to full speed" unit:"s" default:"2" min:"0"`
	TDown      float32 `name:"T_DOWN" in:"time from full speed to standstill" unit:"s" default:"2" min:"0"`
	IRated     float32 `name:"I_RATED" in:"rated current" unit:"A" default:"10" min:"0"`
	TTrip      float32 `name:"T_TRIP" in:"trip class of the overload relay; 0 means no relay" unit:"s" default:"10" min:"0"`
	TRIP       bool    `in:"fault: the motor protection trips"`
	JAM        bool    `in:"fault: the shaft is blocked"`
	NoPower    bool    `name:"NO_POWER" in:"fault: the supply is off, or the repair switch is open"`
	NoPullIn   bool    `name:"NO_PULL_IN" in:"fault: the contactor does not close"`
	WELDED     bool    `in:"fault: once closed, the contactor does not open"`

	READY     bool    `out:"there is power and no trip"`
	CONTACTOR bool    `out:"feedback: the contactor is closed"`
	AtSpeed   bool    `name:"AT_SPEED" out:"the motor runs at SPEED_SP"`
	TRIPPED   bool    `out:"the motor protection has tripped"`
	SPEED     float32 `out:"speed" unit:"%" range:"0..100"`
	CURRENT   float32 `out:"current" unit:"A"`
	HOURS     float32 `out:"running time" unit:"h"`

	clock           dynamics.Clock
	reset           blocks.Edge
	closed, tripped bool
	switching       time.Duration // how long the command has differed from the contactor
	running         time.Duration
	speed           float64
	heat            float64          // the square of the current, per rated, that would keep the relay this warm
	delay           dynamics.Seconds `is:"cache"`
	relay           dynamics.Lag     `is:"cache"`
}

const (
	stalledCurrent = 6 // per rated current
	tripHeat       = 1.15 * 1.15
	mostLoad       = stalledCurrent
)

// relayTau is the relay's time constant per second of trip class.
var relayTau = -1 / math.Log(1-tripHeat/(stalledCurrent*stalledCurrent))

func (d *drive) check() error {
	switch {
	case d.TContactor < 0 || d.TUp < 0 || d.TDown < 0 || d.IRated < 0 || d.TTrip < 0:
		return errNegative
	case !dynamics.Finite(stalledCurrent * float64(d.IRated)):
		return blocks.ErrOverflow
	}
	return nil
}

// turn runs one cycle. The direction is 1 or −1, and load is the running current per rated.
func (d *drive) turn(c *blocks.Context, direction, load float64) {
	elapsed := d.clock.Tick(c)
	dt := elapsed.Seconds()
	if d.reset.Rising(d.RESET) {
		d.tripped = false
	}
	d.tripped = d.tripped || d.TRIP || d.heat > tripHeat
	ready := !d.tripped && !d.NoPower
	d.switchContactor(elapsed, ready)

	var target, current float64
	if d.closed && ready {
		target, current = direction*100*share(d.SpeedSP), dynamics.Clamp(load, 0, mostLoad)
		d.running += elapsed
	}
	switch {
	case target == 0:
		current = 0
	case d.JAM:
		current = stalledCurrent
	}
	switch {
	case d.JAM:
		d.speed = 0
	case d.speed*target < 0:
		d.speed = travel(d.speed, 0, dt, d.TDown)
	case math.Abs(target) < math.Abs(d.speed):
		d.speed = travel(d.speed, target, dt, d.TDown)
	default:
		d.speed = travel(d.speed, target, dt, d.TUp)
	}
	if d.heat = d.relay.Step(d.heat, current*current, dt/relayTau, d.TTrip); d.TTrip == 0 {
		d.heat = 0
	}

	d.READY, d.CONTACTOR, d.TRIPPED, d.AtSpeed = ready, d.closed, d.tripped, target != 0 && d.speed == target
	d.SPEED, d.CURRENT, d.HOURS = float32(d.speed), float32(current*float64(d.IRated)), float32(d.running.Hours())
}

func (d *drive) switchContactor(elapsed time.Duration, ready bool) {
	switch coil := d.RUN && ready && !d.NoPullIn; {
	case coil == d.closed, d.closed && d.WELDED:
		d.switching = 0
	case !ready, d.switching+elapsed >= d.delay.Duration(d.TContactor):
		d.closed, d.switching = coil, 0
	default:
		d.switching += elapsed
	}
}
