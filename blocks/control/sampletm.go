package control

import (
	"time"

	"opcuasim/blocks"
	"opcuasim/iec"
)

var sampleTM = blocks.Define(blocks.Info{
	Name:     "SAMPLETM",
	Summary:  "Sample clock for a controller",
	Equation: "Q = TRUE for one cycle in every INTERVAL",
	Notes: []string{
		"Wire Q to a controller's EN and to its SERVO's SEN. Different DELSCANS spread several loops over different cycles.",
		"The first pulse comes when the timer starts. Later ones come in the first cycle at or after their time, and do not drift. " +
			"With an INTERVAL of a cycle or less, Q stays TRUE.",
	},
}, (*sampler).step)

type sampler struct {
	INTERVAL iec.Time `in:"time between pulses" default:"T#1s"`
	DELSCANS int16    `in:"cycles to wait before the timer starts" min:"0"`
	Q        bool     `out:"the pulse"`

	waited int16
	period period
}

func (b *sampler) step(c *blocks.Context) error {
	if !b.period.running && b.waited < b.DELSCANS {
		b.waited++
		return nil
	}
	b.Q = b.period.begins(c, b.INTERVAL.Duration())
	return nil
}

// period divides time into periods without drift.
type period struct {
	elapsed time.Duration // within the present period
	watch   blocks.Stopwatch
	running bool
}

// begins reports the first call, and the first of each later period.
func (p *period) begins(c *blocks.Context, length time.Duration) bool {
	lap := p.watch.Lap(c)
	switch {
	case !p.running || length <= 0 || p.elapsed >= length: // or the length was cut short
		p.running, p.elapsed = true, 0
	case p.elapsed+lap < length:
		p.elapsed += lap
		return false
	default:
		p.elapsed = (p.elapsed + lap) % length
	}
	return true
}
