// Package hardware checks the couplings and the hw command, against emulated
// terminals and against OPC UA servers that stand in for a PLC.
package hardware

import (
	"testing"

	"opcuasim/internal/testkit/program"
)

func TestMain(m *testing.M) { program.Main(m) }
