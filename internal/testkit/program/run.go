package program

import (
	"bytes"
	"context"
	"os"
	"os/exec"
	"strings"
	"testing"
)

// noPauseAtExit spares the second that the race detector waits before a process ends.
const noPauseAtExit = "GORACE=atexit_sleep_ms=0"

// Command prepares a run of the program in dir, apart from the user's own files.
func Command(ctx context.Context, t testing.TB, dir string, args ...string) *exec.Cmd {
	t.Helper()
	cmd := exec.CommandContext(ctx, Path(t), args...)
	cmd.Dir = dir
	cmd.Env = append(os.Environ(), "HOME="+dir, "XDG_CONFIG_HOME="+dir, "AppData="+dir, noPauseAtExit)
	return cmd
}

// Run runs a command of the program to its end.
func Run(t testing.TB, dir string, args ...string) (stdout, stderr string, exitCode int) {
	t.Helper()
	Path(t) // compiling does not count against the deadline
	ctx, cancel := context.WithTimeout(t.Context(), Patience)
	defer cancel()
	var out, errs bytes.Buffer
	cmd := Command(ctx, t, dir, args...)
	cmd.Stdout, cmd.Stderr = &out, &errs
	if err := cmd.Run(); cmd.ProcessState == nil || ctx.Err() != nil {
		t.Fatalf("opcuasim %s: %v\n%s", strings.Join(args, " "), err, &errs)
	}
	return out.String(), errs.String(), cmd.ProcessState.ExitCode()
}
