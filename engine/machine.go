package engine

import (
	"fmt"
	"hash/fnv"
	"slices"
	"time"
	"unsafe"

	"opcuasim/blocks"
	"opcuasim/iec"
)

// machine is a plant with its state. Whoever holds Engine.owner may touch it.
type machine struct {
	plant *Plant
	mem   []byte // the process image
	ctx   *blocks.Context
	ops   []op   // one for each of plant.order
	wires []wire // those of each op in turn

	cycles    uint64 // how many have run
	overrides overrides
	bad       []Signal // set by SetQuality
	marks     *marks
	report    func(in *Instance, err error) // a block has failed, or with nil, recovered
}

// op is one instance, reduced to what the scan needs.
type op struct {
	step     blocks.StepFunc
	self     unsafe.Pointer
	enable   int32 // the offset of EN in the instance; ENO follows
	wiresEnd int32
	careful  bool // it takes stepCarefully
	failed   bool
}

type wire struct{ to, from, size int32 }

// newMachine returns p as it is before cycle 0.
func newMachine(p *Plant) *machine {
	m := &machine{plant: p, mem: blocks.Memory(len(p.initial)), ctx: blocks.NewContext(p.cycle), ops: make([]op, len(p.order))}
	copy(m.mem, p.initial)
	for _, global := range p.globals {
		m.ctx.Globals = append(m.ctx.Globals, m.pointer(global.offset))
	}
	streams := markerFinder(blocks.RandomType)
	for i, in := range p.order {
		for _, l := range in.links {
			if !l.resizes() {
				m.wires = append(m.wires, wire{l.To.offset, l.From.offset, int32(l.From.typ.Size)})
			}
		}
		m.ops[i] = op{step: in.Type.Step, self: m.pointer(in.offset), wiresEnd: int32(len(m.wires)), careful: in.needsCare()}
		if !in.IsVariable() {
			m.ops[i].enable = int32(in.Type.EnableOffset())
		}
		for _, stream := range streams.in(in.Type.Layout) {
			(*blocks.Random)(m.pointer(in.offset + int32(stream.Offset))).Seed(p.seedFor(in.Path + "." + stream.Name))
		}
	}
	return m
}

// start lets each block show its initial outputs, in the order of the scan.
func (m *machine) start() {
	for i, in := range m.plant.order {
		m.copyLinks(in)
		if in.Type.Start != nil {
			in.Type.Start(m.ops[i].self, m.ctx)
		}
	}
}

func (m *machine) pointer(offset int32) unsafe.Pointer { return unsafe.Pointer(&m.mem[offset]) }

// seedFor returns the seed of the random stream of that name.
func (p *Plant) seedFor(name string) uint64 {
	h := fnv.New64a()
	h.Write(fold(nil, name))
	return h.Sum64() + p.seed*0x9e3779b97f4a7c15
}

// needsCare reports whether the plain path of the scan is not enough for in.
func (in *Instance) needsCare() bool {
	return in.Type.UsesGlobals || slices.ContainsFunc(in.links, Link.returns) || slices.ContainsFunc(in.links, Link.resizes)
}

// nextTime returns the simulated time of the next cycle.
func (m *machine) nextTime() time.Duration {
	if m.cycles == 0 {
		return 0
	}
	return m.ctx.Now + m.ctx.Cycle
}

// scan runs one cycle.
func (m *machine) scan() {
	m.ctx.Now = m.nextTime()
	m.cycles++
	m.coverUnwired()
	for next := m.plant.unwired; next < len(m.ops); {
		next = m.scanFrom(next)
	}
}

// scanFrom runs the ops from first on, and returns where to go on after a block that panics.
func (m *machine) scanFrom(first int) (next int) {
	defer func() {
		if cause := recover(); cause != nil {
			m.crashed(next, cause)
			next++
		}
	}()
	ops, ctx, base := m.ops, m.ctx, m.pointer(0)
	wires, w := m.wires, 0
	if first > 0 {
		w = int(ops[first-1].wiresEnd)
	}
	for i := first; i < len(ops); i++ {
		next = i
		o := &ops[i]
		if o.careful {
			m.stepCarefully(i)
			w = int(o.wiresEnd)
			continue
		}
		for ; w < int(o.wiresEnd); w++ {
			wires[w].carry(base, base)
		}
		if o.step == nil { // a variable
			continue
		}
		enable := (*[2]bool)(unsafe.Add(o.self, o.enable))
		if enable[1] = enable[0]; !enable[0] {
			continue
		}
		if err := o.step(o.self, ctx); err != nil || o.failed {
			m.noteResult(i, err)
		}
	}
	return len(ops)
}

// carry copies the wire's bytes from one piece of memory to another, or within one.
func (w wire) carry(to, from unsafe.Pointer) {
	to, from = unsafe.Add(to, w.to), unsafe.Add(from, w.from)
	switch w.size {
	case 4:
		*(*[4]byte)(to) = *(*[4]byte)(from)
	case 1:
		*(*byte)(to) = *(*byte)(from)
	default:
		copy(unsafe.Slice((*byte)(to), w.size), unsafe.Slice((*byte)(from), w.size))
	}
}

func (m *machine) copyLinks(in *Instance) {
	for i := range in.links {
		l := &in.links[i]
		if to, from := l.To.memory(m.mem), l.From.memory(m.mem); l.resizes() {
			iec.SetText(to, iec.Text(from))
		} else {
			copy(to, from)
		}
	}
}

// stepCarefully runs an op that needsCare or has overrides.
func (m *machine) stepCarefully(i int) {
	in, o := m.plant.order[i], &m.ops[i]
	own := m.overrides.of(in)
	m.lift(own.inputs)
	m.copyLinks(in)
	m.cover(own.inputs, true)
	if o.step == nil {
		return
	}
	m.lift(own.outputs)
	if err := in.Type.Call(o.self, m.ctx); err != nil || o.failed && m.mem[in.offset+o.enable] != 0 {
		m.noteResult(i, err)
	}
	m.reassert(own.inputs)
	m.cover(own.outputs, true)
	wroteOutside := in.Type.UsesGlobals
	for _, l := range in.links {
		if l.returns() {
			copy(l.From.memory(m.mem), l.To.memory(m.mem))
			wroteOutside = true
		}
	}
	if wroteOutside {
		m.reassert(m.overrides.settable)
	}
}

// noteResult reports that a block has begun, or has ceased, to fail.
func (m *machine) noteResult(i int, err error) {
	o := &m.ops[i]
	if err != nil {
		*(*bool)(unsafe.Add(o.self, o.enable+1)) = false
	}
	if failed := err != nil; failed != o.failed {
		o.failed = failed
		m.report(m.plant.order[i], err)
	}
}

// crashed treats a panic as that block's error, so that the plant runs on.
func (m *machine) crashed(i int, cause any) {
	m.noteResult(i, fmt.Errorf("the block crashed: %v", cause))
	m.cover(m.overrides.of(m.plant.order[i]).outputs, true)
}
