package tomlfile

import (
	"fmt"
	"math"
	"strings"
	"unicode"

	"github.com/BurntSushi/toml"
)

// encodable is what a generated file has as a value.
type encodable interface {
	string | bool | int64 | float32 | float64 | []string | [2]rangeEnd
}

// Encode returns a value as TOML, on one line. All TOML that the program generates takes
// its values from here.
func Encode[T encodable](value T) string {
	text, err := toml.Marshal(value)
	if err != nil {
		panic(err) // each of the types has a form in TOML
	}
	// TOML lets a string hold characters that would act on a terminal or hide in an
	// editor, such as U+009B and U+202E, so the encoder leaves them as they are.
	var visible strings.Builder
	for _, r := range string(text) {
		if unicode.IsGraphic(r) {
			visible.WriteRune(r)
		} else {
			fmt.Fprintf(&visible, `\U%08X`, r)
		}
	}
	return visible.String()
}

// EncodeRange returns a range as people write it, with no point in a whole number: [0, 2.5].
func EncodeRange(low, high float64) string { return Encode([2]rangeEnd{rangeEnd(low), rangeEnd(high)}) }

type rangeEnd float64

// MarshalTOML implements [toml.Marshaler].
func (end rangeEnd) MarshalTOML() ([]byte, error) {
	const exact = 1 << 53
	if x := float64(end); x == math.Trunc(x) && math.Abs(x) <= exact {
		return toml.Marshal(int64(x))
	}
	return toml.Marshal(float64(end))
}
