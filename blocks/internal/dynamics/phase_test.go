package dynamics

import (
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
