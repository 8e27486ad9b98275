package engine

import (
	"fmt"
	"unsafe"

	"opcuasim/blocks"
	"opcuasim/iec"
)

// Condition is a BOOL expression to evaluate on images, without a place in the plant.
type Condition struct {
	reads   []Signal
	globals []Signal
	block   *blocks.Type // nil for a plain signal
	mem     []byte
	ctx     *blocks.Context
}

// Condition compiles the path of a BOOL, or an expression such as "Lag.Out > 0.5".
func (p *Plant) Condition(text string) (*Condition, error) {
	if s, ok := p.Find(text); ok && s.typ.Kind == iec.KindBool {
		return &Condition{reads: []Signal{s}}, nil
	}
	if p.compile == nil {
		return nil, fmt.Errorf("%.80q is not the path of a BOOL", text)
	}
	x, err := p.compile(text, iec.BOOL, func(path string) (*iec.Type, error) {
		s, err := p.Lookup(path)
		return s.typ, err
	})
	if err != nil {
		return nil, err
	}
	if result := x.Type.Pins[len(x.Reads)].Type; result.Kind != iec.KindBool {
		return nil, fmt.Errorf("%.80q is %s, not BOOL; compare it with something", text, result)
	}
	c := &Condition{block: x.Type, mem: blocks.Memory(x.Type.Layout.Size), ctx: blocks.NewContext(p.cycle)}
	copy(c.mem, x.Type.Layout.Init)
	if x.Type.Start != nil {
		x.Type.Start(unsafe.Pointer(&c.mem[0]), c.ctx)
	}
	for _, path := range x.Reads {
		s, _ := p.Find(path)
		c.reads = append(c.reads, s)
	}
	// A function that uses global variables works on copies of them.
	for _, global := range p.globals {
		c.ctx.Globals = append(c.ctx.Globals, unsafe.Pointer(unsafe.SliceData(blocks.Memory(global.typ.Size))))
	}
	c.globals = p.globals
	return c, nil
}

// Reads returns the signals that the condition depends on.
func (c *Condition) Reads() []Signal { return c.reads }

// Holds evaluates the condition. It is not safe for concurrent use.
func (c *Condition) Holds(im *Image) (bool, error) {
	for _, s := range c.reads {
		if _, ok := s.in(im.plant); !ok {
			return false, s.gone()
		}
	}
	if c.block == nil {
		return im.Value(c.reads[0]).Bool(), nil
	}
	for i, s := range c.reads {
		copy(c.mem[c.block.Pins[i].Offset:], im.Bytes(s))
	}
	for i, global := range c.globals {
		copy(unsafe.Slice((*byte)(c.ctx.Globals[i]), global.typ.Size), im.Bytes(global))
	}
	c.ctx.Now = im.Time
	err := c.block.Call(unsafe.Pointer(&c.mem[0]), c.ctx)
	return c.mem[c.block.Pins[len(c.reads)].Offset] != 0, err
}
