package standard_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"opcuasim/blocks"
	"opcuasim/iec"
	"opcuasim/internal/testkit/blocktest"
)

// checkChart runs a timing chart, a pin to a line and a cycle of 1 s to a
// character. A digit is a BOOL, a count or whole seconds.
func checkChart(t *testing.T, call, chart string) {
	t.Helper()
	words := strings.Fields(call)
	r := blocktest.New(t, find(t, words[0]), time.Second, words[1:]...)
	rows := slices.Collect(slices.Chunk(strings.Fields(chart), 2))
	value := func(row []string, k int) float64 {
		if r.Value(row[0]).Type == iec.TIME {
			return 1000 * float64(row[1][k]-'0')
		}
		return float64(row[1][k] - '0')
	}
	isOutput := func(pin string) bool { return r.Type.Pins[r.Type.PinIndex(pin)].Direction != blocks.Input }
	for k := range len(rows[0][1]) {
		for _, row := range rows {
			if pin := row[0]; !isOutput(pin) {
				r.SetFloat(pin, value(row, k))
			}
		}
		r.Step()
		for _, row := range rows {
			if pin := row[0]; isOutput(pin) && r.Float(pin) != value(row, k) {
				t.Errorf("%s: in cycle %d, %s = %s, want %c", call, k, pin, r.Value(pin), row[1][k])
			}
		}
	}
}

func TestTimers(t *testing.T) {
	checkChart(t, "TON PT=T#3s", `
		IN 1111101100111110
		Q  0001100000000110
		ET 0123300100012330`)
	checkChart(t, "TOF PT=T#3s", `
		IN 0011000001001000
		Q  0011111001111111
		ET 0000012330010012`)
	checkChart(t, "TP PT=T#3s", `
		IN 0111110101001000
		Q  0111000111001110
		ET 0012330012000120`)
	checkChart(t, "TON", "IN 0110  Q 0110")
	checkChart(t, "TOF", "IN 0110  Q 0110")
	checkChart(t, "TP", " IN 0110  Q 0000")
}

func TestPresetChangesWhileTiming(t *testing.T) {
	checkChart(t, "TON", `
		IN 1111110
		PT 2592999
		Q  0001110
		ET 0122220`)
}

func TestTimerRunsOnWhileDisabled(t *testing.T) {
	checkChart(t, "TON PT=T#3s", `
		IN 11111
		EN 11001
		Q  00001
		ET 01113`)
}

func TestTimerStaysExpiredPastTheRangeOfTime(t *testing.T) {
	r := blocktest.New(t, find(t, "TON"), time.Hour, "IN=TRUE", "PT=T#49d")
	for hour := range 120 * 24 {
		if r.Step(); r.Bool("Q") != (hour >= 49*24) {
			t.Fatalf("Q = %v after %d h", r.Bool("Q"), hour)
		}
	}
}

func TestEdges(t *testing.T) {
	checkChart(t, "R_TRIG", "CLK 1100101  Q 1000101")
	checkChart(t, "F_TRIG", "CLK 0110010  Q 0001001")
	checkChart(t, "RE", "IN 1100101  OUT 1000101")
	checkChart(t, "FE", "IN 0110010  OUT 0001001")
}

func TestLatches(t *testing.T) {
	checkChart(t, "SR", `
		S1 0100010
		R  0001010
		Q1 0110011`)
	checkChart(t, "RS", `
		S  0100110
		R1 0001010
		Q1 0110100`)
	checkChart(t, "SET", "EN 0100  OUT 0111")
	checkChart(t, "RESET OUT=TRUE", "EN 0100  OUT 1000")
}

func TestCounters(t *testing.T) {
	checkChart(t, "CTU PV=2", `
		CU 101101011101
		R  000000011000
		CV 112223300001
		Q  001111100000`)
	checkChart(t, "CTD_UINT PV=2", `
		CD 00101010
		LD 01000000
		CV 02110000
		Q  10001111`)
	checkChart(t, "CTUD PV=3", `
		CU 1010100000
		CD 0000101000
		LD 0000000110
		R  0000000010
		CV 1122221300
		QU 0000000100
		QD 0000000011`)
}

func TestCountersStopAtTheirLimits(t *testing.T) {
	for _, c := range []struct {
		name, pin string
		want      float64
	}{
		{"CTU", "CU", 32767}, {"CTD", "CD", -32768}, {"CTU_DINT", "CU", 33000},
		{"CTUD_USINT", "CU", 255}, {"CTUD_USINT", "CD", 0}, {"CTUD_SINT", "CD", -128},
	} {
		r := blocktest.New(t, find(t, c.name), time.Second)
		for k := range 2 * 33000 {
			r.SetFloat(c.pin, float64(k%2))
			r.Step()
		}
		if got := r.Float("CV"); got != c.want {
			t.Errorf("%s by %s: CV = %v, want %v", c.name, c.pin, got, c.want)
		}
	}
}

// A CTUD with PV = 20 starts a TON of 2.1 s, which clears it.
func TestCounterClearedByTimer(t *testing.T) {
	const cycle = 100 * time.Millisecond
	counter := blocktest.New(t, find(t, "CTUD"), cycle, "PV=20")
	timer := blocktest.New(t, find(t, "TON"), cycle, "PT=T#2.1s")
	var twentieth, fired, cleared time.Duration
	for k := 0; cleared == 0 && k < 100; k++ {
		if k <= 40 {
			counter.SetFloat("CU", float64(k%2))
		}
		counter.SetFloat("R", timer.Float("Q"))
		counter.Step()
		timer.SetFloat("IN", counter.Float("QU"))
		timer.Step()
		switch {
		case twentieth == 0 && counter.Float("CV") == 20:
			twentieth = counter.Now()
		case timer.Bool("Q"):
			fired = timer.Now()
		case twentieth != 0 && counter.Float("CV") == 0:
			cleared = counter.Now()
		}
	}
	// The counter runs first, so it reads the timer's Q in the next cycle.
	if twentieth != 39*cycle || fired-twentieth != 2100*time.Millisecond || cleared-fired != cycle {
		t.Errorf("20th pulse at %v, Q at %v, cleared at %v", twentieth, fired, cleared)
	}
}
