package signals

import (
	"cmp"
	"errors"
	"slices"
	"strconv"

	"opcuasim/blocks"
	"opcuasim/blocks/internal/arrays"
)

var lookupInfo = blocks.Info{
	Name:     "LOOKUP",
	Summary:  "Look-up table with straight lines between its points",
	Equation: "OUT = Y[i] + (IN - X[i]) / (X[i+1] - X[i]) · (Y[i+1] - Y[i]),  where X[i] ≤ IN ≤ X[i+1]",
	Notes: []string{
		"X must rise from entry to entry; Y may do anything. Outside the table OUT stays at the first or the last Y.",
		"The arrays keep the length that the plant file gives them, up to 1001; a table with fewer points fills both up with zeros. Without a table, OUT is IN from 0 to 100.",
	},
}

var lookupVariants blocks.Variants

var lookupType = arrays.Generic(func(use blocks.Use) (*blocks.Type, error) {
	n, err := arrays.PairLength(use, "X", "Y")
	if err != nil {
		return nil, err
	}
	n = cmp.Or(n, 2)
	shape := blocks.Shape{Lengths: map[string]int{"X": n, "Y": n}}
	if n != 2 {
		shape.Variant = strconv.Itoa(n)
	}
	return lookupVariants.Get(shape.Variant, func() *blocks.Type {
		return arrays.StartEvenly(blocks.DefineVariant(lookupInfo, shape, (*lookup).step), 100, "X", "Y")
	}), nil
})

var errUnordered = errors.New("the entries of X must rise")

type lookup struct {
	IN      float32               `in:"signal"`
	X       blocks.Array[float32] `in:"inputs of the table"`
	Y       blocks.Array[float32] `in:"output at each"`
	OUT     float32               `out:"value from the table"`
	LIMITED bool                  `out:"IN is outside the table"`
}

// points returns the table without the zeros that fill it up, and the first index of X that does not rise, or 0.
func (b *lookup) points() (x, y []float32, fault int) {
	x, y = b.X.Items(), b.Y.Items()
	n := len(x)
	for n > 1 && x[n-1] == 0 && y[n-1] == 0 && x[n-2] >= 0 {
		n--
	}
	for i := 1; i < n; i++ {
		if x[i] <= x[i-1] {
			return x, y, i
		}
	}
	return x[:n], y[:n], 0
}

func (b *lookup) Check() error {
	if x, _, i := b.points(); i > 0 {
		return blocks.PinErrorf("X", "X[%d] = %v is not above X[%d] = %v; the entries must rise", i, x[i], i-1, x[i-1])
	}
	return nil
}

func (b *lookup) step(*blocks.Context) error {
	x, y, fault := b.points()
	if fault > 0 {
		return errUnordered
	}
	i, exact := slices.BinarySearch(x, b.IN)
	if exact || i == 0 || i == len(x) {
		b.OUT, b.LIMITED = y[min(i, len(y)-1)], !exact
		return nil
	}
	x0, y0 := float64(x[i-1]), float64(y[i-1])
	b.OUT, b.LIMITED = float32(y0+(float64(b.IN)-x0)/(float64(x[i])-x0)*(float64(y[i])-y0)), false
	return nil
}
