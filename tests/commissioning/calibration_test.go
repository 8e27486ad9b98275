package commissioning

import (
	"testing"

	"opcuasim/internal/testkit/program"
)

func TestCalibration(t *testing.T) {
	program.Script(t, "calibration.mjs", program.Serve(t, program.CheckoutFile(t, "examples/valve-calibration/config.toml")))
}
