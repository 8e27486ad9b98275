package engine

import (
	"hash/fnv"
	"time"
	"unsafe"

	"opcuasim/blocks"
	"opcuasim/engine/internal/fields"
	"opcuasim/iec"
)

// machine is a plant with its state. Whoever holds Engine.owner may touch it.
type machine struct {
	plant *Plant
	mem   []byte // the process image
	ctx   *blocks.Context

	ops     []op        // those of each instance in turn
	firstOp []int32     // by position, and then the index of the stop
	owners  []*Instance // by op
	failed  []bool      // by position

	cycles    uint64 // how many have run
	overrides overrides
	bad       []Signal // set by SetQuality
	marks     *marks
	report    func(in *Instance, err error) // a block has failed, or with nil, recovered
}

// newMachine returns p as it is before cycle 0.
func newMachine(p *Plant) *machine {
	m := &machine{plant: p, mem: blocks.Memory(len(p.initial)), ctx: blocks.NewContext(p.cycle), failed: make([]bool, len(p.order))}
	copy(m.mem, p.initial)
	for _, global := range p.globals {
		m.ctx.Globals = append(m.ctx.Globals, m.pointer(global.offset))
	}
	m.compile()
	streams := fields.OfType(blocks.RandomType)
	for _, in := range p.order {
		for _, stream := range streams.In(in.Type.Layout) {
			(*blocks.Random)(m.pointer(in.offset + int32(stream.Offset))).Seed(p.seedFor(in.Path + "." + stream.Name))
		}
	}
	return m
}

// start lets each block show its initial outputs, in the order of the scan.
func (m *machine) start() {
	for _, in := range m.plant.order {
		m.copyLinks(in)
		if in.Type.Start != nil {
			in.Type.Start(m.pointer(in.offset), m.ctx)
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

// nextTime returns the simulated time of the next cycle.
func (m *machine) nextTime() time.Duration {
	if m.cycles == 0 {
		return 0
	}
	return m.ctx.Now + m.ctx.Cycle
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
