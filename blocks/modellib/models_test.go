package modellib

import (
	"fmt"
	"math"
	"testing"
	"time"

	"opcuasim/blocks"
	"opcuasim/internal/testkit/blocktest"
)

const ms = time.Millisecond

func TestStepResponsesMatchClosedForms(t *testing.T) {
	twoLags := func(t1, t2 float64) func(float64) float64 {
		return func(s float64) float64 { return 1 - (t1*math.Exp(-s/t1)-t2*math.Exp(-s/t2))/(t1-t2) }
	}
	critical := func(s float64) float64 { return 1 - (1+s/2)*math.Exp(-s/2) }
	lag := func(s float64) float64 { return 1 - math.Exp(-s/2) }
	for _, tc := range []struct {
		typ    *blocks.Type
		inputs []string
		want   func(seconds float64) float64
	}{
		{integratorType, []string{"Preset=3"}, func(s float64) float64 { return 3 + s }},
		{limIntegratorType, []string{"MaxO=4"}, func(s float64) float64 { return min(s, 4) }},
		{firstOrderType, []string{"T1=2"}, lag},
		{firstOrderType, []string{"T1=2", "G=3", "Preset=5"}, func(s float64) float64 { return 5 - 2*lag(s) }},
		{firstOrderType, []string{"T1=0", "G=3"}, func(float64) float64 { return 3 }},
		{secondOrderType, []string{"T1=2", "T2=2"}, critical},
		{secondOrderType, []string{"T1=2", "T2=2.0000002"}, critical},
		{secondOrderType, []string{"T1=2", "T2=0.5"}, twoLags(2, 0.5)},
		{secondOrderType, []string{"T1=0.001", "T2=3"}, twoLags(0.001, 3)},
		{secondOrderType, []string{"T1=2", "T2=0"}, lag},
		{secondOrderType, []string{"T1=0", "T2=2"}, lag},
		{secondOrderType, []string{"T1=0", "T2=0"}, func(float64) float64 { return 1 }},
		{secondOrderOscType, []string{"Alp=0", "Omg=3"}, func(s float64) float64 { return 1 - math.Cos(3*s) }},
		{secondOrderOscType, []string{"Alp=0.6", "Omg=5"}, func(s float64) float64 {
			return 1 - math.Exp(-3*s)*(math.Cos(4*s)+0.75*math.Sin(4*s))
		}},
		{secondOrderOscType, []string{"Alp=1", "Omg=0.5"}, critical},
		{secondOrderOscType, []string{"Alp=1.25", "Omg=1"}, twoLags(2, 0.5)},
	} {
		for _, timing := range []struct {
			cycle time.Duration
			T     string
		}{{ms, "0"}, {100 * ms, "0"}, {time.Second, "0"}, {100 * ms, "0.5"}, {100 * ms, "0.01"}, {100 * ms, "1e-30"}, {40 * ms, "0.1"}} {
			t.Run(fmt.Sprint(tc.typ.Name, tc.inputs, timing), func(t *testing.T) {
				r := blocktest.New(t, tc.typ, timing.cycle, append(tc.inputs, "In=1", "T="+timing.T)...)
				for s := range 11 {
					r.RunTo(time.Duration(s) * time.Second)
					r.Near("Out", tc.want(float64(s)), 1e-6)
				}
			})
		}
	}
}

func TestPublishedStepResponses(t *testing.T) {
	for typ, want := range map[*blocks.Type][3]float64{firstOrderType: {63.2, 95.0, 99.3}, secondOrderType: {26.4, 80.1, 96.0}} {
		r := blocktest.New(t, typ, 100*ms, "In=100")
		for i, at := range []time.Duration{time.Second, 3 * time.Second, 5 * time.Second} {
			r.RunTo(at)
			r.Near("Out", want[i], 0.05)
		}
	}
}

func TestOutputHoldsBetweenSamples(t *testing.T) {
	r := blocktest.New(t, integratorType, 100*ms, "In=1", "T=0.3")
	for k := range 3000 {
		r.Step()
		r.Near("Out", float64(k/3)*0.3, 1e-4)
	}
}

func TestShorteningThePeriodCausesNoJump(t *testing.T) {
	r := blocktest.New(t, integratorType, 100*ms, "In=1", "T=100")
	r.RunTo(50 * time.Second)
	r.Set("T=0.1")
	r.Step()
	r.Near("Out", 0.1, 1e-6)
}

func TestSlowLagOnFastCycleReachesItsEnd(t *testing.T) {
	r := blocktest.New(t, firstOrderType, ms, "In=100", "Preset=99.9", "T1=3600")
	r.RunTo(10 * time.Minute) // each step is a 300th of what a REAL can resolve here
	r.Near("Out", 100-0.1*math.Exp(-1.0/6), 1e-5)
}

func TestUndampedSwingKeepsItsAmplitude(t *testing.T) {
	r := blocktest.New(t, secondOrderOscType, 100*ms, "Preset=1", "Alp=0", "Omg=2")
	r.RunTo(10 * time.Hour)
	r.Near("Out", math.Cos(2*36000), 1e-6)
}

func TestDecayEndsAtZero(t *testing.T) {
	for _, typ := range []*blocks.Type{firstOrderType, secondOrderType, secondOrderOscType} {
		r := blocktest.New(t, typ, 100*ms, "Preset=1")
		r.RunTo(160 * time.Second)
		r.Near("Out", 0, 0)
	}
}

func TestResetActsOnItsEdgeAndLeavesTheModelAtRest(t *testing.T) {
	for _, typ := range []*blocks.Type{integratorType, limIntegratorType, firstOrderType, secondOrderType, secondOrderOscType} {
		fresh := blocktest.New(t, typ, 100*ms, "In=1", "Preset=7", "T=0.3")
		fresh.Near("Out", 7, 0)
		used := blocktest.New(t, typ, 100*ms, "In=1", "T=0.3")
		used.RunTo(time.Second)
		used.Set("Preset=7", "Reset=TRUE")
		for range 20 {
			fresh.Step()
			used.Step()
			used.Near("Out", fresh.Float("Out"), 0)
		}
	}
}

func TestDisabledTimeDoesNotCount(t *testing.T) {
	r := blocktest.New(t, integratorType, 100*ms, "In=1", "T=0.1")
	r.RunTo(time.Second)
	r.Set("EN=FALSE")
	r.RunTo(time.Minute)
	r.Set("EN=TRUE")
	r.Step()
	r.Near("Out", 1.1, 1e-6)
}

func TestTimeConstantChangesWithoutAJump(t *testing.T) {
	r := blocktest.New(t, firstOrderType, 100*ms, "In=1")
	r.RunTo(time.Second)
	r.Set("T1=4")
	r.RunTo(3 * time.Second)
	r.Near("Out", 1-math.Exp(-1.5), 1e-6)
}

func TestLimIntegratorDoesNotWindUp(t *testing.T) {
	r := blocktest.New(t, limIntegratorType, time.Second, "In=50", "Preset=-5")
	r.Near("Out", 0, 0)
	r.RunTo(time.Minute)
	r.Set("In=-1")
	r.Step()
	r.Near("Out", 99, 0)
}

func TestDerivatorShowsTheSlope(t *testing.T) {
	for _, period := range []string{"0", "0.01", "0.5"} {
		r := blocktest.New(t, derivatorType, 100*ms, "In=40", "T="+period)
		r.Step()
		r.Near("Out", 0, 0)
		for k := 1; k <= 12; k++ {
			r.SetFloat("In", 40+0.25*float64(k))
			r.Step()
		}
		r.Near("Out", 2.5, 1e-6)
	}
}

func TestFaultsHoldTheOutputAndPass(t *testing.T) {
	for _, tc := range []struct {
		typ       *blocks.Type
		bad, good string
	}{
		{integratorType, "T=-1", "T=0"},
		{integratorType, "In=3e38", "In=1"},
		{limIntegratorType, "MinO=200", "MinO=0"},
		{derivatorType, "T=-1", "T=0"},
		{delayType, "K=-1", "K=0"},
		{firstOrderType, "T1=-1", "T1=1"},
		{secondOrderType, "T2=-1", "T2=1"},
		{secondOrderOscType, "Omg=0", "Omg=1"},
		{secondOrderOscType, "Alp=-1", "Alp=1"},
	} {
		r := blocktest.New(t, tc.typ, 2*time.Second, "In=1")
		r.RunTo(2 * time.Second)
		held := r.Float("Out")
		r.Set(tc.bad)
		r.Step()
		r.Near("Out", held, 0)
		failed := !r.Bool("ENO")
		r.Set(tc.good)
		if r.Step(); !failed || r.Err != nil {
			t.Errorf("%s with %s: failed is %v, and afterwards the error is %v", tc.typ.Name, tc.bad, failed, r.Err)
		}
	}
}

func TestDelay(t *testing.T) {
	for _, tc := range []struct {
		inputs []string
		cycles int
	}{
		{[]string{"K=0"}, 0},
		{[]string{"K=100", "T=0.1"}, 100},
		{[]string{"K=5000"}, 5000},
		{[]string{"K=300", "T=0.01"}, 30},
		{[]string{"K=1023", "Buffer=[1]"}, 1023},
	} {
		r := blocktest.New(t, delayType, 100*ms, tc.inputs...)
		for k := range 2*tc.cycles + 600 {
			r.SetFloat("In", float64(k+1))
			r.Step()
			r.Near("Out", float64(max(k+1-tc.cycles, 0)), 0)
		}
	}
}

func TestDelayFollowsAChangeOfK(t *testing.T) {
	r := blocktest.New(t, delayType, 100*ms, "K=5")
	feed := func(from, to int) {
		for k := from; k <= to; k++ {
			r.SetFloat("In", float64(k))
			r.Step()
		}
	}
	feed(0, 1000)
	r.Set("K=200")
	feed(1001, 1001)
	r.Near("Out", 801, 0)
	r.Set("K=600")
	feed(1002, 1100)
	r.Near("Out", 801, 0)
	feed(1101, 1500)
	r.Near("Out", 900, 0)
}

func TestGenerator(t *testing.T) {
	for shape, want := range map[string]func(p float64) float64{
		"gst_Sin":    func(p float64) float64 { return math.Sin(2 * math.Pi * p) },
		"gst_Square": func(p float64) float64 { return 1 - 2*math.Floor(2*p) },
		"gst_Saw":    func(p float64) float64 { return 2*p - 1 },
		"gst_DblSaw": func(p float64) float64 { return 2 / math.Pi * math.Asin(math.Sin(2*math.Pi*p)) },
	} {
		r := blocktest.New(t, generatorType, 100*ms, "Zero=10", "Amp=2", "Per=1.2", "SType="+shape)
		for k := range 1000 {
			r.Step()
			r.Near("Out", 10+2*want(float64(k%12)/12), 1e-6)
		}
		r.Set("Reset=TRUE")
		for k := range 12 {
			r.Step()
			r.Near("Out", 10+2*want(float64(k)/12), 1e-6)
		}
		r.Set("Per=0")
		if r.Step(); r.Err == nil {
			t.Error("Per = 0 gave no error")
		}
	}
}
