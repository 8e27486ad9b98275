package standard

import (
	"cmp"
	"errors"
	"math"
	"math/bits"

	"opcuasim/blocks"
	"opcuasim/iec"
)

// This file has the forms of ADD, SUB, MUL and DIV for times and dates (IEC 61131-3, table 35).

const msPerDay = 24 * 60 * 60 * 1000

var (
	errDuration = errors.New("the result is negative or too long for a duration")
	errDate     = errors.New("the result is outside the years 1970 to 2106")
)

// duration is a TIME or an LTIME.
type duration interface{ uint32 | int64 }

func longest[D duration]() uint64 {
	if D(0)-1 < 0 {
		return math.MaxInt64
	}
	return math.MaxUint32
}

type timePair[A, B, R number] struct {
	IN1 A `in:"first operand"`
	IN2 B `in:"second operand"`
	OUT R `out:"result"`
}

// datePair holds any of TIME, DATE, TOD and DT.
type datePair = timePair[uint32, uint32, uint32]

// typed returns the type of a, unless that is only a default. A time or a date never is.
func typed(a blocks.Arg) *iec.Type {
	if a.Type == nil || a.Untyped && !a.Type.Kind.IsTemporal() {
		return nil
	}
	return a.Type
}

func firstOf(in1, in2 blocks.Arg, forms []form) *form {
	for i, f := range forms {
		if typed(in1) == f.in1 && cmp.Or(typed(in2), f.in2) == f.in2 {
			return &forms[i]
		}
	}
	return nil
}

func timeSums(in1, in2 blocks.Arg) *form {
	return firstOf(in1, in2, []form{
		{iec.TOD, iec.TIME, iec.TOD, of(func(b *datePair, _ *blocks.Context) error {
			b.OUT = (b.IN1 + b.IN2%msPerDay) % msPerDay
			return nil
		})},
		{iec.DT, iec.TIME, iec.DT, of(func(b *datePair, _ *blocks.Context) error {
			return storeCount(&b.OUT, int64(b.IN1)+int64(b.IN2/1000), errDate)
		})},
	})
}

func timeDifferences(in1, in2 blocks.Arg) *form {
	secondsBetween := of(func(b *datePair, _ *blocks.Context) error {
		return storeCount(&b.OUT, 1000*(int64(b.IN1)-int64(b.IN2)), errDuration)
	})
	return firstOf(in1, in2, []form{
		{iec.TOD, iec.TIME, iec.TOD, of(func(b *datePair, _ *blocks.Context) error {
			b.OUT = (b.IN1 + msPerDay - b.IN2%msPerDay) % msPerDay
			return nil
		})},
		{iec.DT, iec.TIME, iec.DT, of(func(b *datePair, _ *blocks.Context) error {
			return storeCount(&b.OUT, int64(b.IN1)-int64(b.IN2/1000), errDate)
		})},
		{iec.TOD, iec.TOD, iec.TIME, of(func(b *datePair, _ *blocks.Context) error {
			return storeCount(&b.OUT, int64(b.IN1)-int64(b.IN2), errDuration)
		})},
		{iec.DT, iec.DT, iec.TIME, secondsBetween},
		{iec.DATE, iec.DATE, iec.TIME, secondsBetween},
	})
}

func storeCount(out *uint32, n int64, outOfRange error) error {
	if n < 0 || n > math.MaxUint32 {
		return outOfRange
	}
	*out = uint32(n)
	return nil
}

// An LTIME is never negative, so unlike a TIME it cannot wrap.
func addLTime(b *sum[int64], _ *blocks.Context) error {
	var total int64
	for _, x := range b.IN.Items() {
		if total += x; total < 0 {
			return errDuration
		}
	}
	b.OUT = total
	return nil
}

func subtractLTime(b *difference[int64], _ *blocks.Context) error {
	if b.IN1 < b.IN2 {
		return errDuration
	}
	b.OUT = b.IN1 - b.IN2
	return nil
}

// scaling returns the types of a duration and of the number that scales it, or nil.
func scaling(span, factor blocks.Arg) (d, n *iec.Type) {
	d, n = typed(span), cmp.Or(factor.Type, iec.REAL)
	if d == nil || !isDuration(d.Kind) || !n.Kind.IsNumber() {
		return nil, nil
	}
	return d, n
}

func timeProducts(in1, in2 blocks.Arg) *form {
	if d, n := scaling(in1, in2); d != nil {
		return &form{d, n, d, scalerOf(d, n).times}
	}
	if d, n := scaling(in2, in1); d != nil {
		return &form{n, d, d, scalerOf(d, n).timesSwapped}
	}
	return nil
}

func timeQuotients(in1, in2 blocks.Arg) *form {
	if d, n := scaling(in1, in2); d != nil {
		return &form{d, n, d, scalerOf(d, n).over}
	}
	return nil
}

// scaler has the code for one type of duration and one of number.
type scaler struct{ times, timesSwapped, over maker }

func scalerOf(d, n *iec.Type) scaler {
	i, _ := place(n)
	if d == iec.LTIME {
		return scalers[int64]()[i]()
	}
	return scalers[uint32]()[i]()
}

func scalers[D duration]() []func() scaler {
	return []func() scaler{
		u8: byInteger[D, uint8], byInteger[D, uint16], byInteger[D, uint32], byInteger[D, uint64],
		i8: byInteger[D, int8], byInteger[D, int16], byInteger[D, int32], byInteger[D, int64],
		f32: byReal[D, float32], byReal[D, float64],
	}
}

func byInteger[D duration, N integer]() scaler {
	return scaler{
		of(func(b *timePair[D, N, D], _ *blocks.Context) error { return storeMultiple(&b.OUT, b.IN1, b.IN2) }),
		of(func(b *timePair[N, D, D], _ *blocks.Context) error { return storeMultiple(&b.OUT, b.IN2, b.IN1) }),
		of(func(b *timePair[D, N, D], _ *blocks.Context) error {
			switch {
			case b.IN2 == 0:
				return blocks.ErrDivisionByZero
			case b.IN2 < 0 && b.IN1 != 0:
				return errDuration
			}
			b.OUT = D(uint64(b.IN1) / uint64(b.IN2))
			return nil
		}),
	}
}

func storeMultiple[D duration, N integer](out *D, d D, n N) error {
	high, low := bits.Mul64(uint64(d), uint64(n))
	if high != 0 || low > longest[D]() { // which a negative n is, too
		return errDuration
	}
	*out = D(low)
	return nil
}

func byReal[D duration, N float]() scaler {
	return scaler{
		of(func(b *timePair[D, N, D], _ *blocks.Context) error {
			return storeRounded(&b.OUT, float64(b.IN1)*float64(b.IN2))
		}),
		of(func(b *timePair[N, D, D], _ *blocks.Context) error {
			return storeRounded(&b.OUT, float64(b.IN1)*float64(b.IN2))
		}),
		of(func(b *timePair[D, N, D], _ *blocks.Context) error {
			if b.IN2 == 0 {
				return blocks.ErrDivisionByZero
			}
			return storeRounded(&b.OUT, float64(b.IN1)/float64(b.IN2))
		}),
	}
}

func storeRounded[D duration](out *D, x float64) error {
	if x = math.RoundToEven(x); !(x >= 0 && x < float64(longest[D]()+1)) {
		return errDuration
	}
	*out = D(x)
	return nil
}
