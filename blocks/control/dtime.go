package control

import (
	"errors"
	"fmt"
	"time"

	"opcuasim/blocks"
	"opcuasim/iec"
)

// maxSamples is the longest delay in executions: 70 minutes on a 1 ms cycle, in 16 MiB.
const maxSamples = 1<<22 - 1

var dtimeInfo = blocks.Info{
	Name:     "DTIME",
	Summary:  "Dead time",
	Equation: "OUT(t) = IN(t − T_DELAY)",
	Notes: []string{
		"The delay is rounded to whole executions, at the interval since the last one. The first execution, and each with TR_S, " +
			"replaces the whole past with TR_I, so OUT stays there for T_DELAY. When T_DELAY grows, OUT waits at the oldest sample kept.",
		fmt.Sprintf("The block owns its buffer, of up to %d samples. A longer delay is cut, and sets STATUS bit 8.", maxSamples),
		"Called from ST it also accepts the output BUFFER, whose size then sets that limit at one sample per REAL; the samples do not show in it. " +
			"A BUFFER under 4 bytes is an error, with STATUS = 2.",
	},
}

var dtime = func() *blocks.Type {
	t := blocks.Define(dtimeInfo, func(b *deadTime, c *blocks.Context) error { b.delay(c, maxSamples); return nil })
	t.Specialise = func(use blocks.Use) (*blocks.Type, error) {
		if arg, _ := use.Arg("BUFFER"); arg.Type != nil {
			return withBuffer(arg.Type)
		}
		return t, nil
	}
	return t
}()

type deadTime struct {
	IN      float32  `in:"signal to delay"`
	Delay   iec.Time `name:"T_DELAY" in:"dead time"`
	Tracked float32  `name:"TR_I" in:"value of OUT at the start and while tracking"`
	Track   bool     `name:"TR_S" in:"TRUE for tracking"`
	OUT     float32  `out:"delayed signal"`
	STATUS  status   `out:"status bits"`

	line  blocks.DelayLine
	held  int32 // samples in line
	watch blocks.Stopwatch
}

// Start makes room for the delay, so that a step need not.
func (b *deadTime) Start(c *blocks.Context) {
	b.line.Reserve(c, int(min(b.executions(c.Cycle), maxSamples))+1)
	b.OUT = b.Tracked
}

func (b *deadTime) executions(interval time.Duration) int64 {
	return int64((b.Delay.Duration() + interval/2) / interval)
}

func (b *deadTime) delay(c *blocks.Context, most int64) {
	n := b.executions(max(b.watch.Lap(c), c.Cycle))
	if b.STATUS = 0; n > most {
		n, b.STATUS = most, delayCut
	}
	sample := b.IN
	if b.Track || b.held == 0 {
		b.line.Clear()
		sample, b.held = b.Tracked, 0
	}
	b.line.Reserve(c, int(n)+1)
	b.line.Push(c, sample)
	b.held = min(b.held+1, int32(b.line.Room(c)))
	// A retained block comes back with an empty line, and holds OUT until that has filled.
	if x, ok := b.line.Ago(c, min(int(n), int(b.held)-1)); ok {
		b.OUT = x
	}
}

type bufferedDeadTime struct {
	deadTime
	BUFFER blocks.Array[uint8] `out:"its size limits the delay"`
}

var (
	buffered     blocks.Variants
	errNoSamples = errors.New("BUFFER is smaller than one REAL")
)

func withBuffer(buffer *iec.Type) (*blocks.Type, error) {
	elem, count := buffer, 1
	if buffer.Kind == iec.KindArray && len(buffer.Dims) == 1 {
		elem, count = buffer.Elem, buffer.Len()
	}
	if elem.Kind > iec.KindLReal || buffer.Size > iec.MaxSize/2 {
		return nil, blocks.PinErrorf("BUFFER", "it takes an array of numbers of up to %d MiB, such as ARRAY[1..100] OF REAL, or can be left out", iec.MaxSize>>21)
	}
	variant := elem.Base().Name
	if elem != buffer {
		variant += fmt.Sprint("_", count)
	}
	return buffered.Get(variant, func() *blocks.Type {
		shape := blocks.Shape{Variant: variant, Lengths: map[string]int{"BUFFER": buffer.Size}}
		t := blocks.DefineVariant(dtimeInfo, shape, func(b *bufferedDeadTime, c *blocks.Context) error {
			if buffer.Size < iec.REAL.Size {
				b.STATUS = invalidInput
				return errNoSamples
			}
			b.delay(c, int64(buffer.Size/iec.REAL.Size))
			return nil
		})
		i := t.PinIndex("BUFFER")
		t.Pins[i].Type, t.Layout.Fields[i].Type = buffer, buffer
		return t
	}), nil
}
