package standard

import (
	"errors"
	"math"

	"opcuasim/blocks"
)

var errWeights = errors.New("the weights add up to zero")

var ave = declare(&function{
	Info: blocks.Info{
		Name:     "AVE",
		Summary:  "Weighted average",
		Equation: "Y = (K_X1·K_X2 + K_X3·K_X4 + …) / (K_X1 + K_X3 + …)",
		Notes: []string{
			"The inputs come in pairs, a weight and then its value. Weights that add up to 0 are an error.",
			"It computes in LREAL, so the sums do not wrap. An integer result drops its fraction, and is an error if it does not fit.",
		},
	},
	series: &series{stem: "K_X", first: 1, last: 32, pairs: true},
	code: code{
		u8: of(wholeMean[uint8]), of(wholeMean[uint16]), of(wholeMean[uint32]), of(wholeMean[uint64]),
		i8: of(wholeMean[int8]), of(wholeMean[int16]), of(wholeMean[int32]), of(wholeMean[int64]),
		f32: of(realMean[float32]), of(realMean[float64]),
	},
})

type average[T number] struct {
	K_X blocks.Array[T] `in:"a weight if its number is odd, else a value" generic:"ANY_NUM" each:"1"`
	Y   T               `out:"average" generic:"ANY_NUM"`
}

func (b *average[T]) mean() (float64, error) {
	var total, weights float64
	for in := b.K_X.Items(); len(in) >= 2; in = in[2:] {
		total += float64(in[0]) * float64(in[1])
		weights += float64(in[0])
	}
	if weights == 0 {
		return 0, errWeights
	}
	return total / weights, nil
}

func realMean[T float](b *average[T], _ *blocks.Context) error {
	y, err := b.mean()
	if err != nil {
		return err
	}
	return store(&b.Y, T(y))
}

func wholeMean[T integer](b *average[T], _ *blocks.Context) error {
	y, err := b.mean()
	if err != nil {
		return err
	}
	return storeWhole(&b.Y, math.Trunc(y))
}
