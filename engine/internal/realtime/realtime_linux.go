package realtime

import (
	"fmt"
	"runtime"
	"sync"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// timeSlice is what the scan asks of the kernel's fair scheduler. From Linux 6.12 on,
// a thread that wakes goes before those with a longer one; the usual is 0.7 to 3 ms.
const timeSlice = 400 * time.Microsecond

// TuneThread asks the kernel to run this thread on time. Only a refused priority
// is an error, as the cycle is right without the rest too.
func TuneThread(priority int) error {
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0) // or it may wake 50 µs late
	if attr, err := unix.SchedGetAttr(0, 0); err == nil && attr.Policy == unix.SCHED_NORMAL {
		attr.Runtime = uint64(timeSlice)
		_ = unix.SchedSetAttr(0, attr, 0)
	}
	if priority == 0 {
		return nil
	}
	attr := unix.SchedAttr{Policy: unix.SCHED_FIFO, Priority: uint32(priority), Flags: unix.SCHED_FLAG_RESET_ON_FORK}
	if err := unix.SchedSetAttr(0, &attr, 0); err != nil {
		return fmt.Errorf("%w; raise the limit with \"ulimit -r %d\", or grant CAP_SYS_NICE", err, priority)
	}
	return nil
}

// Sleep sleeps for up to d. A signal may end it early, as the runtime's does
// when it must stop this goroutine. The raw call keeps the goroutine's processor
// (Go's P); after a usual one it would queue for that behind every busy client. On a
// cycle too short for a timer, the runtime still takes it for a moment every 20 ms.
func Sleep(d time.Duration) {
	left := unix.NsecToTimespec(int64(d))
	_, _, _ = unix.RawSyscall(unix.SYS_NANOSLEEP, uintptr(unsafe.Pointer(&left)), 0, 0)
}

var processors sync.Mutex

// AddProcessors changes GOMAXPROCS, to make up for the one that Sleep keeps.
func AddProcessors(n int) {
	processors.Lock()
	defer processors.Unlock()
	runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + n)
}
