package modbus

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"opcuasim/hwbridge"
	"opcuasim/iec"
)

// A field is a channel with its format worked out.
type field struct {
	Channel
	point int // among the outputs or the inputs
	size  int // in registers or bits
	scale hwbridge.Scale
}

func newField(c Channel, output bool) (f field, err error) {
	f = field{Channel: c, size: 1}
	switch {
	case output && c.Table != Holding && c.Table != Coil:
		return f, fmt.Errorf(`the table %q cannot be written; use "holding" or "coil"`, c.Table)
	case c.Bit != nil && (c.Table.holdsBits() || *c.Bit < 0 || *c.Bit > 15):
		return f, errors.New("bit picks one of the bits 0 to 15 of a holding or input register")
	case c.Table.holdsBits() || c.Bit != nil:
		if c.Type != nil && c.Type != iec.BOOL {
			return f, fmt.Errorf("a single bit is no %s; leave out type", c.Type)
		}
		f.Type = iec.BOOL
		f.scale, err = c.Scale(iec.BOOL, 1)
		return f, err
	case c.Type == nil && c.Raw != nil && min(c.Raw[0], c.Raw[1]) < 0:
		f.Type = iec.INT
	case c.Type == nil:
		f.Type = iec.UINT
	case c.Type.Size < 2 || !c.Type.Kind.IsNumber() && !c.Type.Kind.IsBitString():
		return f, fmt.Errorf("registers do not hold a %s; use INT, UINT, DINT, UDINT, LINT, ULINT, REAL or LREAL", c.Type)
	}
	if f.size = f.Type.Size / 2; f.end() > 0x10000 {
		return f, fmt.Errorf("a %s at register %d runs past the last register", f.Type, c.Register)
	}
	f.scale, err = c.Scale(f.Type, 8*f.Type.Size)
	return f, err
}

func (f *field) end() int { return int(f.Register) + f.size }

func (f *field) overlaps(other *field) bool {
	return f.Unit == other.Unit && f.Table == other.Table && int(f.Register) < other.end() && int(other.Register) < f.end() &&
		(f.Bit == nil || other.Bit == nil || *f.Bit == *other.Bit)
}

// shift returns where register i of the field lies in its value.
func (f *field) shift(i int) int {
	if f.LowWordFirst {
		return 16 * i
	}
	return 16 * (f.size - 1 - i)
}

// put adds an output to words that start out as zeros.
func (f *field) put(words []uint16, p *hwbridge.Point) {
	v, _ := iec.FromFloat(f.Type, p.Encode(&f.scale)) // the scale keeps it inside the type
	bits := v.Bits()
	if f.Bit != nil {
		bits <<= *f.Bit
	}
	for i := range f.size {
		words[i] |= uint16(bits >> f.shift(i))
	}
}

func (f *field) get(words []uint16, p *hwbridge.Point) {
	var bits uint64
	for i := range f.size {
		bits |= uint64(words[i]) << f.shift(i)
	}
	if f.Bit != nil {
		bits = bits >> *f.Bit & 1
	}
	p.Decode(&f.scale, iec.FromBits(f.Type, bits).Float())
}

// A batch is one request. It never spans a gap: a module may refuse to read
// there, and a write would change what is not ours.
type batch struct {
	output bool
	fields []field // by address
	size   int
}

func (b *batch) first() *field { return &b.fields[0] }

// limit returns the most that one request carries (Modbus Application Protocol 1.1b3, 6).
func (b *batch) limit() int {
	switch bits := b.first().Table.holdsBits(); {
	case bits && b.output:
		return 1968
	case bits:
		return 2000
	case b.output:
		return 123
	}
	return 125
}

// plan joins neighbouring fields.
func plan(fields []field, output bool) []*batch {
	slices.SortStableFunc(fields, func(a, b field) int {
		return cmp.Or(cmp.Compare(a.Unit, b.Unit), cmp.Compare(a.Table, b.Table), cmp.Compare(a.Register, b.Register))
	})
	var batches []*batch
	for _, f := range fields {
		if len(batches) > 0 {
			b := batches[len(batches)-1]
			first := b.first()
			size := max(b.size, f.end()-int(first.Register))
			if f.Unit == first.Unit && f.Table == first.Table && int(f.Register-first.Register) <= b.size && size <= b.limit() {
				b.fields, b.size = append(b.fields, f), size
				continue
			}
		}
		batches = append(batches, &batch{output, []field{f}, f.size})
	}
	return batches
}
