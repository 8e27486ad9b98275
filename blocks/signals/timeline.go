package signals

import (
	"time"

	"opcuasim/blocks"
)

// timeline is the time of a source that runs once and can be started again.
type timeline struct {
	elapsed time.Duration
	running bool
	reset   blocks.Edge
}

// advance returns the time since the first call, or since the last rising edge of reset.
func (t *timeline) advance(c *blocks.Context, reset bool) time.Duration {
	if t.elapsed += c.Cycle; t.reset.Rising(reset) || !t.running {
		t.elapsed, t.running = 0, true
	}
	return t.elapsed
}
