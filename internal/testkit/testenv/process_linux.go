package testenv

import (
	"fmt"
	"os"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// CPUTime returns the user and system time of all threads of a process. Its
// CPU clock counts nanoseconds, where /proc counts hundredths of a second.
func CPUTime(pid int) (time.Duration, error) {
	const scheduledTime = 2
	clock := int32(^pid<<3 | scheduledTime) // as clock_getcpuclockid(3) makes it
	var t unix.Timespec
	if err := unix.ClockGettime(clock, &t); err != nil {
		return 0, fmt.Errorf("no CPU time for process %d: %w", pid, err)
	}
	return time.Duration(t.Nano()), nil
}

// Memory returns how many MiB a process has resident, and the most that it has had.
func Memory(pid int) (resident, peak float64, err error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if err != nil {
		return 0, 0, err
	}
	_, lines, _ := strings.Cut(string(status), "VmHWM:")
	_, err = fmt.Sscanf(lines, "%f kB\nVmRSS: %f", &peak, &resident)
	return resident / 1024, peak / 1024, err
}
