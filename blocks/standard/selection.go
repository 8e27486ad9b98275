package standard

import (
	"errors"

	"opcuasim/blocks"
)

const anyNote = "It takes any type, strings, arrays and structures included."

var move = declare(&function{
	Info: blocks.Info{Name: "MOVE", Summary: "Copy", Equation: "OUT = IN", Notes: []string{
		anyNote, "With a condition at EN it samples and holds.",
	}},
	wide: func(m memory) error { return m.pass(0) },
	code: code{u8: of(moveValue[uint8]), of(moveValue[uint16]), of(moveValue[uint32]), of(moveValue[uint64])},
})

type mover[T unsigned] struct {
	IN  T `in:"value" generic:"ANY"`
	OUT T `out:"copy of IN" generic:"ANY"`
}

func moveValue[T unsigned](b *mover[T], _ *blocks.Context) error {
	b.OUT = b.IN
	return nil
}

var sel = declare(&function{
	Info: blocks.Info{Name: "SEL", Summary: "Choice of two inputs", Equation: "OUT = IN1 if G, else IN0", Notes: []string{anyNote}},
	wide: func(m memory) error { return m.pass(1 + int(m.scalar(0).Int())) },
	code: code{u8: of(selectOfTwo[uint8]), of(selectOfTwo[uint16]), of(selectOfTwo[uint32]), of(selectOfTwo[uint64])},
})

type selector[T unsigned] struct {
	G   bool `in:"FALSE chooses IN0, TRUE chooses IN1"`
	IN0 T    `in:"value while G is FALSE" generic:"ANY"`
	IN1 T    `in:"value while G is TRUE" generic:"ANY"`
	OUT T    `out:"chosen value" generic:"ANY"`
}

func selectOfTwo[T unsigned](b *selector[T], _ *blocks.Context) error {
	if b.OUT = b.IN0; b.G {
		b.OUT = b.IN1
	}
	return nil
}

var errSelector = errors.New("there is no input with the number K")

var mux = declare(&function{
	Info: blocks.Info{Name: "MUX", Summary: "Choice of several inputs", Equation: "OUT = IN0 if K = 0, IN1 if K = 1, …", Notes: []string{
		anyNote, "A K for which there is no input is an error.",
	}},
	series: &series{stem: "IN", first: 0, last: 30},
	own:    "K",
	wide: func(m memory) error {
		if k := m.scalar(0).Bits(); k < uint64(m.last()-1) {
			return m.pass(1 + int(k))
		}
		return errSelector
	},
	code: code{u8: selectBy[uint8](), selectBy[uint16](), selectBy[uint32](), selectBy[uint64]()},
})

// multiplexer reads K without its sign, so a negative one is too large.
type multiplexer[T, K unsigned] struct {
	K   K               `in:"number of the input to choose" generic:"ANY_INT"`
	IN  blocks.Array[T] `in:"value for that K" generic:"ANY" each:"0"`
	OUT T               `out:"chosen value" generic:"ANY"`
}

func selectBy[T unsigned]() maker {
	return code{u8: of(selectOne[T, uint8]), of(selectOne[T, uint16]), of(selectOne[T, uint32]), of(selectOne[T, uint64])}.by("K")
}

func selectOne[T, K unsigned](b *multiplexer[T, K], _ *blocks.Context) error {
	in := b.IN.Items()
	if uint64(b.K) >= uint64(len(in)) {
		return errSelector
	}
	b.OUT = in[b.K]
	return nil
}

// pass copies the pin at position i to the last pin.
func (m memory) pass(i int) error {
	copy(m.pin(m.last()), m.pin(i))
	return nil
}
