package protocol

import (
	"testing"

	"opcuasim/internal/testkit/program"
)

// counting is a plant whose variable Count goes up by one in every cycle.
const counting = `
[engine]
cycle = "20ms"

[variables]
Count = { type = "DINT", value = "Count + 1" }
Level = { type = "LREAL", range = [0, 200], alarm = { high = 150 } }
Latch = { type = "BOOL" }
Row   = { type = "ARRAY[0..3] OF INT" }
`

func TestServices(t *testing.T) {
	t.Parallel()
	program.Script(t, "services.mjs", program.Serve(t, counting))
}

func TestABrokenConnectionLosesNothing(t *testing.T) {
	t.Parallel()
	program.Script(t, "reconnect.mjs", program.Serve(t, counting))
}
