package engine_test

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"opcuasim/blocks/builtin"
	"opcuasim/engine"
	"opcuasim/internal/testkit/blocktest"
)

// shake writes random values to some inputs. What the block refuses does not matter.
func shake(e *engine.Engine, random *rand.Rand) {
	in := e.Plant().Instances()[0]
	var writes []engine.Write
	for i, pin := range in.Type.Pins {
		if s := in.Pin(i); s.Writable() && pin.Name != "EN" && random.IntN(8) == 0 {
			writes = append(writes, engine.Write{Signal: s, Value: blocktest.RandomValue(random, s.Type(), 0.01)})
		}
	}
	e.Write(writes)
}

// runShaken returns the memory of every pin in each of some cycles.
func (r rig) runShaken(seed uint64, cycles int) (rows []string) {
	random, in := rand.New(rand.NewPCG(seed, 0)), r.Plant().Instances()[0]
	r.must(r.Advance(r.t.Context(), func(im *engine.Image) bool {
		var row []byte
		for i := range in.Type.Pins {
			row = append(row, im.Bytes(in.Pin(i))...)
		}
		if rows = append(rows, string(row)); len(rows) < cycles && random.IntN(3) == 0 {
			shake(r.Engine, random)
		}
		return len(rows) < cycles
	}))
	return rows
}

func TestSaveLoadAndRunEqualsRunningStraightOn(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "run.csv"), []byte("time,a\n0,1\n2,5\n9,0\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, sample := range blocktest.Samples(builtin.Catalogue(), "PLAYBACK FILE='run.csv'") {
		for seed, cycle := range []time.Duration{time.Millisecond, 100 * time.Millisecond, 100 * time.Millisecond, time.Second} {
			s := spec("B " + sample.Type.Name + " " + strings.Join(sample.Inputs, " "))
			s.Blocks[0].Type, s.Cycle, s.Dir = sample.Type, cycle, dir
			straight, loaded := rig{engine.New(build(t, s)), t}, rig{engine.New(build(t, s)), t}
			straight.runShaken(uint64(seed), 20+17*seed)
			straight.step(4) // lets held pulses end
			notes := loaded.Restore(stored(t, straight.Capture()), false)
			if got, want := loaded.runShaken(99, 60), straight.runShaken(99, 60); len(notes) > 0 || !slices.Equal(got, want) {
				t.Errorf("%s at a cycle of %v differs after loading; notes %q", sample.Name, cycle, notes)
			}
		}
	}
}
