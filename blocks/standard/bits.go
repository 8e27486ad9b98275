package standard

import (
	"opcuasim/blocks"
	"opcuasim/iec"
)

// splitter returns WORD_TO_BIT, or its like for the bit string t.
func splitter[T unsigned](t *iec.Type) *blocks.Type {
	return blocks.DefineVariant(blocks.Info{
		Name:     t.Name + "_TO_BIT",
		Summary:  "The bits of a " + t.Name,
		Equation: "BITn = bit n of IN",
		Notes:    []string{"BIT0 is the lowest bit. BYTE_TO_BIT, WORD_TO_BIT and DWORD_TO_BIT work alike."},
	}, bitShape(t, "IN"), func(b *split[T], _ *blocks.Context) error {
		bits, in := b.BIT.Items(), b.IN
		for i := range bits {
			bits[i], in = in&1 != 0, in>>1
		}
		return nil
	})
}

type split[T unsigned] struct {
	IN  T                  `in:"bit pattern"`
	BIT blocks.Array[bool] `out:"one bit of IN" each:"0"`
}

// joiner returns BIT_TO_WORD, or its like for the bit string t.
func joiner[T unsigned](t *iec.Type) *blocks.Type {
	return blocks.DefineVariant(blocks.Info{
		Name:     "BIT_TO_" + t.Name,
		Summary:  "A " + t.Name + " made of single bits",
		Equation: "bit n of OUT = BITn",
		Notes:    []string{"BIT0 is the lowest bit. BIT_TO_BYTE, BIT_TO_WORD and BIT_TO_DWORD work alike."},
	}, bitShape(t, "OUT"), func(b *join[T], _ *blocks.Context) error {
		var out T
		for i, bit := range b.BIT.Items() {
			if bit {
				out |= 1 << i
			}
		}
		b.OUT = out
		return nil
	})
}

type join[T unsigned] struct {
	BIT blocks.Array[bool] `in:"one bit of OUT" each:"0"`
	OUT T                  `out:"bit pattern"`
}

func bitShape(t *iec.Type, pin string) blocks.Shape {
	return blocks.Shape{Lengths: map[string]int{"BIT": 8 * t.Size}, Types: map[string]*iec.Type{pin: t}}
}
