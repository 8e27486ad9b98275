package testenv

import (
	"os/exec"
	"testing"
	"time"
)

// Eventually waits until check returns nil, with a deadline that a loaded machine meets.
func Eventually(t testing.TB, check func() error) {
	t.Helper()
	deadline := time.Now().Add(time.Minute)
	for err := check(); err != nil; err = check() {
		if time.Now().After(deadline) {
			t.Fatalf("after a minute: %v", err)
		}
		time.Sleep(2 * time.Millisecond)
	}
}

// IP runs iproute2's ip, for a test that is InNamespace.
func IP(t testing.TB, args ...string) {
	t.Helper()
	if out, err := exec.Command(Tool(t, "ip"), args...).CombinedOutput(); err != nil {
		t.Fatalf("ip %v: %v\n%s", args, err, out)
	}
}
