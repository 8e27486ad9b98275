package engine

import (
	"fmt"
	"slices"
	"unsafe"

	"opcuasim/blocks"
)

// op is an instruction of the scan: it carries a wire, then steps a block, and
// may lack either. A block's last wire shares the op that steps it.
type op struct {
	step         blocks.StepFunc
	self, enable uint32 // the offsets in the image of the instance, and of its EN and ENO
	wire
	size     int32 // of the wire
	position int32 // of the instance
}

// The sizes of ops that have neither a wire nor a step.
const (
	careful = -1 // leaves its whole instance to stepCarefully
	stop    = -2 // the last op
)

func (o *op) next() *op { return (*op)(unsafe.Add(unsafe.Pointer(o), unsafe.Sizeof(*o))) }

// compile makes the ops.
func (m *machine) compile() {
	order := m.plant.order
	m.firstOp = make([]int32, len(order)+1)
	for i, in := range order {
		if m.firstOp[i+1] = m.firstOp[i]; i >= m.plant.unwired {
			m.firstOp[i+1] += int32(max(len(in.links), 1))
		}
	}
	m.ops = make([]op, m.firstOp[len(order)]+1)
	m.ops[len(m.ops)-1].size = stop
	for _, in := range order {
		m.emit(in, in.needsCare())
	}
}

// emit writes the ops of one instance.
func (m *machine) emit(in *Instance, carefully bool) {
	ops := m.ops[m.firstOp[in.position]:m.firstOp[in.position+1]]
	if len(ops) == 0 {
		return
	}
	clear(ops)
	last := &ops[len(ops)-1]
	if last.position = in.position; carefully {
		last.size = careful
		return
	}
	for i, l := range in.links {
		ops[i].wire, ops[i].size = wire{uint32(l.To.offset), uint32(l.From.offset)}, int32(l.From.typ.Size)
	}
	if !in.IsVariable() {
		last.step, last.self, last.enable = in.Type.Step, uint32(in.offset), uint32(in.enableOffset())
	}
}

// needsCare reports whether plain ops are not enough for in.
func (in *Instance) needsCare() bool {
	return in.Type.UsesGlobals || slices.ContainsFunc(in.links, Link.returns) || slices.ContainsFunc(in.links, Link.resizes)
}

// enableOffset returns where a block's EN is in the image. ENO follows.
func (in *Instance) enableOffset() int32 { return in.offset + int32(in.Type.EnableOffset()) }

// scan runs one cycle.
func (m *machine) scan() {
	m.ctx.Now = m.nextTime()
	m.cycles++
	m.coverUnwired()
	for first := &m.ops[0]; first != nil; {
		first = m.survive(first)
	}
}

// survive runs the ops from first on, and returns where to go on after a block that
// panics. The panic counts as that block's error, so that the plant runs on.
func (m *machine) survive(first *op) (next *op) {
	defer func() {
		if cause := recover(); cause != nil {
			in := m.plant.order[m.running]
			m.noteResult(in, fmt.Errorf("the block crashed: %v", cause))
			m.cover(m.overrides.of(in).outputs, true)
			next = &m.ops[m.firstOp[in.position+1]]
		}
	}()
	m.run(first)
	return nil
}

// run is the scan's inner loop. Whatever it keeps across a step costs a load for
// each block, so it has no index or bound. BenchmarkScan shows what a change costs.
func (m *machine) run(o *op) {
	const enabledAndWell = 0x0101 // EN and ENO, in either byte order
	for ; ; o = o.next() {
		image := unsafe.Pointer(unsafe.SliceData(m.mem))
		if o.size == 4 {
			carry[[4]byte](o.wire, image, image)
		} else if o.size == 1 {
			carry[byte](o.wire, image, image)
		} else if o.size != 0 && !m.runUnusual(o) {
			return
		}
		if o.step == nil {
			continue
		}
		m.running = o.position
		if *(*uint16)(unsafe.Add(image, o.enable)) != enabledAndWell {
			m.call(m.plant.order[m.running])
		} else if err := o.step(unsafe.Add(image, o.self), m.ctx); err != nil {
			m.noteResult(m.plant.order[m.running], err)
		}
	}
}

// runUnusual reports whether the scan goes on.
func (m *machine) runUnusual(o *op) bool {
	switch o.size {
	case stop:
		return false
	case careful:
		m.stepCarefully(m.plant.order[o.position])
	default:
		copy(m.mem[o.to:][:o.size], m.mem[o.from:])
	}
	return true
}

// stepCarefully does all that an instance needs in a cycle, overrides included.
func (m *machine) stepCarefully(in *Instance) {
	m.running = in.position
	own := m.overrides.of(in)
	m.lift(own.inputs)
	m.copyLinks(in)
	m.cover(own.inputs, true)
	if in.IsVariable() {
		return
	}
	m.lift(own.outputs)
	m.call(in)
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

// call steps a block that may be disabled, or may have failed before.
func (m *machine) call(in *Instance) {
	if err := in.Type.Call(m.pointer(in.offset), m.ctx); err != nil || m.failed[in.position] && m.mem[in.enableOffset()] != 0 {
		m.noteResult(in, err)
	}
}

// noteResult reports that a block has begun, or has ceased, to fail.
func (m *machine) noteResult(in *Instance, err error) {
	if err != nil {
		m.mem[in.enableOffset()+1] = 0
	}
	if failed := err != nil; failed != m.failed[in.position] {
		m.failed[in.position] = failed
		m.report(in, err)
	}
}
