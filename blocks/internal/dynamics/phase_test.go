package dynamics

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

// Multiplying an increment gives the same bits as adding it that often.
func TestPhaseIsExactAfterAYear(t *testing.T) {
	const calls = Phase(365 * 24 * time.Hour / time.Millisecond)
	cycle := 0.001
	for name, increment := range map[string]Phase{
		"0.3 Hz":   PhaseOfTurns(0.3 * cycle),
		"433.1 Hz": PhaseOfTurns(433.1 * cycle),
		"3 s":      PhaseOf(time.Millisecond, 3*time.Second),
	} {
		// A year holds a whole number of each period.
		if p := (increment * calls).Turns(); p > 2e-9 {
			t.Errorf("%s: the phase is %g, want 0 or just past it", name, p)
		}
	}
}

func TestSineAgreesWithTheStandardLibrary(t *testing.T) {
	for quarter, want := range []float64{0, 1, 0, -1} {
		if got := (Phase(quarter) << 62).Sine(); got != want {
			t.Errorf("after %d quarters the sine is %v, want %v", quarter, got, want)
		}
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 100_000 {
		// Half of the samples crowd towards a zero or a peak.
		p := Phase(random.Uint64N(4)<<62 + uint64(int64(random.Uint64())>>(random.IntN(2)*random.IntN(40))))
		got, want := p.Sine(), math.Sin(2*math.Pi*p.Turns())
		if math.Abs(got-want) > 1e-15 || math.Abs(got) > 1 {
			t.Fatalf("at %v turns the sine is %v, want %v", p.Turns(), got, want)
		}
	}
}
