package modellib

import (
	"errors"

	"opcuasim/blocks"
	"opcuasim/blocks/internal/dynamics"
	"opcuasim/iec"
)

var delayInfo = blocks.Info{
	Name:     "fbDelay",
	Summary:  "Dead time of K samples",
	Equation: "Out(k) = In(k-K), and 0 while k < K",
	Notes: []string{
		"The dead time is K·T: K = 100 and T = 0.1 give 10 s. K may be up to 32767.",
		"The block remembers at least 256 samples. If K is raised beyond what it remembers, Out holds until the delayed signal arrives.",
		"A call in ST may pass the in-out Buffer : GenericArrayForDelay, as the original needs. The block leaves it alone, since it has a buffer of its own.",
		noteSampling,
	},
}

var delayType = func() *blocks.Type {
	plain := blocks.Define(delayInfo, (*delay).step)
	buffered := blocks.DefineVariant(delayInfo, blocks.Shape{Variant: "Buffer"}, (*bufferedDelay).step)
	plain.Specialise = func(use blocks.Use) (*blocks.Type, error) {
		if _, ok := use.Arg("Buffer"); ok {
			return buffered, nil
		}
		return plain, nil
	}
	return plain
}()

var errNegativeK = errors.New("K is negative") //nolint:staticcheck // starts with a pin's name

// leastMemory lets K be tuned while the plant runs, at 1 KiB an instance.
const leastMemory = 256

type delay struct {
	In  float32 `in:"signal to delay"`
	K   int16   `in:"delay in samples" min:"0"`
	T   float32 `in:"sample period; 0 means the cycle" unit:"s" min:"0"`
	Out float32 `out:"In as it was K samples ago"`

	line  blocks.DelayLine
	taken int32 // samples so far, counted until no K can reach back to the start
	clock dynamics.Sampler
}

func (b *delay) Start(c *blocks.Context) { b.line.Reserve(c, max(int(b.K)+1, leastMemory)) }

func (b *delay) step(c *blocks.Context) error {
	switch {
	case b.T < 0:
		return dynamics.ErrNegativeTime
	case b.K < 0:
		return errNegativeK
	}
	steps := int64(1)
	if !b.clock.Restarts(false) && b.T != 0 {
		if steps = b.clock.Steps(c, b.T); steps == 0 {
			return nil
		}
	}
	if int(b.K) >= b.line.Room(c) {
		b.Start(c)
	}
	for range min(steps, int64(b.line.Room(c))) {
		b.line.Push(c, b.In)
	}
	b.taken = int32(min(int64(b.taken)+steps, 1<<15))
	if x, ok := b.line.Ago(c, int(b.K)); ok {
		b.Out = x
	} else if b.taken <= int32(b.K) {
		b.Out = 0
	}
	return nil
}

// bufferedDelay is the variant for calls that pass the original's buffer.
type bufferedDelay struct {
	delay
	Buffer delayBuffer `inout:"not used"`
}

type delayBuffer [1024]float32

var delayBufferType = &iec.Type{
	Name: "GenericArrayForDelay", Kind: iec.KindArray, Elem: iec.REAL, Dims: []iec.Dim{{High: 1023}}, Size: 4096, Align: 4,
}

func (delayBuffer) IECType() *iec.Type { return delayBufferType }
