// Package addressspace checks the plant as an OPC UA client finds it: its nodes
// and data types, history, alarms, the Simulation object and the exports.
package addressspace

import (
	"testing"

	"opcuasim/internal/testkit/program"
)

func TestMain(m *testing.M) { program.Main(m) }
