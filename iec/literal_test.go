package iec

import (
	"math"
	"slices"
	"strings"
	"testing"
)

var colour = EnumOf("Colour", Enumerator{"Red", 1}, Enumerator{"Green", 2})

func mustType(t testing.TB, text string) *Type {
	t.Helper()
	para, err := StructOf("Para", Field{Name: "on", Type: BOOL}, Field{Name: "kp", Type: REAL}, Field{Name: "c", Type: colour})
	if err != nil {
		t.Fatal(err)
	}
	typ, err := ParseType(text, slices.Values([]*Type{colour, para}))
	if err != nil {
		t.Fatal(err)
	}
	return typ
}

// The literals are those of IEC 61131-3, tables 5 to 9, and the forms that Parse adds.
func TestParseScalars(t *testing.T) {
	for _, c := range []struct {
		typ, text string
		want      float64
	}{
		{"INT", "-12", -12}, {"DINT", "123_456", 123456}, {"INT", "+986", 986}, {"INT", "2.0", 2}, {"INT", "1E3", 1000},
		{"BYTE", "2#1110_0000", 224}, {"BYTE", "8#377", 255}, {"WORD", "16#ff", 255}, {"INT", "16#FFFF", -1},
		{"INT", "INT#-123", -123}, {"UINT", "UINT#16#89AF", 35247}, {"LINT", "-9223372036854775808", math.MinInt64},
		{"LREAL", "-1.34E-12", -1.34e-12}, {"LREAL", "3.14159_26", 3.1415926}, {"REAL", "2", 2}, {"REAL", ".5", 0.5},
		{"BOOL", "true", 1}, {"BOOL", "0", 0}, {"BOOL", "BOOL#1", 1}, {"EBOOL", "BOOL#FALSE", 0},
		{"TIME", "T#14ms", 14}, {"TIME", "t#14.7s", 14700}, {"TIME", "T#14.7m", 882000}, {"TIME", "TIME#25h_15m", 90900000},
		{"TIME", "t#5d14h12m18s3ms", 483138003}, {"TIME", "100 ms", 100}, {"TIME", "0", 0}, {"TIME", "T#49d17h2m47s295ms", math.MaxUint32},
		{"LTIME", "LTIME#5m_30s_500ms_100.1us", 330500100100}, {"LTIME", "T#1s", 1e9},
		{"DATE", "D#1984-06-25", 456969600}, {"TOD", "TOD#15:36:55.36", 56215360}, {"TIME_OF_DAY", "6:00", 21600000},
		{"DT", "DATE_AND_TIME#1984-06-25-15:36:55", 457025815},
		{"Colour", "green", 2}, {"Colour", "Colour#Green", 2}, {"Colour", "Colour.Red", 1}, {"Colour", "2", 2},
		{"INT(0..100)", "100", 100},
	} {
		v, err := Parse(mustType(t, c.typ), c.text)
		if err != nil || v.Float() != c.want {
			t.Errorf("%s %s = %v, %v; want %v", c.typ, c.text, v, err, c.want)
		}
	}
}

func TestParseAndPrint(t *testing.T) {
	for _, c := range []struct{ typ, text, want string }{
		{"REAL", "0.1", "0.1"}, {"REAL", "16777217", "16777216.0"}, {"LREAL", "1e300", "1E+300"},
		{"ULINT", "18446744073709551615", "18446744073709551615"}, {"WORD", "10", "16#000A"},
		{"TIME", "T#16.5s", "T#16s500ms"}, {"TOD", "TOD#1:2:3", "TOD#01:02:03"},
		{"STRING", `'$$1.00$R$L$''`, `'$$1.00$0D$0A$''`}, {"STRING", "'$C4$CB'", "'ÄË'"}, {"WSTRING", `"$00C4'"`, `'Ä$''`},
		{"ARRAY[1..5] OF INT", "[1, 2(7), 3]", "[1, 7, 7, 3, 0]"},
		{"ARRAY[0..1, 0..1] OF INT", "[[1], [3, 4]]", "[1, 0, 3, 4]"},
		{"ARRAY[0..1] OF STRING[5]", "['a,]', 'b']", "['a,]', 'b']"},
		{"ARRAY[0..1] OF Para", "[(KP := 2)]", "[(on := FALSE, kp := 2.0, c := Red), (on := FALSE, kp := 0.0, c := Red)]"},
	} {
		v, err := Parse(mustType(t, c.typ), c.text)
		if err != nil || v.String() != c.want {
			t.Errorf("%s %s = %v, %v; want %s", c.typ, c.text, v, err, c.want)
		}
	}
}

func TestParseSaysWhatIsWrong(t *testing.T) {
	for _, c := range []struct{ typ, text, want string }{
		{"REAL", "1,5", "decimal comma; write 1.5"}, {"TIME", "T#1,5s", "decimal comma; write T#1.5s"},
		{"REAL", "NaN", "not a value of REAL"}, {"REAL", "-inf", "not a value of REAL"}, {"REAL", "1e39", "too large for REAL"},
		{"REAL", "0x10", "not a value of REAL"}, {"REAL", "T#1s", "is TIME, but REAL is needed"},
		{"INT", "32768", "(-32768 to 32767)"}, {"UINT", "-1", "(0 to 65535)"}, {"INT", "1.5", "not a whole number"},
		{"LINT", "-9223372036854775809", "out of range"}, {"ULINT", "18446744073709551616", "out of range"},
		{"BOOL", "2", "TRUE or FALSE"}, {"INT(0..100)", "101", "must be 0 to 100"},
		{"TIME", "5", "T#5s or T#5ms"}, {"TIME", "T#-5s", "negative"}, {"TIME", "T#0.5ms", "whole milliseconds"},
		{"TIME", "T#50d", "longer than TIME"}, {"TIME", "T#5s1m", "not a duration"}, {"DATE", "D#1969-12-31", "out of range"},
		{"DATE", "D#2023-02-29", "like D#1970-01-01"},
		{"Colour", "Gren", "did you mean Green?"}, {"Colour", "3", "none of Red, Green"},
		{"STRING[2]", "'abc'", "holds 2"}, {"STRING", "'abc", "closing '"}, {"STRING", "'$x'", "$$"},
		{"ARRAY[1..2] OF INT", "[1, 2, 3]", "more than 2"}, {"ARRAY[1..2] OF INT", "[1, x]", "element [2]"},
		{"ARRAY[1..2] OF INT", "[99999999999(1)]", "more than 2"}, {"ARRAY[1..2] OF INT", strings.Repeat("[", 99), "deeper"},
		{"Para", "(kq := 1)", "did you mean kp?"},
	} {
		if v, err := Parse(mustType(t, c.typ), c.text); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s %s = %v, %v; want an error with %q", c.typ, c.text, v, err, c.want)
		}
	}
}

func TestInfer(t *testing.T) {
	for text, want := range map[string]string{
		"1": "DINT", "3000000000": "LINT", "1.0": "REAL", "1e100": "LREAL", "T#1s": "TIME", "WORD#1": "WORD", "false": "BOOL",
		"'a'": "STRING", "[1, 2.5]": "ARRAY[0..1] OF REAL", "[1, INT#2]": "ARRAY[0..1] OF INT", "LREAL#1E+3": "LREAL", "D#2020-01-02": "DATE",
		"Gen.OUT": "", "1 + 2": "", "T#1s + T#2s": "", "T#1s+Delay": "", "T#5s-Delay": "", "REAL#1.0+Bias": "", "'a' = 'b'": "", "[A.Out]": "",
	} {
		got := ""
		if typ, _, ok := Infer(text); ok {
			got = typ.String()
		}
		if got != want {
			t.Errorf("Infer(%s) = %q, want %q", text, got, want)
		}
	}
}

// Whatever parses prints as a literal that gives the same value.
func FuzzParse(f *testing.F) {
	types := Elementary()
	for _, text := range []string{"Colour", "Para", "ARRAY[0..1, 1..2] OF Para", "ARRAY[1..3] OF STRING[4]"} {
		types = append(types, mustType(f, text))
	}
	for _, seed := range []string{"1", "-0.0", "16#7F", "T#1h2.5s", "DT#2000-01-01-1:2:3", "'a$N'", "[2((kp := 1))]", "['a', 2('')]"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		Infer(text)
		_, _ = ParseType(text, slices.Values(types))
		for _, typ := range types {
			_, _, _ = typ.Select(text)
			if v, err := Parse(typ, text); err == nil {
				if again, err := Parse(typ, v.String()); again != v {
					t.Errorf("%s %q prints as %s, which reads as %v, %v", typ, text, v, again, err)
				}
			}
		}
	})
}
