package equipment

import (
	"opcuasim/blocks"
	"opcuasim/blocks/internal/dynamics"
)

var actuatorType = blocks.Define(blocks.Info{
	Name:     "ACTUATOR",
	Summary:  "Motor actuator of a valve or damper, driven by open and close commands",
	Equation: "POS' = +100/T_TRAVEL while OPEN, -100/T_TRAVEL while CLOSE",
	Notes: []string{
		"Without a command, with both, or without power, the actuator stays where it is. It stops by itself at each end.",
		"Driving against a jam trips the torque switch, which blocks that direction until a rising edge of RESET or a command the other way.",
	},
}, (*actuator).step)

type actuator struct {
	OPEN       bool    `in:"command: drive towards open"`
	CLOSE      bool    `in:"command: drive towards closed"`
	RESET      bool    `in:"a rising edge clears the torque switch"`
	TTravel    float32 `name:"T_TRAVEL" in:"time of full travel" unit:"s" default:"60" min:"0"`
	PosInit    float32 `name:"POS_INIT" in:"position at the start" unit:"%" min:"0" max:"100"`
	JAM        bool    `in:"fault: the valve sticks where it is"`
	NoPower    bool    `name:"NO_POWER" in:"fault: the supply is off"`
	NoFeedback bool    `name:"NO_FEEDBACK" in:"fault: both end switches stay off"`

	OPENED bool    `out:"end switch: fully open"`
	CLOSED bool    `out:"end switch: fully closed"`
	MOVING bool    `out:"the actuator is travelling"`
	TORQUE bool    `out:"the torque switch has tripped"`
	READY  bool    `out:"there is power, and the torque switch has not tripped"`
	POS    float32 `out:"position" unit:"%" range:"0..100"`

	clock    dynamics.Clock
	reset    blocks.Edge
	blocked  int8 // the direction that the torque switch has cut off: 1 opens, −1 closes
	position float64
}

func (b *actuator) Start(*blocks.Context) {
	b.position = dynamics.Clamp(float64(b.PosInit), 0, 100)
	b.show()
}

func (b *actuator) step(c *blocks.Context) error {
	if b.TTravel < 0 {
		return errNegative
	}
	dt := b.clock.Seconds(c)
	if dt == 0 {
		b.Start(c) // POS_INIT may have been written or computed since
	}
	direction, target := int8(0), b.position
	switch {
	case b.NoPower || b.OPEN == b.CLOSE:
	case b.OPEN:
		direction, target = 1, 100
	default:
		direction, target = -1, 0
	}
	if b.reset.Rising(b.RESET) || direction == -b.blocked {
		b.blocked = 0
	}
	if b.JAM && target != b.position {
		b.blocked = direction
	}
	if b.blocked == 0 {
		b.position = travel(b.position, target, dt, b.TTravel)
	}
	b.MOVING = b.blocked == 0 && target != b.position
	b.show()
	return nil
}

func (b *actuator) show() {
	b.OPENED, b.CLOSED = b.position == 100 && !b.NoFeedback, b.position == 0 && !b.NoFeedback
	b.TORQUE, b.READY, b.POS = b.blocked != 0, b.blocked == 0 && !b.NoPower, float32(b.position)
}
