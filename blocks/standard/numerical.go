package standard

import (
	"errors"
	"math"

	"opcuasim/blocks"
	"opcuasim/iec"
)

var (
	errRoot      = errors.New("root of a negative number")
	errLogarithm = errors.New("logarithm of a number that is not positive")
	errArc       = errors.New("IN is outside −1 to 1")
)

var sqrt = realFunction(blocks.Info{
	Name:     "SQRT",
	Summary:  "Square root",
	Equation: "OUT = √IN",
	Notes:    []string{"A negative IN is an error."},
}, math.Sqrt, errRoot)

var exp = realFunction(blocks.Info{
	Name:     "EXP",
	Summary:  "Exponential function",
	Equation: "OUT = e^IN",
	Notes:    []string{"A REAL overflows above IN = 88.7, which is an error."},
}, math.Exp, blocks.ErrOverflow)

var ln = realFunction(blocks.Info{
	Name:     "LN",
	Summary:  "Natural logarithm",
	Equation: "OUT = ln IN",
	Notes:    []string{"IN ≤ 0 is an error."},
}, math.Log, errLogarithm)

var log = realFunction(blocks.Info{
	Name:     "LOG",
	Summary:  "Logarithm to base 10",
	Equation: "OUT = log₁₀ IN",
	Notes:    []string{"IN ≤ 0 is an error."},
}, log10, errLogarithm)

var sin = realFunction(blocks.Info{
	Name:     "SIN",
	Summary:  "Sine",
	Equation: "OUT = sin IN, with IN in radians",
}, math.Sin, blocks.ErrOverflow)

var cos = realFunction(blocks.Info{
	Name:     "COS",
	Summary:  "Cosine",
	Equation: "OUT = cos IN, with IN in radians",
}, math.Cos, blocks.ErrOverflow)

var tan = realFunction(blocks.Info{
	Name:     "TAN",
	Summary:  "Tangent",
	Equation: "OUT = tan IN, with IN in radians",
}, math.Tan, blocks.ErrOverflow)

var asin = realFunction(blocks.Info{
	Name:     "ASIN",
	Summary:  "Arc sine",
	Equation: "OUT = arcsin IN, from −π/2 to π/2",
	Notes:    []string{"IN outside −1 to 1 is an error."},
}, math.Asin, errArc)

var acos = realFunction(blocks.Info{
	Name:     "ACOS",
	Summary:  "Arc cosine",
	Equation: "OUT = arccos IN, from 0 to π",
	Notes:    []string{"IN outside −1 to 1 is an error."},
}, math.Acos, errArc)

var atan = realFunction(blocks.Info{
	Name:     "ATAN",
	Summary:  "Arc tangent",
	Equation: "OUT = arctan IN, from −π/2 to π/2",
}, math.Atan, blocks.ErrOverflow)

// log10 is exact at the powers of ten, where math.Log10 gives 2.9999999999999996 for 1000.
func log10(x float64) float64 {
	y := math.Log10(x)
	if n := math.Round(y); math.Abs(n-y) < 1e-12 && math.Pow10(int(n)) == x {
		return n
	}
	return y
}

// realFunction declares f, which fails with the error undefined where its result is not finite.
func realFunction(info blocks.Info, f func(float64) float64, undefined error) *blocks.Type {
	return declare(&function{Info: info, code: code{f32: applying[float32](f, undefined), applying[float64](f, undefined)}})
}

type application[T float] struct {
	IN  T `in:"argument" generic:"ANY_REAL"`
	OUT T `out:"result" generic:"ANY_REAL"`
}

func applying[T float](f func(float64) float64, undefined error) maker {
	return of(func(b *application[T], _ *blocks.Context) error {
		if store(&b.OUT, T(f(float64(b.IN)))) != nil {
			return undefined
		}
		return nil
	})
}

var expt = declare(&function{
	Info: blocks.Info{
		Name:     "EXPT",
		Summary:  "Power",
		Equation: "OUT = IN1 ^ IN2",
		Notes: []string{
			"IN2 may also be of any integer type. 0 ^ 0 is 1. A negative IN1 with a fractional IN2 is an error, and so is 0 with a negative IN2.",
		},
	},
	mixed: wholePowers,
	code:  code{f32: of(raise[float32, float32]), of(raise[float64, float64])},
})

type power[T float, E number] struct {
	IN1 T `in:"base" generic:"ANY_REAL"`
	IN2 E `in:"exponent" generic:"ANY_REAL"`
	OUT T `out:"power" generic:"ANY_REAL"`
}

func raise[T float, E number](b *power[T, E], _ *blocks.Context) error {
	y := math.Pow(float64(b.IN1), float64(b.IN2))
	switch {
	case math.IsNaN(y):
		return errRoot
	case b.IN1 == 0 && b.IN2 < 0:
		return blocks.ErrDivisionByZero
	}
	return store(&b.OUT, T(y))
}

func wholePowers(in1, in2 blocks.Arg) *form {
	switch base, exponent := typed(in1), typed(in2); {
	case exponent == nil || !exponent.Kind.IsInteger():
	case base == iec.LREAL:
		return &form{base, exponent, base, powersOf[float64]().pick(exponent)}
	case base == iec.REAL || base == nil:
		return &form{iec.REAL, exponent, iec.REAL, powersOf[float32]().pick(exponent)}
	}
	return nil
}

func powersOf[T float]() code {
	return code{
		u8: of(raise[T, uint8]), of(raise[T, uint16]), of(raise[T, uint32]), of(raise[T, uint64]),
		i8: of(raise[T, int8]), of(raise[T, int16]), of(raise[T, int32]), of(raise[T, int64]),
	}
}
