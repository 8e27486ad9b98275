package blocktest

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"opcuasim/blocks"
	"opcuasim/iec"
)

var (
	everyday = []float64{0, 0, 1, 1, -1, 2, 3, 0.5, 0.1, 0.001, 10, 50, 100, -100, 1000, 20000}
	extremes = []float64{
		math.MaxFloat32, 1e30, 1e19, 1e10, 1 << 31, 1e-10, 1e-30, 1e-38, math.SmallestNonzeroFloat32,
		math.MaxFloat64, math.SmallestNonzeroFloat64,
	}
	sampleTexts = []string{"", "a", "12", "-1.5E3", "1e999", "TRUE", "T#1s", "2024-02-29", "12:30:05", "2024-02-29-12:30:05", "é"}
)

// RandomValue returns a value of t that a wire could carry: finite and valid, but
// heedless of a pin's bounds. It is an extreme one with the probability wild.
func RandomValue(r *rand.Rand, t *iec.Type, wild float64) iec.Value {
	mem := make([]byte, t.Size)
	switch {
	case t.Kind.IsAggregate():
		for f := range t.Parts() {
			RandomValue(r, f.Type, wild).Store(mem[f.Offset:])
		}
	case t.Kind.IsString():
		iec.SetText(mem, pick(r, sampleTexts))
	case t.Kind == iec.KindBool:
		return iec.FromBool(r.IntN(2) == 0)
	case t.Kind == iec.KindEnum:
		return iec.FromBits(t, uint64(pick(r, t.Enumerators).Value))
	default:
		for {
			if v, err := randomNumber(r, t, r.Float64() < wild); err == nil && v.Check(nil) == nil {
				return v
			}
		}
	}
	return iec.Load(t, mem)
}

func randomNumber(r *rand.Rand, t *iec.Type, extreme bool) (iec.Value, error) {
	switch top := uint64(1) << (8*t.Size - 1); {
	case t.Subrange != nil:
		return iec.FromBits(t, uint64(pick(r, []int64{t.Subrange.Low, t.Subrange.High}))), nil
	case !extreme && r.IntN(3) == 0:
		return iec.FromFloat(t, 100*r.Float64())
	case !extreme:
		return iec.FromFloat(t, pick(r, everyday))
	case t.Kind.IsReal():
		return iec.FromFloat(t, pick(r, extremes)*pick(r, []float64{1, 1, -1}))
	default:
		return iec.FromBits(t, pick(r, []uint64{0, top, top - 1, math.MaxUint64, r.Uint64() >> r.IntN(64)})), nil
	}
}

func pick[T any](r *rand.Rand, from []T) T { return from[r.IntN(len(from))] }

// Shake gives one input, or a part of one, a random value, and returns that as New would take it.
// It leaves alone EN and the pins that only a plant file sets.
func (r *Rig) Shake(random *rand.Rand, wild float64) string {
	p := pick(random, r.Type.Pins)
	if p.Direction == blocks.Output || p.Fixed || p.Offset == r.Type.EnableOffset() {
		return ""
	}
	f := p.Field
	for f.Type.Kind.IsAggregate() {
		part := pick(random, slices.Collect(f.Type.Parts()))
		f = iec.Field{Name: iec.Join(f.Name, part.Name), Type: part.Type, Offset: f.Offset + part.Offset, Bounds: cmp.Or(part.Bounds, f.Bounds)}
	}
	v := RandomValue(random, f.Type, wild)
	// Mostly within bounds, or a block with many parameters would hardly ever be free of errors.
	for try := 0; try < 3 && v.Check(f.Bounds) != nil; try++ {
		v = RandomValue(random, f.Type, wild)
	}
	v.Store(r.mem[f.Offset:])
	return f.Name + "=" + v.String()
}

// Read is Value for a pin in hand, and much quicker.
func (r *Rig) Read(p blocks.Pin) iec.Value { return iec.Load(p.Type, r.mem[p.Offset:]) }
