package station

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"

	"opcuasim"
	"opcuasim/engine"
	"opcuasim/examples"
	"opcuasim/internal/config"
	"opcuasim/internal/text/plaintext"
)

// PlantFile is the path of a plant file, or empty for the built-in demo.
type PlantFile string

// Choose returns the plant that a command's optional argument means: that
// file, the config.toml of that folder, ./config.toml, or else the built-in demo.
func Choose(args []string) PlantFile {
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
	return PlantFile(path)
}

func (f PlantFile) String() string {
	if f == "" {
		return "the built-in demo"
	}
	return string(f)
}

const loadingGCPercent = 50

// Load reads the plant.
func (f PlantFile) Load() (*config.Config, error) {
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

// Folder returns where the plant keeps its "certs" or "data", unless a flag has chosen.
func (f PlantFile) Folder(name, chosen string) (string, error) {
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

// Describe sums a plant up, as in "5 blocks, 1 variable, cycle 100ms".
func Describe(plant *engine.Plant) string {
	variables := 0
	for _, in := range plant.Instances() {
		if in.IsVariable() {
			variables++
		}
	}
	return fmt.Sprintf("%s, %s, cycle %v", plaintext.Count(len(plant.Instances())-variables, "block"), plaintext.Count(variables, "variable"), plant.Cycle())
}

// identify returns a short name for the plant, and an id that does not give its path away.
func (f PlantFile) identify() (title, id string) {
	if f == "" {
		return "Demo plant", "demo"
	}
	path, err := filepath.Abs(string(f))
	if err != nil {
		path = string(f)
	}
	if title = filepath.Base(path); title == examples.PlantFile {
		title = filepath.Base(filepath.Dir(path))
	}
	return strings.TrimSuffix(title, ".toml"), fmt.Sprintf("%.8x", sha256.Sum256([]byte(path)))
}
