package signals

import (
	"opcuasim/blocks"
	"opcuasim/blocks/internal/dynamics"
)

var rampType = blocks.Define(blocks.Info{
	Name:     "RAMP_GEN",
	Summary:  "A ramp from one value to another, at a given time",
	Equation: "OUT = OFFSET + HEIGHT·LIMIT(0, (t - START)/DURATION, 1)",
	Notes:    []string{"DURATION = 0 makes a step. To ramp towards a value that changes, use RATE_LIMIT."},
}, (*rampGen).step)

type rampGen struct {
	OFFSET   float32 `in:"value before the ramp"`
	HEIGHT   float32 `in:"change over the ramp" default:"1"`
	START    float32 `in:"time at which it begins" unit:"s" min:"0"`
	DURATION float32 `in:"time that it takes" unit:"s" default:"1" min:"0"`
	RESET    bool    `in:"a rising edge counts the time from 0 again"`
	OUT      float32 `out:"signal"`
	DONE     bool    `out:"the ramp has ended"`

	time            timeline
	start, duration dynamics.Seconds `is:"cache"`
}

func (b *rampGen) Start(*blocks.Context) { b.OUT = b.OFFSET }

func (b *rampGen) step(c *blocks.Context) error {
	if b.START < 0 || b.DURATION < 0 {
		return dynamics.ErrNegativeTime
	}
	since, duration := b.time.advance(c, b.RESET)-b.start.Duration(b.START), b.duration.Duration(b.DURATION)
	var part float64
	if since >= duration {
		part = 1
	} else if since > 0 {
		part = float64(since) / float64(duration)
	}
	err := blocks.Set(&b.OUT, float64(b.OFFSET)+float64(b.HEIGHT)*part)
	if err == nil {
		b.DONE = since >= duration
	}
	return err
}
