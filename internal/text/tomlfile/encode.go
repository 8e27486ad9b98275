package tomlfile

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"sync"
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
	// TOML lets a string hold characters that would act on a terminal or hide in an
	// editor, such as U+009B and U+202E, so the encoder leaves them as they are.
	var visible strings.Builder
	for _, r := range string(marshal(value)) {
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
		return marshal(int64(x)), nil
	}
	return marshal(float64(end)), nil
}

// encoder is kept in a pool, as toml.Marshal makes a buffer of 4 KiB for each value,
// and a signal list may have millions.
type encoder struct {
	*toml.Encoder
	out bytes.Buffer
}

var encoders = sync.Pool{New: func() any {
	e := &encoder{}
	e.Encoder = toml.NewEncoder(&e.out)
	return e
}}

func marshal[T encodable](value T) []byte {
	e := encoders.Get().(*encoder)
	defer encoders.Put(e)
	e.out.Reset()
	if err := e.Encode(value); err != nil {
		panic(err) // each of the types has a form in TOML
	}
	return bytes.Clone(e.out.Bytes())
}
