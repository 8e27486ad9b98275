package engine

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"time"

	"opcuasim/blocks"
	"opcuasim/iec"
)

// State is a plant's state, or the retained part of it, apart from the plant. It
// names and types all that it holds, so it also loads into an edited plant.
type State struct {
	cycle     time.Duration
	cycles    uint64
	now       time.Duration
	records   []record
	overrides []savedOverride
	bad       []string // the paths of lost sources, which only a replay restores
}

// record is the memory of one instance, or of one retained field.
type record struct {
	path   string
	kind   string // the block type's name, or an expression's text; empty for a variable or a field
	layout *iec.Type
	mem    []byte
	lines  map[int]line // by offset
	hidden bool         // it is an expression's

	instance *Instance // where it came from, while that is in memory
}

// line is the content of a blocks.DelayLine.
type line struct {
	room    int
	samples []float32
}

type savedOverride struct {
	path  string
	typ   *iec.Type
	force []byte // nil if it is not forced
	fault *fault
}

// Time returns the simulated time at which the state was captured.
func (s *State) Time() time.Duration { return s.now }

// Capture returns the whole state: pins, private state, delay lines, random
// streams, forces, faults and the time. Waiting writes are part of it.
func (e *Engine) Capture() *State {
	e.owner.Lock()
	e.settleWrites()
	frozen := e.m.freeze()
	e.owner.Unlock()
	return frozen.state()
}

// frozen is a quick copy of a machine, to be sorted into a State while the scan goes on.
type frozen struct {
	State
	plant *Plant
	mem   []byte
	lines map[*Instance]map[int]line
}

func (m *machine) freeze() *frozen {
	f := &frozen{plant: m.plant, lines: map[*Instance]map[int]line{}}
	f.cycle, f.cycles, f.now = m.ctx.Cycle, m.cycles, m.ctx.Now
	m.uncovered(func() { f.mem = slices.Clone(m.mem) })
	for in, fields := range m.plant.delayLines {
		f.lines[in] = map[int]line{}
		for _, field := range fields {
			d := m.delayLine(in.offset + int32(field.Offset))
			f.lines[in][field.Offset] = line{d.Room(m.ctx), d.AppendSamples(nil, m.ctx)}
		}
	}
	for _, o := range m.overrides.all {
		saved := savedOverride{path: o.signal.String(), typ: o.signal.typ, fault: o.fault.clone()}
		if o.forced() {
			saved.force = []byte(o.force.Memory())
		}
		f.overrides = append(f.overrides, saved)
	}
	for _, s := range m.bad {
		f.bad = append(f.bad, s.String())
	}
	return f
}

func (f *frozen) state() *State {
	f.records = make([]record, len(f.plant.order))
	for i, in := range f.plant.order {
		f.records[i] = record{
			path: in.Path, kind: in.kind(), layout: in.Type.Layout, mem: in.memory(f.mem),
			lines: f.lines[in], hidden: in.expression != "", instance: in,
		}
	}
	return &f.State
}

// kind returns what must be unchanged for an instance to keep its state.
func (in *Instance) kind() string {
	if in.expression != "" {
		return in.expression
	}
	return in.Type.Name
}

func (m *machine) delayLine(offset int32) *blocks.DelayLine {
	return (*blocks.DelayLine)(m.pointer(offset))
}

// loader moves a State into a machine, and notes what does not fit.
type loader struct {
	*machine
	plans planner
	notes []string
	// before, if not nil, is the version of the plant that the state comes from. A
	// constant that differs between the two is meant to take effect.
	before *Plant
	// verbatim takes values that a user could not have written, as a replay must.
	verbatim bool
}

func newLoader(m *machine) *loader { return &loader{machine: m, plans: planner{}} }

func (l *loader) notef(format string, args ...any) {
	l.notes = append(l.notes, fmt.Sprintf(format, args...))
}

func (l *loader) load(s *State) {
	l.cycles, l.ctx.Now = s.cycles, s.now
	if s.cycle != l.ctx.Cycle {
		l.notef("the cycle was %v and is now %v", s.cycle, l.ctx.Cycle)
	}
	loaded := make([]bool, len(l.plant.order))
	for i := range s.records {
		r := &s.records[i]
		switch in := l.instanceOf(r); {
		case r.hidden && (in == nil || in.kind() != r.kind):
		case in == nil:
			l.notef("%q is not in the plant, so its state is left out", r.path)
		case !strings.EqualFold(in.kind(), r.kind):
			loaded[in.position] = true
			l.notef("%s has changed its type, so it starts afresh", in.Path)
		default:
			loaded[in.position] = true
			l.loadInstance(in, r)
		}
	}
	for _, in := range l.plant.instances {
		if !loaded[in.position] {
			l.notef("%s is new, so it starts afresh", in.Path)
		}
	}
	l.editOverrides(func() {
		for _, saved := range s.overrides {
			l.loadOverride(saved)
		}
	})
}

func (l *loader) instanceOf(r *record) *Instance {
	if !r.hidden {
		return l.plant.Instance(r.path)
	}
	if s, ok := l.plant.Find(r.path); ok {
		if link, wired := s.link(); wired && link.Expression() != "" {
			return link.From.inst
		}
	}
	return nil
}

func (l *loader) loadInstance(in *Instance, r *record) {
	var fresh []byte
	if in.Type.Check != nil {
		fresh = slices.Clone(in.memory(l.mem))
	}
	l.move(in.Path, in.Type.Layout, in.offset, r)
	for i := range in.Type.Pins {
		if s := in.Pin(i); s.Pin().Direction != blocks.Output {
			l.vetInput(s, r)
		}
	}
	if err := l.check(in); err != nil && r.instance != in && !l.verbatim {
		copy(in.memory(l.mem), fresh)
		l.notef("%s starts afresh, as its state is not valid now: %v", in.Path, err)
	}
}

// check returns what a block has against its unwired inputs.
func (l *loader) check(in *Instance) error {
	if in.Type.Check == nil {
		return nil
	}
	if err := in.Type.Check(l.pointer(in.offset)); err != nil && !in.blamesWire(err) {
		return err
	}
	return nil
}

// vetInput goes back to the plant file's value where the loaded one must not stand.
func (l *loader) vetInput(s Signal, r *record) {
	_, wired := s.link()
	switch {
	case s.Pin().Fixed:
		l.revert(s)
	case r.instance == s.inst, r.hidden:
	case l.before != nil && l.revertEdits(s):
	case !l.verbatim && !wired && s.Pin().Direction == blocks.Input:
		l.vetValue(s)
	}
}

func (l *loader) revert(s Signal) { copy(s.memory(l.mem), s.memory(l.plant.initial)) }

func (l *loader) vetValue(s Signal) {
	if string(s.memory(l.mem)) == string(s.memory(l.plant.initial)) {
		return
	}
	if err := s.checkValue(iec.Load(s.typ, s.memory(l.mem))); err != nil {
		l.revert(s)
		l.notef("%s takes its value from the plant file: %v", s, err)
	}
}

// revertEdits applies the constants of s that were edited, and reports whether that is all of s.
func (l *loader) revertEdits(s Signal) bool {
	old, existed := l.before.Find(s.String())
	link, isWired := s.link()
	if !existed || isWired && link.To.contains(s) {
		return false
	}
	_, wasWired := old.link()
	switch {
	case !wasWired && !isWired && sameConstant(old, s):
		return false
	// The elements of an array belong together, as in a table, unless some are wired.
	case s.typ.Kind == iec.KindStruct, s.typ.Kind == iec.KindArray && (isWired || wasWired):
		for f := range s.typ.Parts() {
			l.revertEdits(s.Part(f))
		}
		return false
	}
	l.revert(s)
	return true
}

// sameConstant reports whether two versions of a plant start a signal at the same value, in whichever type.
func sameConstant(old, s Signal) bool {
	was, is := old.memory(old.inst.plant.initial), s.memory(s.inst.plant.initial)
	if old.typ.Same(s.typ) {
		return bytes.Equal(was, is)
	}
	moved := make([]byte, len(is))
	return retype(moved, s.typ, was, old.typ) == nil && bytes.Equal(moved, is)
}

// move copies what matches of a record into the memory of a t at offset.
func (l *loader) move(path string, t *iec.Type, offset int32, r *record) {
	p := l.plans.plan(t, r.layout)
	for _, mismatch := range p.mismatches {
		l.notef("%s %s", iec.Join(path, mismatch.part), mismatch.why)
	}
	for _, step := range p.steps {
		to, from := l.mem[int(offset)+step.to:], r.mem[step.from:]
		switch step.toType {
		case blocks.DelayLineType:
			if saved, ok := r.lines[step.from]; ok {
				l.loadLine(l.delayLine(offset+int32(step.to)), saved)
			}
		case nil:
			copy(to[:step.size], from)
		default:
			if err := retype(to, step.toType, from, step.fromType); err != nil {
				l.notef("%s starts afresh: %v", iec.Join(path, step.part), err)
			}
		}
	}
}

func (l *loader) loadLine(d *blocks.DelayLine, saved line) {
	if d.Clear(); saved.room == 0 {
		return
	}
	d.Reserve(l.ctx, saved.room)
	for _, x := range saved.samples {
		d.Push(l.ctx, x)
	}
}

func (l *loader) loadOverride(saved savedOverride) {
	s, ok := l.plant.Find(saved.path)
	if !ok || !s.typ.Same(saved.typ) || s.Pin().Fixed {
		l.notef("the force or fault on %q is dropped, as that is not in the plant with the same type", saved.path)
		return
	}
	o := newOverride(s)
	if o.fault = saved.fault.clone(); saved.force != nil {
		o.force = iec.Load(s.typ, saved.force)
	}
	l.overrides.all = append(l.overrides.all, o)
}

// loadBad marks the lost sources at these paths.
func (m *machine) loadBad(paths []string) {
	for _, path := range paths {
		if s, ok := m.plant.Find(path); ok {
			m.setQuality(s, false)
		}
	}
	m.mark()
}
