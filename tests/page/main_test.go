// Package page checks the web page in a headless Chromium, and the addresses and
// the API that it is served with.
package page

import (
	"testing"

	"opcuasim/internal/testkit/program"
)

func TestMain(m *testing.M) { program.Main(m) }
