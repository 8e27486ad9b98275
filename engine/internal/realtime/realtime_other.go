//go:build !linux

package realtime

import (
	"errors"
	"time"
)

// TuneThread refuses any priority.
func TuneThread(priority int) error {
	if priority != 0 {
		return errors.New("only Linux offers it")
	}
	return nil
}

// Sleep sleeps for d.
func Sleep(d time.Duration) { time.Sleep(d) }

// AddProcessors does nothing, as Sleep keeps none.
func AddProcessors(int) {}
