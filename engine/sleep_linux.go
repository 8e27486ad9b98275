package engine

import (
	"time"

	"golang.org/x/sys/unix"
)

// tuneThread asks the kernel to wake this thread on time; by default it may be 50 µs late.
func tuneThread() { _ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0) }

// sleepFinely sleeps for up to d. A signal may end it early.
func sleepFinely(d time.Duration) {
	left := unix.NsecToTimespec(int64(d))
	_ = unix.Nanosleep(&left, nil)
}
