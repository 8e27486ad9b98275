package blocktest

import (
	"math"
	"testing"
	"time"
	"unsafe"

	"opcuasim/blocks"
)

// Instances is how many copies of a block Compare steps.
const Instances = 1000

// Compare times a block without delay lines, settled and with its full step, against plain, which does the
// same arithmetic Instances times. It reports the best round of each, which a busy machine hardly disturbs.
func (r *Rig) Compare(b *testing.B, plain func()) {
	size, settled := r.Type.Layout.Size, r.Type.Step
	if r.Step(); r.Type.Settle != nil {
		settled = r.Type.Settle(r.self(), r.ctx)
	}
	mem := blocks.Memory(Instances * size)
	for i := range Instances {
		copy(mem[i*size:], r.mem)
	}
	cycle := func(step blocks.StepFunc) func() {
		return func() {
			r.ctx.Now += r.ctx.Cycle
			if err := stepAll(step, mem, size, r.ctx); err != nil {
				b.Fatal(err)
			}
		}
	}
	rounds := []func(){cycle(settled), cycle(r.Type.Step), plain}
	best := []time.Duration{math.MaxInt64, math.MaxInt64, math.MaxInt64}
	for b.Loop() {
		for i, round := range rounds {
			start := time.Now()
			round()
			best[i] = min(best[i], time.Since(start))
		}
	}
	b.ReportMetric(0, "ns/op")
	for i, unit := range []string{"ns/step", "ns/full-step", "ns/plain"} {
		b.ReportMetric(float64(best[i])/Instances, unit)
	}
	b.ReportMetric(float64(best[0])/float64(best[2]), "×plain")
}

// stepAll stands apart so that its loop keeps no more across a step than the scan's does.
//
//go:noinline
func stepAll(step blocks.StepFunc, mem []byte, size int, c *blocks.Context) error {
	first := unsafe.Pointer(&mem[0])
	for i := range Instances {
		if err := step(unsafe.Add(first, i*size), c); err != nil {
			return err
		}
	}
	return nil
}
