package engine

import (
	"slices"
	"unsafe"

	"opcuasim/blocks"
	"opcuasim/engine/internal/memcopy"
)

// op is an instruction of the scan: it carries a wire, then steps a block, and
// may lack either. A block's last wire shares the op that steps it, and
// the ops after that carry its in/outs back.
type op struct {
	step blocks.StepFunc
	self uint32 // the offset of the instance in the image
	wire memcopy.Offsets
	size int32 // of the wire
}

// The sizes of ops that do something else than carry a wire.
const (
	gate         = -1 // steps its block only if EN and ENO, which lie at wire.From, are TRUE
	wroteOutside = -2 // follows a block that writes in/outs or globals, which may be forced
	careful      = -3 // leaves its whole instance to stepCarefully
	stop         = -4 // the last op
)

func (o *op) next() *op { return (*op)(unsafe.Add(unsafe.Pointer(o), unsafe.Sizeof(*o))) }

// passes reports whether o is an open gate.
func (o *op) passes(image unsafe.Pointer) bool {
	const enabledAndWell = 0x0101 // EN and ENO, in either byte order
	return o.size == gate && *(*uint16)(unsafe.Add(image, o.wire.From)) == enabledAndWell
}

// compile makes the ops.
func (m *machine) compile() {
	order := m.plant.order
	m.firstOp = make([]int32, len(order)+1)
	for i, in := range order {
		if i >= m.plant.unwired {
			before, after := in.opCount()
			for range before + after {
				m.owners = append(m.owners, in)
			}
		}
		m.firstOp[i+1] = int32(len(m.owners))
	}
	m.ops = make([]op, len(m.owners)+1)
	m.ops[len(m.owners)].size = stop
	for _, in := range order {
		m.emit(in)
	}
}

// opCount returns how many ops an instance has up to its step, and after it.
func (in *Instance) opCount() (before, after int) {
	if before = max(len(in.links), 1); in.moves == movesEN {
		before = len(in.links) + 1
	}
	for _, l := range in.links {
		if l.returns() {
			after++
		}
	}
	if after > 0 || in.Type.UsesGlobals {
		after++
	}
	return before, after
}

func (m *machine) opsOf(in *Instance) []op {
	return m.ops[m.firstOp[in.position]:m.firstOp[in.position+1]]
}

func (m *machine) instanceOf(o *op) *Instance {
	return m.owners[(uintptr(unsafe.Pointer(o))-uintptr(unsafe.Pointer(&m.ops[0])))/unsafe.Sizeof(*o)]
}

// emit writes the ops of an instance that has no overrides.
func (m *machine) emit(in *Instance) {
	ops := m.opsOf(in)
	if len(ops) == 0 || slices.ContainsFunc(in.links, Link.resizes) {
		m.emitCareful(in)
		return
	}
	clear(ops)
	before, _ := in.opCount()
	step, after := &ops[before-1], ops[before:]
	for i, l := range in.links {
		if ops[i] = copying(l.To, l.From); l.returns() {
			after[0], after = copying(l.From, l.To), after[1:]
		}
	}
	if len(after) > 0 {
		after[0].size = wroteOutside
	}
	switch {
	case in.moves == movesEN:
		*step = op{step: in.Type.Step, self: uint32(in.offset), wire: memcopy.Offsets{From: uint32(in.enableOffset())}, size: gate}
	case !in.IsVariable():
		step.step, step.self = unsettled, uint32(in.offset)
	}
}

func copying(to, from Signal) op {
	return op{wire: memcopy.Offsets{To: uint32(to.offset), From: uint32(from.offset)}, size: int32(from.typ.Size)}
}

func (m *machine) emitCareful(in *Instance) {
	if ops := m.opsOf(in); len(ops) > 0 {
		clear(ops)
		ops[0].size = careful
	}
}

// enableOffset returns where a block's EN is in the image. ENO follows.
func (in *Instance) enableOffset() int32 { return in.offset + int32(in.Type.EnableOffset()) }
