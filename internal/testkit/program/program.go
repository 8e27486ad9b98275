// Package program builds opcuasim, and lets tests run it as a user does: as a
// process in a folder of its own, with scripts in Node.js as its clients.
//
// A package that uses it needs
//
//	func TestMain(m *testing.M) { program.Main(m) }
package program

import (
	"log"
	"os"
	"testing"
	"time"
)

// Patience is how long a test waits for what takes a moment on an idle machine.
const Patience = 90 * time.Second

// scratch is a folder that lasts for all tests of a package.
var scratch string

// Main runs the tests of a package, and removes what they have shared.
func Main(m *testing.M) {
	if target := os.Getenv(copyVariable); target != "" {
		if err := copyProgram(os.Args[1], target); err != nil {
			log.Fatal(err)
		}
		return
	}
	var err error
	if scratch, err = os.MkdirTemp("", "opcuasim-tests"); err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(scratch)
	defer host.stop()
	m.Run()
}
