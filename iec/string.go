package iec

import (
	"encoding/binary"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
	"unsafe"

	"golang.org/x/text/encoding/charmap"
)

// A string in memory is a uint16 length, that many bytes of UTF-8, and zeros up
// to its size, so equal texts have equal memory.
const (
	stringHeader     = 2
	defaultStringLen = 254
	maxStringLen     = 16384
	wideBytes        = 3 // the most UTF-8 bytes for one character of a WSTRING
)

func stringType(name string, kind Kind, capacity int) *Type {
	return &Type{Name: name, Kind: kind, Size: stringHeader + capacity, Align: 1}
}

// StringOf returns STRING[n] or WSTRING[n], as base says.
func StringOf(base *Type, n int) (*Type, error) {
	if n < 1 || n > maxStringLen {
		return nil, fmt.Errorf("the length of a string is 1 to %d, not %d", maxStringLen, n)
	}
	name := fmt.Sprintf("%s[%d]", base.Base(), n)
	if base.Kind == KindWString {
		n *= wideBytes
	}
	return stringType(name, base.Kind, n), nil
}

// Capacity returns how many bytes of UTF-8 a string type holds.
func (t *Type) Capacity() int { return t.Size - stringHeader }

// Text returns the text inside mem, the memory of one string.
func Text(mem []byte) []byte {
	return mem[stringHeader:min(stringHeader+int(binary.NativeEndian.Uint16(mem)), len(mem))]
}

// SetText puts text, which may overlap it, into mem, the memory of one string.
// What does not fit is cut off between two characters.
func SetText[S string | []byte](mem []byte, text S) {
	n := len(text)
	if room := len(mem) - stringHeader; n > room {
		for n = room; n > 0 && !utf8.RuneStart(text[n]); {
			n--
		}
	}
	copy(mem[stringHeader:], text[:n])
	clear(mem[stringHeader+n:])
	binary.NativeEndian.PutUint16(mem, uint16(n))
}

// String is the Go type of a STRING.
type String struct {
	mem [stringHeader + defaultStringLen]byte
}

// Bytes returns the text, which is valid until s changes.
func (s *String) Bytes() []byte { return Text(s.mem[:]) }

// Set changes the text, cutting off what does not fit.
func (s *String) Set(text string) { SetText(s.mem[:], text) }

// FromText returns text as a value of the string type t.
func FromText(t *Type, text string) (Value, error) {
	if len(text) > t.Capacity() {
		return Value{}, fmt.Errorf("the text has %d bytes, but %s holds %d", len(text), t, t.Capacity())
	}
	mem := make([]byte, t.Size)
	SetText(mem, text)
	return Value{Type: t, mem: string(mem)}, nil
}

// Text returns the text of a string value.
func (v Value) Text() string {
	return v.mem[stringHeader:][:len(Text(readOnly(v.mem)))]
}

// readOnly views s as bytes, which must not be changed.
func readOnly(s string) []byte { return unsafe.Slice(unsafe.StringData(s), len(s)) }

var escapes = map[byte]byte{'$': '$', '\'': '\'', '"': '"', 'l': '\n', 'n': '\n', 'p': '\f', 'r': '\r', 't': '\t'}

// unquote reads 'text' or "text" with the $ escapes of IEC 61131-3, tables 6 and 7.
func unquote(literal string) (string, error) {
	mark := literal[0]
	digits := 2
	if mark == '"' {
		digits = 4
	}
	var text strings.Builder
	for i := 1; i < len(literal); i++ {
		switch c := literal[i]; {
		case c == mark && i == len(literal)-1:
			return text.String(), nil
		case c == mark:
			return "", fmt.Errorf("inside a string, write $%c for %c", mark, mark)
		case c != '$':
			text.WriteByte(c)
		case i+1 < len(literal) && escapes[lower(literal[i+1])] != 0:
			i++
			text.WriteByte(escapes[lower(literal[i])])
		default:
			code, err := strconv.ParseUint(literal[i+1:min(i+1+digits, len(literal))], 16, 16)
			if err != nil {
				return "", errors.New("inside a string, write $$ for $")
			}
			if i += digits; mark == '"' {
				text.WriteRune(rune(code))
			} else {
				text.WriteRune(charmap.Windows1252.DecodeByte(byte(code)))
			}
		}
	}
	return "", fmt.Errorf("the string lacks its closing %c", mark)
}

func lower(c byte) byte {
	if c >= 'A' && c <= 'Z' {
		return c | 0x20
	}
	return c
}

func appendQuoted(dst []byte, text string) []byte {
	dst = append(dst, '\'')
	for _, c := range []byte(text) {
		switch {
		case c == '$' || c == '\'':
			dst = append(dst, '$', c)
		case c < ' ' || c == 0x7f:
			dst = fmt.Appendf(dst, "$%02X", c)
		default:
			dst = append(dst, c)
		}
	}
	return append(dst, '\'')
}
