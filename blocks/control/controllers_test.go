package control_test

import (
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"opcuasim/blocks"
	"opcuasim/blocks/control"
	"opcuasim/internal/testkit/blocktest"
)

var catalogue = blocks.NewCatalogue(control.Library)

func newRig(t testing.TB, cycle time.Duration, call string) *blocktest.Rig {
	t.Helper()
	words := strings.Fields(call)
	return blocktest.New(t, catalogue.Find(words[0]), cycle, words[1:]...)
}

// checkCycles runs a block for one cycle of 1 s per line of "inputs -> outputs".
// The outputs are numbers, worked out by hand from the equations.
func checkCycles(t *testing.T, call, lines string) {
	t.Helper()
	r := newRig(t, time.Second, call)
	for line := range strings.Lines(strings.TrimSpace(lines)) {
		inputs, outputs, _ := strings.Cut(line, "->")
		r.Set(strings.Fields(inputs)...)
		r.Step()
		for output := range strings.FieldsSeq(outputs) {
			pin, text, _ := strings.Cut(output, "=")
			want, err := strconv.ParseFloat(text, 64)
			if got := r.Float(pin); err != nil || math.Abs(got-want) > 1e-5*max(1, math.Abs(want)) {
				t.Errorf("%s\nat %v, %s: %s = %v", call, r.Now(), strings.TrimSpace(line), pin, got)
			}
		}
	}
}

// What follows holds for PI_B and PIDFF alike.
func TestControllers(t *testing.T) {
	for _, name := range []string{"PI_B", "PIDFF"} {
		check := func(title, inputs, lines string) {
			t.Run(name+"/"+title, func(t *testing.T) { checkCycles(t, name+" "+inputs, lines) })
		}
		check("proportional", "PARA.kp=2 PARA.outbias=30 SP=50", `
			PV=45 -> OUT=40 OUTD=0 MA_O=1 STATUS=0
			PV=55 -> OUT=20 OUTD=-20
			PARA.rev_dir=TRUE -> OUT=40
			PV=100 -> OUT=100 STATUS=64
			PV=0 -> OUT=0 STATUS=32`)
		check("integral", "PARA.kp=2 PARA.ti=T#20s SP=50 PV=50 OUT=10", `
			-> OUT=10
			SP=60 -> OUT=31 OUTD=21
			-> OUT=32 OUTD=1
			EN=FALSE -> OUT=32
			EN=FALSE -> OUT=32
			EN=TRUE -> OUT=35 OUTD=3
			PARA.kp=4 OUT=0 -> OUT=37`)
		check("integral alone", "PARA.kp=0 PARA.ti=T#10s PARA.pv_sup=200 SP=40", `
			-> OUT=0
			-> OUT=2
			SP=80 -> OUT=6`)
		check("no windup", "PARA.ti=T#1s SP=60 OUT=50", `
			-> OUT=50
			-> OUT=100 OUTD=60 STATUS=64
			-> OUT=100 OUTD=60
			PV=61 -> OUT=38 STATUS=0`)
		check("dead band", "PARA.dband=2 PARA.outbias=50 SP=50", `
			PV=48.5 -> OUT=50
			PV=48 -> OUT=52`)
		check("modes", "PARA.ti=T#10s SP=50 PV=40 MAN_AUTO=FALSE", `
			-> OUT=0 MA_O=0 STATUS=0
			OUT=30 -> OUT=30 OUTD=30
			OUT=120 -> OUT=100 OUTD=70 STATUS=64
			-> OUT=100 OUTD=0 STATUS=0
			TR_S=TRUE TR_I=20 MAN_AUTO=TRUE PV=30 -> OUT=20 OUTD=-80 MA_O=0
			TR_S=FALSE -> OUT=22 MA_O=1
			MAN_AUTO=FALSE -> OUT=22 OUTD=0`)
		check("actuator feedback", "PARA.ti=T#10s PARA.en_rcpy=TRUE SP=10 RCPY=40", `
			-> OUT=40
			-> OUT=41
			RCPY=30 -> OUT=31 OUTD=1`)
		check("limited values", "PV=90 PARA.outbias=10", `
			SP=120 -> OUT=20 STATUS=16
			SP=100 PARA.kp=-1 -> OUT=10 STATUS=16
			PARA.kp=1 PARA.dband=-1 -> OUT=20 STATUS=16
			PARA.dband=0 SP=80 PARA.outbias=500 -> OUT=90 STATUS=16`)
		check("errors", "SP=10", `
			-> OUT=10 ENO=1
			SP=20 PARA.pv_sup=0 -> OUT=10 STATUS=128 ENO=0
			PARA.pv_sup=100 PARA.out_inf=101 -> OUT=10 STATUS=1 ENO=0
			PARA.out_inf=0 -> OUT=20 STATUS=0 ENO=1
			PARA.ti=T#1s PARA.kp=1E30 PV=1E30 -> OUT=20 STATUS=8 ENO=0
			PARA.kp=1 PV=19 -> OUT=21 ENO=1
			-> OUT=22`)

		// With ti equal to the lag of the plant, the loop is a lag of ti / kp.
		t.Run(name+"/closed loop", func(t *testing.T) {
			r := newRig(t, 10*time.Millisecond, name+" PARA.kp=2.0 PARA.ti=T#20s PARA.pv_sup=100.0 PARA.out_sup=100.0")
			r.Step()
			r.Set("SP=40")
			for pv := 0.0; r.Now() < time.Minute; {
				r.SetFloat("PV", pv)
				r.Step()
				pv += (r.Float("OUT") - pv) * -math.Expm1(-0.01/20)
				if want := 40 * -math.Expm1(-r.Now().Seconds()/10); math.Abs(pv-want) > 0.05 {
					t.Fatalf("PV = %v at %v, want %v", pv, r.Now(), want)
				}
			}
		})
		// Each increment is a three-hundredth of the last digit of a REAL near 50.
		t.Run(name+"/small increments", func(t *testing.T) {
			r := newRig(t, time.Millisecond, name+" PARA.ti=T#1h OUT=50 SP=0.036")
			if r.RunTo(100 * time.Second); math.Abs(r.Float("OUT")-50.001) > 1e-5 {
				t.Errorf("OUT = %v, want 50.001", r.Float("OUT"))
			}
		})
	}
}

func TestPIBJumpsIntoProportionalControl(t *testing.T) {
	checkCycles(t, "PI_B SP=50 PV=40 MAN_AUTO=FALSE OUT=70", `
		-> OUT=70 DEV=-10
		MAN_AUTO=TRUE -> OUT=10 OUTD=-60
		PARA.ti=T#1s PARA.en_rcpy=TRUE RCPY=95 -> OUT=100 OUTD=10`)
}

func TestPIDFFDerivative(t *testing.T) {
	// D = (4·D + 2·4·4·Δv) / 8
	const call = "PIDFF PARA.kp=2 PARA.td=T#4s PARA.kd=4 PARA.outbias=50 SP=50 PV=50"
	checkCycles(t, call, `
		-> OUT=50
		PV=51 -> OUT=44 INFO.dev=1
		-> OUT=46
		SP=51 -> OUT=49
		PARA.pv_dev=TRUE -> OUT=49.5
		SP=52 -> OUT=55.75
		PARA.kd=0 -> OUT=55 STATUS=16`)
	checkCycles(t, call+" PARA.ti=T#2s OUT=50", `
		-> OUT=50
		PV=51 -> OUT=43 OUTD=-7
		-> OUT=44`)
	// In the parallel structure the I and D terms have the gain α = ½.
	checkCycles(t, call+" PARA.ti=T#2s OUT=50 PARA.mix_par=TRUE PARA.pv_sup=200", `
		-> OUT=50
		PV=51 -> OUT=46.75`)
}

func TestPIDFFFeedForward(t *testing.T) {
	const call = "PIDFF PARA.ff_inf=10 PARA.ff_sup=20 PARA.otff_inf=5 PARA.otff_sup=25 FF=15"
	checkCycles(t, call, `
		-> OUT=15 INFO.out_ff=15
		PARA.ff_sup=10 -> OUT=0 INFO.out_ff=0`)
	checkCycles(t, call+" PARA.ti=T#1s OUT=40", `
		-> OUT=40
		FF=18 -> OUT=46 OUTD=6`)
}

func TestPIDFFSetPointWeightAndDeadBand(t *testing.T) {
	checkCycles(t, "PIDFF PARA.ti=T#10s PARA.ovs_att=0.75 OUT=10", `
		-> OUT=10
		SP=20 -> OUT=17
		PV=20 -> OUT=0 OUTD=-20
		PARA.ovs_att=0 -> OUTD=0`)
	checkCycles(t, "PIDFF PARA.dband=4 PARA.gain_kp=0.25", `
		SP=2 -> OUT=0.5
		SP=4 -> OUT=4`)
}

func TestPIDFFLimits(t *testing.T) {
	checkCycles(t, "PIDFF PARA.out_min=10 PARA.out_max=40 PARA.outrate=15 OUT=20 SP=20", `
		-> OUT=20 STATUS=0
		SP=80 -> OUT=35 OUTD=60 STATUS=0
		-> OUT=40 STATUS=64
		MAN_AUTO=FALSE OUT=90 -> OUT=90 STATUS=0`)
	checkCycles(t, "PIDFF PARA.out_sup=4095 PARA.kp=50 SP=60", `
		-> OUT=3000 STATUS=0
		PARA.out_max=5000 -> OUT=3000 STATUS=16
		PARA.out_max=0 -> OUT=0`)
	checkCycles(t, "PIDFF PARA.ti=T#1s PARA.en_rcpy=TRUE RCPY=95 SP=10", `
		-> OUT=95
		-> OUT=105`)
}

func TestPIDFFBackCalculation(t *testing.T) {
	// OUTc goes 100, 110, 115, 117.5, then 117.5 − 20 − 8.75.
	checkCycles(t, "PIDFF PARA.aw_type=TRUE PARA.ti=T#2s OUT=100 SP=20", `
		-> OUT=100
		-> OUT=100 OUTD=10
		-> OUT=100 OUTD=5
		-> OUT=100 OUTD=2.5
		PV=20 -> OUT=88.75`)
}

func TestPIDFFBump(t *testing.T) {
	checkCycles(t, "PIDFF SP=50 PV=40 MAN_AUTO=FALSE OUT=70", `
		-> OUT=70
		MAN_AUTO=TRUE -> OUT=70 OUTD=0 PARA.outbias=0
		PV=45 -> OUT=65
		PARA.outbias=20 -> OUT=25
		MAN_AUTO=FALSE OUT=70 PARA.bump=TRUE -> OUT=70
		MAN_AUTO=TRUE -> OUT=25 OUTD=-45`)
}

func TestIntegerPID(t *testing.T) {
	checkCycles(t, "PID_INT PV=4000 PARA=[5000,0,200] TAG='TIC101'", `
		-> OUT=0 AUTO=0
		PARA[1]=3000 -> OUT=3000
		AUTO=TRUE -> OUT=7000 PARA[1]=7000
		PARA[2]=-200 -> OUT=3000
		PARA[7]=3500 -> OUT=3500
		AUTO=FALSE PV=0 -> OUT=3500
		AUTO=TRUE PARA[8]=16 -> OUT=3500
		PV=100 -> OUT=3700`)
	// TI = 10 s, sampled every 2 s, which is the multiple nearest 2.4 s.
	checkCycles(t, "PID_INT AUTO=TRUE PV=5000 PARA=[5000,1000,200,100,0,240,2000]", `
		-> OUT=1000
		PV=4900 -> OUT=1000
		-> OUT=1240
		-> OUT=1240
		-> OUT=1280
		PV=0 -> OUT=1280
		-> OUT=2000`)
	// TD = 3 s
	checkCycles(t, "PID_INT AUTO=TRUE PV=5000 PARA=[5000,0,100,0,30,100]", `
		-> OUT=5000
		PV=5010 -> OUT=4960
		PARA[0]=5010 -> OUT=5000
		PARA[0]=5020 PARA[8]=1 -> OUT=5040`)
}

func TestIntegerPIDIntegratesTheSmallestError(t *testing.T) {
	r := newRig(t, 100*time.Millisecond, "PID_INT AUTO=TRUE PV=4999 PARA=[5000,0,100,100]")
	if r.RunTo(100 * time.Second); r.Float("OUT") != 10 {
		t.Errorf("OUT = %v after ten integral times, want 10", r.Float("OUT"))
	}
}
