package valve

import (
	"cmp"
	"errors"
	"math"
	"regexp"
	"strconv"

	"opcuasim/blocks"
	"opcuasim/blocks/internal/arrays"
	"opcuasim/blocks/internal/dynamics"
	"opcuasim/iec"
)

var propValveInfo = blocks.Info{
	Name:    "PROP_VALVE",
	Summary: "Proportional valve with dead zone, hysteresis, lag, noise and a characteristic",
	Equation: `demand  = CMD in % of its signal, less HYSTERESIS/2 against the direction of travel
T_SPOOL·POS' + POS = demand
opening = (|POS| - DEAD_ZONE) / (100 - DEAD_ZONE) · 100, at least 0
Q       = FLOW at that OPENING, plus noise, with the sign of POS`,
	Notes: []string{
		"The valve starts closed. A command of 0 % closes it fully, whatever the hysteresis, and a closed valve has no noise.",
		"The bipolar signals V_PM10 (±10 V) and mA_PM20 (±20 mA) reverse the flow when they are negative. The others treat anything below their range as 0 %.",
		noteTable,
	},
}

var propValveVariants blocks.Variants

var propValveType = arrays.Generic(func(use blocks.Use) (*blocks.Type, error) {
	n, err := arrays.PairLength(use, "OPENING", "FLOW")
	if err != nil {
		return nil, err
	}
	// "4-20mA" would otherwise be reported as a faulty subtraction.
	if arg, _ := use.Arg("SIGNAL"); signalAsPrinted.MatchString(arg.Literal) {
		return nil, blocks.PinErrorf("SIGNAL", "write Percent, V_0_10, V_PM10, mA_4_20, mA_0_20 or mA_PM20 in place of %.40q", arg.Literal)
	}
	n = cmp.Or(n, defaultPoints)
	shape := blocks.Shape{Lengths: map[string]int{"OPENING": n, "FLOW": n}}
	if n != defaultPoints {
		shape.Variant = strconv.Itoa(n)
	}
	return propValveVariants.Get(shape.Variant, func() *blocks.Type {
		return arrays.StartEvenly(blocks.DefineVariant(propValveInfo, shape, (*propValve).step), 100, "OPENING", "FLOW")
	}), nil
})

var signalAsPrinted = regexp.MustCompile(`(?i)^%$|^[-+±\d].*(V|mA|%)$`)

type signal int32

// signals has, for each signal, the commands for 0 % and 100 %, and the lowest demand in %.
var signals = [...]struct {
	name               string
	zero, full, lowest float64
}{
	{"Percent", 0, 100, 0}, {"V_0_10", 0, 10, 0}, {"V_PM10", 0, 10, -100},
	liveZero: {"mA_4_20", 4, 20, 0}, {"mA_0_20", 0, 20, 0}, {"mA_PM20", 0, 20, -100},
}

const (
	liveZero      = 3
	wireBreakFrom = 3.6 // mA, as in NAMUR NE 43
)

var signalEnum = func() *iec.Type {
	var names []iec.Enumerator
	for i, s := range signals {
		names = append(names, iec.Enumerator{Name: s.name, Value: int32(i)})
	}
	return iec.EnumOf("TValveSignal", names...)
}()

func (signal) IECType() *iec.Type { return signalEnum }

var (
	errSignal  = errors.New("SIGNAL is not one of the six signals")
	errPercent = errors.New("DEAD_ZONE, HYSTERESIS or NOISE is negative")
)

type propValve struct {
	CMD        float32               `in:"command, in the unit of SIGNAL"`
	SIGNAL     signal                `in:"what CMD is: percent, 0–10 V, ±10 V, 4–20 mA, 0–20 mA or ±20 mA"`
	DeadZone   float32               `name:"DEAD_ZONE" in:"travel of the spool before flow begins" unit:"%" min:"0" max:"100"`
	HYSTERESIS float32               `in:"gap between the rising and the falling position" unit:"%" min:"0" max:"100"`
	TSpool     float32               `name:"T_SPOOL" in:"time constant of the spool" unit:"s" min:"0"`
	NOISE      float32               `in:"standard deviation of the noise on Q" unit:"%" min:"0" max:"100"`
	OPENING    blocks.Array[float32] `in:"openings of the characteristic; linear by default" unit:"%"`
	FLOW       blocks.Array[float32] `in:"flow at each opening" unit:"%"`

	POS       float32 `out:"position of the spool" unit:"%" range:"0..100"`
	Q         float32 `out:"flow" unit:"%" range:"0..100"`
	WireBreak bool    `name:"WIRE_BREAK" out:"a 4–20 mA command is below 3.6 mA, and the spring closes the valve"`

	clock         dynamics.Clock
	demand, spool float64
	random        blocks.Random
	lag           dynamics.Lag `is:"cache"`
}

func (b *propValve) Check() error { return curveOf(&b.OPENING, &b.FLOW).check() }

func (b *propValve) step(c *blocks.Context) error {
	curve := curveOf(&b.OPENING, &b.FLOW)
	switch {
	case b.SIGNAL < 0 || int(b.SIGNAL) >= len(signals):
		return errSignal
	case b.TSpool < 0:
		return dynamics.ErrNegativeTime
	case b.DeadZone < 0 || b.HYSTERESIS < 0 || b.NOISE < 0:
		return errPercent
	case curve.firstFault() >= 0:
		return errTable
	}
	s := &signals[b.SIGNAL]
	command := dynamics.Clamp((float64(b.CMD)-s.zero)/(s.full-s.zero)*100, s.lowest, 100)
	play := float64(b.HYSTERESIS) / 2
	if b.demand = dynamics.Clamp(b.demand, command-play, command+play); command == 0 {
		b.demand = 0
	}
	b.spool = b.lag.Step(b.spool, b.demand, b.clock.Seconds(c), b.TSpool)

	var flow float64
	if past := math.Abs(b.spool) - float64(b.DeadZone); past > seated {
		flow, _ = interpolate(curve.opening, curve.flow, past/(100-float64(b.DeadZone))*100)
	}
	if flow > 0 && b.NOISE > 0 {
		flow = max(flow+float64(b.NOISE)*b.random.Normal(), 0)
	}
	if b.spool < 0 {
		flow = 0 - flow // never −0
	}
	if err := blocks.Set(&b.Q, flow); err != nil {
		return err
	}
	b.POS, b.WireBreak = float32(b.spool), b.SIGNAL == liveZero && b.CMD < wireBreakFrom
	return nil
}

// seated is the opening, in %, at which a spool that is creeping shut counts as closed.
const seated = 1e-6
