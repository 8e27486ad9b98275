package valve

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"opcuasim/blocks"
	"opcuasim/internal/testkit/blocktest"
)

const (
	cycle            = 100 * time.Millisecond
	referenceOpening = "OPENING=[10, 20, 30, 40, 50, 60, 70, 80, 90, 100]"
	referenceFlow    = "FLOW=[10, 15, 25, 37, 50, 65, 78, 85, 92, 100]"
)

func TestPropValveSignals(t *testing.T) {
	for _, tc := range []struct {
		signal         string
		cmd, q, broken float64
	}{
		{"Percent", 40, 40, 0}, {"Percent", 140, 100, 0}, {"Percent", -5, 0, 0},
		{"V_0_10", 2.5, 25, 0}, {"V_0_10", -2.5, 0, 0}, {"V_PM10", -2.5, -25, 0},
		{"mA_4_20", 12, 50, 0}, {"mA_4_20", 3.6, 0, 0}, {"mA_4_20", 3.5, 0, 1},
		{"mA_0_20", 1, 5, 0}, {"mA_PM20", -30, -100, 0},
	} {
		r := blocktest.New(t, propValveType, cycle, "SIGNAL="+tc.signal, fmt.Sprint("CMD=", tc.cmd))
		r.Step()
		r.Near("POS", tc.q, 1e-5)
		r.Near("Q", tc.q, 1e-5)
		r.Near("WIRE_BREAK", tc.broken, 0)
	}
}

func TestSignalAsPrintedGetsTheNames(t *testing.T) {
	for _, text := range []string{"4-20mA", "±10 V", "0..10V", "%"} {
		if _, err := propValveType.Specialise(blocktest.Use("SIGNAL=" + text)); err == nil || !strings.Contains(err.Error(), "mA_4_20") {
			t.Errorf("%s gave %v", text, err)
		}
	}
}

func TestPropValveLagDeadZoneAndCurve(t *testing.T) {
	r := blocktest.New(t, propValveType, cycle, "CMD=64", "DEAD_ZONE=20", "T_SPOOL=2", referenceOpening, referenceFlow)
	r.RunTo(700 * time.Millisecond)
	r.Near("Q", 0, 0)
	r.RunTo(2 * time.Second)
	r.Near("POS", 64*(1-1/math.E), 1e-5)
	r.RunTo(time.Minute)
	r.Near("Q", 57.5, 1e-5) // 55 % open
}

func TestPropValveHysteresis(t *testing.T) {
	r := blocktest.New(t, propValveType, cycle, "HYSTERESIS=4")
	for _, step := range [][2]float64{{50, 48}, {47, 48}, {80, 78}, {50, 52}, {0, 0}} {
		r.SetFloat("CMD", step[0])
		r.Step()
		r.Near("POS", step[1], 0)
	}
}

func TestPropValveNoise(t *testing.T) {
	r := blocktest.New(t, propValveType, cycle, "NOISE=2")
	r.Step()
	r.Near("Q", 0, 0)
	r.Set("CMD=50")
	var squares float64
	for range 10000 {
		r.Step()
		squares += math.Pow(r.Float("Q")-50, 2)
	}
	if deviation := math.Sqrt(squares / 10000); math.Abs(deviation-2) > 0.06 {
		t.Errorf("the standard deviation is %v, want 2", deviation)
	}
}

func TestValveLinInterpolates(t *testing.T) {
	reference, flat := []string{referenceOpening, referenceFlow}, []string{"OPENING=[0, 20, 40, 60, 80]", "FLOW=[0, 0, 50, 50, 90]"}
	for _, tc := range []struct {
		table         []string
		q, x, limited float64
	}{
		{reference, 75, 67.7, 0}, {reference, 5, 5, 0}, {reference, 100, 100, 0}, {reference, 101, 100, 1}, {reference, -3, 0, 0},
		{flat, 0, 0, 0}, {flat, 0.001, 20, 0}, {flat, 50, 40, 0}, {flat, 52, 61, 0}, {flat, 95, 80, 1},
		{nil, 42, 42, 0},
	} {
		r := blocktest.New(t, valveLinType, cycle, append(tc.table, fmt.Sprint("Q_SP=", tc.q))...)
		r.Step()
		r.Near("X", tc.x, 0.01)
		r.Near("X_INT", math.Round(tc.x), 0)
		r.Near("LIMITED", tc.limited, 0)
	}
}

func TestBadTablesNameTheirIndex(t *testing.T) {
	for _, typ := range Library.Types {
		_, err := typ.Specialise(blocktest.Use("OPENING=[10, 20, 30]", "FLOW=[1, 2]"))
		if err == nil || !strings.Contains(err.Error(), "FLOW[2] is missing") {
			t.Errorf("unequal lengths gave %v", err)
		}
		for change, want := range map[string]string{
			"OPENING[3]=30":    "OPENING[3] = 30 is not above OPENING[2] = 30",
			"OPENING[0]=-1":    "OPENING[0] = -1 is negative",
			"FLOW[6]=60":       "FLOW[6] = 60 is below FLOW[5] = 65",
			"FLOW=[1, 2]":      "FLOW[2] is missing",
			"OPENING=[10, 20]": "OPENING[2] is missing",
		} {
			r := blocktest.New(t, typ, cycle, referenceOpening, referenceFlow)
			r.Set(change)
			if err := r.Check(); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s with %s gave %v, want %s", typ.Name, change, err, want)
			}
			if r.Step(); r.Err == nil {
				t.Errorf("%s ran with %s", typ.Name, change)
			}
		}
	}
}

func TestShorterTableIsFilledWithZeros(t *testing.T) {
	r := blocktest.New(t, valveLinType, cycle, "Q_SP=60")
	r.Set("OPENING=[50, 90]", "FLOW=[20, 100]")
	if err := r.Check(); err != nil {
		t.Fatal(err)
	}
	r.Step()
	r.Near("X", 70, 0)
	r.Set("POINTS=12")
	if err := r.Check(); err == nil || !strings.Contains(err.Error(), "room for 11") {
		t.Errorf("too many points gave %v", err)
	}
}

// bench is a VALVE_LIN that drives a PROP_VALVE.
type bench struct{ lin, valve *blocktest.Rig }

func (b bench) step() {
	b.lin.SetFloat("Q_PV", b.valve.Float("Q"))
	b.lin.Step()
	b.valve.SetFloat("CMD", b.lin.Float("X"))
	b.valve.Step()
}

func (b bench) calibrate() {
	b.lin.Set("CALIBRATE=TRUE")
	for b.step(); b.lin.Bool("BUSY"); {
		b.step()
	}
	b.lin.Near("DONE", 1, 0)
}

// worstError returns how far the mean flow strays from its set point across the range.
func (b bench) worstError() (worst float64) {
	for setPoint := range 101 {
		b.lin.SetFloat("Q_SP", float64(setPoint))
		var sum float64
		for k := range 80 {
			if b.step(); k >= 60 {
				sum += b.valve.Float("Q")
			}
		}
		worst = max(worst, math.Abs(sum/20-float64(setPoint)))
	}
	return worst
}

func TestCalibrationBringsFlowWithinTwoPercent(t *testing.T) {
	for _, tc := range [][2]string{{"DEAD_ZONE=10", "POINTS=11"}, {"DEAD_ZONE=17", "POINTS=21"}} {
		b := bench{
			blocktest.New(t, valveLinType, cycle, tc[1]),
			blocktest.New(t, propValveType, cycle, tc[0], "T_SPOOL=0.8", "NOISE=0.3", referenceOpening, referenceFlow),
		}
		before := b.worstError()
		b.calibrate()
		if after := b.worstError(); before <= 2 || after > 2 {
			t.Errorf("%v: the worst error is %.2f %% before calibration and %.2f %% after", tc, before, after)
		}
	}
}

func TestCalibrationMeasuresTheCurve(t *testing.T) {
	want := []float64{0, 10, 15, 25, 37, 50, 65, 78, 85, 92, 100}
	for _, cycle := range []time.Duration{10 * time.Millisecond, 30 * time.Millisecond, cycle, 10 * time.Second} {
		for skipped, inputs := range [][]string{nil, {referenceOpening, "FLOW=[1, 2, 3, 4, 5, 6, 7, 8, 9, 10]"}} {
			b := bench{blocktest.New(t, valveLinType, cycle, inputs...), blocktest.New(t, propValveType, cycle, referenceOpening, referenceFlow)}
			b.calibrate()
			for i, flow := range want[skipped:] {
				b.lin.Near(fmt.Sprintf("OPENING[%d]", i), float64(10*(i+skipped)), 0)
				b.lin.Near(fmt.Sprintf("FLOW[%d]", i), flow, 1e-5)
			}
		}
	}
}

func TestCalibrationTiming(t *testing.T) {
	r := blocktest.New(t, valveLinType, cycle, "POINTS=3", "SETTLE=T#4s", "CALIBRATE=TRUE", "Q_SP=20")
	r.RunTo(4900 * time.Millisecond)
	r.Near("MEASURED", 0, 0)
	r.Near("X", 0, 0)
	r.Step()
	r.Near("X", 50, 0)
	r.Near("SETTLE_TIMES[0]", 4000, 0)
	r.Set("Q_PV=40")
	r.RunTo(10 * time.Second)
	r.Near("CAL_FLOW[1]", 40, 0)
	r.Near("PROGRESS", 66.67, 0.01)
	r.Near("FLOW[1]", 50, 0)
	r.Set("Q_PV=39") // a dip within the noise
	r.RunTo(15 * time.Second)
	r.Near("FLOW[2]", 40, 0)
	r.Near("X", 25, 0)

	// Means over successive seconds of 100·e^(−t/2) first differ by under 0.2 in the 12th and 13th.
	b := bench{blocktest.New(t, valveLinType, cycle, "POINTS=2"), blocktest.New(t, propValveType, cycle, "T_SPOOL=2")}
	b.calibrate()
	b.lin.Near("SETTLE_TIMES[1]", 12000, 0)
}

func TestFailedCalibrationKeepsTheTable(t *testing.T) {
	for _, tc := range []struct {
		reason string
		id     float64
		plant  func(r *blocktest.Rig) float64
	}{
		{"ABORT", 1, func(r *blocktest.Rig) float64 {
			if r.Float("X") == 50 {
				r.Set("ABORT=TRUE")
			}
			return r.Float("X")
		}},
		{"TIMEOUT", 2, func(r *blocktest.Rig) float64 { return r.Now().Seconds() }},
		{"no flow", 3, func(r *blocktest.Rig) float64 { return 0.1 * math.Sin(r.Float("X")) }},
		{"no flow", 3, func(*blocktest.Rig) float64 { return 40 }},
		{"falls", 4, func(r *blocktest.Rig) float64 { return 100 - r.Float("X") }},
		{"falls", 4, func(r *blocktest.Rig) float64 { return -r.Float("X") }},
		{"falls", 4, func(r *blocktest.Rig) float64 { return 80 - math.Abs(r.Float("X")-80) }},
	} {
		r := blocktest.New(t, valveLinType, cycle, referenceOpening, referenceFlow, "Q_SP=75", "CALIBRATE=TRUE")
		for r.Step(); r.Bool("BUSY"); r.Step() {
			r.SetFloat("Q_PV", tc.plant(r))
		}
		r.Near("ERROR", 1, 0)
		r.Near("DONE", 0, 0)
		r.Near("ERROR_ID", tc.id, 0)
		r.Near("X", 67.7, 0.01)
		if reason := r.Value("REASON").Text(); !strings.Contains(reason, tc.reason) {
			t.Errorf("the reason is %q, want %s", reason, tc.reason)
		}
		if tc.id == 2 && r.Now() != time.Minute {
			t.Errorf("timed out at %v", r.Now())
		}
	}
}

func TestSameUseGivesTheSameType(t *testing.T) {
	for _, typ := range Library.Types {
		if got, err := typ.Specialise(blocks.Use{}); got != typ || err != nil {
			t.Errorf("%s gave %v, %v", typ.Name, got, err)
		}
	}
}
