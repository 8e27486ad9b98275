package program

import (
	"testing"
	"time"
)

// Script runs a module beside the test, such as "demo.mjs", and reports each of its checks
// as a subtest. The module's default export gets params as JSON (see tests/host.mjs).
func Script(t *testing.T, module string, params any) {
	t.Helper()
	reports, err := host.run(t, module, params)
	if err != nil {
		t.Fatal(err)
	}
	for checks := 0; ; checks++ {
		var r report
		select {
		case r = <-reports:
		case <-time.After(3 * Patience):
			t.Fatalf("%s is stuck after %d checks", module, checks)
		}
		switch {
		case r.Check != "":
			t.Run(r.Check, func(t *testing.T) {
				t.Logf("took %d ms", r.Milliseconds)
				if r.Error != "" {
					t.Error(r.Error)
				}
			})
		case r.Error != "":
			t.Fatalf("%s: %s", module, r.Error)
		case checks == 0:
			t.Fatalf("%s has checked nothing", module)
		default:
			return
		}
	}
}
