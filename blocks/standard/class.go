package standard

import "opcuasim/iec"

// The Go types that steps are written for.
type (
	unsigned interface {
		uint8 | uint16 | uint32 | uint64
	}
	integer interface {
		unsigned | int8 | int16 | int32 | int64
	}
	float  interface{ float32 | float64 }
	number interface{ integer | float }
)

// class is a generic data type (IEC 61131-3, figure 5).
type class struct {
	words    string // for messages
	has      func(iec.Kind) bool
	fallback *iec.Type // where no input decides
}

// classes gives the meaning of a pin's tag `generic`.
var classes = map[string]class{
	"ANY":            {"any type", func(iec.Kind) bool { return true }, iec.REAL},
	"ANY_ELEMENTARY": {"single values", func(k iec.Kind) bool { return !k.IsAggregate() }, iec.REAL},
	"ANY_MAGNITUDE":  {"numbers or durations", func(k iec.Kind) bool { return k.IsNumber() || isDuration(k) }, iec.REAL},
	"ANY_NUM":        {"numbers", iec.Kind.IsNumber, iec.REAL},
	"ANY_REAL":       {"REAL or LREAL", iec.Kind.IsReal, iec.REAL},
	"ANY_INT":        {"integers", iec.Kind.IsInteger, iec.DINT},
	"ANY_BIT":        {"BOOL or bit strings", func(k iec.Kind) bool { return k == iec.KindBool || k.IsBitString() }, iec.BOOL},
	"ANY_BITSTRING":  {"BYTE, WORD, DWORD or LWORD", iec.Kind.IsBitString, iec.WORD},
}

func isDuration(k iec.Kind) bool { return k == iec.KindTime || k == iec.KindLTime }

var (
	bitStringOfSize = map[int]*iec.Type{1: iec.BYTE, 2: iec.WORD, 4: iec.DWORD, 8: iec.LWORD}
	unsignedOfSize  = map[int]*iec.Type{1: iec.USINT, 2: iec.UINT, 4: iec.UDINT, 8: iec.ULINT}
)

// nearest returns t if it is of the class, or else the type that best stands in for it.
func (c class) nearest(t *iec.Type) *iec.Type {
	switch {
	case t == nil:
	case c.has(t.Kind):
		return t
	case t.Kind.IsInteger() && c.has(iec.KindWord):
		return bitStringOfSize[t.Size]
	case t.Kind.IsBitString() && c.has(iec.KindUInt):
		return unsignedOfSize[t.Size]
	}
	return c.fallback
}

// wider reports whether, of two inputs that differ, u should give way to t.
func wider(t, u *iec.Type) bool {
	if t.Kind == iec.KindArray && u.Kind == iec.KindArray && t.Elem.Kind != u.Elem.Kind {
		return wider(t.Elem, u.Elem)
	}
	if t.Kind != u.Kind && max(t.Kind, u.Kind) >= iec.KindReal {
		return t.Kind > u.Kind
	}
	return t.Size > u.Size || t.Size == u.Size && u.Kind == iec.KindBool
}

// plain drops what makes no difference to a function: an alias or a subrange.
func plain(t *iec.Type) *iec.Type {
	if t == nil || t.Kind.IsString() {
		return t
	}
	return t.Base()
}

// advice names the conversion between two types, if there is one.
func advice(from, to *iec.Type) string {
	if from.Kind > iec.KindWString || to.Kind > iec.KindWString {
		return ""
	}
	return "; convert it with " + from.Base().Name + "_TO_" + to.Base().Name + "(…)"
}
