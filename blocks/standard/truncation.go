package standard

import (
	"math"

	"opcuasim/blocks"
	"opcuasim/iec"
)

var trunc = truncation("TRUNC", iec.DINT)

// truncation returns TRUNC with a result of the integer type to, under a name.
// A type in from fixes that of the input.
func truncation(name string, to *iec.Type, from ...*iec.Type) *blocks.Type {
	f := &function{
		Info: blocks.Info{
			Name:     name,
			Summary:  "Whole part of a real",
			Equation: "OUT = IN without its fraction",
			Notes: []string{
				"It rounds toward zero: −1.7 gives −1. A value out of range is an error.",
				"TRUNC gives a DINT. For another integer type write TRUNC_INT or REAL_TRUNC_INT, and so on.",
			},
		},
		code: code{f32: truncateTo[float32]().pick(to), truncateTo[float64]().pick(to)},
	}
	return f.prepare().generic(name, from...)
}

type truncator[F float, T integer] struct {
	IN  F `in:"number" generic:"ANY_REAL"`
	OUT T `out:"its whole part"`
}

func truncateTo[F float]() code {
	return code{
		u8: of(truncate[F, uint8]), of(truncate[F, uint16]), of(truncate[F, uint32]), of(truncate[F, uint64]),
		i8: of(truncate[F, int8]), of(truncate[F, int16]), of(truncate[F, int32]), of(truncate[F, int64]),
	}
}

func truncate[F float, T integer](b *truncator[F, T], _ *blocks.Context) error {
	return storeWhole(&b.OUT, math.Trunc(float64(b.IN)))
}
