package commissioning

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"opcuasim/examples"
	"opcuasim/internal/testkit/program"
	"opcuasim/internal/testkit/testenv"
)

func TestEveryExamplePassesItsScenario(t *testing.T) {
	t.Parallel()
	files, args := map[string]string{}, []string{"test", "--junit", "junit.xml"}
	for _, example := range examples.All() {
		args = append(args, example.Name)
		for name, text := range example.Files {
			files[example.Name+"/"+name] = text
		}
	}
	dir := program.Folder(t, files)
	stdout, stderr, code := program.Run(t, dir, args...)
	if code != 0 || stderr != "" || strings.Count(stdout, "ok    ") != len(examples.All()) {
		t.Errorf("exit code %d\n%s%s", code, stdout, stderr)
	}
	if junit := program.Contents(t, filepath.Join(dir, "junit.xml")); strings.Count(junit, "<testsuite ") != len(examples.All()) {
		t.Errorf("the JUnit file is\n%s", junit)
	}
	if stored, _ := filepath.Glob(filepath.Join(dir, "*", "data")); len(stored) > 0 {
		t.Errorf("the tests have left %v", stored)
	}
}

// fillBottles runs the live scenario against the stand-in PLC. It returns the
// ended server, and the time, weight and spillage that the PLC saw in each cycle.
func fillBottles(t *testing.T, interlock bool) (s *program.Server, seen [][3]float64) {
	dir := program.Folder(t, map[string]string{
		"config.toml": program.CheckoutFile(t, "examples/filling-station/config.toml"),
		"live.toml":   program.CheckoutFile(t, "examples/filling-station/live.toml"),
		"night.toml":  "replay = \"run.rec\"\n[[step]]\nexpect = \"Result.Spilled = 0\"\nhold = \"end\"\n",
	})
	s = program.Launch(t, dir, "test", "live.toml", "--live", "--listen", "127.0.0.1:0", "--web", "off", "--record", "run.rec", "--report", "report.html")
	trace := filepath.Join(dir, "seen.json")
	program.Script(t, "plc.mjs", struct {
		Server    *program.Server `json:"server"`
		Interlock bool            `json:"interlock"`
		Trace     string          `json:"trace"`
	}{s, interlock, trace})
	if err := json.Unmarshal([]byte(program.Contents(t, trace)), &seen); err != nil {
		t.Fatal(err)
	}
	return s, seen
}

func TestPLCWithItsInterlockPassesTheLiveScenario(t *testing.T) {
	t.Parallel()
	s, seen := fillBottles(t, true)
	if code := s.Wait(t); code != 0 {
		t.Errorf("exit code %d", code)
	}
	wantSameReplay(t, s.Dir, seen)
	if stdout, _, code := program.Run(t, s.Dir, "test", "night.toml"); code != 0 {
		t.Errorf("the recording fails as a test:\n%s", stdout)
	}
}

func TestPLCWithoutItsInterlockFailsTheLiveScenario(t *testing.T) {
	t.Parallel()
	s, seen := fillBottles(t, false)
	if code := s.Wait(t); code != 1 {
		t.Errorf("exit code %d", code)
	}
	s.AwaitLog(t, `step 4: the nozzle jams, and nothing is spilled\n +at \S+: Result.Spilled = 0 is FALSE after .*\n +Result.Spilled = \S+ l`)
	if report := program.Contents(t, filepath.Join(s.Dir, "report.html")); !strings.Contains(report, "0 of 1 passed") {
		t.Errorf("the report is\n%s", report)
	}
	wantSameReplay(t, s.Dir, seen)
	if stdout, _, code := program.Run(t, s.Dir, "test", "night.toml"); code != 1 || !strings.Contains(stdout, "Result.Spilled = 0 is FALSE") {
		t.Errorf("the recording does not show the fault again:\n%s", stdout)
	}
}

// wantSameReplay replays a folder's recording without its plant file, and compares it with what a client saw.
func wantSameReplay(t *testing.T, dir string, seen [][3]float64) {
	t.Helper()
	if err := os.Remove(filepath.Join(dir, "config.toml")); err != nil {
		t.Fatal(err)
	}
	stdout, stderr, code := program.Run(t, dir, "simulate", "--replay", "run.rec", "--record", "Sensor.Weight,Result.Spilled")
	if code != 0 || !strings.Contains(stderr, "every output ends as in the recorded run") {
		t.Fatalf("exit code %d\n%s", code, stderr)
	}
	rows := strings.Fields(stdout)[1:]
	for _, want := range seen {
		row := rows[int(want[0]*10+0.5)]
		for i, cell := range strings.Split(row, ",") {
			if got, err := strconv.ParseFloat(cell, 32); err != nil || float32(got) != float32(want[i]) {
				t.Fatalf("the replay has %s where the PLC saw %v", row, want)
			}
		}
	}
}

const statefulPlant = `
[variables]
Kept  = { type = "REAL", value = 1, retain = true }
Plain = { type = "REAL", value = 1 }
[blocks.Lin]
type    = "VALVE_LIN"
OPENING = [50, 100]
FLOW    = [50, 100]
`

// firstRow starts the server once more, and returns the first cycle of its recording.
func firstRow(t *testing.T, dir string, flags ...string) string {
	t.Helper()
	s := program.ServeFolder(t, dir, append(flags, "--record", "run.rec")...)
	testenv.Eventually(t, func() error {
		if !strings.Contains(program.Contents(t, filepath.Join(dir, "run.rec")), `"progress"`) {
			return errors.New("no cycle is recorded")
		}
		return nil
	})
	s.Stop(t, os.Kill)
	stdout, stderr, _ := program.Run(t, dir, "simulate", "--replay", "run.rec", "--for", "0s", "--record", "Kept,Plain,Lin.FLOW[0]")
	_, row, found := strings.Cut(strings.TrimPrefix(stdout, "time,Kept,Plain,Lin.FLOW[0]\n"), ",")
	if !found {
		t.Fatal(stdout, stderr)
	}
	return strings.TrimSpace(row)
}

func TestStateOutlivesTheServer(t *testing.T) {
	t.Parallel()
	s := program.Serve(t, statefulPlant)
	_, stderr, code := program.Run(t, s.Dir, "run", "--listen", "127.0.0.1:0", "--web", "off")
	if code != 1 || !strings.Contains(stderr, "in use by another opcuasim") {
		t.Errorf("a second server on the data folder: exit code %d\n%s", code, stderr)
	}
	program.Script(t, "state.mjs", s)
	testenv.Eventually(t, func() error { return wantRetained(s.Dir, statefulPlant, "Kept", "3.0") })
	s.Stop(t, os.Kill)

	if got := firstRow(t, s.Dir); got != "3,1,30" {
		t.Errorf("after a kill, Kept, Plain and the valve's table are %s", got)
	}
	if got := firstRow(t, s.Dir, "--snapshot", "two"); got != "2,2,50" {
		t.Errorf("from the snapshot they are %s", got)
	}
	_, stderr, code = program.Run(t, s.Dir, "run", "--listen", "127.0.0.1:0", "--web", "off", "--snapshot", "twoo")
	if code != 1 || !strings.Contains(stderr, "did you mean two?") {
		t.Errorf("an unknown snapshot: exit code %d\n%s", code, stderr)
	}
}

func TestWatchAndSIGHUPReload(t *testing.T) {
	t.Parallel()
	edit := func(s *program.Server, text string) {
		if err := os.WriteFile(filepath.Join(s.Dir, "config.toml"), []byte(statefulPlant+text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	s := program.Serve(t, statefulPlant, "--watch")
	edit(s, "[blocks.Gen]\ntype = \"SIG_GENN\"\n")
	s.AwaitLog(t, `runs on unchanged.*config.toml:10: .*did you mean SIG_GEN`)
	edit(s, "[blocks.Gen]\ntype = \"SIG_GEN\"\n")
	s.AwaitLog(t, `Gen is new`)

	if runtime.GOOS != "windows" {
		s = program.Serve(t, statefulPlant)
		edit(s, "[blocks.Timer]\ntype = \"TON\"\n")
		s.Signal(t, syscall.SIGHUP)
		s.AwaitLog(t, `(?s)"by":"SIGHUP".*Timer is new`)
	}
}
