package engine

import (
	"time"

	"opcuasim/iec"
)

// UseGoTimers makes Run wait only in ways that testing/synctest can fake.
func (e *Engine) UseGoTimers() { e.clock.sleep = time.Sleep }

// SavedFields returns the pins and state that a snapshot has of an instance.
func (e *Engine) SavedFields(path string) (values []iec.Value) {
	in := e.scanner.plant.Instance(path)
	var add func(t *iec.Type, mem []byte)
	add = func(t *iec.Type, mem []byte) {
		if !t.Kind.IsAggregate() {
			values = append(values, iec.Load(t, mem))
			return
		}
		for f := range t.Parts() {
			add(f.Type, mem[f.Offset:])
		}
	}
	add(in.Type.Layout, in.memory(e.scanner.mem))
	return values
}
