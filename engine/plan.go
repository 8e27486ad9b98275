package engine

import (
	"fmt"

	"opcuasim/blocks"
	"opcuasim/iec"
)

// plan is how to move a value from one type to a later version of it, field by name.
type plan struct {
	steps      []planStep
	mismatches []mismatch
}

type planStep struct {
	to, from, size int
	// These are nil for a plain copy.
	toType, fromType *iec.Type
	part             string
}

type mismatch struct{ part, why string }

// planner remembers plans, since a plant has many instances of few types.
type planner map[[2]*iec.Type]*plan

func (known planner) plan(to, from *iec.Type) *plan {
	key := [2]*iec.Type{to, from}
	if known[key] == nil {
		known[key] = &plan{}
		known[key].add(iec.Field{Type: to}, iec.Field{Type: from})
	}
	return known[key]
}

// add plans one part. The Name of to is its path, and both offsets count from the top.
func (p *plan) add(to, from iec.Field) {
	t, f := to.Type, from.Type
	switch {
	case t == blocks.DelayLineType && f.Name == t.Name:
		p.steps = append(p.steps, planStep{to: to.Offset, from: from.Offset, toType: t, fromType: f})
	case t.Kind == iec.KindStruct && f.Kind == iec.KindStruct:
		p.addFields(to, from)
	case t.Kind == iec.KindArray && f.Kind == iec.KindArray && t.Len() == f.Len() && !isFlat(t, f):
		for i := range t.Len() {
			p.add(
				iec.Field{Name: to.Name + t.Index(i), Type: t.Elem, Offset: to.Offset + i*t.Elem.Size},
				iec.Field{Type: f.Elem, Offset: from.Offset + i*f.Elem.Size},
			)
		}
	case t.Same(f):
		p.copy(to.Offset, from.Offset, t.Size)
	case t.Kind.IsString() && f.Kind.IsString(), t.Kind == iec.KindEnum && f.Kind == iec.KindEnum, t.Kind.IsNumber() && f.Kind.IsNumber():
		p.steps = append(p.steps, planStep{to: to.Offset, from: from.Offset, toType: t, fromType: f, part: to.Name})
	default:
		p.mismatch(to.Name, fmt.Sprintf("was %s and is now %s, so it starts afresh", f, t))
	}
}

// isFlat reports whether two arrays have elements without fields to match by name.
func isFlat(a, b *iec.Type) bool {
	return !a.Elem.Kind.IsAggregate() && a.Elem.Same(b.Elem)
}

func (p *plan) addFields(to, from iec.Field) {
	for _, field := range to.Type.Fields {
		name := iec.Join(to.Name, field.Name)
		old := sameField(from.Type, field.Name)
		if old == nil {
			p.mismatch(name, "is new, so it starts afresh")
			continue
		}
		p.add(iec.Field{Name: name, Type: field.Type, Offset: to.Offset + field.Offset}, iec.Field{Type: old.Type, Offset: from.Offset + old.Offset})
	}
	for _, old := range from.Type.Fields {
		if to.Type.Field(old.Name) == nil {
			p.mismatch(iec.Join(to.Name, old.Name), "is not in the plant, so its value is left out")
		}
	}
}

// sameField prefers the exact spelling, as a block in Go may have both Reset and reset.
func sameField(t *iec.Type, name string) *iec.Field {
	for i := range t.Fields {
		if t.Fields[i].Name == name {
			return &t.Fields[i]
		}
	}
	return t.Field(name)
}

func (p *plan) copy(to, from, size int) {
	if n := len(p.steps); n > 0 {
		if last := &p.steps[n-1]; last.toType == nil && last.to+last.size == to && last.from+last.size == from {
			last.size += size
			return
		}
	}
	p.steps = append(p.steps, planStep{to: to, from: from, size: size})
}

func (p *plan) mismatch(part, why string) {
	const most = 20 // an array of changed structures would repeat itself
	if len(p.mismatches) < most {
		p.mismatches = append(p.mismatches, mismatch{part, why})
	}
}

// retype moves a string, an enumerator or a number into another type, if it has the same meaning there.
func retype(to []byte, toType *iec.Type, from []byte, fromType *iec.Type) error {
	old := iec.Load(fromType, from)
	v, err := iec.Parse(toType, old.String())
	if err == nil {
		v.Store(to)
	}
	return err
}
