// Package standard has the standard functions and function blocks of
// IEC 61131-3, and the few that Unity Pro adds to them.
//
// A generic function is declared as a [function]: its data sheet, and its step
// for each Go type. The variant for a use is made when a plant first asks for it.
package standard

import (
	"slices"
	"strings"
	"sync"

	"opcuasim/blocks"
	"opcuasim/iec"
)

// Library is the standard library.
var Library = &blocks.Library{
	Name:    "Standard",
	Summary: "The functions and function blocks of IEC 61131-3",
	Types: slices.Concat(
		[]*blocks.Type{
			add, sub, mul, div, mod, neg, abs, move,
			sqrt, exp, expt, ln, log, sin, cos, tan, asin, acos, atan,
			eq, ne, gt, ge, lt, le,
			and, or, xor, not, shl, shr, rol, ror,
			rTrig, fTrig, re, fe, sr, rs, set, reset,
			minimum, maximum, sel, mux, limit, limitInd, ave,
			ton, tof, tp,
		},
		counters[int16](""),
		[]*blocks.Type{
			conversion(iec.REAL, iec.INT), conversion(iec.INT, iec.REAL), trunc,
			splitter[uint16](iec.WORD), joiner[uint16](iec.WORD),
		},
	),
	Derive: derive,
}

// derived holds the types that derive has made, by name.
var derived sync.Map

func derive(name string) *blocks.Type {
	known, ok := derived.Load(name)
	if !ok {
		t := byPattern(name)
		if t == nil {
			return nil
		}
		known, _ = derived.LoadOrStore(name, t)
	}
	return known.(*blocks.Type)
}

var (
	longNames = strings.NewReplacer("TIME_OF_DAY", "TOD", "DATE_AND_TIME", "DT", "EBOOL", "BOOL")
	// oldNames are those of the first edition of IEC 61131-3.
	oldNames = map[string]string{"MULTIME": "MUL_TIME", "DIVTIME": "DIV_TIME"}
)

// byPattern makes the type of a name that is not listed, or returns nil.
func byPattern(name string) *blocks.Type {
	if name = longNames.Replace(name); oldNames[name] != "" {
		name = oldNames[name]
	}
	if from, to, ok := strings.Cut(name, "_TO_"); ok {
		return conversionNamed(from, to)
	}
	stem, types := cutTypes(name)
	if len(types) == 0 {
		return nil
	}
	if f := functions[stem]; f != nil && (len(types) == 1 || f.mixed != nil) {
		return f.generic(name, types...)
	}
	if len(types) > 1 || !types[0].Kind.IsInteger() {
		return nil
	}
	if i := slices.Index([]string{"CTU", "CTD", "CTUD"}, stem); i >= 0 {
		return typedCounters[types[0]](name[len(stem):])[i]
	}
	switch stem {
	case "TRUNC":
		return truncation(name, types[0])
	case "REAL_TRUNC":
		return truncation(name, types[0], iec.REAL)
	case "LREAL_TRUNC":
		return truncation(name, types[0], iec.LREAL)
	}
	return nil
}

// cutTypes takes up to two names of types off the end of SUB_DT_TIME.
func cutTypes(name string) (stem string, types []*iec.Type) {
	for range 2 {
		i := strings.LastIndexByte(name, '_')
		t := iec.Lookup(name[i+1:])
		if i < 0 || t == nil {
			break
		}
		name, types = name[:i], slices.Insert(types, 0, t)
	}
	return name, types
}

func conversionNamed(from, to string) *blocks.Type {
	switch f, t := iec.Lookup(from), iec.Lookup(to); {
	case f != nil && t != nil:
		return conversion(f, t)
	case f == iec.BYTE && to == "BIT":
		return splitter[uint8](f)
	case f == iec.DWORD && to == "BIT":
		return splitter[uint32](f)
	case from == "BIT" && t == iec.BYTE:
		return joiner[uint8](t)
	case from == "BIT" && t == iec.DWORD:
		return joiner[uint32](t)
	}
	return nil
}
