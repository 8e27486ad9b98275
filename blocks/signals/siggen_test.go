package signals

import (
	"fmt"
	"math"
	"testing"
	"time"

	"opcuasim/internal/testkit/blocktest"
)

const ms = time.Millisecond

func TestSigGenReferenceSettings(t *testing.T) {
	for mode, tc := range []struct {
		millihertz int64
		amp, pha   float64
		shape      func(p float64) float64
	}{
		{100, 1, 0, func(p float64) float64 { return -2 / math.Pi * math.Atan(1/math.Tan(math.Pi*p)) }},
		{200, 2, 1.57, func(p float64) float64 { return math.Sin(2*math.Pi*p + 1.57) }},
		{300, 0.5, 0, func(p float64) float64 { return 1 - 2*math.Floor(2*p) }},
		{50, 1.5, 0, func(p float64) float64 { return 2 / math.Pi * math.Asin(math.Sin(2*math.Pi*p)) }},
	} {
		for _, cycle := range []time.Duration{100 * ms, ms} {
			for _, lst := range []float64{0, cycle.Seconds()} {
				r := blocktest.New(t, sigGenType, cycle, fmt.Sprint("MODE=", mode), fmt.Sprint("CPS=", float64(tc.millihertz)/1000),
					fmt.Sprint("AMP=", tc.amp), fmt.Sprint("PHA=", tc.pha), fmt.Sprint("LST=", lst))
				for at := time.Duration(0); at <= 21*time.Second; at += max(cycle, 25*ms) {
					r.RunTo(at)
					p := float64(r.Now().Milliseconds()*tc.millihertz%1e6) / 1e6
					r.Near("OUT", tc.amp/2*tc.shape(p), 2e-7)
				}
			}
		}
	}
}

func TestSigGenLimitsItsFrequency(t *testing.T) {
	r := blocktest.New(t, sigGenType, 100*ms, "CPS=1000", "AMP=2", "MODE=2")
	for k := range 10 {
		r.Step()
		r.Near("OUT", float64(1-k%2*2), 0)
	}
}

func TestSigGenChangesFrequencyWithoutAJump(t *testing.T) {
	r := blocktest.New(t, sigGenType, 100*ms, "CPS=0.1", "AMP=2")
	r.RunTo(1900 * ms)
	r.Set("CPS=1")
	r.Step()
	r.Near("OUT", -0.6, 1e-7)
	r.Step()
	r.Near("OUT", -0.4, 1e-7)
	r.Set("MODE=4")
	r.Step()
	r.Near("OUT", -0.4, 1e-7)
	r.Near("ENO", 0, 0)
}
