package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"

	"opcuasim/engine"
	"opcuasim/iec"
	"opcuasim/internal/scenario/trace"
)

// simulation is one run of the command simulate.
type simulation struct {
	engine        *engine.Engine
	length, every time.Duration
	script        []timedWrite // those still to come, by time
	csv           *trace.CSV   // may be nil
	plot          *trace.Plot  // may be nil

	reached  atomic.Int64 // the time of the last cycle
	nextRow  time.Duration
	writeErr error

	whole    bool // a replay runs to its end, whatever the length
	replayed bool // it has got there
}

func (s *simulation) run(ctx context.Context) error {
	cycle := s.engine.Plant().Cycle()
	failure := s.play(0)
	if failure != nil {
		return failure
	}
	stopped := s.engine.Advance(ctx, func(image *engine.Image) bool {
		if s.record(image); s.writeErr != nil || s.length-image.Time < cycle {
			return false
		}
		failure = s.play(image.Time + cycle)
		return failure == nil
	})
	if s.csv != nil {
		s.writeErr = s.csv.Flush()
	}
	if stopped != nil {
		return interrupted(time.Duration(s.reached.Load()))
	}
	return cmp.Or(failure, s.writeErr)
}

func (s *simulation) record(image *engine.Image) {
	s.reached.Store(int64(image.Time))
	if s.plot != nil {
		s.plot.Add(image) // every cycle, so that no spike is missed
	}
	s.addRow(image)
}

func (s *simulation) addRow(image *engine.Image) {
	if s.csv != nil && image.Time >= s.nextRow {
		if s.writeErr = s.csv.Add(image); s.every > 0 {
			s.nextRow = image.Time.Truncate(s.every) + s.every
		}
	}
}

// play hands the engine the writes for the cycle at a time. They go together, so
// that both of two limits can move past each other.
func (s *simulation) play(at time.Duration) error {
	if len(s.script) == 0 || s.script[0].at > at {
		return nil
	}
	var writes []engine.Write
	for _, w := range s.script {
		if w.at > at {
			break
		}
		writes = append(writes, w.Write)
	}
	s.engine.Feed(writes)
	for i, w := range writes {
		if w.Err != nil {
			return usagef("--set %s: %w", s.script[i].flag, w.Err)
		}
	}
	s.script = s.script[len(writes):]
	return nil
}

// timedWrite is one --set.
type timedWrite struct {
	engine.Write
	at   time.Duration
	flag string
}

func parseScript(plant *engine.Plant, flags []string, length time.Duration) ([]timedWrite, error) {
	script := make([]timedWrite, len(flags))
	for i, flag := range flags {
		var err error
		if script[i], err = parseWrite(plant, flag); err != nil {
			return nil, usagef("--set %s: %w", flag, err)
		}
		if script[i].at > length {
			return nil, usagef("--set %s comes after the end at %v; lengthen --for", flag, length)
		}
	}
	slices.SortStableFunc(script, func(a, b timedWrite) int { return cmp.Compare(a.at, b.at) })
	return script, nil
}

// parseWrite reads [AT:]PIN=VALUE.
func parseWrite(plant *engine.Plant, flag string) (w timedWrite, err error) {
	w.flag = flag
	path, value, ok := strings.Cut(flag, "=")
	if !ok {
		return w, fmt.Errorf("write PIN=VALUE, or AT:PIN=VALUE as in 5s:%s=1", flag[strings.LastIndex(flag, ":")+1:])
	}
	if at, rest, timed := strings.Cut(strings.TrimSuffix(path, ":"), ":"); timed {
		if w.at, err = iec.ParseDuration(at); err != nil {
			return w, err
		}
		path = rest
	}
	if w.Signal, err = plant.Lookup(strings.Trim(path, " :")); err != nil {
		return w, err
	}
	if !w.Signal.Writable() && !w.Signal.Whole().Options().Driven && !w.Signal.Options().Driven {
		return w, fmt.Errorf("%s is an output, or is wired or fixed; only an unwired input or a variable can be set", w.Signal)
	}
	if w.Value, err = w.Signal.Parse(value); err != nil {
		return w, err
	}
	return w, w.Signal.Check(w.Value)
}

// showProgress draws a bar once a run has lasted a second, until the returned function is called.
func showProgress(out io.Writer, reached *atomic.Int64, length time.Duration) (stop func()) {
	const steps = 1000
	done := make(chan struct{})
	var drawing sync.WaitGroup
	drawing.Go(func() {
		select {
		case <-done:
			return
		case <-time.After(time.Second):
		}
		bar := progressbar.NewOptions(steps, progressbar.OptionSetWriter(out), progressbar.OptionSetDescription("simulating"))
		defer bar.Clear() //nolint:errcheck // a bar that cannot be drawn harms nothing
		for tick := time.Tick(100 * time.Millisecond); ; {
			_ = bar.Set(int(steps * float64(reached.Load()) / float64(length+1)))
			select {
			case <-done:
				return
			case <-tick:
			}
		}
	})
	return func() {
		close(done)
		drawing.Wait()
	}
}
