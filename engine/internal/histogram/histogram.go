// Package histogram keeps the distribution of durations, without locks or allocation.
package histogram

import (
	"math/bits"
	"sync/atomic"
	"time"
)

// Histogram counts durations in whole microseconds, to five significant bits.
type Histogram [16 * 36]atomic.Uint64

// Add counts a duration.
func (h *Histogram) Add(d time.Duration) {
	us := uint64(max(d.Microseconds(), 0))
	shift := max(bits.Len64(us)-5, 0)
	h[min(16*shift+int(us>>shift), len(h)-1)].Add(1)
}

// Percentile returns a bound that the given percentage of the durations stay below.
func (h *Histogram) Percentile(percent float64) time.Duration {
	var total, below uint64
	for i := range h {
		total += h[i].Load()
	}
	for i := range h {
		if below += h[i].Load(); total > 0 && 100*float64(below) >= percent*float64(total) {
			shift := max(i/16-1, 0)
			return time.Duration(i-16*shift+1) << shift * time.Microsecond
		}
	}
	return 0
}
