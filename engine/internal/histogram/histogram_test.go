package histogram

import (
	"testing"
	"time"
)

func TestPercentileIsAtMostASixteenthTooHigh(t *testing.T) {
	var h Histogram
	for us := range 10_000 {
		h.Add(time.Duration(us) * time.Microsecond)
	}
	for _, percent := range []float64{0.1, 0.5, 50, 99, 100} {
		want := time.Duration(percent*100) * time.Microsecond
		if got := h.Percentile(percent); got < want || got > want+want/16 {
			t.Errorf("percentile %v is %v, want %v", percent, got, want)
		}
	}
}
