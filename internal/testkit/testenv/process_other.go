//go:build !linux

package testenv

import (
	"errors"
	"time"
)

var errNotLinux = errors.New("measuring another process needs Linux")

// CPUTime fails on this system.
func CPUTime(int) (time.Duration, error) { return 0, errNotLinux }

// Memory fails on this system.
func Memory(int) (resident, peak float64, err error) { return 0, 0, errNotLinux }
