package tests

import (
	"bytes"
	"context"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"opcuasim/internal/testkit/testenv"
)

// patience is how long a test waits for what takes a moment on an idle machine.
const patience = 90 * time.Second

// scratch is a folder that lasts for all tests.
var scratch string

func TestMain(m *testing.M) {
	var err error
	if scratch, err = os.MkdirTemp("", "opcuasim-tests"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(scratch)
	defer host.stop()
	m.Run()
}

// build compiles the program, with the race detector if the tests have it.
var build = sync.OnceValues(func() (string, error) {
	if err := dependOnCheckout(); err != nil {
		return "", err
	}
	path := filepath.Join(scratch, "opcuasim")
	if runtime.GOOS == "windows" {
		path += ".exe"
	}
	info, _ := debug.ReadBuildInfo()
	race := slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
	out, err := exec.Command("go", "build", fmt.Sprint("-race=", race), "-buildvcs=false", "-o", path, "../cmd/opcuasim").CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("go build: %w\n%s", err, out)
	}
	return path, nil
})

// dependOnCheckout lists every folder. "go test" reuses a result until a file changes
// that the test has looked at, and it cannot see what the compiler and Node.js read.
func dependOnCheckout() error {
	return filepath.WalkDir("..", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && (entry.Name() == ".git" || entry.Name() == "node_modules") {
			return filepath.SkipDir
		}
		if path != ".." {
			return nil // what cannot be read is not compiled either
		}
		return err
	})
}

// binary returns the path of the program.
func binary(t testing.TB) string {
	t.Helper()
	path, err := build()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// inNamespace is testenv.InNamespace. The process there takes the program from this one, and need not link it again.
func inNamespace(t *testing.T) bool {
	t.Helper()
	const variable = "OPCUASIM_TEST_PROGRAM"
	if path := os.Getenv(variable); path != "" {
		build = func() (string, error) { return path, nil }
	}
	return testenv.InNamespace(t, variable+"="+binary(t))
}

// command prepares a run of the program in dir, apart from the user's own files.
func command(ctx context.Context, t testing.TB, dir string, args ...string) *exec.Cmd {
	t.Helper()
	cmd := exec.CommandContext(ctx, binary(t), args...)
	cmd.Dir = dir
	cmd.Env = append(os.Environ(), "HOME="+dir, "XDG_CONFIG_HOME="+dir, "AppData="+dir, "GORACE=atexit_sleep_ms=0")
	return cmd
}

// opcuasim runs a command of the program to its end.
func opcuasim(t testing.TB, dir string, args ...string) (stdout, stderr string, exitCode int) {
	t.Helper()
	binary(t) // compiling does not count against the deadline
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	var out, errs bytes.Buffer
	cmd := command(ctx, t, dir, args...)
	cmd.Stdout, cmd.Stderr = &out, &errs
	if err := cmd.Run(); cmd.ProcessState == nil || ctx.Err() != nil {
		t.Fatalf("opcuasim %s: %v\n%s", strings.Join(args, " "), err, &errs)
	}
	return out.String(), errs.String(), cmd.ProcessState.ExitCode()
}

// folder returns a temporary folder with files of the given names and contents.
func folder(t testing.TB, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range files {
		path := filepath.Join(dir, filepath.FromSlash(name))
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// contents returns the text of a file, such as "../config.toml".
func contents(t testing.TB, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// server is the program while it serves. Scripts get it as a Server of client.mjs.
type server struct {
	URL     string `json:"url"`
	Dir     string `json:"dir"`
	LogFile string `json:"logFile"` // takes stdout and stderr
	PID     int    `json:"pid"`

	cmd   *exec.Cmd
	ended chan struct{}
}

// serve runs the text of a plant file, as config.toml of a new folder, on a free
// port of loopback. The server stops when the test ends.
func serve(t testing.TB, plant string, flags ...string) *server {
	t.Helper()
	return serveFolder(t, folder(t, map[string]string{"config.toml": plant}), flags...)
}

// serveFolder is serve for a folder that has its config.toml, or none for the built-in demo.
func serveFolder(t testing.TB, dir string, flags ...string) *server {
	t.Helper()
	return launch(t, dir, append([]string{"run", "--listen", "127.0.0.1:0", "--web", "off", "--log-format", "json"}, flags...)...)
}

var endpointURL = regexp.MustCompile(`Serving .* at (opc\.tcp://\S+?:[1-9]\d*)\D`)

// launch starts any command that serves, and waits until it has printed its address.
func launch(t testing.TB, dir string, args ...string) *server {
	t.Helper()
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	s := &server{Dir: dir, LogFile: log.Name(), cmd: command(context.Background(), t, dir, args...), ended: make(chan struct{})}
	s.cmd.Stdout, s.cmd.Stderr = log, log
	if err := s.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	s.PID = s.cmd.Process.Pid
	go func() {
		_ = s.cmd.Wait() // ProcessState has the outcome
		close(s.ended)
	}()
	t.Cleanup(func() { s.finish(t) })
	s.URL = endpointURL.FindStringSubmatch(s.awaitLog(t, endpointURL.String()))[1]
	return s
}

// log returns all that the server has printed.
func (s *server) log(t testing.TB) string {
	t.Helper()
	return contents(t, s.LogFile)
}

// awaitLog waits until the log matches a regular expression, and returns the match.
func (s *server) awaitLog(t testing.TB, pattern string) string {
	t.Helper()
	wanted := regexp.MustCompile(pattern)
	for deadline := time.Now().Add(patience); ; time.Sleep(2 * time.Millisecond) {
		last := s.hasEnded() || time.Now().After(deadline)
		if match := wanted.FindString(s.log(t)); match != "" {
			return match
		}
		if last {
			t.Fatalf("the server has not logged %s", pattern)
		}
	}
}

func (s *server) hasEnded() bool {
	select {
	case <-s.ended:
		return true
	default:
		return false
	}
}

// stop sends a signal, such as os.Interrupt or os.Kill, and returns the exit code.
func (s *server) stop(t testing.TB, signal os.Signal) int {
	t.Helper()
	if s.cmd.Process.Signal(signal) != nil {
		_ = s.cmd.Process.Kill() // Windows has no other signal
	}
	return s.wait(t)
}

// wait returns the exit code of a server that is about to end.
func (s *server) wait(t testing.TB) int {
	t.Helper()
	select {
	case <-s.ended:
	case <-time.After(patience):
		t.Error("the server does not end")
		_ = s.cmd.Process.Kill()
		<-s.ended
	}
	return s.cmd.ProcessState.ExitCode()
}

var crash = regexp.MustCompile(`(?s)(WARNING: DATA RACE|panic: |fatal error: ).*`)

// finish stops the server, and shows the end of its log if anything went wrong.
func (s *server) finish(t testing.TB) {
	if !s.hasEnded() {
		if code := s.stop(t, os.Interrupt); code != 0 && runtime.GOOS != "windows" {
			t.Errorf("the server ended with exit code %d on an interrupt", code)
		}
	}
	const shown = 6000
	log := s.log(t)
	if report := crash.FindString(log); report != "" {
		t.Error(report[:min(len(report), shown)])
	} else if t.Failed() {
		t.Logf("the server's log:\n%s", log[max(0, len(log)-shown):])
	}
}
