package tests

import "testing"

func TestCalibration(t *testing.T) {
	script(t, "calibration.mjs", serve(t, contents(t, "../examples/valve-calibration/config.toml")))
}
