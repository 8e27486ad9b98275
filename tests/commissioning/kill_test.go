package commissioning

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"opcuasim/engine"
	"opcuasim/iec"
	"opcuasim/internal/config"
	"opcuasim/internal/store"
	"opcuasim/internal/testkit/program"
)

// retained returns the values that a restart of the plant in dir would find. It
// works on a copy, so the server may still run.
func retained(dir, plant string, paths ...string) (values []iec.Value, err error) {
	c, err := config.Parse("config.toml", plant)
	if err != nil {
		return nil, err
	}
	twin, err := os.MkdirTemp("", "opcuasim-data")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(twin)
	if data, err := os.ReadFile(filepath.Join(dir, "data", "retained")); err == nil {
		if err := os.WriteFile(filepath.Join(twin, "retained"), data, 0o600); err != nil {
			return nil, err
		}
	}
	var log strings.Builder
	f, err := store.Open(twin, zerolog.New(&log))
	if err != nil {
		return nil, err
	}
	defer f.Close()
	e := engine.New(c.Plant)
	if _, err := f.Retain(e); err != nil || log.Len() > 0 {
		return nil, errors.Join(err, errors.New(log.String()))
	}
	view := e.View()
	defer view.Close()
	for _, path := range paths {
		s, _ := c.Plant.Find(path)
		values = append(values, view.Value(s))
	}
	return values, nil
}

func wantRetained(dir, plant, path, want string) error {
	values, err := retained(dir, plant, path)
	if err == nil && values[0].String() != want {
		err = fmt.Errorf("the retained %s is %s, want %s", path, values[0], want)
	}
	return err
}

// Count grows in every cycle, and both ends of a large array follow it.
const countingPlant = `
[engine]
cycle = "5ms"
[variables]
Count = { type = "DINT", value = "Next.OUT", retain = true }
Table = { type = "ARRAY[1..20000] OF DINT", value = { "[1]" = "Count", "[20000]" = "Count" }, retain = true }
[blocks.Next]
type = "ADD_DINT"
IN1  = "Count"
IN2  = 1
`

func TestKillsNeverLoseOrDamageRetainedValues(t *testing.T) {
	t.Parallel()
	const lanes, killsEach = 4, 25
	for lane := range uint64(lanes) {
		t.Run(fmt.Sprint(lane), func(t *testing.T) {
			t.Parallel()
			random := rand.New(rand.NewPCG(lane, 7))
			dir := program.Folder(t, map[string]string{"config.toml": countingPlant})
			var before int64
			for kill := range killsEach {
				s := program.ServeFolder(t, dir)
				if kill%5 == 4 {
					awaitWrite(dir)
					time.Sleep(time.Duration(random.IntN(2000)) * time.Microsecond)
				} else {
					time.Sleep(time.Duration(random.IntN(350)) * time.Millisecond)
				}
				s.Stop(t, os.Kill)
				v, err := retained(dir, countingPlant, "Count", "Table[1]", "Table[20000]")
				if err != nil || v[0].Int() < before || v[1] != v[0] || v[2] != v[0] || strings.Contains(s.Log(t), "retained values:") || strings.Contains(s.Log(t), "is kept as") {
					t.Fatalf("kill %d leaves %v, after %d before: %v", kill, v, before, err)
				}
				before = v[0].Int()
			}
			if before == 0 {
				t.Error("nothing was ever retained")
			}
		})
	}
}

// awaitWrite returns as soon as the server has begun, or finished, a write of the retained values.
func awaitWrite(dir string) {
	data := filepath.Join(dir, "data")
	stamp := func() (sum time.Duration) {
		for _, name := range []string{"retained", "retained.new"} {
			if info, err := os.Stat(filepath.Join(data, name)); err == nil {
				sum += time.Duration(info.ModTime().UnixNano())
			}
		}
		return sum
	}
	for first, deadline := stamp(), time.Now().Add(program.Patience); stamp() == first && time.Now().Before(deadline); {
		time.Sleep(200 * time.Microsecond)
	}
}
