package iio

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"opcuasim/hwbridge"
	"opcuasim/internal/testkit/bridgetest"
	"opcuasim/internal/testkit/must"
)

type base = hwbridge.Channel

// sysfs makes the files of a converter with a 12-bit DAC for 0 to 10 V, as the kernel would show them.
func sysfs(t *testing.T, dir string) {
	staging := t.TempDir()
	for name, text := range map[string]string{
		"name": "combo", "out_voltage0_raw": "0", "out_voltage_scale": "2.441406250",
		"out_voltage1_raw": "0", "out_voltage1_scale": "1.0", "out_voltage1_raw_available": "[0 1 4095]",
		"in_voltage0-voltage1_raw": "1000", "in_voltage-voltage_scale": "0.5", "in_voltage-voltage_offset": "-6000",
		"in_current0_raw": "1200", "in_current0_scale": "0.01", "in_temp_raw": "21",
	} {
		must.NoError(t, os.WriteFile(filepath.Join(staging, name), []byte(text+"\n"), 0o644))
	}
	must.NoError(t, os.Rename(staging, dir))
}

func device(t *testing.T, root string, c Config) hwbridge.Device {
	c.Device, c.Period = "combo", time.Millisecond
	d := bridgetest.Sound(t)(New("board", c))
	d.Driver.(*driver).root = root
	return d
}

func TestConverterThatComesAndGoes(t *testing.T) {
	root := t.TempDir()
	r := bridgetest.Run(t, device(t, root, Config{
		Outputs: []Channel{{base{Pin: "Out", Range: &[2]float64{0, 100}, Signal: hwbridge.Unipolar10V, Safe: "50"}, "voltage0"}},
		Inputs: []Channel{
			{base{Pin: "Volts", Signal: hwbridge.Bipolar10V}, "voltage0-voltage1"},
			{base{Pin: "Loop", Range: &[2]float64{0, 100}, Signal: hwbridge.Live20mA}, "current0"},
			{base{Pin: "Counts"}, "temp"},
		},
	}), "Out REAL", "Volts REAL", "Loop REAL", "Counts INT")
	r.AwaitEvent("is the kernel's driver for combo loaded?")

	dir := filepath.Join(root, "iio_device0")
	output := func() string { text, _ := readText(filepath.Join(dir, "out_voltage0_raw")); return text }
	sysfs(t, dir)
	r.Await("Volts", "-2.5", "Loop", "50", "Counts", "21")
	for value, want := range map[string]string{"25": "1024", "100": "4095"} {
		r.Set("Out", value)
		bridgetest.AwaitEqual(t, want, output)
	}
	must.NoError(t, writeNumber(filepath.Join(dir, "in_current0_raw"), 3))
	r.Await("Loop", "bad", "Counts", "21")

	must.NoError(t, os.Rename(dir, filepath.Join(root, "gone")))
	r.AwaitState(hwbridge.Lost)
	dir = filepath.Join(root, "iio_device3")
	sysfs(t, dir)
	r.Await("Loop", "50")
	if r.Bridge.Stop(); output() != "2048" {
		t.Errorf("after Stop: %s", output())
	}
}

func TestRefusals(t *testing.T) {
	root := t.TempDir()
	sysfs(t, filepath.Join(root, "iio_device0"))
	volts := base{Pin: "X", Signal: hwbridge.Unipolar10V}
	for want, c := range map[string]Channel{
		"X: combo has no channel out_voltage7; it has in_current0, ":              {volts, "voltage7"},
		"X: out_voltage1 counts from 0 to 4095, but the channel needs 0 to 10000": {volts, "voltage1"},
		"X: safe = 4096 lies outside the channel's range, 0 to 4095":              {base{Pin: "X", Safe: "4096"}, "voltage1"},
	} {
		bridgetest.ExpectRefusal(t, device(t, root, Config{Outputs: []Channel{c}}), want, "X REAL")
	}
	for want, outputs := range map[string][]Channel{
		"is not the name of a channel":  {{volts, "../name"}},
		"current0 has no signal 0-10V":  {{volts, "current0"}},
		"X already writes out_voltage0": {{volts, "voltage0"}, {volts, "voltage0"}},
	} {
		_, problems := New("board", Config{Outputs: outputs})
		bridgetest.Contains(t, problems, want)
	}
	sysfs(t, filepath.Join(root, "iio_device1"))
	bridgetest.ExpectRefusal(t, device(t, root, Config{}), "several devices are called combo", "X REAL")
}
