package program

import (
	"bufio"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"opcuasim/internal/testkit/testenv"
)

// report is the outcome of a check, or without one the end of a script.
type report struct {
	Job          int
	Check        string
	Error        string
	Milliseconds int
}

// nodeHost is the one Node.js process that runs all scripts of a package, side by
// side, since loading node-opcua takes seconds.
type nodeHost struct {
	mu    sync.Mutex
	stdin io.WriteCloser // nil unless the process runs
	jobs  map[int]chan report
	last  int
	ended sync.WaitGroup
}

var host nodeHost

func (h *nodeHost) run(t *testing.T, module string, params any) (<-chan report, error) {
	t.Helper()
	node := testenv.Tool(t, "node")
	tests := filepath.Join(testenv.Root(t), "tests")
	if _, err := os.Stat(filepath.Join(tests, "node_modules", "node-opcua")); err != nil {
		testenv.Missing(t, `node-opcua is not installed; run "npm ci" in tests/`)
	}
	module, err := filepath.Abs(module)
	if err != nil {
		return nil, err
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.stdin == nil {
		if err := h.start(exec.Command(node, filepath.Join(tests, "host.mjs"))); err != nil {
			return nil, err
		}
	}
	h.last++
	h.jobs[h.last] = make(chan report, 1000) // a test that has given up must not hold up the others
	return h.jobs[h.last], json.NewEncoder(h.stdin).Encode(struct {
		Job    int    `json:"job"`
		Module string `json:"module"`
		Params any    `json:"params"`
	}{h.last, module, params})
}

func (h *nodeHost) start(cmd *exec.Cmd) error {
	// node-opcua keeps its default certificates in the user's folders.
	cmd.Env = append(os.Environ(), "HOME="+scratch, "XDG_CONFIG_HOME="+scratch, "APPDATA="+scratch)
	cmd.Stderr = os.Stderr
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	stdin, err := cmd.StdinPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	h.stdin, h.jobs = stdin, map[int]chan report{}
	h.ended.Go(func() {
		h.listen(stdout)
		_ = cmd.Wait() // the jobs that are left report it
		h.mu.Lock()
		defer h.mu.Unlock()
		for _, job := range h.jobs {
			job <- report{Error: "Node.js has ended: " + cmd.ProcessState.String()}
		}
		h.stdin = nil
	})
	return nil
}

// listen hands out the reports, and shows all other output under "go test -v".
func (h *nodeHost) listen(stdout io.Reader) {
	lines := bufio.NewReader(stdout)
	for {
		line, err := lines.ReadString('\n')
		if err != nil {
			return
		}
		var r report
		if text, ok := strings.CutPrefix(line, "report "); ok && json.Unmarshal([]byte(text), &r) == nil {
			h.deliver(r)
		} else if testing.Verbose() {
			os.Stdout.WriteString(line)
		}
	}
}

func (h *nodeHost) deliver(r report) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if job, ok := h.jobs[r.Job]; ok {
		job <- r
	}
	if r.Check == "" {
		delete(h.jobs, r.Job)
	}
}

// stop ends the process, which exits when its input does.
func (h *nodeHost) stop() {
	h.mu.Lock()
	if h.stdin != nil {
		h.stdin.Close()
	}
	h.mu.Unlock()
	h.ended.Wait()
}
