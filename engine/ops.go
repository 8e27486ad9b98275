package engine

import (
	"slices"
	"unsafe"

	"opcuasim/blocks"
)

// op is an instruction of the scan: it carries a wire, then steps a block, and
// may lack either. A block's last wire shares the op that steps it.
type op struct {
	step blocks.StepFunc
	self uint32 // the offset of the instance in the image
	wire
	size int32 // of the wire
}

// The sizes of ops that do something else than carry a wire.
const (
	gate      = -1 // steps its block only if EN and ENO, which lie at from, are TRUE
	careful   = -2 // leaves its whole instance to stepCarefully
	unsettled = -3 // the same, and then to settle
	stop      = -4 // the last op
)

func (o *op) next() *op { return (*op)(unsafe.Add(unsafe.Pointer(o), unsafe.Sizeof(*o))) }

// passes reports whether o is an open gate.
func (o *op) passes(image unsafe.Pointer) bool {
	const enabledAndWell = 0x0101 // EN and ENO, in either byte order
	return o.size == gate && *(*uint16)(unsafe.Add(image, o.from)) == enabledAndWell
}

// compile makes the ops.
func (m *machine) compile() {
	order := m.plant.order
	m.firstOp = make([]int32, len(order)+1)
	for i, in := range order {
		if i >= m.plant.unwired {
			for range in.opCount() {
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

func (in *Instance) opCount() int {
	if in.moves == movesEN {
		return len(in.links) + 1
	}
	return max(len(in.links), 1)
}

func (m *machine) opsOf(in *Instance) []op {
	return m.ops[m.firstOp[in.position]:m.firstOp[in.position+1]]
}

func (m *machine) instanceOf(o *op) *Instance {
	return m.owners[(uintptr(unsafe.Pointer(o))-uintptr(unsafe.Pointer(&m.ops[0])))/unsafe.Sizeof(*o)]
}

// emit writes the ops of an instance that has no overrides.
func (m *machine) emit(in *Instance) {
	switch {
	case in.needsCare():
		m.emitOnly(in, careful)
	case in.IsVariable():
		m.emitWires(in)
	case in.moves == movesEN:
		ops := m.emitWires(in)
		ops[len(ops)-1] = op{step: in.Type.Step, self: uint32(in.offset), wire: wire{from: uint32(in.enableOffset())}, size: gate}
	default:
		m.emitOnly(in, unsettled)
	}
}

// emitOnly leaves an instance with one op that does anything, of the given size.
func (m *machine) emitOnly(in *Instance, size int32) {
	if ops := m.opsOf(in); len(ops) > 0 {
		clear(ops)
		ops[len(ops)-1].size = size
	}
}

// emitWires returns an instance's ops, with its wires and nothing else.
func (m *machine) emitWires(in *Instance) []op {
	ops := m.opsOf(in)
	clear(ops)
	for i, l := range in.links {
		ops[i].wire, ops[i].size = wire{uint32(l.To.offset), uint32(l.From.offset)}, int32(l.From.typ.Size)
	}
	return ops
}

// needsCare reports whether plain ops are not enough for in.
func (in *Instance) needsCare() bool {
	return in.Type.UsesGlobals || slices.ContainsFunc(in.links, Link.returns) || slices.ContainsFunc(in.links, Link.resizes)
}

// enableOffset returns where a block's EN is in the image. ENO follows.
func (in *Instance) enableOffset() int32 { return in.offset + int32(in.Type.EnableOffset()) }
