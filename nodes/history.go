package nodes

import (
	"iter"
	"sort"
	"unsafe"

	"github.com/gopcua/opcua/id"

	"opcuasim/iec"
	"opcuasim/internal/opcua/space"
	"opcuasim/internal/opcua/wire"
)

const (
	maxHistoryValues = 36_000    // of one pin: an hour at the default cycle
	maxHistoryBytes  = 128 << 20 // of all pins together
)

// history is the last changes of one signal, in a ring that grows to its limit.
type history struct {
	values []wire.DataValue
	oldest int
	limit  int
}

// historyLimit returns how many values of a t each of that many histories keeps.
func historyLimit(t *iec.Type, histories int) int {
	size := int(unsafe.Sizeof(wire.DataValue{}))
	if !t.Kind.IsScalar() {
		size += t.Size
	}
	return min(max(maxHistoryBytes/histories/size, 2), maxHistoryValues)
}

// at returns the i-th value, counted from the oldest.
func (h *history) at(i int) *wire.DataValue { return &h.values[(h.oldest+i)%len(h.values)] }

// add keeps a value unless it equals the last.
func (h *history) add(v wire.DataValue) {
	if wire.IsBad(v.Status) {
		v.Value = wire.Variant{}
	}
	if n := len(h.values); n > 0 {
		last := h.at(n - 1)
		if last.Value == v.Value && last.Status == v.Status {
			return
		}
		v.Time = max(v.Time, last.Time+1) // the clock may have been set back
	}
	if len(h.values) == h.limit {
		h.values[h.oldest], h.oldest = v, (h.oldest+1)%h.limit
		return
	}
	if len(h.values) == cap(h.values) {
		h.move(min(2*len(h.values)+1, h.limit))
	}
	h.values = append(h.values, v)
}

// setLimit changes the limit, and keeps the newest values.
func (h *history) setLimit(limit int) {
	if limit != h.limit {
		h.limit = limit
		h.move(min(len(h.values), limit))
	}
}

// move puts the newest values in order into a new ring with that much room.
func (h *history) move(room int) {
	moved := make([]wire.DataValue, 0, room)
	for i := max(len(h.values)-room, 0); i < len(h.values); i++ {
		moved = append(moved, *h.at(i))
	}
	h.values, h.oldest = moved, 0
}

// read yields the values at or after from, or backward those at or before it.
func (h *history) read(from wire.DateTime, backward bool, yield func(wire.DataValue) bool) {
	n := len(h.values)
	i, step := sort.Search(n, func(i int) bool { return h.at(i).Time >= from }), 1
	if backward {
		i, step = sort.Search(n, func(i int) bool { return h.at(i).Time > from })-1, -1
	}
	for i >= 0 && i < n && yield(*h.at(i)) {
		i += step
	}
}

// History implements [space.Derived].
func (m *model) History(node space.Handle, from wire.DateTime, backward bool) iter.Seq[wire.DataValue] {
	return func(yield func(wire.DataValue) bool) {
		r := m.recorder
		r.mu.Lock()
		defer r.mu.Unlock()
		r.collect()
		if p := r.byPath[m.path(handle(node))]; p != nil && p.history != nil {
			p.history.read(from, backward, yield)
		}
	}
}

// addHistoryConfiguration gives the variables with a history their HA Configuration,
// which they may share (OPC 10000-11, 5.2.3). A value holds until the next, so it is stepped.
func (b builder) addHistoryConfiguration() {
	n := object(wire.QualifiedName{Name: "HA Configuration"}, wire.Core(id.HistoricalDataConfigurationType), "")
	for s, options := range b.plant.Options() {
		if !options.History {
			continue
		}
		h, _ := b.find(s.String())
		if !n.ID.IsNull() {
			b.space.Link(b.nodeID(h), id.HasHistoricalConfiguration, n.ID)
			continue
		}
		n.ID = b.id(ownPrefix + "History")
		b.space.Add(b.nodeID(h), id.HasHistoricalConfiguration, n)
		b.addProperty(n.ID, "Stepped", wire.Of(true))
		aggregates := b.add(n.ID, id.HasComponent,
			object(wire.QualifiedName{Name: "AggregateConfiguration"}, wire.Core(id.AggregateConfigurationType), ""))
		b.addProperty(aggregates, "TreatUncertainAsBad", wire.Of(true))
		b.addProperty(aggregates, "PercentDataBad", wire.Of(uint8(100)))
		b.addProperty(aggregates, "PercentDataGood", wire.Of(uint8(100)))
		b.addProperty(aggregates, "UseSlopedExtrapolation", wire.Of(false))
	}
}
