package standard

import (
	"bytes"

	"opcuasim/blocks"
)

var minimum = declare(&function{
	Info:   blocks.Info{Name: "MIN", Summary: "Least input", Equation: "OUT = min(IN1, IN2, …)", Notes: []string{orderNote}},
	series: extensible,
	wide:   textExtreme(-1),
	code: code{
		u8: of(least[uint8]), of(least[uint16]), of(least[uint32]), of(least[uint64]),
		i8: of(least[int8]), of(least[int16]), of(least[int32]), of(least[int64]),
		f32: of(least[float32]), of(least[float64]),
	},
})

var maximum = declare(&function{
	Info:   blocks.Info{Name: "MAX", Summary: "Greatest input", Equation: "OUT = max(IN1, IN2, …)", Notes: []string{orderNote}},
	series: extensible,
	wide:   textExtreme(+1),
	code: code{
		u8: of(greatest[uint8]), of(greatest[uint16]), of(greatest[uint32]), of(greatest[uint64]),
		i8: of(greatest[int8]), of(greatest[int16]), of(greatest[int32]), of(greatest[int64]),
		f32: of(greatest[float32]), of(greatest[float64]),
	},
})

type extreme[T number] struct {
	IN  blocks.Array[T] `in:"candidate" generic:"ANY_ELEMENTARY" each:"1"`
	OUT T               `out:"chosen value" generic:"ANY_ELEMENTARY"`
}

func least[T number](b *extreme[T], _ *blocks.Context) error {
	in := b.IN.Items()
	best := in[0]
	for _, x := range in[1:] {
		best = min(best, x)
	}
	b.OUT = best
	return nil
}

func greatest[T number](b *extreme[T], _ *blocks.Context) error {
	in := b.IN.Items()
	best := in[0]
	for _, x := range in[1:] {
		best = max(best, x)
	}
	b.OUT = best
	return nil
}

func textExtreme(order int) func(memory) error {
	return func(m memory) error {
		best := 0
		for i := 1; i < m.last(); i++ {
			if bytes.Compare(m.text(i), m.text(best)) == order {
				best = i
			}
		}
		return m.pass(best)
	}
}

const crossedNote = "If MN is above MX, OUT is MX."

var limit = declare(&function{
	Info: blocks.Info{Name: "LIMIT", Summary: "Limiter", Equation: "OUT = min(max(IN, MN), MX)", Notes: []string{crossedNote}},
	wide: limitText,
	code: code{
		u8: of(clamp[uint8]), of(clamp[uint16]), of(clamp[uint32]), of(clamp[uint64]),
		i8: of(clamp[int8]), of(clamp[int16]), of(clamp[int32]), of(clamp[int64]),
		f32: of(clamp[float32]), of(clamp[float64]),
	},
})

type limiter[T number] struct {
	MN  T `in:"lower limit" generic:"ANY_ELEMENTARY"`
	IN  T `in:"value to limit" generic:"ANY_ELEMENTARY"`
	MX  T `in:"upper limit" generic:"ANY_ELEMENTARY"`
	OUT T `out:"limited value" generic:"ANY_ELEMENTARY"`
}

func clamp[T number](b *limiter[T], _ *blocks.Context) error {
	b.OUT = min(max(b.IN, b.MN), b.MX)
	return nil
}

var limitInd = declare(&function{
	Info: blocks.Info{
		Name:     "LIMIT_IND",
		Summary:  "Limiter that shows when it acts",
		Equation: "OUT = min(max(IN, MN), MX)\nMN_IND = IN < MN\nMX_IND = IN > MX",
		Notes:    []string{"Exactly on a limit both flags are FALSE. " + crossedNote},
	},
	wide: func(m memory) error {
		*m.flag(atBelow) = bytes.Compare(m.text(atIN), m.text(atMN)) < 0
		*m.flag(atAbove) = bytes.Compare(m.text(atIN), m.text(atMX)) > 0
		return limitText(m)
	},
	code: code{
		u8: of(indicate[uint8]), of(indicate[uint16]), of(indicate[uint32]), of(indicate[uint64]),
		i8: of(indicate[int8]), of(indicate[int16]), of(indicate[int32]), of(indicate[int64]),
		f32: of(indicate[float32]), of(indicate[float64]),
	},
})

type indicator[T number] struct {
	limiter[T]
	Below bool `name:"MN_IND" out:"IN is below MN"`
	Above bool `name:"MX_IND" out:"IN is above MX"`
}

func indicate[T number](b *indicator[T], _ *blocks.Context) error {
	b.OUT, b.Below, b.Above = min(max(b.IN, b.MN), b.MX), b.IN < b.MN, b.IN > b.MX
	return nil
}

// The positions of an indicator's pins.
const (
	atMN = iota
	atIN
	atMX
	atOUT
	atBelow
	atAbove
)

func limitText(m memory) error {
	chosen := atIN
	if bytes.Compare(m.text(chosen), m.text(atMN)) < 0 {
		chosen = atMN
	}
	if bytes.Compare(m.text(chosen), m.text(atMX)) > 0 {
		chosen = atMX
	}
	copy(m.pin(atOUT), m.pin(chosen))
	return nil
}
