package control

import (
	"opcuasim/blocks"
	"opcuasim/blocks/internal/dynamics"
	"opcuasim/iec"
)

var lagFilter = blocks.Define(blocks.Info{
	Name:     "LAG_FILTER",
	Summary:  "First-order filter",
	Equation: "OUT = OUT_old + dt / (LAG + dt) · (GAIN·(IN_old + IN)/2 − OUT_old)",
	Notes: []string{
		"It starts from OUT = 0; with LAG = T#0s, from GAIN·IN. It averages two inputs and only approximates the exponential, which fbFirstOrder gives exactly.",
		intervalNote,
	},
}, (*filter).step)

type filter struct {
	IN      float32  `in:"signal to filter"`
	GAIN    float32  `in:"gain at rest" default:"1"`
	LAG     iec.Time `in:"time constant" default:"T#1s"`
	Tracked float32  `name:"TR_I" in:"value of OUT while tracking"`
	Track   bool     `name:"TR_S" in:"TRUE for tracking"`
	OUT     float32  `out:"filtered signal"`

	out   float64
	in    float32
	watch blocks.Stopwatch
}

func (b *filter) step(c *blocks.Context) error {
	dt, before := b.watch.Lap(c), b.in
	b.in = b.IN
	var out float64
	switch total := b.LAG.Duration() + dt; {
	case b.Track:
		out = float64(b.Tracked)
	case total == 0:
		out = float64(b.GAIN) * float64(b.IN)
	default:
		target := float64(b.GAIN) * (float64(before) + float64(b.IN)) / 2
		out = dynamics.Flush(b.out + float64(dt)/float64(total)*(target-b.out))
	}
	if err := blocks.Set(&b.OUT, out); err != nil {
		return err
	}
	b.out = out
	return nil
}
