package control_test

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

const cycle = 100 * time.Millisecond

// changes gives the inputs to set, by the second.
type changes map[float64]string

// checkPulses runs a block for 30 s, and compares the times at which pins are
// TRUE with want, such as "RAISE 0-5 LOWER 12-13". A change that starts with "once"
// is taken back to 0 in the next cycle.
func checkPulses(t *testing.T, call string, script changes, want string, pins ...string) {
	t.Helper()
	r := newRig(t, cycle, call)
	var got, undo []string
	since := map[string]float64{}
	for k := range 301 {
		now := float64(k) / 10
		r.Set(undo...)
		undo = nil
		inputs, once := strings.CutPrefix(script[now], "once")
		for input := range strings.FieldsSeq(inputs) {
			if r.Set(input); once {
				undo = append(undo, input[:strings.Index(input, "=")]+"=0")
			}
		}
		r.Step()
		for _, pin := range pins {
			switch start, was := since[pin]; {
			case was && (!r.Bool(pin) || k == 300):
				got = append(got, fmt.Sprintf("%s %v-%v", pin, start, now))
				delete(since, pin)
			case !was && r.Bool(pin):
				since[pin] = now
			}
		}
	}
	if got := strings.Join(got, " "); got != want {
		t.Errorf("%s:\n got %s\nwant %s", call, got, want)
	}
}

func TestSampleClock(t *testing.T) {
	checkPulses(t, "SAMPLETM INTERVAL=T#10s DELSCANS=3", nil, "Q 0.3-0.4 Q 10.3-10.4 Q 20.3-20.4", "Q")
	checkPulses(t, "SAMPLETM INTERVAL=T#7.25s", nil, "Q 0-0.1 Q 7.3-7.4 Q 14.5-14.6 Q 21.8-21.9 Q 29-29.1", "Q")
	checkPulses(t, "SAMPLETM INTERVAL=T#1m", changes{25: "INTERVAL=T#3s"}, "Q 0-0.1 Q 25-25.1 Q 28-28.1", "Q")
	checkPulses(t, "SAMPLETM INTERVAL=T#0s", nil, "Q 0-30", "Q")
}

func TestPWM(t *testing.T) {
	pins := []string{"OUT_POS", "OUT_NEG"}
	checkPulses(t, "PWM1 IN=0.3 PARA.in_max=1", changes{1: "IN=-0.55", 20: "IN=0"}, "OUT_POS 0-3 OUT_NEG 10-15.5", pins...)
	checkPulses(t, "PWM1 IN=100", changes{10: "IN=250", 20: "IN=10"}, "OUT_POS 0-21", pins...)
	checkPulses(t, "PWM1 IN=9 PARA.t_min=T#1s", changes{10: "IN=10"}, "OUT_POS 10-11 OUT_POS 20-21", pins...)
	checkPulses(t, "PWM1 IN=50", changes{2: "RST=TRUE", 14: "RST=FALSE"}, "OUT_POS 0-2 OUT_POS 14-19 OUT_POS 24-29", pins...)
	checkPulses(t, "PWM1", changes{2: "PARA.in_max=0", 3: "PARA.in_max=1"}, "ENO 0-2 ENO 3-30", "ENO")
	checkPulses(t, "PWM_INT INP=2500 PARA=[1000]", changes{1: "INP=20000", 20: "INP=-1"}, "PW_O 0-2.5 PW_O 10-20", "PW_O")
	checkPulses(t, "PWM_INT INP=10000 PARA=[0]", nil, "", "PW_O")
}

const servo = "SERVO PARA.t_motor=T#25s PARA.t_mini=T#1s"

func TestServoPublishedExamples(t *testing.T) {
	checkPulses(t, servo+" PARA.en_rcpy=TRUE SEN=FALSE", changes{
		0: "once SEN=1 IN=70 RCPY=50", 4: "once SEN=1 IN=76 RCPY=66", 8: "once SEN=1 IN=74 RCPY=76", 12: "once SEN=1 IN=74 RCPY=76",
	}, "RAISE 0-6.5 LOWER 12-13", "RAISE", "LOWER")
	checkPulses(t, servo, changes{
		0: "once INPD=20", 8: "once INPD=2", 12: "once INPD=2", 16: "once INPD=-24", 16.5: "once INPD=22", 20: "once INPD=-26",
	}, "RAISE 0-5 RAISE 12-13 LOWER 16-17 LOWER 20-26", "RAISE", "LOWER")
	checkPulses(t, "SERVO_INT PARA=[2500,100] INP=3000", changes{
		1: "INP=5000", 8: "INP=5200", 12: "INP=5400", 16: "INP=3000", 16.5: "INP=5200",
	}, "UP 1-6 UP 12-13 DOWN 16-17", "UP", "DOWN")
}

func TestServo(t *testing.T) {
	pins := []string{"RAISE", "LOWER"}
	checkPulses(t, servo, changes{0: "once INPD=40", 0.5: "once R_STOP=1", 5: "once INPD=-20", 7: "once L_STOP=1"}, "RAISE 0-0.5 LOWER 5-7", pins...)
	checkPulses(t, servo, changes{0: "once INPD=40", 3: "once RST=1"}, "RAISE 0-3", pins...)
	checkPulses(t, servo+" SEN=FALSE", changes{0: "once INPD=8", 5: "MA_I=FALSE", 10: "once INPD=8"}, "RAISE 10-12", pins...)
	checkPulses(t, servo+" PARA.en_rcpy=TRUE PARA.rcpy_rev=TRUE SEN=FALSE", changes{0: "once SEN=1 IN=50 RCPY=30"}, "LOWER 0-5", pins...)
	checkPulses(t, servo, changes{0: "once INPD=150"}, "STATUS 0-0.1 RAISE 0-25", "RAISE", "STATUS")
	checkPulses(t, "SERVO_INT INP=5000 POT=4899", changes{2: "POT=4900", 4: "POT=5101", 6: "POT=5100"}, "UP 0-2 DOWN 4-6", "UP", "DOWN")
}

// Demands far below a cycle add up to the right travel, and the motor never turns back.
func TestServoLosesNoTravel(t *testing.T) {
	r := newRig(t, cycle, "SERVO PARA.t_motor=T#25s INPD=0.013")
	var raising time.Duration
	for range 4000 {
		if r.Step(); r.Bool("LOWER") {
			t.Fatalf("LOWER at %v", r.Now())
		} else if r.Bool("RAISE") {
			raising += cycle
		}
	}
	if raising != 13*time.Second {
		t.Errorf("52 %% of 25 s took %v", raising)
	}
}
