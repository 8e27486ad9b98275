// Package examples holds the plants that "opcuasim init" writes.
//
// Each is a folder with the plant file config.toml, whose first line is a comment
// that sums it up, and any scenario, sources and data. The demo's files are
// those at the top of the repository.
package examples

import (
	"embed"
	"io/fs"
	"strings"

	"opcuasim"
)

// The names of each example's plant file and scenario.
const (
	PlantFile    = "config.toml"
	ScenarioFile = "scenario.toml"
)

// Only files right inside a folder are named, so that the certs and data which a run
// leaves in the checkout stay out of the program.
//
//go:embed */*.*
var folders embed.FS

// Example is a plant to start from.
type Example struct {
	Name    string
	Summary string
	Files   map[string]string // the content by file name
}

// All returns the demo, then the others by name.
func All() []Example {
	all := []Example{{Name: "demo", Files: map[string]string{PlantFile: opcuasim.Demo, ScenarioFile: opcuasim.DemoScenario}}}
	// Embedded files cannot fail to be read.
	_ = fs.WalkDir(folders, ".", func(file string, entry fs.DirEntry, _ error) error {
		name, rest, inFolder := strings.Cut(file, "/")
		if !inFolder || entry.IsDir() {
			return nil
		}
		if all[len(all)-1].Name != name {
			all = append(all, Example{Name: name, Files: map[string]string{}})
		}
		content, _ := folders.ReadFile(file)
		all[len(all)-1].Files[rest] = string(content)
		return nil
	})
	for i := range all {
		line, _, _ := strings.Cut(all[i].Files[PlantFile], "\n")
		all[i].Summary = strings.Trim(line, "# .\r")
	}
	return all
}
