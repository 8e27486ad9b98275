package builtin_test

import (
	"strings"
	"testing"

	"opcuasim/blocks/builtin"
	"opcuasim/engine"
)

func TestConstantsThatCannotComputeAreRefused(t *testing.T) {
	for block, want := range map[string]string{
		"fbGenerator Per=0":           "B.Per: the block cannot compute with 0; give it a value above 0",
		"fbLimIntegrator MinO=200":    "B.MinO: 200 is above MaxO, which is 100; lower the one or raise the other",
		"TRANSMITTER HIGH=0":          "B.HIGH: LOW is 0 too, so the range is empty; change one of the two",
		"fbSecondOrderOsc Omg=0":      "B.Omg:",
		"fbSimplePID min_u=5 max_u=4": "B.min_u:",
		"fbStepControl t0100=0":       "B.t0100:",
		"HYSTERESIS LOW=2":            "B.LOW:",
		"TANK AREA=0":                 "B.AREA:",
		"TANK HEIGHT=0":               "B.HEIGHT:",
		"PUMP H_MAX=0":                "B.H_MAX:",
		"CONVEYOR PART_LENGTH=0":      "B.PART_LENGTH:",
		"CONVEYOR LENGTH=0.1":         "B.PART_LENGTH:",
		"PWM1 PARA.t_period=T#0s":     "B.PARA.t_period:",
		"PWM1 PARA.in_max=-1":         "B.PARA.in_max:",
		"PI_B PARA.pv_inf=200":        "B.PARA.pv_inf:",
		"PIDFF PARA.out_sup=-1":       "B.PARA.out_inf:",
	} {
		if _, err := build("B " + block); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s gives %v, want %s", block, err, want)
		}
	}
}

func TestLimitsMayCrossWhileTheyAreMovedOrWired(t *testing.T) {
	p := start(t, "Top REAL =300\nWired fbLimIntegrator MinO=200 MaxO=Top\nB fbLimIntegrator")
	if p.run(1, "B.MinO=200"); p.value("B.ENO").Bool() || !p.value("Wired.ENO").Bool() {
		t.Error("only the crossed limits should be an error")
	}
	if p.run(1, "B.MaxO=300"); p.value("B.Out").Float() != 200 {
		t.Errorf("Out is %v", p.value("B.Out"))
	}
}

func TestStartPositionsComeFromCycleZero(t *testing.T) {
	p := start(t, "S STEP_GEN HEIGHT=40\nA ACTUATOR POS_INIT=S.OUT\nV ONOFF_VALVE FAIL_OPEN=S.Q")
	if a, v := p.value("A.POS"), p.value("V.POS"); a.Float() != 40 || v.Float() != 100 {
		t.Errorf("they start at %v and %v", a, v)
	}
}

func TestRetainedDeadTimeHoldsUntilItsLineHasFilled(t *testing.T) {
	built, err := engine.Build(engine.Spec{Blocks: []engine.Block{{
		Path: "D", Type: builtin.Catalogue().Find("DTIME"),
		Inputs: []engine.Input{{Pin: "IN", Text: "7"}, {Pin: "T_DELAY", Text: "T#1s"}},
		Pins:   []engine.PinOptions{{Pin: "OUT", Retain: true}},
	}}})
	if err != nil {
		t.Fatal(err)
	}
	first, second := plant{engine.New(built), t}, plant{engine.New(built), t}
	first.run(20)
	second.RestoreRetained(first.Retained())
	if second.run(10, "D.IN=8"); second.value("D.OUT").Float() != 7 {
		t.Errorf("after a restart OUT is %v", second.value("D.OUT"))
	}
	if second.run(1); second.value("D.OUT").Float() != 8 {
		t.Errorf("a second later OUT is %v", second.value("D.OUT"))
	}
}
