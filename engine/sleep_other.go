//go:build !linux

package engine

import "time"

func tuneThread() {}

func sleepFinely(d time.Duration) { time.Sleep(d) }
