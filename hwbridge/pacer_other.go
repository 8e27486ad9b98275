//go:build !linux

package hwbridge

import "time"

func sleepFinely(d time.Duration) { time.Sleep(d) }
