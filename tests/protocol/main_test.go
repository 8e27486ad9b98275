// Package protocol checks OPC UA on the wire: the services, the frames as Wireshark
// reads them, the limits, and clients that break off, stall or send nonsense.
package protocol

import (
	"testing"

	"opcuasim/internal/testkit/program"
)

func TestMain(m *testing.M) { program.Main(m) }
