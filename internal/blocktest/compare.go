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

// Compare times the settled step of a block without delay lines against plain, which does the
// same arithmetic Instances times. It reports the best round of each, which a busy machine hardly disturbs.
func (r *Rig) Compare(b *testing.B, plain func()) {
	size, step := r.Type.Layout.Size, r.Type.Step
	if r.Step(); r.Type.Settle != nil {
		step = r.Type.Settle(r.self(), r.ctx)
	}
	mem := blocks.Memory(Instances * size)
	for i := range Instances {
		copy(mem[i*size:], r.mem)
	}
	ours, theirs := time.Duration(math.MaxInt64), time.Duration(math.MaxInt64)
	for c := r.ctx; b.Loop(); c.Now += c.Cycle {
		start := time.Now()
		if err := stepAll(step, mem, size, c); err != nil {
			b.Fatal(err)
		}
		between := time.Now()
		plain()
		ours, theirs = min(ours, between.Sub(start)), min(theirs, time.Since(between))
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(ours)/Instances, "ns/step")
	b.ReportMetric(float64(theirs)/Instances, "ns/plain")
	b.ReportMetric(float64(ours)/float64(theirs), "×plain")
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
