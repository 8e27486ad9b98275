package store

import (
	"context"
	"errors"
	"io/fs"
	"path/filepath"
	"time"

	"github.com/rs/zerolog"

	"opcuasim/engine"
)

// retainInterval leaves most of a second for a slow disk.
const retainInterval = 250 * time.Millisecond

// Retainer keeps an engine's retained values in the data folder.
type Retainer struct {
	engine *engine.Engine
	path   string
	log    zerolog.Logger

	saved   *engine.State // what the file holds
	misfit  bool          // the file holds values that the plant has not taken
	failing bool
}

// Retain loads the retained values into an engine that has not run yet. A damaged
// file is reported and set aside, and the plant starts from its file's values.
func (f *Folder) Retain(e *engine.Engine) (*Retainer, error) {
	r := &Retainer{engine: e, path: filepath.Join(f.dir, "retained"), log: f.log}
	state, err := readState(r.path, kindRetained)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case errors.Is(err, errDamaged):
		kept, renameErr := setAside(r.path, "damaged")
		if renameErr != nil {
			return nil, errors.Join(err, renameErr)
		}
		f.log.Error().Msgf("%v; it is kept as %s, and the retained values start from the plant file", err, kept)
	case err != nil:
		return nil, err
	default:
		notes := e.RestoreRetained(state)
		LogNotes(f.log, "retained values", notes)
		r.saved, r.misfit = state, len(notes) > 0
	}
	return r, nil
}

// LogNotes logs what the engine said of a state that does not fit the plant.
func LogNotes(log zerolog.Logger, what string, notes []string) {
	const most = 50
	for _, note := range notes[:min(len(notes), most)] {
		log.Warn().Msgf("%s: %s", what, note)
	}
	if len(notes) > most {
		log.Warn().Msgf("%s: %d more differences", what, len(notes)-most)
	}
}

// Run saves the values whenever they have changed, and once more when ctx ends.
// It returns the error of that last save.
func (r *Retainer) Run(ctx context.Context) error {
	if r.saved != nil {
		r.log.Info().Msgf("the retained values in %s win over the plant file's; delete that file to start afresh", r.path)
	}
	tick := time.NewTicker(retainInterval)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return r.save()
		case <-tick.C:
		}
		err := r.save()
		if err != nil && !r.failing {
			r.log.Error().Msgf("retained values: %v; trying again until it works", err)
		} else if err == nil && r.failing {
			r.log.Info().Msg("retained values are being saved again")
		}
		r.failing = err != nil
	}
}

func (r *Retainer) save() error {
	state := r.engine.Retained()
	if state == nil {
		r.misfit = r.saved != nil // a later reload may bring their places back, but not the values
		return nil
	}
	if state.SameValues(r.saved) {
		return nil
	}
	if r.misfit || !state.Covers(r.saved) {
		kept := asideName(r.path, "old")
		if err := writeState(kept, kindRetained, r.saved); err != nil {
			return err
		}
		r.log.Warn().Msgf("the plant has no place for some retained values; the old file is kept as %s", kept)
		r.saved, r.misfit = nil, false
	}
	if err := writeState(r.path, kindRetained, state); err != nil {
		return err
	}
	r.saved = state
	return nil
}
