package engine

import (
	"testing"
	"time"
)

func TestPercentileIsAtMostASixteenthTooHigh(t *testing.T) {
	var h histogram
	for us := range 10_000 {
		h.add(time.Duration(us) * time.Microsecond)
	}
	for _, percent := range []float64{0.1, 0.5, 50, 99, 100} {
		want := time.Duration(percent*100) * time.Microsecond
		if got := h.percentile(percent); got < want || got > want+want/16 {
			t.Errorf("percentile %v is %v, want %v", percent, got, want)
		}
	}
}
