// Package arrays sizes the array pins of blocks whose tables have a free length.
package arrays

import (
	"opcuasim/blocks"
	"opcuasim/iec"
)

// MaxLength is the limit on the entries of a table.
const MaxLength = 1001

// Length returns how many elements a use gives to an array pin, or 0 if it gives none.
func Length(use blocks.Use, pin string) (int, error) {
	arg, ok := use.Arg(pin)
	switch {
	case !ok || arg.Type == nil && arg.Literal == "": // a wire in a loop has no type yet
		return 0, nil
	case arg.Type == nil || arg.Type.Kind != iec.KindArray:
		return 0, blocks.PinErrorf(pin, "needs a list of one or more numbers, such as [0, 2.5, 10]")
	case arg.Type.Len() > MaxLength:
		return 0, blocks.PinErrorf(pin, "has %d entries, more than the limit of %d", arg.Type.Len(), MaxLength)
	}
	return arg.Type.Len(), nil
}

// PairLength is Length for two pins that must be equally long.
func PairLength(use blocks.Use, first, second string) (int, error) {
	n, err := Length(use, first)
	if err != nil {
		return 0, err
	}
	m, err := Length(use, second)
	if err != nil || n == m {
		return n, err
	}
	long, short := first, second
	if m > n {
		long, short = second, first
	}
	return 0, blocks.PinErrorf(long, "has %d entries but %s has %d, so %[2]s[%[3]d] is missing; make them equally long", max(n, m), short, min(n, m))
}

// StartEvenly makes the named REAL arrays of a newly defined type start with equal steps from 0 to last.
func StartEvenly(t *blocks.Type, last float32, pins ...string) *blocks.Type {
	initial := []byte(t.Layout.Init)
	for _, name := range pins {
		pin := t.Pins[t.PinIndex(name)]
		for i, n := 1, pin.Type.Len(); i < n; i++ {
			iec.FromReal(last * float32(i) / float32(n-1)).Store(initial[pin.Offset+i*iec.REAL.Size:])
		}
	}
	t.Layout.Init = string(initial)
	return t
}

// Generic returns the variant for a use without arguments, as the generic type of them all.
func Generic(specialise func(blocks.Use) (*blocks.Type, error)) *blocks.Type {
	plain, err := specialise(blocks.Use{})
	if err != nil {
		panic(err)
	}
	plain.Specialise = specialise
	return plain
}
