package equipment

import "opcuasim/blocks"

var motorType = blocks.Define(blocks.Info{
	Name:    "MOTOR",
	Summary: "Motor with contactor feedback, speed ramp and overload trip",
	Equation: `SPEED ramps to ±SPEED_SP while the contactor is closed, else to 0
CURRENT = I_RATED·LOAD/100 while it runs`,
	Notes: append([]string{"With REVERSE the motor ramps down, then up to a negative SPEED."}, driveNotes...),
}, (*motor).step)

type motor struct {
	REVERSE bool    `in:"command: turn backwards"`
	LOAD    float32 `in:"load; above 115 % the motor trips in time" unit:"%" default:"80" min:"0" max:"600"`
	drive
}

func (b *motor) step(c *blocks.Context) error {
	if err := b.check(); err != nil {
		return err
	}
	direction := 1.0
	if b.REVERSE {
		direction = -1
	}
	b.turn(c, direction, float64(b.LOAD)/100)
	return nil
}
