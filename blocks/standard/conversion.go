package standard

import (
	"fmt"
	"math"
	"strconv"
	"unsafe"

	"opcuasim/blocks"
	"opcuasim/iec"
)

// conversion returns the block X_TO_Y, which does what iec.Convert does.
func conversion(from, to *iec.Type) *blocks.Type {
	info := blocks.Info{
		Name:     from.Name + "_TO_" + to.Name,
		Summary:  fmt.Sprintf("Conversion of %s to %s; likewise any X_TO_Y", from, to),
		Equation: fmt.Sprintf("OUT = IN as %s", to),
		Notes:    conversionNotes(from.Kind, to.Kind),
	}
	offset := iec.AlignUp(from.Size, to.Align)
	pins := []blocks.Pin{
		{Field: iec.Field{Name: "IN", Type: from, Doc: "value to convert"}},
		{Field: iec.Field{Name: "OUT", Type: to, Offset: offset, Doc: "converted value"}, Direction: blocks.Output},
	}
	step := convertScalar
	switch {
	case to.Kind.IsString():
		step = convertToText
	case from.Kind.IsString():
		step = convertFromText
	}
	t := build(info, pins, make([]byte, offset+to.Size), step)
	if isPlainNumber(from.Kind) && isPlainNumber(to.Kind) {
		t.Step = directConversion(from, to)
	}
	return t
}

func conversionNotes(from, to iec.Kind) (notes []string) {
	switch {
	case from.IsString() && to.IsString():
		notes = append(notes, "A text that does not fit is cut.")
	case from.IsString():
		notes = append(notes, "IN holds a literal such as 12, 16#FF, 1.5E3, TRUE or T#2s, with or without its prefix. "+
			"Any other text is an error, and so is a value that does not fit the type, such as 2.5 for an INT.")
	case to.IsString():
		notes = append(notes, "OUT is the literal, such as TRUE, 1.5 or T#2s. A bit string is written in decimal.")
	case to == iec.KindBool:
		notes = append(notes, "Anything other than 0 is TRUE.")
	case to.IsReal():
		notes = append(notes, "The result is the nearest that the type can hold: a REAL has about 7 digits, an LREAL 15.")
	case from.IsReal():
		notes = append(notes, "It rounds to the nearest whole number, and ties to the even one: 2.5 gives 2, and 3.5 gives 4. A value out of range is an error.")
	case from.IsBitString() || to.IsBitString():
		notes = append(notes, "The low bits pass unchanged: the INT −1 and the WORD 16#FFFF turn into each other.")
	default:
		notes = append(notes, "A value out of range is an error.")
	}
	if (from.IsTemporal() || to.IsTemporal()) && !from.IsString() && !to.IsString() {
		notes = append(notes, "As a number, TIME and TOD count milliseconds, LTIME nanoseconds, and DATE and DT seconds since 1970.")
	}
	return append(notes, "There is an X_TO_Y for every two elementary types, such as DINT_TO_TIME, WORD_TO_INT and DT_TO_TOD. "+
		`"opcuasim blocks WORD_TO_INT" shows the rules of one.`)
}

func convertScalar(m memory) error {
	v, err := iec.Convert(m.scalar(0), m.pins[1].Type)
	if err == nil {
		v.Store(m.pin(1))
	}
	return err
}

func convertToText(m memory) error {
	room := m.text(1)[:0] // the longest literal is far shorter than a STRING
	switch k := m.pins[0].Type.Kind; {
	case k.IsString():
		iec.SetText(m.pin(1), m.text(0))
	case k.IsBitString():
		iec.SetText(m.pin(1), strconv.AppendUint(room, m.scalar(0).Bits(), 10))
	default:
		iec.SetText(m.pin(1), m.scalar(0).Append(room))
	}
	return nil
}

func convertFromText(m memory) error {
	v, err := scan(m.pins[1].Type, m.text(0))
	if err == nil {
		v.Store(m.pin(1))
	}
	return err
}

// isPlainNumber reports the kinds that use the whole range of a Go type, in no other unit.
// Conversions between them are common, so they bypass iec.Convert, which is several times slower.
func isPlainNumber(k iec.Kind) bool { return k <= iec.KindTime }

func directConversion(from, to *iec.Type) blocks.StepFunc {
	i, _ := place(from)
	return []func(from, to *iec.Type) blocks.StepFunc{
		u8: directFrom[uint8], directFrom[uint16], directFrom[uint32], directFrom[uint64],
		i8: directFrom[int8], directFrom[int16], directFrom[int32], directFrom[int64],
		f32: directFrom[float32], directFrom[float64],
		boolean: directFrom[uint8],
	}[i](from, to)
}

func directFrom[F number](from, to *iec.Type) blocks.StepFunc {
	i, _ := place(to)
	switch i {
	case boolean:
		return func(self unsafe.Pointer, _ *blocks.Context) error {
			b := (*converter[F, bool])(self)
			b.out = b.in != 0
			return nil
		}
	case f32:
		return toReal[F, float32]
	case f64:
		return toReal[F, float64]
	}
	return []func(from, to iec.Kind) blocks.StepFunc{
		u8: toWhole[F, uint8], toWhole[F, uint16], toWhole[F, uint32], toWhole[F, uint64],
		i8: toWhole[F, int8], toWhole[F, int16], toWhole[F, int32], toWhole[F, int64],
	}[i](from.Kind, to.Kind)
}

// converter is the memory of a conversion between scalars.
type converter[F, T any] struct {
	in  F
	out T
}

func toReal[F number, T float](self unsafe.Pointer, _ *blocks.Context) error {
	b := (*converter[F, T])(self)
	if store(&b.out, T(float64(b.in))) != nil {
		return iec.ErrOutOfRange
	}
	return nil
}

func toWhole[F number, T integer](from, to iec.Kind) blocks.StepFunc {
	if from.IsReal() {
		return func(self unsafe.Pointer, _ *blocks.Context) error {
			b := (*converter[F, T])(self)
			return storeWhole(&b.out, math.RoundToEven(float64(b.in)))
		}
	}
	wraps := from.IsBitString() || to.IsBitString()
	return func(self unsafe.Pointer, _ *blocks.Context) error {
		b := (*converter[F, T])(self)
		out := T(b.in)
		if !wraps && (F(out) != b.in || (out < 0) != (b.in < 0)) {
			return iec.ErrOutOfRange
		}
		b.out = out
		return nil
	}
}

// storeWhole puts x, which has no fraction, in out if it fits.
func storeWhole[T integer](out *T, x float64) error {
	half := float64(uint64(1) << (8*unsafe.Sizeof(*out) - 1))
	low, end := 0.0, 2*half
	if T(0)-1 < 0 {
		low, end = -half, half
	}
	if !(x >= low && x < end) {
		return iec.ErrOutOfRange
	}
	*out = T(x)
	return nil
}
