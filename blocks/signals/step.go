package signals

import (
	"opcuasim/blocks"
	"opcuasim/blocks/internal/dynamics"
)

var stepType = blocks.Define(blocks.Info{
	Name:     "STEP_GEN",
	Summary:  "A step, or a single pulse, at a given time",
	Equation: "OUT = OFFSET + HEIGHT from START on, else OFFSET",
	Notes:    []string{"The step comes in the first cycle at or after START. With a DURATION, OUT returns to OFFSET that much later."},
}, (*stepGen).step)

type stepGen struct {
	OFFSET   float32 `in:"value before the step"`
	HEIGHT   float32 `in:"height of the step" default:"1"`
	START    float32 `in:"time of the step" unit:"s" min:"0"`
	DURATION float32 `in:"how long it lasts; 0 means for ever" unit:"s" min:"0"`
	RESET    bool    `in:"a rising edge counts the time from 0 again"`
	OUT      float32 `out:"signal"`
	Q        bool    `out:"the step is on"`

	time            timeline
	start, duration dynamics.Seconds `is:"cache"`
}

func (b *stepGen) Start(*blocks.Context) { b.OUT = b.OFFSET }

func (b *stepGen) step(c *blocks.Context) error {
	if b.START < 0 || b.DURATION < 0 {
		return dynamics.ErrNegativeTime
	}
	since := b.time.advance(c, b.RESET) - b.start.Duration(b.START)
	on := since >= 0 && (b.DURATION == 0 || since < b.duration.Duration(b.DURATION))
	out := float64(b.OFFSET)
	if on {
		out += float64(b.HEIGHT)
	}
	err := blocks.Set(&b.OUT, out)
	if err == nil {
		b.Q = on
	}
	return err
}
