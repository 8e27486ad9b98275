package standard

import "opcuasim/blocks"

const bitwiseNote = "On bit strings it works bit by bit. Where all inputs are plain numbers, they are DWORDs."

var and = declare(&function{
	Info:   blocks.Info{Name: "AND", Summary: "TRUE when all inputs are", Equation: "OUT = IN1 AND IN2 AND …", Notes: []string{bitwiseNote}},
	series: extensible,
	code:   code{u8: of(allOf[uint8]), of(allOf[uint16]), of(allOf[uint32]), of(allOf[uint64])},
})

func allOf[T unsigned](b *gate[T], _ *blocks.Context) error {
	in := b.IN.Items()
	out := in[0]
	for _, x := range in[1:] {
		out &= x
	}
	b.OUT = out
	return nil
}

var or = declare(&function{
	Info:   blocks.Info{Name: "OR", Summary: "TRUE when any input is", Equation: "OUT = IN1 OR IN2 OR …", Notes: []string{bitwiseNote}},
	series: extensible,
	code:   code{u8: of(anyOf[uint8]), of(anyOf[uint16]), of(anyOf[uint32]), of(anyOf[uint64])},
})

func anyOf[T unsigned](b *gate[T], _ *blocks.Context) error {
	in := b.IN.Items()
	out := in[0]
	for _, x := range in[1:] {
		out |= x
	}
	b.OUT = out
	return nil
}

var xor = declare(&function{
	Info:   blocks.Info{Name: "XOR", Summary: "TRUE when an odd number of inputs are", Equation: "OUT = IN1 XOR IN2 XOR …", Notes: []string{bitwiseNote}},
	series: extensible,
	code:   code{u8: of(oddOf[uint8]), of(oddOf[uint16]), of(oddOf[uint32]), of(oddOf[uint64])},
})

func oddOf[T unsigned](b *gate[T], _ *blocks.Context) error {
	in := b.IN.Items()
	out := in[0]
	for _, x := range in[1:] {
		out ^= x
	}
	b.OUT = out
	return nil
}

type gate[T unsigned] struct {
	IN  blocks.Array[T] `in:"operand" generic:"ANY_BIT" each:"1"`
	OUT T               `out:"result" generic:"ANY_BIT"`
}

var not = declare(&function{
	Info: blocks.Info{Name: "NOT", Summary: "Negation", Equation: "OUT = NOT IN", Notes: []string{bitwiseNote}},
	code: code{
		u8: of(invert[uint8]), of(invert[uint16]), of(invert[uint32]), of(invert[uint64]),
		boolean: of(func(b *inverter[bool], _ *blocks.Context) error { b.OUT = !b.IN; return nil }),
	},
})

type inverter[T unsigned | bool] struct {
	IN  T `in:"operand" generic:"ANY_BIT"`
	OUT T `out:"result" generic:"ANY_BIT"`
}

func invert[T unsigned](b *inverter[T], _ *blocks.Context) error {
	b.OUT = ^b.IN
	return nil
}
