// Package opcuasim holds the demo plant, so that the program carries it along.
package opcuasim

import _ "embed"

// Demo is the text of the demo's plant file.
//
//go:embed config.toml
var Demo string

// DemoScenario is the text of the demo's scenario file.
//
//go:embed scenario.toml
var DemoScenario string
