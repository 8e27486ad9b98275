// Package batch runs a plant or a recording as fast as it can, with no server, and
// traces it. It is what the command simulate does.
package batch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"opcuasim/engine"
	"opcuasim/internal/scenario/trace"
	"opcuasim/internal/store"
)

// Run is one run.
type Run struct {
	Engine *engine.Engine
	Length time.Duration
	Every  time.Duration // between rows; 0 for a row in each cycle
	Script Script
	CSV    *trace.CSV  // may be nil
	Plot   *trace.Plot // may be nil

	reached atomic.Int64
	nextRow time.Duration
	csvErr  error
}

// Reached returns how much time has been simulated. It may be called during the run.
func (r *Run) Reached() time.Duration { return time.Duration(r.reached.Load()) }

// CSVErr returns the error in writing the rows, if that has ended the run.
func (r *Run) CSVErr() error { return r.csvErr }

// Simulate runs the plant from time 0 to Length. If the plant refuses a write of the
// script, the error is a [*ScriptError].
func (r *Run) Simulate(ctx context.Context) error {
	cycle := r.Engine.Plant().Cycle()
	failure := r.Script.play(r.Engine, 0)
	if failure != nil {
		return failure
	}
	stopped := r.Engine.Advance(ctx, func(image *engine.Image) bool {
		r.reached.Store(int64(image.Time))
		if r.Plot != nil {
			r.Plot.Add(image) // every cycle, so that no spike is missed
		}
		if r.addRow(image); r.csvErr != nil || r.Length-image.Time < cycle {
			return false
		}
		failure = r.Script.play(r.Engine, image.Time+cycle)
		return failure == nil
	})
	if r.flush(); stopped != nil {
		return interrupted(r.Reached())
	}
	return cmp.Or(failure, r.csvErr)
}

// Replay is Simulate for a recording of the Engine, in which a reset or a snapshot makes
// the time jump. The rows show the plant's own time, and the plot the time since the
// start. With whole it goes on past Length. It reports whether the recording is over.
func (r *Run) Replay(ctx context.Context, replay *store.Replay, whole bool) (over bool, err error) {
	var elapsed, last time.Duration
	err = replay.Advance(ctx, func(image *engine.Image) bool {
		if image.Time <= last {
			r.nextRow = 0
		}
		if r.Plot != nil {
			onward := *image
			onward.Time = elapsed
			r.Plot.Add(&onward)
		}
		r.reached.Store(int64(elapsed))
		r.addRow(image)
		elapsed, last = elapsed+image.Plant().Cycle(), image.Time
		return r.csvErr == nil && (whole || elapsed <= r.Length)
	})
	switch r.flush(); {
	case ctx.Err() != nil:
		return false, interrupted(elapsed)
	case r.csvErr != nil:
		return false, r.csvErr
	case errors.Is(err, store.ErrReplayOver):
		return true, nil
	}
	return false, err
}

func (r *Run) addRow(image *engine.Image) {
	if r.CSV != nil && image.Time >= r.nextRow {
		if r.csvErr = r.CSV.Add(image); r.Every > 0 {
			r.nextRow = image.Time.Truncate(r.Every) + r.Every
		}
	}
}

func (r *Run) flush() {
	if r.CSV != nil {
		r.csvErr = r.CSV.Flush()
	}
}

// interrupted is the error of a simulation that was stopped at a simulated time.
func interrupted(at time.Duration) error {
	return fmt.Errorf("interrupted at %v of simulated time; no file was changed", at)
}
