package valve

import (
	"cmp"
	"fmt"
	"math"

	"opcuasim/blocks"
	"opcuasim/blocks/internal/arrays"
	"opcuasim/iec"
)

var valveLinInfo = blocks.Info{
	Name:    "VALVE_LIN",
	Summary: "Makes a valve linear, from a table that is typed in or measured",
	Equation: `X = (Q_SP - flow_lo) / (flow_hi - flow_lo) · (open_hi - open_lo) + open_lo
in the first segment of the table that reaches Q_SP`,
	Notes: []string{
		"Q_SP ≤ 0 closes the valve, and flat segments such as a dead zone are stepped over. Without a table, X is Q_SP.",
		noteTable,
		"A rising edge of CALIBRATE takes X from 0 to 100 in equal steps, POINTS openings in all, and measures Q_PV at each. " +
			"A measurement is the mean of 10 samples 100 ms apart, or a cycle apart if the cycle is longer. " +
			"With SETTLE = 0 it is repeated until two in a row agree within TOLERANCE; give a SETTLE if the flow answers with a dead time of a second or more.",
		"The table changes only when a run succeeds. A run fails on a time-out, on ABORT, if the flow changes by less than 2 % of Q_MAX, " +
			"or if it falls by more than 5 % of the highest flow. Smaller dips are noise, and are levelled.",
		"The curve is straight between its points, so a sharp bend such as the end of a dead zone needs more POINTS. It is measured rising, so hysteresis remains as an error when the flow falls.",
		"The plant file sets the room: the arrays are as long as its table or its POINTS, and a client may choose any POINTS up to that. " +
			"A table that is one short of POINTS keeps its length, and leaves out the closed valve.",
	},
}

const defaultPoints = 11

var valveLinVariants blocks.Variants

var valveLinType = arrays.Generic(func(use blocks.Use) (*blocks.Type, error) {
	length, err := arrays.PairLength(use, "OPENING", "FLOW")
	if err != nil {
		return nil, err
	}
	points := 0
	if arg, ok := use.Arg("POINTS"); ok {
		// A value that is no number or out of bounds is reported when the pin is set.
		if v, err := iec.Parse(iec.INT, arg.Literal); err == nil {
			points = int(min(max(v.Int(), 2), arrays.MaxLength))
		}
	}
	room := max(length, cmp.Or(points, defaultPoints))
	if table, _ := use.Arg("FLOW"); length == 0 || length < room-1 && table.Literal != "" {
		length = room
	}
	shape := blocks.Shape{Lengths: map[string]int{"OPENING": length, "FLOW": length, "CalOpening": room, "CalFlow": room, "SettleTimes": room}}
	if length != defaultPoints || room != defaultPoints {
		shape.Variant = fmt.Sprintf("%d_%d", length, room)
	}
	return valveLinVariants.Get(shape.Variant, func() *blocks.Type {
		return arrays.StartEvenly(blocks.DefineVariant(valveLinInfo, shape, (*valveLin).step), 100, "OPENING", "FLOW")
	}), nil
})

type valveLin struct {
	QSP     float32               `name:"Q_SP" in:"wanted flow, in the unit of FLOW"`
	OPENING blocks.Array[float32] `inout:"openings of the table" unit:"%" is:"retain"`
	FLOW    blocks.Array[float32] `inout:"flow at each opening" is:"retain"`

	X       float32 `out:"opening for the valve" unit:"%" range:"0..100"`
	XInt    int16   `name:"X_INT" out:"X, rounded" unit:"%" range:"0..100"`
	LIMITED bool    `out:"Q_SP is above the highest flow of the table"`

	calibration
}

func (b *valveLin) Check() error {
	if err := curveOf(&b.OPENING, &b.FLOW).check(); err != nil {
		return err
	}
	if room := b.room(); int(b.POINTS) > room {
		return blocks.PinErrorf("POINTS", "the table has room for %d points, not %d; set POINTS in the plant file to make more", room, b.POINTS)
	}
	return nil
}

// room returns the most POINTS that a run can store. The closed valve needs no entry.
func (b *valveLin) room() int { return min(len(b.CalFlow.Items()), len(b.FLOW.Items())+1) }

func (b *valveLin) step(c *blocks.Context) error {
	b.calibrate(c)
	if b.run.active {
		b.show(b.run.opening(), false)
		return nil
	}
	curve := curveOf(&b.OPENING, &b.FLOW)
	if curve.firstFault() >= 0 {
		return errTable
	}
	b.show(interpolate(curve.flow, curve.opening, float64(b.QSP)))
	return nil
}

func (b *valveLin) show(x float64, limited bool) {
	b.X, b.LIMITED = float32(x), limited
	b.XInt = int16(min(math.RoundToEven(float64(b.X)), math.MaxInt16))
}
