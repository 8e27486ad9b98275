package signals

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"opcuasim/blocks"
	"opcuasim/blocks/internal/arrays"
	"opcuasim/blocks/internal/dynamics"
	"opcuasim/iec"
)

var transferInfo = blocks.Info{
	Name:    "TRANSFER_FN",
	Summary: "Linear system given by its transfer function",
	Equation: `OUT(s)   NUM[0]·s^m + … + NUM[m]
------ = -----------------------,  m ≤ n ≤ 10
IN(s)    DEN[0]·s^n + … + DEN[n]`,
	Notes: []string{
		"The highest power comes first, and time is in seconds: 2/(5s + 1) is NUM = [2], DEN = [5, 1]. DEN[0] must not be 0. Without the arrays, OUT is IN.",
		"A step response is exact at the samples, at any cycle. An unstable system grows until OUT overflows, and then stops with an error until RESET.",
		"The system starts at rest with IN = 0, and returns there at a rising edge of RESET. For a dead time, add an fbDelay.",
	},
}

const maxOrder = 10

var transferVariants blocks.Variants

var transferType = arrays.Generic(func(use blocks.Use) (*blocks.Type, error) {
	m, err := arrays.Length(use, "NUM")
	if err != nil {
		return nil, err
	}
	n, err := arrays.Length(use, "DEN")
	switch m, n = cmp.Or(m, 1), cmp.Or(n, 1); {
	case err != nil:
		return nil, err
	case n > maxOrder+1:
		return nil, blocks.PinErrorf("DEN", "the order is %d, above the limit of %d; split it into two blocks in series", n-1, maxOrder)
	case m > n:
		return nil, blocks.PinErrorf("NUM", "has %d entries but DEN has %d, which is a pure derivative; add a fast lag to DEN", m, n)
	}
	shape := blocks.Shape{Lengths: map[string]int{"NUM": m, "DEN": n, "x": n, "of": m + n, "change": n * n}}
	if n > 1 {
		shape.Variant = fmt.Sprintf("%d_%d", m-1, n-1)
	}
	return transferVariants.Get(shape.Variant, func() *blocks.Type { return blocks.DefineVariant(transferInfo, shape, (*transfer).step) }), nil
})

var errLeadingZero = errors.New("DEN[0] is 0; leave it out")

// transfer keeps the system in observable canonical form. The output is then its
// first state, and does not jump when a coefficient changes.
type transfer struct {
	IN    float32               `in:"input"`
	NUM   blocks.Array[float32] `in:"numerator, highest power first" default:"[1]"`
	DEN   blocks.Array[float32] `in:"denominator, highest power first" default:"[1]"`
	RESET bool                  `in:"a rising edge puts the system at rest"`
	OUT   float32               `out:"output"`

	x     blocks.Array[float64] // the states, then the input
	clock dynamics.Clock
	reset blocks.Edge

	of      blocks.Array[float32] `is:"cache"` // the NUM and DEN that the rest is for
	cycle   float64               `is:"cache"`
	change  blocks.Array[float64] `is:"cache"` // times x, gives the change of x in a cycle
	through float64               `is:"cache"` // the gain from IN straight to OUT
}

func (b *transfer) Check() error {
	if b.DEN.Items()[0] == 0 {
		return &blocks.PinError{Pin: "DEN", Err: errLeadingZero}
	}
	return nil
}

func (b *transfer) step(c *blocks.Context) error {
	num, den, of, x := b.NUM.Items(), b.DEN.Items(), b.of.Items(), b.x.Items()
	if den[0] == 0 {
		return errLeadingZero
	}
	if c.Seconds != b.cycle || !slices.Equal(num, of[:len(num)]) || !slices.Equal(den, of[len(num):]) {
		copy(of[copy(of, num):], den)
		b.discretise(c.Seconds)
	}
	order := len(x) - 1
	var next [maxOrder]float64
	if started := b.clock.Tick(c) > 0; !b.reset.Rising(b.RESET) && started {
		x[order] = float64(b.IN)
		for i := range order {
			var sum float64
			for j, k := range b.change.Items()[i*len(x):][:len(x)] {
				sum += k * x[j]
			}
			if next[i] = x[i] + sum; math.Abs(next[i]) < vanished {
				next[i] = 0
			} else if next[i]-next[i] != 0 {
				return blocks.ErrOverflow
			}
		}
	}
	err := blocks.Set(&b.OUT, dynamics.Flush(next[0]+b.through*float64(b.IN)))
	if err == nil {
		copy(x, next[:order])
	}
	return err
}

// vanished is far below the states of even a very slow system, and above the denormal numbers.
const vanished = 1e-150

func (b *transfer) discretise(cycle float64) {
	num, den := b.NUM.Items(), b.DEN.Items()
	order, lead := len(den)-1, iec.Decimal(den[0])
	var a, z [maxOrder + 1]float64 // DEN and NUM, equally long and divided by DEN[0]
	for i, k := range num {
		z[len(den)-len(num)+i] = iec.Decimal(k) / lead
	}
	// Counting time in units of the fastest pole, roughly, keeps the matrix well scaled.
	rate := 1 / cycle
	for i := 1; i <= order; i++ {
		a[i] = iec.Decimal(den[i]) / lead
		rate = max(rate, math.Pow(math.Abs(a[i]), 1/float64(i)))
	}
	var system matrix
	for i := range order {
		system[i][0] = -a[i+1] / math.Pow(rate, float64(i+1))
		if i+1 < order {
			system[i][i+1] = 1
		}
	}
	change, integral := system.exponential(order, rate*cycle)

	out := b.change.Items()
	for i := range order {
		var fromInput float64
		for j := range order {
			scale := math.Pow(rate, float64(i-j))
			out[i*len(den)+j] = change[i][j] * scale
			fromInput += integral[i][j] * scale / rate * (z[j+1] - z[0]*a[j+1])
		}
		out[i*len(den)+order] = fromInput
	}
	b.cycle, b.through = cycle, z[0]
}
