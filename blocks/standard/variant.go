package standard

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode"
	"unsafe"

	"opcuasim/blocks"
	"opcuasim/iec"
)

// maker defines a variant whose Go type is settled.
type maker func(blocks.Info, blocks.Shape) *blocks.Type

func of[T any](step func(*T, *blocks.Context) error) maker {
	return func(info blocks.Info, shape blocks.Shape) *blocks.Type {
		return blocks.DefineVariant(info, shape, step)
	}
}

// code has a function's maker for each Go type. Where one is missing, the
// function treats that type like the unsigned integer of its size.
type code [longTime + 1]maker

// The places in a code.
const (
	u8 = iota
	u16
	u32
	u64
	i8
	i16
	i32
	i64
	f32
	f64
	boolean
	longTime
)

// place returns the Go type of the scalar type t, and the unsigned integer of its size.
func place(t *iec.Type) (exact, bySize int) {
	bySize = slices.Index([]int{1, 2, 4, 8}, t.Size)
	switch k := t.Kind; {
	case k == iec.KindBool:
		return boolean, bySize
	case k == iec.KindLTime:
		return longTime, bySize
	case k.IsReal():
		return f32 + bySize - u32, bySize
	case k.IsSigned() || k == iec.KindEnum:
		return i8 + bySize, bySize
	}
	return bySize, bySize
}

func (c code) pick(t *iec.Type) maker {
	exact, bySize := place(t)
	if c[exact] != nil {
		return c[exact]
	}
	return c[bySize]
}

// by returns the maker that picks from c by the type of one pin.
func (c code) by(pin string) maker {
	return func(info blocks.Info, shape blocks.Shape) *blocks.Type {
		if t := shape.Types[pin]; t != nil {
			return c.pick(t)(info, shape)
		}
		return c[u8](info, shape)
	}
}

// variants remembers the variants of a function. Unlike blocks.Variants it tells
// apart user-defined types of one name, as before and after a plant is edited.
type variants struct {
	mu    sync.Mutex
	known map[string][]variantOf
}

type variantOf struct {
	operand *iec.Type
	block   *blocks.Type
}

func (v *variants) get(name string, operand *iec.Type, define func() *blocks.Type) *blocks.Type {
	v.mu.Lock()
	defer v.mu.Unlock()
	for _, known := range v.known[name] {
		if known.operand.Same(operand) && known.operand.Init == operand.Init {
			return known.block
		}
	}
	if v.known == nil {
		v.known = map[string][]variantOf{}
	}
	t := define()
	v.known[name] = append(v.known[name], variantOf{operand, t})
	return t
}

// variant returns f for operands of type t. Only a function with an independent input needs own.
func (f *function) variant(t, own *iec.Type, count int) (*blocks.Type, error) {
	name := identifier(t)
	if own != nil {
		name += "_" + own.Name
	}
	if f.series != nil {
		name += "_" + strconv.Itoa(count)
	}
	if (count+2)*(t.Size+8) > iec.MaxSize {
		return nil, fmt.Errorf("the pins of this %s would take more than the limit of %d MiB", f.Name, iec.MaxSize>>20)
	}
	return f.cache.get(name, t, func() *blocks.Type {
		scalar := t
		if !t.Kind.IsScalar() {
			scalar = iec.LWORD // stands in, for widen to replace
		}
		shape := blocks.Shape{Variant: name, Lengths: f.series.lengths(count), Types: map[string]*iec.Type{f.own: own}}
		for _, p := range f.model.Pins {
			if f.isOperand(p) {
				shape.Types[p.Name] = scalar
			}
		}
		if f.series != nil {
			shape.Types[f.series.stem] = scalar
		}
		if t == iec.REAL && count == 2 && f.twoReals != nil {
			return f.twoReals(f.Info, shape)
		}
		block := f.code.pick(scalar)(f.Info, shape)
		if scalar != t {
			return f.widen(block, t)
		}
		return block
	}), nil
}

func (f *function) mixedVariant(form *form) *blocks.Type {
	name := form.in1.Name + "_" + form.in2.Name
	return f.cache.get(name, form.in1, func() *blocks.Type {
		return form.make(f.Info, blocks.Shape{
			Variant: name,
			Types:   map[string]*iec.Type{"IN1": form.in1, "IN2": form.in2, "OUT": form.out},
		})
	})
}

// identifier turns ARRAY[-1..3] OF INT into ARRAY_m1_3_OF_INT.
func identifier(t *iec.Type) string {
	return strings.Join(strings.FieldsFunc(strings.ReplaceAll(t.String(), "-", "m"), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_'
	}), "_")
}

// widen returns block with operands of a type that no Go scalar stands for.
func (f *function) widen(block *blocks.Type, t *iec.Type) *blocks.Type {
	pins := slices.Clone(block.Pins[:len(block.Pins)-2]) // Build adds EN and ENO again
	var initial []byte
	for i := range pins {
		p := &pins[i]
		if f.isOperand(*p) {
			p.Type = t
		}
		p.Offset = iec.AlignUp(len(initial), p.Type.Align)
		initial = append(initial, make([]byte, p.Offset+p.Type.Size-len(initial))...)
		copy(initial[p.Offset:], p.Type.Init)
	}
	wide := build(f.Info, pins, initial, f.wide)
	wide.Variant = block.Variant
	return wide
}

// build makes a type whose step finds its pins by their position.
func build(info blocks.Info, pins []blocks.Pin, initial []byte, step func(memory) error) *blocks.Type {
	t, err := blocks.Build(info, pins, nil, initial, func(self unsafe.Pointer, _ *blocks.Context) error {
		return step(memory{self, pins})
	})
	if err != nil {
		panic(err) // the size has been checked, and the names are ours
	}
	return t
}

// memory is an instance whose pins are known by position, in the order of their declaration.
type memory struct {
	self unsafe.Pointer
	pins []blocks.Pin
}

func (m memory) pin(i int) []byte {
	p := &m.pins[i]
	return unsafe.Slice((*byte)(unsafe.Add(m.self, p.Offset)), p.Type.Size)
}

// last returns the position of the last pin.
func (m memory) last() int { return len(m.pins) - 1 }

func (m memory) text(i int) []byte { return iec.Text(m.pin(i)) }

func (m memory) flag(i int) *bool { return (*bool)(unsafe.Add(m.self, m.pins[i].Offset)) }

func (m memory) scalar(i int) iec.Value { return iec.Load(m.pins[i].Type, m.pin(i)) }
