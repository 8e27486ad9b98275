package engine

import (
	"fmt"
	"time"

	"golang.org/x/sys/unix"
)

// tuneThread asks the kernel to wake this thread on time; by default it may be 50 µs late.
func tuneThread(priority int) error {
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0) // the cycle is right without it too
	if priority == 0 {
		return nil
	}
	attr := unix.SchedAttr{Policy: unix.SCHED_FIFO, Priority: uint32(priority), Flags: unix.SCHED_FLAG_RESET_ON_FORK}
	if err := unix.SchedSetAttr(0, &attr, 0); err != nil {
		return fmt.Errorf("%w; raise the limit with \"ulimit -r %d\", or grant CAP_SYS_NICE", err, priority)
	}
	return nil
}

// sleepFinely sleeps for up to d. A signal may end it early.
func sleepFinely(d time.Duration) {
	left := unix.NsecToTimespec(int64(d))
	_ = unix.Nanosleep(&left, nil)
}
