// Package load checks the program under many sessions, large plants and long runs.
// The tests that take minutes need "-tags long".
package load

import (
	"testing"

	"opcuasim/internal/testkit/program"
)

func TestMain(m *testing.M) { program.Main(m) }
