package modellib

import (
	"errors"
	"math"
	"time"

	"opcuasim/blocks"
	"opcuasim/blocks/internal/dynamics"
)

var stepControlType = blocks.Define(blocks.Info{
	Name:    "fbStepControl",
	Summary: "Open and close pulses for a motor actuator without position feedback",
	Equation: `target  = LIMIT(0, Pos + PosVel·tmin, 100)
VirPos' = +100/t0100 while Open, -100/t0100 while Close`,
	Notes: []string{
		"A pulse starts when the target is at least one shortest pulse away from VirPos, so the actuator does not hunt, and ends when VirPos is there. A target of 0 or 100 is always driven to.",
		"Open and Close are never on together, and a reversal has a pause of at least one cycle.",
		"An end switch cuts off a pulse in its direction at once, and sets VirPos to 100 or 0. With both switches on, the actuator stands still.",
		"Usual wiring: u and uvel of an fbSimplePID to Pos and PosVel, and Run back to its IH; t0100 = 60, tmin = 1, t01min = 2.",
	},
}, (*stepControl).step)

var errTravelTime = errors.New("the travel time t0100 must be above 0")

type stepControl struct {
	Pos    float32 `in:"wanted position" unit:"%" range:"0..100"`
	PosVel float32 `in:"rate of change of Pos, to look ahead by tmin" unit:"%/s"`
	T0100  float32 `name:"t0100" in:"time of full travel" unit:"s" default:"60" min:"0"`
	TMin   float32 `name:"tmin" in:"shortest pulse and shortest pause" unit:"s" min:"0"`
	T01Min float32 `name:"t01min" in:"shortest pause before reversing" unit:"s" min:"0"`
	HiSw   bool    `in:"end switch: fully open"`
	LoSw   bool    `in:"end switch: fully closed"`

	Open   bool    `out:"drive towards open"`
	Close  bool    `out:"drive towards closed"`
	Run    bool    `out:"Open or Close"`
	VirPos float32 `out:"computed position" unit:"%" range:"0..100"`

	moving, moved int8 // direction now and of the last pulse: 1 opens, −1 closes
	position      float64
	since         time.Duration // the present pulse or pause began

	shortest, reversal dynamics.Seconds `is:"cache"`
}

func (b *stepControl) Vet(v *blocks.Vetting) { v.Positive("t0100", b.T0100) }

func (b *stepControl) step(c *blocks.Context) error {
	switch {
	case b.T0100 <= 0:
		return errTravelTime
	case b.TMin < 0 || b.T01Min < 0:
		return dynamics.ErrNegativeTime
	}
	speed := 100 / float64(b.T0100)
	b.since += c.Cycle
	b.position = dynamics.Clamp(b.position+float64(b.moving)*speed*c.Seconds, 0, 100)
	switch {
	case b.HiSw && !b.LoSw:
		b.position = 100
	case b.LoSw && !b.HiSw:
		b.position = 0
	}

	target := dynamics.Clamp(float64(b.Pos)+float64(b.PosVel)*float64(b.TMin), 0, 100)
	toEnd := target == 0 || target == 100
	away := (target - b.position) / speed // in seconds of travel
	shortest := b.shortest.Duration(b.TMin)
	if b.moving != 0 {
		left := away * float64(b.moving)
		arrived := left <= rounding || !toEnd && left < c.Seconds/2
		if b.blocked(b.moving) || arrived && b.since >= shortest {
			b.moving, b.since = 0, 0
		}
	} else if distance := math.Abs(away); distance > rounding && (toEnd || distance+rounding >= max(float64(b.TMin), c.Seconds)) {
		direction, pause := int8(math.Copysign(1, away)), shortest
		if direction != b.moved {
			pause = max(pause, b.reversal.Duration(b.T01Min))
		}
		if !b.blocked(direction) && (b.moved == 0 || b.since >= pause) {
			b.moving, b.moved, b.since = direction, direction, 0
		}
	}
	b.Open, b.Close, b.Run, b.VirPos = b.moving > 0, b.moving < 0, b.moving != 0, float32(b.position)
	return nil
}

// rounding is a travel time, in seconds, that is too short to be more than rounding error.
const rounding = 1e-6

func (b *stepControl) blocked(direction int8) bool {
	return direction > 0 && b.HiSw || direction < 0 && b.LoSw
}
