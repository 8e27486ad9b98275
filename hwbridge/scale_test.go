package hwbridge

import (
	"errors"
	"math"
	"testing"

	"pgregory.net/rapid"

	"opcuasim/iec"
)

func ends(low, high float64) *[2]float64 { return &[2]float64{low, high} }

func scaleOf(t interface{ Fatal(...any) }, c Channel, format *iec.Type) *Scale {
	s, err := c.Scale(format, 8*format.Size)
	if err != nil {
		t.Fatal(err)
	}
	return &s
}

func TestEncode(t *testing.T) {
	rest := math.NaN()
	for _, c := range []struct {
		Channel
		format *iec.Type
		counts map[float64]float64
	}{
		{Channel{Range: ends(0, 150), Raw: ends(0, 4095)}, iec.UINT, map[float64]float64{-1: 0, 50: 1365, 150: 4095, 1e300: 4095, rest: 0}},
		{Channel{Range: ends(100, 0), Raw: ends(0, 1000)}, iec.UINT, map[float64]float64{25: 750, -5: 1000}},
		{Channel{Signal: Live20mA, Raw: ends(4000, 20000)}, iec.UINT, map[float64]float64{0: 4000, 12.5: 12500, rest: 4000}},
		{Channel{Signal: Bipolar10V, Range: ends(0, 100), Raw: ends(0, 4000)}, iec.UINT, map[float64]float64{0: 0, 75: 3000, rest: 2000}},
		{Channel{Signal: Bipolar20mA, Raw: ends(-27648, 27648)}, iec.INT, map[float64]float64{-10: -13824, -21: -27648, rest: 0}},
		{Channel{}, iec.INT, map[float64]float64{-40000: -32768, 2.6: 3, 40000: 32767}},
		{Channel{}, iec.REAL, map[float64]float64{0.25: 0.25, 1e300: math.MaxFloat32}},
		{Channel{Signal: Digital, Raw: ends(0, 255)}, iec.UINT, map[float64]float64{0: 0, -0.1: 255, rest: 0}},
	} {
		for value, want := range c.counts {
			p := Point{Channel: &c.Channel}
			if !math.IsNaN(value) {
				p.Value = iec.FromLReal(value)
			}
			if got := p.Encode(scaleOf(t, c.Channel, c.format)); got != want {
				t.Errorf("%v %v %v: %g gives %g, want %g", c.Range, c.Signal, c.Raw, value, got, want)
			}
		}
	}
}

func TestDecode(t *testing.T) {
	c := Channel{Signal: Live20mA, Range: ends(0, 160), Raw: ends(4000, 20000)}
	p, s := Point{Channel: &c, Type: iec.INT}, scaleOf(t, c, iec.REAL)
	for counts, want := range map[float64]int64{3601: 0, 4000: 0, 12049: 80, 20000: 160, 22000: 160} {
		if p.Decode(s, counts); p.Err != nil || p.Value.Int() != want {
			t.Errorf("%g gives %v, %v; want %d", counts, p.Value, p.Err, want)
		}
	}
	for counts, want := range map[float64]error{3599: ErrWireBreak, math.NaN(): errNotFinite, math.Inf(1): errNotFinite} {
		if p.Decode(s, counts); !errors.Is(p.Err, want) {
			t.Errorf("%g gives %v, want %v", counts, p.Err, want)
		}
	}
	c = Channel{}
	if p.Decode(scaleOf(t, c, iec.UINT), 40000); p.Err == nil {
		t.Errorf("40000 became the INT %v", p.Value)
	}
}

func TestOutputsNeverWrap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		format := rapid.SampledFrom([]*iec.Type{iec.INT, iec.UINT, iec.DINT, iec.DWORD, iec.LINT, iec.ULINT, iec.REAL}).Draw(t, "format")
		var c Channel
		if rapid.Bool().Draw(t, "scaled") {
			c.Range, c.Raw = ends(0, rapid.Float64Range(1e-300, 1e300).Draw(t, "high")), ends(10, 30000)
		}
		a, b := rapid.Float64().Draw(t, "a"), rapid.Float64().Draw(t, "b")
		onWire := func(x float64) float64 {
			p := Point{Channel: &c, Value: iec.FromLReal(x)}
			v, err := iec.FromFloat(format, p.Encode(scaleOf(t, c, format)))
			if err != nil {
				t.Fatalf("%g: %v", x, err)
			}
			return v.Float()
		}
		if low, high := onWire(min(a, b)), onWire(max(a, b)); !(low <= high) {
			t.Fatalf("%g comes before %g", low, high)
		}
	})
}

func TestParseSignal(t *testing.T) {
	for want, texts := range map[Signal][]string{
		Unipolar10V: {"0-10V", "0..10 V", "0–10 v", "0 to 10 V"}, Live20mA: {"4-20mA", "4...20 MA"}, Unipolar20mA: {"0-20mA"},
		Bipolar10V: {"±10V", "+-10V", "+/-10 V", "-10..10V", "-10-10V", "-10…+10 V"}, Bipolar20mA: {"±20 mA"}, Counts: {"raw"}, Digital: {"Digital"},
		Native: {"", "0-5V", "10V", "4-20"},
	} {
		for _, text := range texts {
			if got, err := ParseSignal(text); got != want || (err != nil) != (want == Native) {
				t.Errorf("%q is %q, %v; want %q", text, got, err, want)
			}
		}
	}
}
