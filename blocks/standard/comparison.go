package standard

import (
	"bytes"

	"opcuasim/blocks"
)

const (
	equalNote = "Enumerations may be compared too. Reals are compared exactly, and in strings the letter case matters."
	orderNote = "FALSE is less than TRUE. Enumerations go by their numbers, and strings by their character codes, so 'Z' is less than 'a'."
)

var eq = declare(&function{
	Info:     blocks.Info{Name: "EQ", Summary: "Equal", Equation: "OUT = IN1 = IN2 AND IN2 = IN3 AND …", Notes: []string{equalNote}},
	series:   extensible,
	wide:     textChain(func(order int) bool { return order == 0 }),
	twoReals: of(func(b *chainOfTwo, _ *blocks.Context) error { b.OUT = b.IN1 == b.IN2; return nil }),
	code: code{
		u8: of(equal[uint8]), of(equal[uint16]), of(equal[uint32]), of(equal[uint64]),
		f32: of(equal[float32]), of(equal[float64]),
	},
})

func equal[T number](b *chain[T], _ *blocks.Context) error {
	in := b.IN.Items()
	holds := in[0] == in[1]
	for i := 2; holds && i < len(in); i++ {
		holds = in[i-1] == in[i]
	}
	b.OUT = holds
	return nil
}

var gt = declare(&function{
	Info:     blocks.Info{Name: "GT", Summary: "Greater than", Equation: "OUT = IN1 > IN2 AND IN2 > IN3 AND …", Notes: []string{orderNote}},
	series:   extensible,
	wide:     textChain(func(order int) bool { return order > 0 }),
	twoReals: of(func(b *chainOfTwo, _ *blocks.Context) error { b.OUT = b.IN1 > b.IN2; return nil }),
	code: code{
		u8: of(greater[uint8]), of(greater[uint16]), of(greater[uint32]), of(greater[uint64]),
		i8: of(greater[int8]), of(greater[int16]), of(greater[int32]), of(greater[int64]),
		f32: of(greater[float32]), of(greater[float64]),
	},
})

func greater[T number](b *chain[T], _ *blocks.Context) error {
	in := b.IN.Items()
	holds := in[0] > in[1]
	for i := 2; holds && i < len(in); i++ {
		holds = in[i-1] > in[i]
	}
	b.OUT = holds
	return nil
}

var ge = declare(&function{
	Info:     blocks.Info{Name: "GE", Summary: "Greater than or equal", Equation: "OUT = IN1 ≥ IN2 AND IN2 ≥ IN3 AND …", Notes: []string{orderNote}},
	series:   extensible,
	wide:     textChain(func(order int) bool { return order >= 0 }),
	twoReals: of(func(b *chainOfTwo, _ *blocks.Context) error { b.OUT = b.IN1 >= b.IN2; return nil }),
	code: code{
		u8: of(notLess[uint8]), of(notLess[uint16]), of(notLess[uint32]), of(notLess[uint64]),
		i8: of(notLess[int8]), of(notLess[int16]), of(notLess[int32]), of(notLess[int64]),
		f32: of(notLess[float32]), of(notLess[float64]),
	},
})

func notLess[T number](b *chain[T], _ *blocks.Context) error {
	in := b.IN.Items()
	holds := in[0] >= in[1]
	for i := 2; holds && i < len(in); i++ {
		holds = in[i-1] >= in[i]
	}
	b.OUT = holds
	return nil
}

var lt = declare(&function{
	Info:     blocks.Info{Name: "LT", Summary: "Less than", Equation: "OUT = IN1 < IN2 AND IN2 < IN3 AND …", Notes: []string{orderNote}},
	series:   extensible,
	wide:     textChain(func(order int) bool { return order < 0 }),
	twoReals: of(func(b *chainOfTwo, _ *blocks.Context) error { b.OUT = b.IN1 < b.IN2; return nil }),
	code: code{
		u8: of(less[uint8]), of(less[uint16]), of(less[uint32]), of(less[uint64]),
		i8: of(less[int8]), of(less[int16]), of(less[int32]), of(less[int64]),
		f32: of(less[float32]), of(less[float64]),
	},
})

func less[T number](b *chain[T], _ *blocks.Context) error {
	in := b.IN.Items()
	holds := in[0] < in[1]
	for i := 2; holds && i < len(in); i++ {
		holds = in[i-1] < in[i]
	}
	b.OUT = holds
	return nil
}

var le = declare(&function{
	Info:     blocks.Info{Name: "LE", Summary: "Less than or equal", Equation: "OUT = IN1 ≤ IN2 AND IN2 ≤ IN3 AND …", Notes: []string{orderNote}},
	series:   extensible,
	wide:     textChain(func(order int) bool { return order <= 0 }),
	twoReals: of(func(b *chainOfTwo, _ *blocks.Context) error { b.OUT = b.IN1 <= b.IN2; return nil }),
	code: code{
		u8: of(notGreater[uint8]), of(notGreater[uint16]), of(notGreater[uint32]), of(notGreater[uint64]),
		i8: of(notGreater[int8]), of(notGreater[int16]), of(notGreater[int32]), of(notGreater[int64]),
		f32: of(notGreater[float32]), of(notGreater[float64]),
	},
})

func notGreater[T number](b *chain[T], _ *blocks.Context) error {
	in := b.IN.Items()
	holds := in[0] <= in[1]
	for i := 2; holds && i < len(in); i++ {
		holds = in[i-1] <= in[i]
	}
	b.OUT = holds
	return nil
}

type chain[T number] struct {
	IN  blocks.Array[T] `in:"value to compare" generic:"ANY_ELEMENTARY" each:"1"`
	OUT bool            `out:"the comparison holds for each input and the next"`
}

type chainOfTwo struct {
	IN1, IN2 float32 `in:"value to compare" generic:"ANY_ELEMENTARY"`
	OUT      bool    `out:"the comparison holds for each input and the next"`
}

func textChain(holds func(order int) bool) func(memory) error {
	return func(m memory) error {
		all := true
		for i := 1; all && i < m.last(); i++ {
			all = holds(bytes.Compare(m.text(i-1), m.text(i)))
		}
		*m.flag(m.last()) = all
		return nil
	}
}

var ne = declare(&function{
	Info: blocks.Info{Name: "NE", Summary: "Not equal", Equation: "OUT = IN1 ≠ IN2", Notes: []string{equalNote}},
	wide: textChain(func(order int) bool { return order != 0 }),
	code: code{
		u8: of(unequal[uint8]), of(unequal[uint16]), of(unequal[uint32]), of(unequal[uint64]),
		f32: of(unequal[float32]), of(unequal[float64]),
	},
})

type inequality[T number] struct {
	IN1 T    `in:"value to compare" generic:"ANY_ELEMENTARY"`
	IN2 T    `in:"value to compare" generic:"ANY_ELEMENTARY"`
	OUT bool `out:"the inputs differ"`
}

func unequal[T number](b *inequality[T], _ *blocks.Context) error {
	b.OUT = b.IN1 != b.IN2
	return nil
}
