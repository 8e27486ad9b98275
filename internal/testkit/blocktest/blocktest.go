// Package blocktest runs one block instance by hand, for tests.
package blocktest

import (
	"math"
	"strings"
	"testing"
	"time"
	"unsafe"

	"opcuasim/blocks"
	"opcuasim/iec"
)

// Rig is one instance and its clock.
type Rig struct {
	Type *blocks.Type
	Err  error // of the last cycle

	t      testing.TB
	ctx    *blocks.Context
	mem    []byte
	cycles int64
}

// New makes an instance with constant inputs such as "T1=5.0" or "PARA.ti=T#20s".
// They also specialise a generic type.
func New(t testing.TB, typ *blocks.Type, cycle time.Duration, inputs ...string) *Rig {
	t.Helper()
	if typ.Specialise != nil {
		var err error
		if typ, err = typ.Specialise(Use(inputs...)); err != nil {
			t.Fatal(err)
		}
	}
	r := &Rig{Type: typ, t: t, ctx: blocks.NewContext(cycle), mem: blocks.Memory(typ.Layout.Size)}
	copy(r.mem, typ.Layout.Init)
	r.Set(inputs...)
	if typ.Start != nil {
		typ.Start(r.self(), r.ctx)
	}
	return r
}

// Use returns the use of a generic type that has these constant inputs.
func Use(inputs ...string) blocks.Use {
	var use blocks.Use
	for _, input := range inputs {
		pin, literal, _ := strings.Cut(input, "=")
		t, untyped, _ := iec.Infer(literal)
		use.Args = append(use.Args, blocks.Arg{Pin: pin, Type: t, Untyped: untyped, Literal: literal})
	}
	return use
}

func (r *Rig) self() unsafe.Pointer { return unsafe.Pointer(&r.mem[0]) }

func (r *Rig) pin(name string) (*iec.Type, []byte) {
	r.t.Helper()
	offset, t, err := r.Type.Layout.Select(name)
	if err != nil {
		r.t.Fatal(err)
	}
	return t, r.mem[offset:]
}

// Set changes inputs, written as for New. Like a wire, it ignores their bounds.
func (r *Rig) Set(inputs ...string) {
	r.t.Helper()
	for _, input := range inputs {
		name, literal, _ := strings.Cut(input, "=")
		t, mem := r.pin(name)
		v, err := iec.Parse(t, literal)
		if err != nil {
			r.t.Fatalf("%s: %v", name, err)
		}
		v.Store(mem)
	}
}

// SetFloat changes a scalar input.
func (r *Rig) SetFloat(name string, x float64) {
	r.t.Helper()
	t, mem := r.pin(name)
	v, err := iec.FromFloat(t, x)
	if err != nil {
		r.t.Fatalf("%s: %v", name, err)
	}
	v.Store(mem)
}

// Value returns the value of a pin, or of a part of one.
func (r *Rig) Value(name string) iec.Value { r.t.Helper(); return iec.Load(r.pin(name)) }

// Float returns a scalar pin as a number.
func (r *Rig) Float(name string) float64 { r.t.Helper(); return r.Value(name).Float() }

// Bool returns a BOOL pin.
func (r *Rig) Bool(name string) bool { r.t.Helper(); return r.Value(name).Bool() }

// Near fails the test unless a scalar pin is within tolerance of want.
func (r *Rig) Near(name string, want, tolerance float64) {
	r.t.Helper()
	if got := r.Float(name); !(math.Abs(got-want) <= tolerance) {
		r.t.Errorf("at %v %s is %v, want %v ± %v", r.Now(), name, got, want, tolerance)
	}
}

// Check returns what the type's Check says of the present inputs.
func (r *Rig) Check() error { return r.Type.Check(r.self()) }

// Now returns the time of the last cycle.
func (r *Rig) Now() time.Duration { return r.ctx.Now }

// Step runs the next cycle; the first is cycle 0.
func (r *Rig) Step() {
	r.ctx.Now = time.Duration(r.cycles) * r.ctx.Cycle
	r.cycles++
	r.Err = r.Type.Call(r.self(), r.ctx)
}

// RunTo runs every cycle up to and including the one at time at.
func (r *Rig) RunTo(at time.Duration) {
	for time.Duration(r.cycles)*r.ctx.Cycle <= at {
		r.Step()
	}
}
