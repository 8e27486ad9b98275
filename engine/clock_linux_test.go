package engine_test

import (
	"runtime"
	"testing"

	"opcuasim/engine"
)

func TestRunBringsItsOwnProcessorAndLetsTheCollectorIn(t *testing.T) {
	s := spec("A Sum In=1")
	s.Cycle = engine.MinCycle // so that it sleeps in the system call alone
	r, before := rig{engine.New(build(t, s)), t}, runtime.GOMAXPROCS(0)
	stop := r.run()
	for r.moment().Cycle < 20 {
		runtime.GC()
	}
	during := runtime.GOMAXPROCS(0)
	stop()
	if after := runtime.GOMAXPROCS(0); during != before+1 || after != before {
		t.Errorf("GOMAXPROCS was %d before, %d during and %d after the run", before, during, after)
	}
}
