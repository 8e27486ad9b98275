package engine

import (
	"bytes"
	"fmt"
	"slices"

	"opcuasim/blocks"
	"opcuasim/iec"
)

// maxOverrides limits the signals that are forced or faulted at one time.
const maxOverrides = 10_000

// override covers a signal's true value with a forced or a faulty one. The image
// holds what is shown, so everything downstream sees that. The true value is put
// back while its own block runs, so the block's state is not disturbed.
type override struct {
	signal Signal
	force  iec.Value // without a Type while the signal is not forced
	fault  *fault    // a force hides it
	under  []byte    // the true value
	shown  []byte
}

func (o *override) forced() bool { return o.force.Type != nil }

// overrides is a machine's overrides, and indexes into them.
type overrides struct {
	all        []*override
	byInstance map[*Instance]sides
	unwired    []*override // on variables that the scan skips
	settable   []*override // on signals that another block may write
}

// sides is one instance's overrides: those covered before its step, and after.
type sides struct{ inputs, outputs []*override }

func (o *overrides) of(in *Instance) sides {
	if len(o.all) == 0 {
		return sides{}
	}
	return o.byInstance[in]
}

// lift puts the true values back into the image.
func (m *machine) lift(list []*override) {
	for _, o := range slices.Backward(list) {
		copy(o.signal.memory(m.mem), o.under)
	}
}

// cover takes the true values from the image and shows the overrides. Faults move
// on once in each cycle.
func (m *machine) cover(list []*override, inCycle bool) {
	for _, o := range list {
		mem := o.signal.memory(m.mem)
		copy(o.under, mem)
		if o.fault != nil && inCycle {
			o.fault.apply(m.ctx, o.signal.typ, mem)
		} else if o.fault != nil {
			o.fault.repeat(mem)
		}
		if o.forced() {
			o.force.Store(mem)
		}
		copy(o.shown, mem)
	}
}

func (m *machine) coverUnwired() {
	m.lift(m.overrides.unwired)
	m.cover(m.overrides.unwired, true)
}

// reassert shows the overrides again where a block has written over them.
func (m *machine) reassert(list []*override) {
	for _, o := range list {
		if mem := o.signal.memory(m.mem); !bytes.Equal(mem, o.shown) {
			copy(o.under, mem)
			copy(mem, o.shown)
		}
	}
}

// uncovered calls change with the true values in the image.
func (m *machine) uncovered(change func()) {
	m.lift(m.overrides.all)
	change()
	m.cover(m.overrides.all, false)
}

// editOverride changes the override of s, which may be new or end up empty.
func (m *machine) editOverride(s Signal, edit func(*override)) error {
	all := m.overrides.all
	i := slices.IndexFunc(all, func(o *override) bool { return o.signal.overlaps(s) })
	switch {
	case i >= 0 && all[i].signal != s:
		return fmt.Errorf("%s overlaps %s, which is forced or has a fault; release or clear that first", s, all[i].signal)
	case i < 0 && len(all) == maxOverrides:
		return fmt.Errorf("%s: the limit of %d forces and faults is reached; release some first", s, maxOverrides)
	}
	m.editOverrides(func() {
		if i < 0 {
			i, m.overrides.all = len(all), append(all, newOverride(s))
		}
		edit(m.overrides.all[i])
	})
	return nil
}

func newOverride(s Signal) *override {
	return &override{signal: s, under: make([]byte, s.typ.Size), shown: make([]byte, s.typ.Size)}
}

// editOverrides lets edit change m.overrides.all, then drops the empty ones and indexes the rest.
func (m *machine) editOverrides(edit func()) {
	for in := range m.overrides.byInstance {
		m.emit(in)
	}
	m.uncovered(func() {
		edit()
		all := slices.DeleteFunc(m.overrides.all, func(o *override) bool { return !o.forced() && o.fault == nil })
		m.overrides = overrides{all: all, byInstance: map[*Instance]sides{}}
	})
	for _, o := range m.overrides.all {
		m.indexOverride(o)
	}
	m.mark()
}

func (m *machine) indexOverride(o *override) {
	index, in := &m.overrides, o.signal.inst
	own := index.byInstance[in]
	// A block must see its forced in/out, but would compound a fault on it.
	if dir := o.signal.Pin().Direction; dir == blocks.Output || dir == blocks.InOut && !o.forced() {
		own.outputs = append(own.outputs, o)
	} else {
		own.inputs = append(own.inputs, o)
	}
	index.byInstance[in] = own
	m.emitCareful(in)
	if int(in.position) < m.plant.unwired {
		index.unwired = append(index.unwired, o)
	}
	if in.IsVariable() || o.signal.readOnly() == "" {
		index.settable = append(index.settable, o)
	}
}

// Force holds any signal at a value, from now until it is released. The value
// may lie outside the signal's bounds. Writes to it are kept for afterwards.
func (e *Engine) Force(s Signal, v iec.Value) error {
	if err := s.CheckForce(v); err != nil {
		return err
	}
	return e.command(Action{Kind: ActionForce, Signal: s, Value: v})
}

// CheckForce says beforehand why s can never be forced to v.
func (s Signal) CheckForce(v iec.Value) error {
	if err := checkType(s, v); err != nil {
		return err
	}
	if err := v.Check(nil); err != nil {
		return refuse(ErrOutOfRange, "%s: %v", s, err)
	}
	if s.Pin().Fixed {
		return refuse(ErrNotWritable, "%s %s", s, s.readOnly())
	}
	return nil
}

// Release ends the force on a signal, if it has one.
func (e *Engine) Release(s Signal) error { return e.command(Action{Kind: ActionRelease, Signal: s}) }

// ReleaseAll ends every force.
func (e *Engine) ReleaseAll() { _ = e.command(Action{Kind: ActionRelease}) }

// release removes the forces or the faults within s, or all of them for the zero Signal.
func (m *machine) release(s Signal, remove func(*override)) {
	m.editOverrides(func() {
		for _, o := range m.overrides.all {
			if s.inst == nil || s.overlaps(o.signal) {
				remove(o)
			}
		}
	})
}
