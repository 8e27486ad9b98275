package examples_test

import (
	"math"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"opcuasim/engine"
	"opcuasim/internal/config"
)

// plant is an example, run through the loader and the engine.
type plant struct {
	*engine.Engine
	t *testing.T
}

// load reads an example with some of its text replaced, given in pairs.
func load(t *testing.T, name string, replacements ...string) plant {
	t.Helper()
	path := name + "/config.toml"
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	c, err := config.Parse(path, strings.NewReplacer(replacements...).Replace(string(text)))
	if err != nil {
		t.Fatal(err)
	}
	return plant{engine.New(c.Plant), t}
}

func (p plant) set(path, literal string) {
	p.t.Helper()
	if err := p.Set(path, literal); err != nil {
		p.t.Fatal(err)
	}
}

// getter returns the value of a signal.
type getter func(path string) float64

// runTo runs up to the cycle at a time, and calls each, if not nil, after every cycle.
func (p plant) runTo(end time.Duration, each func(getter)) {
	p.t.Helper()
	err := p.Advance(p.t.Context(), func(im *engine.Image) bool {
		if each != nil {
			each(func(path string) float64 { return im.Value(p.signal(path)).Float() })
		}
		return im.Time < end
	})
	if failures := p.Failures(); err != nil || len(failures) > 0 {
		p.t.Fatal(err, failures)
	}
}

func (p plant) signal(path string) engine.Signal {
	s, err := p.Plant().Lookup(path)
	if err != nil {
		p.t.Fatal(err)
	}
	return s
}

func (p plant) get(path string) float64 {
	view := p.View()
	defer view.Close()
	return view.Value(p.signal(path)).Float()
}

func (p plant) near(path string, want, tolerance float64) {
	p.t.Helper()
	if got := p.get(path); !(math.Abs(got-want) <= tolerance) {
		p.t.Errorf("on a cycle of %v %s is %v, want %v ± %v", p.Plant().Cycle(), path, got, want, tolerance)
	}
}

func TestQuadrupleTankSettlesAndConservesMassAtAnyCycle(t *testing.T) {
	for _, cycle := range []string{`"250ms"`, `"5s"`, `"1m"`} {
		p := load(t, "quadruple-tank", `"100ms"`, cycle)
		p.runTo(0, nil)
		var kept float64
		p.runTo(30*time.Minute, func(get getter) {
			kept += (get("Pump1.OUT") + get("Pump2.OUT") - get("Tank1.Q_DRAIN") - get("Tank2.Q_DRAIN")) * p.Plant().Cycle().Hours()
		})
		for path, want := range map[string]float64{"h1": 12.2630, "h2": 12.7832, "h3": 1.6339, "h4": 1.4090} {
			p.near(path, want, 0.0001)
		}
		p.near("Tank1.VOLUME", kept-p.get("Tank2.VOLUME")-p.get("Tank3.VOLUME")-p.get("Tank4.VOLUME"), 1e-8)
	}
}

func TestWoodBerryStepResponses(t *testing.T) {
	p := load(t, "wood-berry")
	p.set("Reflux", "1")
	p.runTo(1062*time.Second, nil)
	p.near("Top", 8.0911, 0.0001)

	for input, paths := range map[string]map[string][3]float64{ // gain, time constant, dead time
		"Reflux": {"Top": {12.8, 16.7, 1}, "Bottom": {6.6, 10.9, 7}},
		"Steam":  {"Top": {-18.9, 21, 3}, "Bottom": {-19.4, 14.4, 3}},
	} {
		p := load(t, "wood-berry")
		p.set(input, "1")
		for minute := range 30 {
			p.runTo(time.Duration(minute)*time.Minute, nil)
			for output, k := range paths {
				p.near(output, k[0]*(1-math.Exp(-max(float64(minute)-k[2], 0)/k[1])), 1e-5)
			}
		}
	}
}

func TestCalibratedValveFollowsWithinTwoPercent(t *testing.T) {
	p := load(t, "valve-calibration")
	var now time.Duration
	sweep := func() (worst float64) {
		for wanted := range 101 {
			p.set("Lin.Q_SP", strconv.Itoa(wanted))
			now += 5 * time.Second
			p.runTo(now, nil)
			worst = max(worst, math.Abs(p.get("Valve.Q")-float64(wanted)))
		}
		return worst
	}
	before := sweep()
	p.set("Lin.CALIBRATE", "TRUE")
	now += 3 * time.Minute
	p.runTo(now, nil)
	p.near("Lin.DONE", 1, 0)
	if after := sweep(); before <= 2 || after > 2 {
		t.Errorf("the worst error is %.2f %% before calibration and %.2f %% after", before, after)
	}
}

// fillingProgram is the PLC program that the filling station asks for.
type fillingProgram struct {
	interlock bool

	filling, filled, alarm, pump bool
	closing                      time.Duration
}

func (f *fillingProgram) scan(p plant, get getter) {
	on := func(sensor string) bool { return get("Sensor."+sensor) != 0 }
	f.filled = on("BottleInPlace") && (f.filled || get("Sensor.Weight") >= 0.97)
	f.filling = on("BottleInPlace") && !f.filled
	if f.closing += p.Plant().Cycle(); f.filling || on("NozzleClosed") {
		f.closing = 0
	}
	f.alarm = f.alarm || f.interlock && f.closing > time.Second
	f.pump = on("TankLow") || f.pump && !on("TankHigh")
	for command, value := range map[string]bool{
		"Belt": !f.filling && on("NozzleClosed") && !f.alarm, "Nozzle": f.filling, "Main": !f.alarm, "Pump": f.pump, "Alarm": f.alarm,
	} {
		p.set("Cmd."+command, strconv.FormatBool(value))
	}
}

func TestFillingStationNeedsItsInterlock(t *testing.T) {
	for _, interlock := range []bool{true, false} {
		p, program := load(t, "filling-station"), fillingProgram{interlock: interlock}
		p.runTo(3*time.Minute, func(get getter) { program.scan(p, get) })
		p.near("Result.Good", 21, 1) // a bottle takes about 5 s to fill and 3.5 s to come
		p.near("Result.Bad", 0, 0)
		p.near("Result.Spilled", 0, 0)
		p.runTo(4*time.Minute, func(get getter) {
			if get("Sensor.NozzleOpened") != 0 {
				p.set("Nozzle.JAM", "TRUE")
			}
			program.scan(p, get)
		})
		if spilled := p.get("Result.Spilled"); (spilled == 0) != interlock || program.alarm != interlock {
			t.Errorf("with the interlock %v, %v l is spilled and the alarm is %v", interlock, spilled, program.alarm)
		}
	}
}
