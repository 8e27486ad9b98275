//go:build long

package manual

import (
	"cmp"
	"context"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"opcuasim/internal/testkit/program"
	"opcuasim/internal/testkit/testenv"
)

func TestMain(m *testing.M) { program.Main(m) }

// pythonExample matches the script, and the output that the page shows below it.
var pythonExample = regexp.MustCompile("(?s)```python\n(.*?)```\\s*```text\n(.*?)```")

func TestPythonClientPrintsWhatTheManualShows(t *testing.T) {
	const defaultURL = "opc.tcp://127.0.0.1:4840"
	example := pythonExample.FindStringSubmatch(program.CheckoutFile(t, "docs/clients.md"))
	if example == nil || !strings.Contains(example[1], defaultURL) {
		t.Fatalf("clients.md has no Python client of %s, followed by its output", defaultURL)
	}
	script, want := example[1], example[2]

	python := cmp.Or(os.Getenv("OPCUASIM_PYTHON"), "python3")
	if out, err := exec.CommandContext(t.Context(), python, "-c", "import asyncua").CombinedOutput(); err != nil {
		testenv.Missing(t, "%s lacks asyncua; set OPCUASIM_PYTHON to a Python that has it: %v\n%s", python, err, out)
	}

	demo := program.ServeFolder(t, t.TempDir())
	ctx, cancel := context.WithTimeout(t.Context(), program.Patience)
	defer cancel()
	var stderr strings.Builder
	client := exec.CommandContext(ctx, python, "-c", strings.ReplaceAll(script, defaultURL, demo.URL))
	client.Stderr = &stderr
	out, err := client.Output()
	if err != nil {
		t.Fatalf("the client failed: %v\n%s", err, &stderr)
	}
	if got := strings.ReplaceAll(string(out), "\r\n", "\n"); got != want {
		t.Errorf("the client printed\n%sbut the manual shows\n%s", got, want)
	}
}
