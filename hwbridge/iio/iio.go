// Package iio is the bridge's driver for the DACs and ADCs of Linux's
// Industrial I/O subsystem, which it reaches through their files in sysfs.
package iio

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"opcuasim/engine"
	"opcuasim/hwbridge"
	"opcuasim/iec"
)

const defaultPeriod = 20 * time.Millisecond

// Config describes one converter.
type Config struct {
	// Device is the driver's name for it, such as "mcp4725", its label, its
	// entry in sysfs, such as "iio:device0", or the path of that folder.
	Device string
	Period time.Duration // 0 means 20 ms

	Outputs, Inputs []Channel
}

// A Channel is one input or output of the converter.
type Channel struct {
	hwbridge.Channel
	// Name is as in the names of its files, such as "voltage0" for out_voltage0_raw.
	Name string
}

var channelName = regexp.MustCompile(`^[a-z]+[a-z0-9_-]*$`)

// New checks all of c that needs no hardware. The device is complete enough for
// hwbridge.Check even if there are problems.
func New(name string, c Config) (hwbridge.Device, engine.Problems) {
	d := &driver{Config: c, root: "/sys/bus/iio/devices"}
	device := hwbridge.Device{Name: name, Kind: "iio", Address: c.Device, Period: cmp.Or(c.Period, defaultPeriod), Driver: d}
	var problems engine.Problems
	writers := map[string]string{}
	list := func(channels []Channel, prefix string) (plain []hwbridge.Channel) {
		for _, ch := range channels {
			ch.Place = prefix + ch.Name
			if err := ch.check(); err != nil {
				problems = append(problems, ch.Problem("%v", err))
			} else if other, taken := writers[ch.Place]; taken && prefix == "out_" {
				problems = append(problems, ch.Problem("%s already writes %s; an output takes one pin", other, ch.Place))
			}
			writers[ch.Place], plain = ch.Pin, append(plain, ch.Channel)
		}
		return plain
	}
	device.Outputs, device.Inputs = list(c.Outputs, "out_"), list(c.Inputs, "in_")
	return device, problems
}

func (c *Channel) check() error {
	if !channelName.MatchString(c.Name) {
		return fmt.Errorf(`%q is not the name of a channel; for the file in_voltage0_raw it is "voltage0"`, c.Name)
	}
	if !usesKernelScale(&c.Channel) {
		_, err := c.Scale(iec.DINT, 32)
		return err
	}
	if kind := map[string]string{"V": "voltage", "mA": "current"}[c.Signal.Unit()]; !strings.HasPrefix(c.Name, kind) {
		return errors.New(c.Name + " has no signal " + c.Signal.String() + "; if a circuit converts it, add the counts at its ends, as in raw = [0, 4095]")
	}
	return nil
}

// usesKernelScale reports whether the counts at the ends of the signal come from the kernel.
func usesKernelScale(c *hwbridge.Channel) bool { return c.Raw == nil && c.Signal.Unit() != "" }
