// Package migrate works out how stored state moves into an edited plant: from one type
// to a later version of it, field by name.
package migrate

import (
	"fmt"

	"opcuasim/blocks"
	"opcuasim/iec"
)

// Plan is how to move a value from one type to another.
type Plan struct {
	Steps      []Step
	Mismatches []Mismatch
}

// Step moves one part. Its offsets count from the start of the whole values.
type Step struct {
	To, From, Size int
	// The types are nil for a plain copy of Size bytes. Otherwise the part is a
	// blocks.DelayLine, or one to [Retype].
	ToType, FromType *iec.Type
	Part             string
}

// Mismatch is a part that cannot be moved. Why goes on from its path, as in "is new, so …".
type Mismatch struct{ Part, Why string }

// Planner remembers plans, since a plant has many instances of few types.
type Planner map[[2]*iec.Type]*Plan

// Plan returns the plan for two types.
func (known Planner) Plan(to, from *iec.Type) *Plan {
	key := [2]*iec.Type{to, from}
	if known[key] == nil {
		known[key] = &Plan{}
		known[key].add(iec.Field{Type: to}, iec.Field{Type: from})
	}
	return known[key]
}

// add plans one part. The Name of to is its path, and both offsets count from the top.
func (p *Plan) add(to, from iec.Field) {
	t, f := to.Type, from.Type
	switch {
	case t == blocks.DelayLineType && f.Name == t.Name:
		p.Steps = append(p.Steps, Step{To: to.Offset, From: from.Offset, ToType: t, FromType: f})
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
		p.Steps = append(p.Steps, Step{To: to.Offset, From: from.Offset, ToType: t, FromType: f, Part: to.Name})
	default:
		p.mismatch(to.Name, fmt.Sprintf("was %s and is now %s, so it starts afresh", f, t))
	}
}

// isFlat reports whether two arrays have elements without fields to match by name.
func isFlat(a, b *iec.Type) bool {
	return !a.Elem.Kind.IsAggregate() && a.Elem.Same(b.Elem)
}

func (p *Plan) addFields(to, from iec.Field) {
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

func (p *Plan) copy(to, from, size int) {
	if n := len(p.Steps); n > 0 {
		if last := &p.Steps[n-1]; last.ToType == nil && last.To+last.Size == to && last.From+last.Size == from {
			last.Size += size
			return
		}
	}
	p.Steps = append(p.Steps, Step{To: to, From: from, Size: size})
}

func (p *Plan) mismatch(part, why string) {
	const most = 20 // an array of changed structures would repeat itself
	if len(p.Mismatches) < most {
		p.Mismatches = append(p.Mismatches, Mismatch{part, why})
	}
}

// Retype moves a string, an enumerator or a number into another type, if it has the same meaning there.
func Retype(to []byte, toType *iec.Type, from []byte, fromType *iec.Type) error {
	old := iec.Load(fromType, from)
	v, err := iec.Parse(toType, old.String())
	if err == nil {
		v.Store(to)
	}
	return err
}
