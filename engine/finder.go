package engine

import "opcuasim/iec"

// finder lists the fields of some sort, at any depth, in layouts.
type finder struct {
	wanted func(iec.Field) bool
	known  map[*iec.Type][]iec.Field
}

func newFinder(wanted func(iec.Field) bool) finder {
	return finder{wanted, map[*iec.Type][]iec.Field{}}
}

// markerFinder finds the fields of a marker type such as blocks.RandomType.
func markerFinder(marker *iec.Type) finder {
	return newFinder(func(f iec.Field) bool { return f.Type == marker })
}

// in returns each wanted field in t, named by its path and with its offset in t.
func (f finder) in(t *iec.Type) []iec.Field {
	found, known := f.known[t]
	if known || !t.Kind.IsAggregate() || t.Kind == iec.KindArray && !f.wanted(iec.Field{Type: t.Elem}) && f.in(t.Elem) == nil {
		return found
	}
	for part := range t.Parts() {
		if f.wanted(part) {
			found = append(found, part)
			continue
		}
		for _, inner := range f.in(part.Type) {
			inner.Name, inner.Offset = iec.Join(part.Name, inner.Name), part.Offset+inner.Offset
			found = append(found, inner)
		}
	}
	f.known[t] = found
	return found
}
