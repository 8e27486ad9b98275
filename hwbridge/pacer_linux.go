package hwbridge

import (
	"time"

	"golang.org/x/sys/unix"
)

func sleepFinely(d time.Duration) {
	left := unix.NsecToTimespec(int64(d))
	for unix.Nanosleep(&left, &left) == unix.EINTR {
	}
}
