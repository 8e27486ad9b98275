package hwbridge

import (
	"fmt"
	"strings"
)

// A Signal is the electrical form of a channel.
type Signal uint8

// The signals.
const (
	Native Signal = iota // whatever the module has
	Counts               // the number that the module exchanges
	Digital
	Unipolar10V  // 0 to 10 V
	Bipolar10V   // -10 to 10 V
	Unipolar20mA // 0 to 20 mA
	Live20mA     // 4 to 20 mA
	Bipolar20mA  // -20 to 20 mA
)

var signals = [...]struct {
	name, unit string
	low, high  float64
}{
	Counts:       {name: "raw"},
	Digital:      {"digital", "", 0, 1},
	Unipolar10V:  {"0-10V", "V", 0, 10},
	Bipolar10V:   {"+-10V", "V", -10, 10},
	Unipolar20mA: {"0-20mA", "mA", 0, 20},
	Live20mA:     {"4-20mA", "mA", 4, 20},
	Bipolar20mA:  {"+-20mA", "mA", -20, 20},
}

// spellings reduces the ways in which data sheets write a range to one.
var spellings = strings.NewReplacer(
	"±", "+-", "+/-", "+-", "...", "-", "..", "-", "…", "-", "–", "-", "−", "-", "to", "-", " ", "", "\u00a0", "")

// ParseSignal reads a signal as data sheets write it: "4-20mA", "0..10 V", "±10V".
func ParseSignal(text string) (Signal, error) {
	plain := spellings.Replace(strings.ToLower(text))
	var names []string
	for s := Counts; int(s) < len(signals); s++ {
		def := signals[s]
		unit := strings.ToLower(def.unit)
		if plain == strings.ToLower(def.name) || unit != "" &&
			(plain == fmt.Sprintf("%g-%g%s", def.low, def.high, unit) || plain == fmt.Sprintf("%g-%+g%s", def.low, def.high, unit)) {
			return s, nil
		}
		names = append(names, def.name)
	}
	return 0, fmt.Errorf("%q is not a signal; use one of %s", text, strings.Join(names, ", "))
}

func (s Signal) String() string { return signals[s].name }

// Unit returns "V" or "mA" for an analog signal, and "" for the others.
func (s Signal) Unit() string { return signals[s].unit }

// Span returns the ends of the signal, in its unit.
func (s Signal) Span() (low, high float64) { return signals[s].low, signals[s].high }

// Covers reports whether a module built for s can carry every level of other.
func (s Signal) Covers(other Signal) bool {
	a, b := signals[s], signals[other]
	return s == other || a.unit != "" && a.unit == b.unit && a.low <= b.low && a.high >= b.high
}
