package main

import (
	"context"

	"github.com/spf13/pflag"

	"opcuasim"
	"opcuasim/examples"
	"opcuasim/internal/config"
	"opcuasim/internal/store"
)

// stateOptions are the flags of run that say where the plant's state comes from and goes.
type stateOptions struct {
	snapshot, record string
	watch            bool
	// forget is for a test, which must repeat: it neither loads nor saves retained values.
	forget bool
}

func (o *stateOptions) addFlags(flags *pflag.FlagSet) {
	flags.StringVar(&o.snapshot, "snapshot", "", "start from the snapshot of this `NAME`")
	flags.BoolVar(&o.watch, "watch", false, "reload the plant whenever one of its files is saved")
}

// control does for engineers what the engine cannot do without files.
type control struct {
	*station
	dir      string // the data folder
	folder   *store.Folder
	recorder *store.Recorder // nil unless the run is recorded
	reloader
}

// openData locks the data folder, and gives the plant the state that it starts from.
func (s *station) openData() (err error) {
	c := &control{station: s, reloader: reloader{files: s.config.Files}}
	if c.dir, err = s.file.folder("data", s.options.data); err != nil {
		return err
	}
	if c.folder, err = store.Open(c.dir, s.log); err != nil {
		return err
	}
	s.control = c
	s.onStop(func(context.Context) error { return c.folder.Close() })

	o := &s.options.state
	if o.forget {
		return nil
	}
	retainer, err := c.folder.Retain(s.engine)
	if err != nil {
		return err
	}
	if o.snapshot != "" {
		if err := c.LoadSnapshot(o.snapshot, false); err != nil {
			return err
		}
	}
	s.spawn(retainer.Run)
	return nil
}

func (s *station) startRecording() error {
	path := s.options.state.record
	if path == "" {
		return nil
	}
	sources, err := sourcesOf(s.config)
	if err != nil {
		return err
	}
	if s.control.recorder, err = store.Record(path, s.engine, sources, s.log); err != nil {
		return err
	}
	s.spawn(s.control.recorder.Run)
	s.log.Info().Msgf("recording to %s", path)
	return nil
}

func sourcesOf(c *config.Config) (*store.Sources, error) {
	if len(c.Files) == 0 {
		return &store.Sources{Plant: examples.PlantFile, Files: map[string][]byte{examples.PlantFile: []byte(opcuasim.Demo)}}, nil
	}
	return store.ReadSources(c.Files)
}

// SaveSnapshot stores the plant's state in the data folder.
func (c *control) SaveSnapshot(name string) error {
	if err := store.CheckName(name); err != nil {
		return err
	}
	return c.folder.SaveSnapshot(name, c.engine.Capture())
}

// LoadSnapshot puts the plant into a stored state, and logs what of that does not fit.
func (c *control) LoadSnapshot(name string, keepInputs bool) error {
	state, err := store.LoadSnapshot(c.dir, name)
	if err != nil {
		return err
	}
	store.LogNotes(c.log, "snapshot "+name, c.engine.Restore(state, keepInputs))
	return nil
}
