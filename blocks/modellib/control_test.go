package modellib

import (
	"math"
	"testing"
	"time"

	"opcuasim/internal/testkit/blocktest"
)

var referenceTuning = []string{"Gain=5", "Ti=40", "Td=1", "T=1", "Tf=1", "dz=0.5"}

func TestPIDParts(t *testing.T) {
	r := blocktest.New(t, simplePIDType, 100*ms, append(referenceTuning, "w=12", "y=10")...)
	r.Step()
	r.Near("u", 10, 0)
	r.Near("uvel", 0, 0)
	r.Set("w=14")
	r.RunTo(900 * ms)
	r.Near("u", 10, 0)
	r.Step()
	r.Near("partD", 0, 0) // no kick from the set point
	r.Near("partI", 5.0/40*3, 1e-6)
	r.Near("uvel", 10.375, 1e-6)
	r.Set("y=11")
	r.RunTo(2 * time.Second)
	r.Near("e", 3, 0)
	r.Near("partP", 15, 0)
	r.Near("partI", 5.0/40*(3+3.5), 1e-6)
	r.Near("partD", -5*(1-1/math.E), 1e-6)
	r.Near("u", 15+0.8125-5*(1-1/math.E), 1e-5)
}

func TestPIDDoesNotWindUp(t *testing.T) {
	for _, tc := range []struct {
		gain, flag string
		sign       float64
	}{{"Gain=2", "satmax", 1}, {"Gain=-2", "satmin", -1}} {
		r := blocktest.New(t, simplePIDType, time.Second, tc.gain, "Ti=10", "min_u=-100", "w=10")
		r.RunTo(time.Hour)
		r.Near("u", 100*tc.sign, 0)
		r.Near("partI", 80*tc.sign, 1e-6)
		r.Near(tc.flag, 1, 0)
		r.Set("y=11")
		r.Step()
		r.Near("u", (80+0.9-2)*tc.sign, 1e-5)
		r.Near(tc.flag, 0, 0)
	}
}

func TestPIDIntegralFollowsALoweredLimit(t *testing.T) {
	r := blocktest.New(t, simplePIDType, time.Second, "Ti=1", "w=1")
	r.RunTo(time.Hour)
	r.Set("max_u=40")
	r.Step()
	r.Near("partI", 40, 0)
}

func TestPIDTransferIsBumpless(t *testing.T) {
	for ti, firstStep := range map[string]float64{"Ti=40": 5.0 / 40 * 20, "Ti=0": 0} {
		r := blocktest.New(t, simplePIDType, time.Second, "Gain=5", ti, "w=50", "y=30", "manual=TRUE", "u_man=37")
		r.RunTo(time.Minute)
		r.Near("u", 37, 0)
		r.Near("auto", 0, 0)
		r.Set("manual=FALSE")
		r.Step()
		r.Near("u", 37+firstStep, 1e-5)
		r.Near("auto", 1, 0)
	}
}

func TestPIDHolds(t *testing.T) {
	r := blocktest.New(t, simplePIDType, time.Second, append(referenceTuning, "w=10", "y=9")...)
	r.RunTo(40 * time.Second)
	r.Near("u", 10, 1e-5)
	for _, y := range []float64{9.5, 10.3, 10.5, 9.8} {
		r.SetFloat("y", y)
		r.Step()
		r.Near("u", 10, 1e-5)
	}
	r.Set("y=8", "IH=TRUE")
	r.RunTo(5 * time.Minute)
	r.Near("u", 10+5*(2-1+0.5-0.2), 1e-5) // the change of e from 0.5 to 0.2 was within the zone
}

func TestPIDRecoversFromOverflow(t *testing.T) {
	r := blocktest.New(t, simplePIDType, time.Second, "Gain=5", "Ti=10", "w=2")
	r.Step()
	r.Set("w=3e38")
	if r.Step(); r.Err == nil {
		t.Error("no error")
	}
	r.Near("u", 10, 0)
	r.Set("w=2")
	r.Step()
	r.Near("u", 10.5, 1e-6)
}

var usualActuator = []string{"t0100=60", "tmin=1", "t01min=2"}

func TestStepControlPulses(t *testing.T) {
	r := blocktest.New(t, stepControlType, 100*ms, append(usualActuator, "Pos=50")...)
	r.RunTo(29900 * ms)
	r.Near("Open", 1, 0)
	r.Step()
	r.Near("Run", 0, 0)
	r.Near("VirPos", 50, 1e-5)

	r.Set("Pos=40")
	r.RunTo(31900 * ms)
	r.Near("Run", 0, 0)
	r.Step()
	r.Near("Close", 1, 0)

	r.RunTo(time.Minute)
	r.Set("Pos=41") // less than the shortest pulse
	r.RunTo(2 * time.Minute)
	r.Near("VirPos", 40, 1e-5)
	r.Set("PosVel=4")
	r.RunTo(3 * time.Minute)
	r.Near("VirPos", 45, 1e-5)
}

func TestStepControlEndSwitches(t *testing.T) {
	r := blocktest.New(t, stepControlType, 100*ms, append(usualActuator, "Pos=100")...)
	r.RunTo(300 * ms)
	r.Set("HiSw=TRUE")
	r.Step()
	r.Near("Open", 0, 0)
	r.Near("VirPos", 100, 0)
	r.Set("HiSw=FALSE", "Pos=0")
	r.RunTo(10 * time.Second)
	r.Near("Close", 1, 0)
	r.Set("LoSw=TRUE")
	r.Step()
	r.Near("Close", 0, 0)
	r.Near("VirPos", 0, 0)
}

func TestThreeStepLoopSettlesAndKeepsItsTimes(t *testing.T) {
	const cycle = 100 * ms
	pid := blocktest.New(t, simplePIDType, cycle, referenceTuning...)
	pulses := blocktest.New(t, stepControlType, cycle, usualActuator...)
	process := blocktest.New(t, firstOrderType, cycle, "T1=60")
	var valve, state, lastPulse float64
	var changed time.Duration
	for _, setPoint := range []float64{60, 30} {
		pid.SetFloat("w", setPoint)
		for range 12000 {
			pid.SetFloat("y", process.Float("Out"))
			pid.SetFloat("IH", pulses.Float("Run"))
			pid.Step()
			pulses.SetFloat("Pos", pid.Float("u"))
			pulses.SetFloat("PosVel", pid.Float("uvel"))
			pulses.Step()
			now := pulses.Float("Open") - pulses.Float("Close")
			pulses.Near("Run", math.Abs(now), 0)
			if now != state {
				least := time.Second
				if now == -lastPulse {
					least = 2 * time.Second
				}
				if lasted := pulses.Now() - changed; lastPulse != 0 && lasted < least || now*state != 0 {
					t.Fatalf("at %v the output went from %v to %v after only %v", pulses.Now(), state, now, lasted)
				}
				if state, changed = now, pulses.Now(); now != 0 {
					lastPulse = now
				}
			}
			valve = min(max(valve+now*cycle.Seconds()*100/60, 0), 100)
			process.SetFloat("In", valve)
			process.Step()
		}
		process.Near("Out", setPoint, 0.5)
		if rested := pulses.Now() - changed; rested < 5*time.Minute {
			t.Errorf("the valve still hunts: its last pulse was %v ago", rested)
		}
		pulses.Near("VirPos", valve, 0.2)
	}
}
