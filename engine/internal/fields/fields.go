// Package fields finds the fields of some sort, at any depth, in the layouts of blocks.
package fields

import "opcuasim/iec"

// Finder remembers what it has found, since a plant has many instances of few types.
type Finder struct {
	wanted func(iec.Field) bool
	known  map[*iec.Type][]iec.Field
}

// Where finds the fields that are wanted.
func Where(wanted func(iec.Field) bool) Finder {
	return Finder{wanted, map[*iec.Type][]iec.Field{}}
}

// OfType finds the fields of a marker type such as blocks.RandomType.
func OfType(marker *iec.Type) Finder {
	return Where(func(f iec.Field) bool { return f.Type == marker })
}

// In returns each wanted field in t, named by its path and with its offset in t.
func (f Finder) In(t *iec.Type) []iec.Field {
	found, known := f.known[t]
	if known || !t.Kind.IsAggregate() || t.Kind == iec.KindArray && !f.wanted(iec.Field{Type: t.Elem}) && f.In(t.Elem) == nil {
		return found
	}
	for part := range t.Parts() {
		if f.wanted(part) {
			found = append(found, part)
			continue
		}
		for _, inner := range f.In(part.Type) {
			inner.Name, inner.Offset = iec.Join(part.Name, inner.Name), part.Offset+inner.Offset
			found = append(found, inner)
		}
	}
	f.known[t] = found
	return found
}
