//go:build !linux

package engine

import (
	"errors"
	"time"
)

func tuneThread(priority int) error {
	if priority != 0 {
		return errors.New("only Linux offers it")
	}
	return nil
}

func sleepFinely(d time.Duration) { time.Sleep(d) }

// addProcessors does nothing, as sleepFinely keeps none.
func addProcessors(int) {}
