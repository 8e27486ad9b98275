package blocks_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"opcuasim/blocks"
	"opcuasim/iec"
	"opcuasim/internal/testkit/blocktest"
)

type gains struct {
	_  struct{} `iec:"Gains"`
	Kp float32  `name:"kp" doc:"gain" default:"2" min:"0"`
	Ti iec.Time `name:"ti" doc:"integral time" default:"T#5s"`
}

type weighted struct {
	In   blocks.Array[float32] `in:"a term" name:"IN" each:"1"`
	Para gains                 `in:"tuning" name:"PARA"`
	Out  float32               `out:"kp times the sum" unit:"%" range:"0..100"`

	calls int32
	sum   float64 `is:"cache"`
}

func (b *weighted) step(*blocks.Context) error {
	b.calls++
	b.sum = 0
	for _, x := range b.In.Items() {
		b.sum += float64(x)
	}
	return blocks.Set(&b.Out, float64(b.Para.Kp)*b.sum)
}

func defineWeighted() *blocks.Type {
	return blocks.DefineVariant(blocks.Info{Name: "WEIGHTED"}, blocks.Shape{Variant: "3", Lengths: map[string]int{"In": 3}}, (*weighted).step)
}

func TestDeclarationGivesPinsAndState(t *testing.T) {
	typ := defineWeighted()
	var fields []string
	for _, f := range typ.Layout.Fields {
		fields = append(fields, f.Name+":"+f.Type.String())
	}
	want := "IN1:REAL IN2:REAL IN3:REAL PARA:Gains Out:REAL EN:BOOL ENO:BOOL calls:DINT"
	if got := strings.Join(fields, " "); got != want || typ.ID() != "WEIGHTED_3" {
		t.Errorf("%s has %s, want %s", typ.ID(), got, want)
	}
	if got := typ.Default(&typ.Pins[typ.PinIndex("para")]).String(); got != "(kp := 2.0, ti := T#5s)" {
		t.Errorf("PARA starts as %s", got)
	}
	if out := typ.Pins[typ.PinIndex("OUT")]; out.Direction != blocks.Output || out.Unit != "%" || *out.Range != (iec.Range{Max: 100}) {
		t.Errorf("Out is %+v", out)
	}
}

func TestCallFollowsENAndReportsErrors(t *testing.T) {
	r := blocktest.New(t, defineWeighted(), time.Second, "IN1=1", "IN2=2", "IN3=4")
	for _, c := range []struct {
		set string
		out float64
		eno bool
	}{{"IN1=1", 14, true}, {"IN1=3e38", 14, false}, {"IN1=0", 12, true}, {"EN=FALSE", 12, false}, {"IN1=5", 12, false}, {"EN=TRUE", 22, true}} {
		r.Set(c.set)
		if r.Step(); r.Float("Out") != c.out || r.Bool("ENO") != c.eno {
			t.Errorf("after %s: Out %v, ENO %v; want %v, %v", c.set, r.Float("Out"), r.Bool("ENO"), c.out, c.eno)
		}
	}
}

func TestDefineRefusesPointers(t *testing.T) {
	type leaky struct{ history []float32 }
	defer func() {
		if got := fmt.Sprint(recover()); !strings.Contains(got, "LEAKY: history: []float32 has a pointer") {
			t.Errorf("got %q", got)
		}
	}()
	blocks.Define(blocks.Info{Name: "LEAKY"}, func(b *leaky, _ *blocks.Context) error { b.history = nil; return nil })
}

func TestDelayLineKeepsItsSamplesWhenItGrows(t *testing.T) {
	c := blocks.NewContext(time.Second)
	var d blocks.DelayLine
	d.Reserve(c, 3)
	for x := range 5 {
		d.Push(c, float32(x))
	}
	d.Reserve(c, 4)
	d.Push(c, 5)
	if got := d.AppendSamples(nil, c); !slices.Equal(got, []float32{2, 3, 4, 5}) {
		t.Errorf("the line holds %v", got)
	}
	if x, ok := d.Ago(c, 3); x != 2 || !ok {
		t.Errorf("Ago(3) = %v, %v", x, ok)
	}
	if _, ok := d.Ago(c, 4); ok {
		t.Error("Ago(4) is a sample that was dropped")
	}
}

func TestRandom(t *testing.T) {
	// The first outputs of Vigna's splitmix64.c for the state 1234567.
	r := blocks.Random(1234567)
	if a, b := r.Uint64(), r.Uint64(); a != 6457827717110365317 || b != 3203168211198807973 {
		t.Errorf("got %d, %d", a, b)
	}
	const n = 100_000
	var sum, squares float64
	for range n {
		x := r.Normal()
		sum, squares = sum+x, squares+x*x
	}
	if math.Abs(sum/n) > 0.01 || math.Abs(squares/n-1) > 0.02 {
		t.Errorf("mean %v, variance %v", sum/n, squares/n)
	}
}

func TestAnEmbeddedStructIsAMemberUnlessItIsInline(t *testing.T) {
	type Span struct {
		Low  int16 `doc:"lower end"`
		High int16 `doc:"upper end" default:"7"`
	}
	type nested struct {
		Gain float32 `doc:"gain"`
		Span
	}
	type flat struct {
		Gain float32 `doc:"gain"`
		Span `is:"inline"`
	}
	type block struct {
		Nested nested `in:"has the member Span"`
		Flat   flat   `in:"has Span's members"`
	}
	typ := blocks.Define(blocks.Info{Name: "BOTH"}, func(*block, *blocks.Context) error { return nil })
	for i, want := range []string{"(Gain := 0.0, Span := (Low := 0, High := 7))", "(Gain := 0.0, Low := 0, High := 7)"} {
		if got := typ.Default(&typ.Pins[i]).String(); got != want {
			t.Errorf("%s starts as %s, want %s", typ.Pins[i].Name, got, want)
		}
	}
}
