package main

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestProgressShowsOnlyInALongRun(t *testing.T) {
	for lasts, shows := range map[time.Duration]bool{500 * time.Millisecond: false, 2 * time.Second: true} {
		synctest.Test(t, func(t *testing.T) {
			var out strings.Builder
			stop := showProgress(&out, func() time.Duration { return 31 * time.Minute }, time.Hour)
			time.Sleep(lasts)
			stop()
			if strings.Contains(out.String(), "51%") != shows {
				t.Errorf("after %v: got %q", lasts, &out)
			}
		})
	}
}
