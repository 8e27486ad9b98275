// Package standard has the standard functions and function blocks of
// IEC 61131-3, and the few that Unity Pro adds to them.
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
		[]*blocks.Type{rTrig, fTrig, re, fe, sr, rs, set, reset, ton, tof, tp},
		counters[int16](""),
	),
	Derive: derive,
}

type integer interface {
	int8 | int16 | int32 | int64 | uint8 | uint16 | uint32 | uint64
}

// derived holds the types that derive has made, by name.
var derived sync.Map

func derive(name string) *blocks.Type {
	known, ok := derived.Load(name)
	if !ok {
		t := typedCounter(name)
		if t == nil {
			return nil
		}
		known, _ = derived.LoadOrStore(name, t)
	}
	return known.(*blocks.Type)
}

// typedCounter returns the counter with a name such as CTU_DINT, or nil.
func typedCounter(name string) *blocks.Type {
	stem, suffix, _ := strings.Cut(name, "_")
	i, define := slices.Index([]string{"CTU", "CTD", "CTUD"}, stem), typedCounters[iec.Lookup(suffix)]
	if i < 0 || define == nil {
		return nil
	}
	return define("_" + suffix)[i]
}
