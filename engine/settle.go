package engine

// Much of a small block's time would go into looking at EN, and at parameters that hardly
// ever change. The scan knows when they do. A block that has run well is therefore settled:
// it runs unchecked, and with the step that blocks.Type.Settle gives, until it fails or one
// of those pins is written.

// movement is the weightiest kind of an instance's pins that the scan itself changes.
type movement uint8

const (
	movesSignals movement = iota
	movesParameters
	movesEN // or ENO
)

func (s Signal) movement() movement {
	switch t := s.inst.Type; {
	case s.inst.IsVariable():
		return movesSignals
	case s.Pin().Offset == t.EnableOffset():
		return movesEN
	case t.Settle != nil && !s.Pin().Signal:
		return movesParameters
	}
	return movesSignals
}

func (p *Plant) findMovement() {
	note := func(s Signal) { s.inst.moves = max(s.inst.moves, s.movement()) }
	for _, in := range p.order {
		if in.Type.SetsENO {
			in.moves = movesEN
		}
		for _, l := range in.links {
			if note(l.To); l.returns() {
				note(l.From)
			}
		}
	}
	for _, global := range p.globals {
		note(global)
	}
}

// settle gives plain ops to a block that has just had its turn, if it ran well.
func (m *machine) settle(in *Instance) {
	if eno := m.mem[in.enableOffset()+1]; eno == 0 {
		return
	}
	ops := m.emitWires(in)
	last := &ops[len(ops)-1]
	last.step, last.self = in.Type.Step, uint32(in.offset)
	if in.Type.Settle != nil && in.moves == movesSignals {
		if quicker := in.Type.Settle(m.pointer(in.offset), m.ctx); quicker != nil {
			last.step = quicker
		}
	}
}

// unsettle has a block take a full step in the next scan.
func (m *machine) unsettle(in *Instance) {
	if ops := m.opsOf(in); ops[len(ops)-1].size != careful {
		m.emit(in)
	}
}

// noteWrite must be called for each signal that is set between two scans.
func (m *machine) noteWrite(s Signal) {
	if s.movement() > s.inst.moves {
		m.unsettle(s.inst)
	}
}
