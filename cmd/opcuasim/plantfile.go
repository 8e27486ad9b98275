package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"

	"opcuasim"
	"opcuasim/engine"
	"opcuasim/examples"
	"opcuasim/internal/config"
)

// plantFile is the path of a plant file, or empty for the built-in demo.
type plantFile string

// choosePlant returns the plant that a command's optional argument means: that
// file, the config.toml of that folder, ./config.toml, or else the built-in demo.
func choosePlant(args []string) plantFile {
	if len(args) == 0 {
		if _, err := os.Lstat(examples.PlantFile); errors.Is(err, fs.ErrNotExist) {
			return ""
		}
		return examples.PlantFile
	}
	path := filepath.Clean(args[0])
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, examples.PlantFile)
	}
	return plantFile(path)
}

func (f plantFile) String() string {
	if f == "" {
		return "the built-in demo"
	}
	return string(f)
}

const loadingGCPercent = 50

func (f plantFile) load() (*config.Config, error) {
	// By default the heap grows to twice what is in use, and loading needs the most.
	defer debug.SetGCPercent(debug.SetGCPercent(loadingGCPercent))
	if f != "" {
		return config.Load(string(f))
	}
	demo, err := config.Parse(f.String(), opcuasim.Demo)
	if err == nil {
		demo.Files = nil
	}
	return demo, err
}

// folder returns where the plant keeps its "certs" or "data", unless a flag has chosen.
func (f plantFile) folder(name, chosen string) (string, error) {
	switch {
	case chosen != "":
		return chosen, nil
	case f != "":
		return filepath.Join(filepath.Dir(string(f)), name), nil
	}
	dir, err := os.UserConfigDir()
	if err != nil {
		return "", fmt.Errorf("the demo has no folder for its %s (%w); name one with --%[1]s", name, err)
	}
	return filepath.Join(dir, "opcuasim", name), nil
}

// describe sums a plant up, as in "5 blocks, 1 variable, cycle 100ms".
func describe(plant *engine.Plant) string {
	variables := 0
	for _, in := range plant.Instances() {
		if in.IsVariable() {
			variables++
		}
	}
	return fmt.Sprintf("%s, %s, cycle %v", count(len(plant.Instances())-variables, "block"), count(variables, "variable"), plant.Cycle())
}
