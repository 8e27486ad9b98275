package standard

import (
	"math/bits"

	"opcuasim/blocks"
)

const (
	shiftNote  = "Zeros come in. An N that is negative, or as large as the number of bits, gives 0."
	rotateNote = "The bits that leave at one end come in at the other. A negative N turns the other way."
)

// shifter reads N without its sign, which gives what the notes say of negative ones.
type shifter[T, N unsigned] struct {
	IN  T `in:"bit pattern" generic:"ANY_BITSTRING"`
	N   N `in:"number of places" generic:"ANY_INT"`
	OUT T `out:"result" generic:"ANY_BITSTRING"`
}

func width[T unsigned]() int { return bits.OnesCount64(uint64(^T(0))) }

var shl = declare(&function{
	Info: blocks.Info{Name: "SHL", Summary: "Shift to the left", Equation: "OUT = IN, moved N places toward the highest bit", Notes: []string{shiftNote}},
	own:  "N",
	code: code{u8: shiftLeftBy[uint8](), shiftLeftBy[uint16](), shiftLeftBy[uint32](), shiftLeftBy[uint64]()},
})

func shiftLeftBy[T unsigned]() maker {
	return code{u8: of(shiftLeft[T, uint8]), of(shiftLeft[T, uint16]), of(shiftLeft[T, uint32]), of(shiftLeft[T, uint64])}.by("N")
}

func shiftLeft[T, N unsigned](b *shifter[T, N], _ *blocks.Context) error {
	b.OUT = b.IN << b.N
	return nil
}

var shr = declare(&function{
	Info: blocks.Info{Name: "SHR", Summary: "Shift to the right", Equation: "OUT = IN, moved N places toward bit 0", Notes: []string{shiftNote}},
	own:  "N",
	code: code{u8: shiftRightBy[uint8](), shiftRightBy[uint16](), shiftRightBy[uint32](), shiftRightBy[uint64]()},
})

func shiftRightBy[T unsigned]() maker {
	return code{u8: of(shiftRight[T, uint8]), of(shiftRight[T, uint16]), of(shiftRight[T, uint32]), of(shiftRight[T, uint64])}.by("N")
}

func shiftRight[T, N unsigned](b *shifter[T, N], _ *blocks.Context) error {
	b.OUT = b.IN >> b.N
	return nil
}

var rol = declare(&function{
	Info: blocks.Info{Name: "ROL", Summary: "Rotation to the left", Equation: "OUT = IN, turned N places toward the highest bit", Notes: []string{rotateNote}},
	own:  "N",
	code: code{u8: rotateLeftBy[uint8](), rotateLeftBy[uint16](), rotateLeftBy[uint32](), rotateLeftBy[uint64]()},
})

func rotateLeftBy[T unsigned]() maker {
	return code{u8: of(rotateLeft[T, uint8]), of(rotateLeft[T, uint16]), of(rotateLeft[T, uint32]), of(rotateLeft[T, uint64])}.by("N")
}

func rotateLeft[T, N unsigned](b *shifter[T, N], _ *blocks.Context) error {
	last := N(width[T]() - 1)
	b.OUT = b.IN<<(b.N&last) | b.IN>>(-b.N&last)
	return nil
}

var ror = declare(&function{
	Info: blocks.Info{Name: "ROR", Summary: "Rotation to the right", Equation: "OUT = IN, turned N places toward bit 0", Notes: []string{rotateNote}},
	own:  "N",
	code: code{u8: rotateRightBy[uint8](), rotateRightBy[uint16](), rotateRightBy[uint32](), rotateRightBy[uint64]()},
})

func rotateRightBy[T unsigned]() maker {
	return code{u8: of(rotateRight[T, uint8]), of(rotateRight[T, uint16]), of(rotateRight[T, uint32]), of(rotateRight[T, uint64])}.by("N")
}

func rotateRight[T, N unsigned](b *shifter[T, N], _ *blocks.Context) error {
	last := N(width[T]() - 1)
	b.OUT = b.IN>>(b.N&last) | b.IN<<(-b.N&last)
	return nil
}
