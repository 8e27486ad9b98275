package iio

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"opcuasim/hwbridge"
	"opcuasim/iec"
)

type driver struct {
	Config
	root string

	dir             string
	outputs, inputs []hwbridge.Scale
}

func (d *driver) Open(_ context.Context, outputs, inputs []hwbridge.Point) (err error) {
	if d.dir, err = d.find(); err != nil {
		return err
	}
	if d.outputs, err = d.scales(outputs, os.O_WRONLY); err != nil {
		return err
	}
	d.inputs, err = d.scales(inputs, os.O_RDONLY)
	return err
}

// find looks afresh each time, because the kernel numbers devices as they appear.
func (d *driver) find() (string, error) {
	if filepath.IsAbs(d.Device) {
		_, err := os.Stat(d.Device)
		return d.Device, err
	}
	dirs, _ := filepath.Glob(filepath.Join(d.root, "iio*device*"))
	var matches, names []string
	for _, dir := range dirs {
		name, _ := readText(filepath.Join(dir, "name"))
		label, _ := readText(filepath.Join(dir, "label"))
		if d.Device == filepath.Base(dir) || d.Device == name || d.Device == label {
			matches = append(matches, filepath.Base(dir))
		}
		names = append(names, fmt.Sprintf("%s (%s)", name, filepath.Base(dir)))
	}
	switch {
	case len(matches) == 1:
		return filepath.Join(d.root, matches[0]), nil
	case len(matches) > 1:
		return "", hwbridge.Refuse("several devices are called %s; name one of %s", d.Device, strings.Join(matches, ", "))
	case len(names) == 0:
		return "", fmt.Errorf("there is no device in %s; is the kernel's driver for %s loaded?", d.root, d.Device)
	}
	return "", fmt.Errorf("there is no device %s; this machine has %s", d.Device, strings.Join(names, ", "))
}

func (d *driver) file(p *hwbridge.Point, attribute string) string {
	return filepath.Join(d.dir, p.Place+"_"+attribute)
}

func (d *driver) scales(points []hwbridge.Point, access int) ([]hwbridge.Scale, error) {
	list := make([]hwbridge.Scale, len(points))
	for i := range points {
		p := &points[i]
		f, err := os.OpenFile(d.file(p, "raw"), access, 0)
		if errors.Is(err, fs.ErrNotExist) {
			return nil, hwbridge.Refuse("%s: %s has no channel %s; it has %s", p.Pin, d.Device, p.Place, d.channelNames())
		} else if errors.Is(err, fs.ErrPermission) {
			return nil, hwbridge.Refuse("%s: %w; a udev rule can give your group access", p.Pin, err)
		} else if err != nil {
			return nil, err
		}
		f.Close()
		if list[i], err = d.scale(p); err == nil {
			err = p.CheckSafe(&list[i])
		}
		if err != nil {
			return nil, hwbridge.Refuse("%s: %w", p.Pin, err)
		}
	}
	return list, nil
}

func (d *driver) channelNames() string {
	entries, _ := os.ReadDir(d.dir)
	var names []string
	for _, e := range entries {
		if name, ok := strings.CutSuffix(e.Name(), "_raw"); ok {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		return "none"
	}
	return strings.Join(names, ", ")
}

// attribute reads a channel's own file, or else the one that channels of its kind share.
func (d *driver) attribute(p *hwbridge.Point, name string) (string, error) {
	if text, err := readText(d.file(p, name)); !errors.Is(err, fs.ErrNotExist) {
		return text, err
	}
	kind := strings.Map(func(r rune) rune {
		if r >= '0' && r <= '9' {
			return -1
		}
		return r
	}, p.Place)
	return readText(filepath.Join(d.dir, kind+"_"+name))
}

func (d *driver) scale(p *hwbridge.Point) (s hwbridge.Scale, err error) {
	if usesKernelScale(p.Channel) {
		s, err = d.kernelScale(p)
	} else {
		s, err = p.Scale(iec.DINT, 32)
	}
	if err != nil {
		return s, err
	}
	var lowest, step, highest float64
	text, _ := d.attribute(p, "raw_available")
	if n, _ := fmt.Sscanf(text, "[%g %g %g]", &lowest, &step, &highest); n < 3 {
		return s, nil
	}
	s.Min, s.Max = lowest, highest
	// Full scale is one count past the last that a converter has.
	if stated := p.Raw != nil || p.Signal.Unit() != ""; stated && (min(s.Low, s.High) < lowest-1.5 || max(s.Low, s.High) > highest+1.5) {
		return s, fmt.Errorf("%s counts from %g to %g, but the channel needs %.0f to %.0f", p.Place, lowest, highest, s.Low, s.High)
	}
	return s, nil
}

// kernelScale inverts (raw + offset) × scale, which gives millivolts or milliamperes.
func (d *driver) kernelScale(p *hwbridge.Point) (hwbridge.Scale, error) {
	text, _ := d.attribute(p, "scale")
	step, err := strconv.ParseFloat(text, 64)
	if err != nil || !(step > 0) || math.IsInf(step, 0) {
		return hwbridge.Scale{}, fmt.Errorf("the kernel gives no scale for %s; add the counts at the ends of the signal, as in raw = [0, 4095]", p.Place)
	}
	offset := 0.0
	if text, err := d.attribute(p, "offset"); err == nil {
		if offset, err = strconv.ParseFloat(text, 64); err != nil {
			return hwbridge.Scale{}, fmt.Errorf("the offset of %s is %q, not a number", p.Place, text)
		}
	}
	if p.Signal.Unit() == "V" {
		step /= 1000
	}
	low, high := p.Signal.Span()
	s := hwbridge.Scale{Signal: p.Signal, Low: low/step - offset, High: high/step - offset, Min: math.MinInt32, Max: math.MaxInt32, Whole: true}
	// A 12-bit converter's full scale is 4096 counts, of which the kernel refuses the last.
	if fraction, _ := math.Frexp(math.Round(s.High)); fraction == 0.5 {
		s.Max = math.Round(s.High) - 1
	}
	return s, nil
}

func (d *driver) Exchange(_ context.Context, outputs, inputs []hwbridge.Point) error {
	if _, err := os.Stat(d.dir); err != nil {
		return fmt.Errorf("%s has gone: %w", d.Device, err)
	}
	for i := range outputs {
		p := &outputs[i]
		p.Err = writeNumber(d.file(p, "raw"), int64(p.Encode(&d.outputs[i])))
	}
	for i := range inputs {
		p := &inputs[i]
		text, err := readText(d.file(p, "raw"))
		if err != nil {
			p.Err = err
		} else if counts, err := strconv.ParseFloat(text, 64); err != nil {
			p.Err = fmt.Errorf("it reads %.20q, which is not a number", text)
		} else {
			p.Decode(&d.inputs[i], counts)
		}
	}
	return nil
}

func (d *driver) Close() {}

func readText(path string) (string, error) {
	b, err := os.ReadFile(path)
	return strings.TrimSpace(string(b)), err
}

func writeNumber(path string, n int64) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_TRUNC, 0)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(f, n)
	return errors.Join(err, f.Close())
}
