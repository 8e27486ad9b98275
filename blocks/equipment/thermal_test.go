package equipment

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"opcuasim/internal/testkit/blocktest"
)

var cycles = []time.Duration{10 * ms, 100 * ms, time.Second, time.Minute}

func TestTankDrainsAsTorricelliSays(t *testing.T) {
	for _, cycle := range cycles {
		r := blocktest.New(t, tankType, cycle, "LEVEL_INIT=1", "AREA=2", "OUTLET=30", "DRAIN=50", "LEAK=5")
		r.RunTo(4 * time.Minute)
		r.Near("LEVEL", math.Pow(1-0.002/2*math.Sqrt(9.81/2)*240, 2), 1e-6)
		r.Near("Q_DRAIN", 3*r.Float("Q_LEAK"), 1e-4)
		r.RunTo(9 * time.Minute)
		r.Near("EMPTY", 1, 0)
	}
}

func TestSmallTankSettlesWithoutOvershootAtAnyCycle(t *testing.T) {
	const speed = 1.0 / 3600 / 2e-4 // of the jet, in m/s
	const want = speed * speed / (2 * 9.81)
	for _, cycle := range cycles {
		for _, start := range []string{"LEVEL_INIT=0", "LEVEL_INIT=1"} {
			r := blocktest.New(t, tankType, cycle, start, "AREA=0.001", "OUTLET=2", "Q_IN=1")
			side := math.Copysign(1, r.Float("LEVEL")-want)
			for r.Now() < 5*time.Minute {
				gap := (r.Float("LEVEL") - want) * side
				r.Step()
				r.Near("LEVEL", want+side*gap/2, gap/2+2e-8)
			}
			r.Near("LEVEL", want, 1e-6)
		}
	}
}

func TestTankConservesMass(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, cycle := range append(cycles, ms) {
		r := blocktest.New(t, tankType, cycle, "LEVEL_INIT=0.5", "OUTLET=20", "LEAK=1", "TEMP_IN=90", "TEMP_IN2=10")
		r.Step()
		scale := 0.1 * 3600 / cycle.Seconds() // a tenth of the tank in a cycle
		volume, empty, spilling := 0.5, 0.0, 0.0
		for k := range 4000 {
			if k%20 == 0 {
				r.SetFloat("Q_IN", scale*(2*random.Float64()-0.2))
				r.SetFloat("Q_IN2", scale*random.Float64())
				r.SetFloat("Q_OUT", scale*(3*random.Float64()-0.3))
				r.SetFloat("DRAIN", 100*random.Float64())
			}
			r.Step()
			net := max(r.Float("Q_IN"), 0) + r.Float("Q_IN2") - r.Float("Q_DRAWN") - r.Float("Q_DRAIN") - r.Float("Q_LEAK") - r.Float("Q_SPILL")
			volume += net * cycle.Hours()
			r.Near("VOLUME", volume, 1e-5)
			r.Near("PERCENT", 50, 50)
			r.Near("TEMP", 50, 40)
			empty, spilling = empty+r.Float("EMPTY"), spilling+r.Float("OVERFLOW")
		}
		if empty == 0 || spilling == 0 {
			t.Errorf("on a cycle of %v the tank was empty %v times and spilt %v times, want both", cycle, empty, spilling)
		}
	}
}

func TestTankSwitchesAndTemperature(t *testing.T) {
	script{
		{nil, 0, pins{"EMPTY": 1, "LOW": 1}},
		{set{"Q_IN=36", "TEMP_IN=80"}, 25 * time.Second, pins{"LEVEL": 0.25, "TEMP": 80, "LOW": 0, "EMPTY": 0}},
		{set{"Q_IN=0", "Q_IN2=36"}, 50 * time.Second, pins{"TEMP": 40, "HIGH": 0}},
		{set{"Q_IN2=0", "HEAT=313.95"}, 100 * time.Second, pins{"TEMP": 50}},
		{set{"HEAT=0", "Q_IN=36"}, 20 * time.Second, pins{"HIGH": 1, "OVERFLOW": 0}},
		{nil, 20 * time.Second, pins{"LEVEL": 1, "OVERFLOW": 1, "Q_SPILL": 36}},
		{set{"Q_OUT=72"}, 2 * time.Minute, pins{"EMPTY": 1, "Q_DRAWN": 36, "TEMP": 80}},
		{set{"RESET=1", "LEVEL_INIT=0.5"}, 100 * ms, pins{"LEVEL": 0.5, "TEMP": 20}},
	}.play(t, tankType)

	r := blocktest.New(t, tankType, 100*ms, "LEVEL_INIT=1", "TEMP_INIT=70", "LOSS=4.186")
	r.RunTo(1000 * time.Second)
	r.Near("TEMP", 20+50/math.E, 0.002)
}

// The block works with effectiveness; this checks it against the log-mean temperature difference.
func TestHeatExchangerMeetsTheLogMeanMethod(t *testing.T) {
	for _, inputs := range []set{
		{"Q_HOT=5", "Q_COLD=12"}, {"Q_HOT=12", "Q_COLD=5"}, {"Q_HOT=8", "Q_COLD=8"},
		{"Q_HOT=5", "Q_COLD=12", "PARALLEL=1"}, {"Q_HOT=9", "Q_COLD=4", "CAP_HOT=1700", "FOULING=40"},
	} {
		r := blocktest.New(t, heatExchangerType, time.Second, inputs...)
		r.RunTo(10 * time.Second)
		early := r.Float("POWER")
		r.RunTo(5 * time.Minute)
		hot, cold := r.Float("HOT_OUT"), r.Float("COLD_OUT")
		a, b := 80-cold, hot-20
		if r.Bool("PARALLEL") {
			a, b = 80-20, hot-cold
		}
		mean := a
		if math.Abs(a-b) > 1e-3 {
			mean = (a - b) / math.Log(a/b)
		}
		r.Near("POWER", 10*(1-r.Float("FOULING")/100)*mean, 0.01)
		r.Near("POWER", r.Float("Q_HOT")/3600*r.Float("CAP_HOT")*(80-hot), 0.01)
		r.Near("POWER", early/(1-1/math.E), 0.01)
	}
}

func TestHeatExchangerWithoutFlow(t *testing.T) {
	script{
		{nil, time.Minute, pins{"HOT_OUT": 80, "COLD_OUT": 20}},
		{set{"Q_HOT=5"}, 5 * time.Minute, pins{"HOT_OUT": 80, "COLD_OUT": 80, "POWER": 0}},
	}.play(t, heatExchangerType)
}
