package engine

import (
	"math/bits"
	"sync/atomic"
	"time"
)

// histogram counts durations in whole microseconds, to five significant bits.
type histogram [16 * 36]atomic.Uint64

func (h *histogram) add(d time.Duration) {
	us := uint64(max(d.Microseconds(), 0))
	shift := max(bits.Len64(us)-5, 0)
	h[min(16*shift+int(us>>shift), len(h)-1)].Add(1)
}

// percentile returns a bound that the given percentage of the durations stay below.
func (h *histogram) percentile(percent float64) time.Duration {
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
