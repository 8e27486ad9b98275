package standard_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"
	"unsafe"

	"opcuasim/blocks"
	"opcuasim/iec"
)

func TestConversions(t *testing.T) {
	checkCalls(t, `
		REAL_TO_INT IN=2.5 -> OUT=INT#2
		REAL_TO_INT IN=3.5 -> OUT=INT#4
		REAL_TO_INT IN=-1.6 -> OUT=INT#-2
		REAL_TO_INT IN=-32768.5 -> OUT=INT#-32768
		REAL_TO_INT IN=32767.5 -> error: out of range
		REAL_TO_UINT IN=-0.4 -> OUT=UINT#0
		LREAL_TO_LINT IN=9223372036854775808 -> error: out of range
		LREAL_TO_REAL IN=1E39 -> error: out of range
		REAL_TO_BOOL IN=0.1 -> OUT=TRUE
		INT_TO_REAL IN=-7 -> OUT=-7.0
		DINT_TO_INT IN=40000 -> error: out of range
		INT_TO_UINT IN=-1 -> error: out of range
		INT_TO_WORD IN=-1 -> OUT=WORD#16#FFFF
		WORD_TO_INT IN=16#FFFF -> OUT=INT#-1
		DWORD_TO_BYTE IN=16#1234 -> OUT=BYTE#16#34
		BOOL_TO_REAL IN=TRUE -> OUT=1.0
		TIME_TO_DINT IN=T#1.5s -> OUT=1500
		REAL_TO_TIME IN=2100 -> OUT=T#2.1s
		TIME_TO_LTIME IN=T#1s -> OUT=LTIME#1s
		DT_TO_TOD IN=DT#2024-02-29-12:30:05 -> OUT=TOD#12:30:05
		DATE_AND_TIME_TO_DATE IN=DT#2024-02-29-12:30:05 -> OUT=D#2024-02-29
		REAL_TO_STRING IN=0.1 -> OUT='0.1'
		TIME_TO_STRING IN=T#90s -> OUT='T#1m30s'
		WORD_TO_STRING IN=16#FF -> OUT='255'
		STRING_TO_INT IN='-12' -> OUT=INT#-12
		STRING_TO_INT IN='12a' -> error: not a value
		STRING_TO_REAL IN='1.5e3' -> OUT=1500.0
		STRING_TO_REAL IN='1,5' -> error: not a value
		STRING_TO_TIME IN='t#1.5h' -> OUT=T#90m
		STRING_TO_DATE IN='2023-02-29' -> error: not a value
		TRUNC IN=-1.7 -> OUT=-1
		TRUNC IN=LREAL#2147483647.9 -> OUT=2147483647
		TRUNC IN=3E9 -> error: out of range
		TRUNC_INT IN=1.7 -> OUT=INT#1
		LREAL_TRUNC_ULINT IN=1E19 -> OUT=ULINT#10000000000000000000
		WORD_TO_BIT IN=16#8002 -> BIT0=FALSE BIT1=TRUE BIT14=FALSE BIT15=TRUE
		BYTE_TO_BIT IN=16#80 -> BIT0=FALSE BIT7=TRUE
		BIT_TO_WORD BIT1=TRUE BIT15=TRUE -> OUT=WORD#16#8002
		BIT_TO_DWORD BIT31=TRUE -> OUT=DWORD#16#80000000`)
}

// converter runs one X_TO_Y on values that a test has in hand.
type converter struct {
	*blocks.Type
	mem []byte
	ctx *blocks.Context
}

func newConverter(t *testing.T, from, to *iec.Type) converter {
	typ := find(t, from.Name+"_TO_"+to.Name)
	return converter{typ, blocks.Memory(typ.Layout.Size), blocks.NewContext(time.Second)}
}

func (c converter) step() error { return c.Step(unsafe.Pointer(&c.mem[0]), c.ctx) }

func (c converter) convert(v iec.Value) (iec.Value, error) {
	v.Store(c.mem[c.Pins[0].Offset:])
	err := c.step()
	return iec.Load(c.Pins[1].Type, c.mem[c.Pins[1].Offset:]), err
}

// edgeValues returns the values of t around each power of two.
func edgeValues(t *iec.Type) (values []iec.Value) {
	for shift := range 65 {
		for _, sign := range []int64{1, -1} {
			for _, step := range []int64{-1, 0, 1} {
				v := iec.FromBits(t, uint64(sign<<shift+step))
				if t.Kind.IsReal() {
					v, _ = iec.FromFloat(t, math.Ldexp(float64(sign), shift)+float64(step)/2)
				}
				if v.Check(nil) == nil && (t != iec.DATE || v.Int()%86400 == 0) {
					values = append(values, v)
				}
			}
		}
	}
	return values
}

func TestConversionsAgreeWithConstants(t *testing.T) {
	for _, from := range iec.Elementary() {
		if from.Kind.IsString() {
			continue
		}
		values := edgeValues(from)
		for _, to := range iec.Elementary() {
			c := newConverter(t, from, to)
			for _, v := range values {
				want, wantErr := iec.Convert(v, to)
				if got, err := c.convert(v); (err != nil) != (wantErr != nil) || err == nil && got != want {
					t.Fatalf("%s(%s) = %s, %v; want %s, %v", c.Name, v, got, err, want, wantErr)
				}
			}
		}
		back := newConverter(t, iec.STRING, from)
		for _, v := range values {
			text, _ := newConverter(t, from, iec.STRING).convert(v)
			if got, err := back.convert(text); err != nil || got != v {
				t.Fatalf("%s(%s) = %s, %v; want %s", back.Name, text, got, err, v)
			}
		}
	}
}

var texts = []string{
	"", " ", "0", "-0", "1", "-1", "+5", " 42 ", "1_000", "255", "256", "-128", "-129", "2.0", "2.5", ".5", "5.", "1e3", "1E-2", "1e", "e1", "--1",
	"16#FF", "16#ffff", "2#102", "8#17", "3#1", "16#", "-16#80", "INT#5", "REAL#1.5", "0x10", "inf", "NaN", "1,5", "12 3",
	"18446744073709551615", "18446744073709551616", "-9223372036854775808", "-9223372036854775809",
	"3.4028235e38", "3.5e38", "1.7976931348623157e308", "1.8e308", "0.001e311", "1e999", "0e999", "1e-999",
	"true", "FALSE", "yes", "T#0s", "T#1h30m", "time#2.5s", "1d2h3m4s5ms", "100 ms", "5min", "1s1h", "1.5ms", "T#-1s", "T#50d", "LTIME#1us", "T#", "999999d",
	"D#2024-02-29", "2023-02-29", "2024-13-01", "2024-1-0", "1969-12-31", "2106-02-07", "2106-02-08",
	"TOD#23:59:59.999", "24:00:00", "7:5", "12:60", "12:", "DT#2024-02-29-12:30:05", "2024-02-29 12:30:05", "2106-02-07-06:28:16",
}

func TestTextIsReadLikeALiteralWithoutAllocating(t *testing.T) {
	for _, to := range iec.Elementary() {
		if to.Kind.IsString() {
			continue
		}
		c := newConverter(t, iec.STRING, to)
		for _, text := range texts {
			v, _ := iec.FromText(iec.STRING, text)
			want, wantErr := iec.Parse(to, text)
			if got, err := c.convert(v); (err != nil) != (wantErr != nil) || err == nil && got != want {
				t.Errorf("%s(%q) = %s, %v; want %s, %v", c.Name, text, got, err, want, wantErr)
			}
			if n := testing.AllocsPerRun(2, func() { _ = c.step() }); n != 0 {
				t.Errorf("%s(%q) allocates", c.Name, text)
			}
		}
	}
}

// Whatever mangled text a conversion accepts, it gives a valid value, and the one that iec.Parse gives.
func TestMangledText(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, to := range []*iec.Type{iec.BOOL, iec.INT, iec.LWORD, iec.REAL, iec.LREAL, iec.TIME, iec.LTIME, iec.DATE, iec.TOD, iec.DT} {
		c := newConverter(t, iec.STRING, to)
		for range 2000 {
			a, b := texts[random.IntN(len(texts))], texts[random.IntN(len(texts))]
			text := a[:random.IntN(len(a)+1)] + strings.Repeat("9", random.IntN(3)*random.IntN(2)) + b[random.IntN(len(b)+1):]
			v, _ := iec.FromText(iec.STRING, text)
			got, err := c.convert(v)
			if want, wantErr := iec.Parse(to, text); got.Check(nil) != nil || err == nil && wantErr == nil && got != want {
				t.Fatalf("%s(%q) = %s, want %s", c.Name, text, got, want)
			}
		}
	}
}
