package signals

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"opcuasim/blocks"
	"opcuasim/internal/testkit/blocktest"
)

// follows checks a pin in successive cycles.
func follows(t *testing.T, r *blocktest.Rig, pin string, want ...float64) {
	t.Helper()
	for _, x := range want {
		r.Step()
		r.Near(pin, x, 1e-6)
	}
}

// maps checks a pin for successive values of IN.
func maps(t *testing.T, r *blocktest.Rig, pin string, pairs ...[2]float64) {
	t.Helper()
	for _, pair := range pairs {
		r.SetFloat("IN", pair[0])
		follows(t, r, pin, pair[1])
	}
}

func TestNoiseStatistics(t *testing.T) {
	for input, want := range map[string][2]float64{ // the correlation of neighbours, and the kurtosis
		"T=0": {0, 3}, "UNIFORM=1": {0, 1.8}, "T_CORR=0.2": {math.Exp(-0.5), 3}, "T=0.2": {0.5, 3},
	} {
		r := blocktest.New(t, noiseType, 100*ms, "MEAN=10", "SIGMA=2", input)
		const n = 40000
		var mean, variance, fourth, neighbours, last float64
		for range n {
			r.Step()
			x := (r.Float("OUT") - 10) / 2
			mean, variance, fourth, neighbours, last = mean+x/n, variance+x*x/n, fourth+x*x*x*x/n, neighbours+x*last/n, x
		}
		if math.Abs(mean) > 0.04 || math.Abs(variance-1) > 0.04 || math.Abs(neighbours-want[0]) > 0.04 || math.Abs(fourth-want[1]) > 0.25 {
			t.Errorf("%s: mean %.3f, variance %.3f, correlation %.3f, kurtosis %.2f; want 0, 1, %v", input, mean, variance, neighbours, fourth, want)
		}
	}
}

func TestStepAndRamp(t *testing.T) {
	r := blocktest.New(t, stepType, 100*ms, "OFFSET=1", "HEIGHT=2", "START=0.3", "DURATION=0.2")
	follows(t, r, "OUT", 1, 1, 1, 3, 3, 1, 1)
	r.Set("RESET=1", "DURATION=0")
	follows(t, r, "Q", 0, 0, 0, 1, 1, 1, 1)

	r = blocktest.New(t, rampType, 100*ms, "OFFSET=1", "HEIGHT=-2", "START=0.1", "DURATION=0.4")
	follows(t, r, "OUT", 1, 1, 0.5, 0, -0.5, -1, -1)
	r.Set("RESET=1", "DURATION=0")
	follows(t, r, "DONE", 0, 1)
}

func TestRateLimit(t *testing.T) {
	r := blocktest.New(t, rateLimitType, 500*ms, "RISE=2", "FALL=4", "PRESET=1", "IN=3.5")
	follows(t, r, "OUT", 1, 2, 3, 3.5)
	r.Set("IN=0")
	follows(t, r, "LIMITED", 1, 0)
	r.Set("IN=50", "RISE=0")
	follows(t, r, "OUT", 50)
}

func TestDeadBandAndHysteresis(t *testing.T) {
	maps(t, blocktest.New(t, deadBandType, ms, "BAND=2"), "OUT", [][2]float64{{1, 0}, {-2, 0}, {2.5, 0.5}, {-5, -3}}...)
	maps(t, blocktest.New(t, hysteresisType, ms, "LOW=2", "HIGH=4"), "Q", [][2]float64{{3, 0}, {4, 1}, {3, 1}, {2, 0}, {3, 0}}...)
}

func TestLookup(t *testing.T) {
	r := blocktest.New(t, lookupType, ms, "X=[-10, 0, 10, 50]", "Y=[5, 0, 20, 10]")
	maps(t, r, "OUT", [][2]float64{{-99, 5}, {-4, 2}, {0, 0}, {5, 10}, {30, 15}, {99, 10}}...)
	maps(t, r, "LIMITED", [][2]float64{{-11, 1}, {-10, 0}, {50, 0}, {51, 1}}...)
	r.Set("X=[-10, 0]", "Y=[5, 0]")
	maps(t, r, "OUT", [][2]float64{{-4, 2}, {7, 0}}...)
	r.Set("X=[1, 5, 4, 9]")
	if err := r.Check(); err == nil || !strings.Contains(err.Error(), "X[2] = 4 is not above X[1] = 5") {
		t.Error(err)
	}
}

func TestTransferFunctionStepResponses(t *testing.T) {
	// erlang is the step response of n equal lags.
	erlang := func(n int, s float64) float64 {
		sum, term := 0.0, math.Exp(-s)
		for k := range n {
			sum, term = sum+term, term*s/float64(k+1)
		}
		return 1 - sum
	}
	for _, tc := range []struct {
		num, den string
		want     func(s float64) float64
	}{
		{"[3]", "[2]", func(float64) float64 { return 1.5 }},
		{"[2]", "[5, 1]", func(s float64) float64 { return 2 * erlang(1, s/5) }},
		{"[3, 1]", "[1, 1]", func(s float64) float64 { return 1 + 2*math.Exp(-s) }},
		{"[0.01]", "[1, 0, 0]", func(s float64) float64 { return 0.005 * s * s }},
		{"[4]", "[1, 0, 4]", func(s float64) float64 { return 1 - math.Cos(2*s) }},
		{"[-2, 1]", "[1, 2, 1]", func(s float64) float64 { return 1 - (1+3*s)*math.Exp(-s) }},
		{"[1]", "[1e-9, 10, 1]", func(s float64) float64 { return erlang(1, s/10) }},
		{"[1]", "[1e-12, 4e-9, 6e-6, 4e-3, 1]", func(s float64) float64 { return erlang(4, s*1000) }},
		{"[1]", "[1, 10, 45, 120, 210, 252, 210, 120, 45, 10, 1]", func(s float64) float64 { return erlang(10, s) }},
	} {
		for _, cycle := range []time.Duration{ms, 100 * ms, 5 * time.Second} {
			t.Run(fmt.Sprint(tc.num, tc.den, cycle), func(t *testing.T) {
				r := blocktest.New(t, transferType, cycle, "NUM="+tc.num, "DEN="+tc.den, "IN=1")
				for s := 0; s <= 15; s += 5 {
					r.RunTo(time.Duration(s) * time.Second)
					r.Near("OUT", tc.want(float64(s)), 1e-6)
				}
				r.Set("RESET=1")
				follows(t, r, "OUT", tc.want(0), tc.want(cycle.Seconds()))
			})
		}
	}
}

func TestTransferFunctionChangesWithoutAJump(t *testing.T) {
	r := blocktest.New(t, transferType, 100*ms, "DEN=[1, 1]", "IN=1")
	r.RunTo(time.Second)
	r.Set("DEN=[4, 1]")
	r.RunTo(3 * time.Second)
	r.Near("OUT", 1-math.Exp(-1.5), 1e-6)
}

func writeCSV(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return "FILE='" + path + "'"
}

func TestPlayback(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run.csv")
	file := writeCSV(t, path, "time,a,b\n10,0,\n12,4,7\n12,10,\n15,1,1\n")
	r := blocktest.New(t, playbackType, time.Second, file)
	follows(t, r, "OUT", 0, 2, 10, 7, 4, 1, 1)
	r.Near("DONE", 1, 0)
	r.Set("RESET=1", "HOLD=1", "LOOP=1")
	follows(t, r, "OUT", 0, 0, 10, 10, 10, 0, 0, 10)
	follows(t, blocktest.New(t, playbackType, time.Second, file, "COLUMN='B'"), "OUT", 7, 7, 7, 5, 3, 1)

	writeCSV(t, path, "time,a,b\n10,8,\n12,4,7\n12,10,\n15,1,1\n")
	follows(t, blocktest.New(t, playbackType, time.Second, file), "OUT", 8, 6)
}

func TestBadUsesNameTheirPin(t *testing.T) {
	file := writeCSV(t, filepath.Join(t.TempDir(), "run.csv"), "time,Level\n0,1\n")
	for _, tc := range []struct {
		typ    *blocks.Type
		inputs []string
		want   string
	}{
		{lookupType, []string{"X=[1, 2]"}, "X: has 2 entries but Y has 0"},
		{lookupType, []string{"X=5", "Y=[1]"}, "X: needs a list"},
		{lookupType, []string{"X=[2000(1)]"}, "X: has 2000 entries, more than the limit"},
		{transferType, []string{"NUM=[1, 0]"}, "NUM: has 2 entries but DEN has 1"},
		{transferType, []string{"DEN=[12(1)]"}, "DEN: the order is 11"},
		{playbackType, nil, "FILE: there is nothing to play"},
		{playbackType, []string{"FILE=missing.csv"}, "FILE: missing.csv: "},
		{playbackType, []string{file, "COLUMN=Flow"}, "COLUMN: "},
		{playbackType, []string{file, "DECIMAL=;"}, "DECIMAL: "},
	} {
		if _, err := tc.typ.Specialise(blocktest.Use(tc.inputs...)); err == nil || !strings.HasPrefix(err.Error(), tc.want) {
			t.Errorf("%v gave %v, want %s", tc.inputs, err, tc.want)
		}
	}
}
