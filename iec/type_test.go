package iec

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"unsafe"
)

func TestStructHasGoLayout(t *testing.T) {
	var native struct {
		a bool
		b float64
		c int16
		d [3]Time
		e bool
	}
	typ, err := StructOf("", Field{Name: "a", Type: BOOL}, Field{Name: "b", Type: LREAL}, Field{Name: "c", Type: INT},
		Field{Name: "d", Type: mustType(t, "ARRAY[1..3] OF TIME")}, Field{Name: "e", Type: BOOL})
	if err != nil || typ.Size != int(unsafe.Sizeof(native)) {
		t.Fatalf("size %d, %v; Go has %d", typ.Size, err, unsafe.Sizeof(native))
	}
	for selector, want := range map[string]uintptr{
		"a": unsafe.Offsetof(native.a), ".B": unsafe.Offsetof(native.b), "c": unsafe.Offsetof(native.c),
		"d[3]": unsafe.Offsetof(native.d) + 8, "e": unsafe.Offsetof(native.e),
	} {
		if got, _, err := typ.Select(selector); err != nil || got != int(want) {
			t.Errorf("%s is at %d, %v; Go has it at %d", selector, got, err, want)
		}
	}
}

func TestParseTypeRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"REEL": "did you mean REAL?", "Float": "did you mean REAL?", "STRING[0]": "1 to 16384", "SINT(0..200)": "within SINT",
		"ARRAY[5..1] OF INT": "lower end first", "ARRAY[0..9999999999] OF INT": "limit of 16 MiB", "ARRAY[10] OF INT": "for example",
		"ARRAY[-9223372036854775808..9223372036854775807] OF INT": "limit", "ARRAY[1..9999, 1..9999] OF LREAL": "limit",
	} {
		if _, err := ParseType(text, slices.Values([]*Type{})); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestConvert(t *testing.T) {
	for _, c := range []struct{ from, text, to, want string }{
		{"REAL", "2.5", "INT", "2"}, {"REAL", "3.5", "INT", "4"}, {"REAL", "-2.5", "INT", "-2"}, {"REAL", "-0.4", "UINT", "0"},
		{"REAL", "32767.4", "INT", "32767"}, {"REAL", "32767.5", "INT", ""}, {"LREAL", "9223372036854775808", "LINT", ""},
		{"LREAL", "1e39", "REAL", ""}, {"DINT", "40000", "INT", ""}, {"INT", "-1", "UINT", ""},
		{"INT", "-1", "WORD", "16#FFFF"}, {"WORD", "16#8000", "INT", "-32768"}, {"DWORD", "16#1234", "BYTE", "16#34"},
		{"INT", "256", "BOOL", "TRUE"}, {"BOOL", "TRUE", "REAL", "1.0"}, {"TIME", "T#2s", "DINT", "2000"}, {"REAL", "1500", "TIME", "T#1s500ms"},
		{"TIME", "T#1s", "LTIME", "LTIME#1s"}, {"DT", "DT#2001-02-03-04:05:06", "TOD", "TOD#04:05:06"},
		{"DT", "DT#2001-02-03-04:05:06", "DATE", "D#2001-02-03"}, {"STRING", "'16#10'", "INT", "16"},
		{"WORD", "255", "STRING", "'255'"}, {"STRING", "'aäb'", "STRING[2]", "'a'"},
	} {
		v, err := Parse(mustType(t, c.from), c.text)
		if err != nil {
			t.Fatal(err)
		}
		got, err := Convert(v, mustType(t, c.to))
		if c.want == "" && !errors.Is(err, ErrOutOfRange) || c.want != "" && got.String() != c.want {
			t.Errorf("%s_TO_%s(%s) = %v, %v; want %q", c.from, c.to, c.text, got, err, c.want)
		}
	}
}

func TestDecimal(t *testing.T) {
	for _, want := range []float64{0.1, 0.3, 1e-7, -12.34, 3600, 1e20} {
		if got := Decimal(float32(want)); got != want {
			t.Errorf("Decimal(%v) = %v", want, got)
		}
	}
	if n := testing.AllocsPerRun(10, func() { Decimal(0.1) }); n != 0 {
		t.Errorf("Decimal allocates %v times", n)
	}
}
