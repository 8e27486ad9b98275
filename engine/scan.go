package engine

import (
	"fmt"
	"unsafe"

	"opcuasim/engine/internal/memcopy"
)

// scan runs one cycle.
func (m *machine) scan() {
	m.ctx.Now = m.nextTime()
	m.cycles++
	m.coverUnwired()
	for first := &m.ops[0]; first != nil; {
		first = m.run(first)
	}
}

// run is the scan's inner loop; BenchmarkScan shows what a change costs. It runs the ops
// from o on, and returns where to go on after a block that panics. The panic counts as
// that block's error, so that the plant runs on.
func (m *machine) run(o *op) (resume *op) {
	var running *op
	defer func() {
		if cause := recover(); cause != nil {
			in := m.instanceOf(running)
			m.noteResult(in, fmt.Errorf("the block crashed: %v", cause))
			m.cover(m.overrides.of(in).outputs, true)
			resume = &m.ops[m.firstOp[in.position+1]]
		}
	}()
	image, ctx := unsafe.Pointer(unsafe.SliceData(m.mem)), m.ctx
	for ; ; o = o.next() {
		running = o
		if o.size == 4 {
			memcopy.One[[4]byte](o.wire, image, image)
		} else if o.size == 1 {
			memcopy.One[byte](o.wire, image, image)
		} else if o.size == stop {
			return nil
		} else if o.size != 0 && !o.passes(image) && !m.runUnusual(o) {
			continue
		}
		if o.step != nil {
			if err := o.step(unsafe.Add(image, o.self), ctx); err != nil {
				m.stepFailed(running, err)
			}
		}
	}
}

// runUnusual reports whether the op's step is still to run.
func (m *machine) runUnusual(o *op) bool {
	switch o.size {
	case gate:
		m.call(m.instanceOf(o))
	case careful:
		m.stepCarefully(m.instanceOf(o))
	case wroteOutside:
		m.reassert(m.overrides.settable)
	default:
		copy(m.mem[o.wire.To:][:o.size], m.mem[o.wire.From:])
		return true
	}
	return false
}

func (m *machine) stepFailed(o *op, err error) {
	if in := m.instanceOf(o); err == errUnsettled { //nolint:errorlint // never wrapped, and errors.Is would double the cost of a disabled block
		m.call(in)
		m.settle(in, o)
	} else {
		m.noteResult(in, err)
	}
}

// stepCarefully does all that an instance needs in a cycle, overrides included.
func (m *machine) stepCarefully(in *Instance) {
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
	reachesOut := in.Type.UsesGlobals
	for _, l := range in.links {
		if l.returns() {
			copy(l.From.memory(m.mem), l.To.memory(m.mem))
			reachesOut = true
		}
	}
	if reachesOut {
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
		m.unsettle(in)
	}
}
