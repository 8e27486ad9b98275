package engine_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"opcuasim/blocks"
	"opcuasim/blocks/builtin"
	"opcuasim/engine"
	"opcuasim/iec"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// sum is Out = Out + In/Div: its output is its state, and it can fail.
type sum struct {
	In    float32 `in:"term"`
	Div   float32 `in:"divisor" default:"1" min:"0"`
	Count bool    `in:"counted in Trues"`
	Para  struct {
		A float32 `doc:"a" max:"10"`
		B float32 `doc:"b"`
	} `in:"unused"`
	Out   float32 `out:"sum"`
	Trues int32   `out:"cycles in which Count was TRUE"`
}

func (b *sum) step(*blocks.Context) error {
	if b.Div == 0 {
		return blocks.ErrDivisionByZero
	}
	if b.In == 666 {
		panic("a bug")
	}
	if b.Count {
		b.Trues++
	}
	return blocks.Set(&b.Out, float64(b.Out+b.In/b.Div))
}

type copier struct {
	In  float32 `in:"value"`
	Out float32 `out:"the same"`
}

type bump struct {
	X float32 `inout:"grows by 1"`
}

type flip struct {
	X bool `inout:"turns into its opposite"`
}

type window struct {
	Low  float32 `in:"low end"`
	High float32 `in:"high end" default:"1"`
}

func (b *window) Check() error {
	if b.Low >= b.High {
		return &blocks.PinError{Pin: "Low", Err: errors.New("must be below High")}
	}
	return nil
}

// slow takes as long as it is told to, on the clock of testing/synctest.
type slow struct {
	Takes iec.Time `in:"how long a step takes"`
}

var catalogue = builtin.Catalogue().With(&blocks.Library{Types: []*blocks.Type{
	blocks.Define(blocks.Info{Name: "Sum"}, (*sum).step),
	blocks.Define(blocks.Info{Name: "Copy"}, func(b *copier, _ *blocks.Context) error { b.Out = b.In; return nil }),
	blocks.Define(blocks.Info{Name: "Bump"}, func(b *bump, _ *blocks.Context) error { b.X++; return nil }),
	blocks.Define(blocks.Info{Name: "Flip"}, func(b *flip, _ *blocks.Context) error { b.X = !b.X; return nil }),
	blocks.Define(blocks.Info{Name: "Quotient"}, (*quotient).step),
	blocks.Define(blocks.Info{Name: "Window"}, func(*window, *blocks.Context) error { return nil }),
	blocks.Define(blocks.Info{Name: "Slow"}, func(b *slow, _ *blocks.Context) error { time.Sleep(b.Takes.Duration()); return nil }),
}})

// spec reads a line per instance: "Path Type Pin=Text …". An elementary type
// makes a variable, whose value is "=Text". "Pin!" retains a pin.
func spec(lines ...string) engine.Spec {
	var s engine.Spec
	for i, line := range lines {
		words := strings.Fields(line)
		var inputs []engine.Input
		var options []engine.PinOptions
		for _, word := range words[2:] {
			if pin, text, found := strings.Cut(word, "="); found {
				inputs = append(inputs, engine.Input{Pin: pin, Text: text, Line: i + 1})
			} else {
				options = append(options, engine.PinOptions{Pin: strings.TrimSuffix(word, "!"), Retain: true})
			}
		}
		if t := iec.Lookup(words[1]); t != nil {
			s.Variables = append(s.Variables, engine.Variable{Path: words[0], Type: t, Inputs: inputs, Options: options, Line: i + 1})
		} else {
			s.Blocks = append(s.Blocks, engine.Block{Path: words[0], Type: catalogue.Find(words[1]), Inputs: inputs, Pins: options, Line: i + 1})
		}
	}
	return s
}

func build(t testing.TB, s engine.Spec) *engine.Plant {
	t.Helper()
	p, err := engine.Build(s)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// rig is an engine with helpers that fail the test.
type rig struct {
	*engine.Engine
	t testing.TB
}

func newRig(t testing.TB, lines ...string) rig {
	t.Helper()
	return rig{engine.New(build(t, spec(lines...))), t}
}

func (r rig) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r rig) signal(path string) engine.Signal {
	r.t.Helper()
	s, err := r.Plant().Lookup(path)
	r.must(err)
	return s
}

func (r rig) step(cycles uint64) { r.t.Helper(); r.must(r.Step(r.t.Context(), cycles)) }

func (r rig) set(path, text string) { r.t.Helper(); r.must(r.Set(path, text)) }

func (r rig) force(path, text string) {
	r.t.Helper()
	v, err := r.signal(path).Parse(text)
	r.must(err)
	r.must(r.Force(r.signal(path), v))
}

func (r rig) value(path string) iec.Value {
	r.t.Helper()
	s := r.signal(path)
	view := r.View()
	defer view.Close()
	return view.Value(s)
}

func (r rig) status(path string) engine.Status {
	r.t.Helper()
	s := r.signal(path)
	view := r.View()
	defer view.Close()
	return view.Status(s)
}

func (r rig) moment() engine.Moment {
	view := r.View()
	defer view.Close()
	return view.Moment
}

// want checks values written as "Path=Literal".
func (r rig) want(values ...string) {
	r.t.Helper()
	for _, pair := range values {
		path, text, _ := strings.Cut(pair, "=")
		want, err := r.signal(path).Parse(text)
		r.must(err)
		if got := r.value(path); got != want {
			r.t.Errorf("in cycle %d %s is %s, want %s", r.moment().Cycle, path, got, want)
		}
	}
}

// trace runs some cycles and returns a signal's value after each.
func (r rig) trace(path string, cycles int) (values []float64) {
	r.t.Helper()
	for range cycles {
		r.step(1)
		values = append(values, r.value(path).Float())
	}
	return values
}
