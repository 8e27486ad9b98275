// Package commissioning checks an engineer's work with a plant: scenarios against
// a PLC, recordings, calibration, reloads, and state that outlives the program.
package commissioning

import (
	"testing"

	"opcuasim/internal/testkit/program"
)

func TestMain(m *testing.M) { program.Main(m) }
