package promises

import (
	"bufio"
	"bytes"
	"crypto/sha1"
	"encoding/hex"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/testkit/must"
	"opcuasim/internal/testkit/program"
	"opcuasim/internal/testkit/uaprobe"
	"opcuasim/internal/testkit/uatest"
)

func TestRoutes(t *testing.T) {
	t.Parallel()
	answers, _ := runSession(t)
	eachRelease(t, func(t *testing.T, r release) { r.hold(t, "routes.txt", answers) })
}

// runSession makes the requests of testdata/session, in a recorded run. It returns the
// status and form of each answer, and the folder that the run has left.
func runSession(t *testing.T) (answers facts, dir string) {
	t.Helper()
	dir = workplace(t, "testdata/session")
	waiting := uatest.ClientCertificate("PLC-1", nil)
	must.NoError(t, os.Mkdir(filepath.Join(dir, "certs", "rejected"), 0o755))
	must.NoError(t, os.WriteFile(filepath.Join(dir, "certs", "rejected", "plc.der"), waiting.Raw, 0o644))
	thumbprint := sha1.Sum(waiting.Raw)

	server, page := servePage(t, dir, "--record", "run.rec")
	defer server.Stop(t, os.Interrupt)
	// So that /api/status has a client and a refusal to show.
	_, err := uaprobe.Call[*ua.WriteResponse](uatest.Session(t, server.URL, uaprobe.Options{}), uatest.WriteRequest("Tank.Lag.Out", ua.MustVariant(float32(1))))
	must.NoError(t, err)

	s := &session{t: t, answers: facts{}}
	for line := range strings.Lines(program.Contents(t, filepath.Join(dir, "requests.txt"))) {
		if line = strings.TrimSpace(line); !strings.HasPrefix(line, "#") {
			filled := strings.NewReplacer("{stream}", s.stream, "{thumbprint}", hex.EncodeToString(thumbprint[:])).Replace(line)
			method, rest, _ := strings.Cut(filled, " ")
			path, body, _ := strings.Cut(rest, " ")
			s.note(line, request(t, method, page+path, body))
		}
	}
	return s.answers, dir
}

// servePage serves the plant in a folder, and returns the address of its page.
func servePage(t *testing.T, dir string, flags ...string) (server *program.Server, page string) {
	t.Helper()
	server = program.ServeFolder(t, dir, append(flags, "--web", "127.0.0.1:0")...)
	return server, strings.TrimSpace(server.AwaitLog(t, `http://127\.0\.0\.1:\d+\s`))
}

// answer is a response, whose body stays open until the test ends.
type answer struct {
	status int
	kind   string
	body   io.Reader
}

func request(t *testing.T, method, url, body string) answer {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body))
	must.NoError(t, err)
	response, err := (&http.Client{Timeout: program.Patience}).Do(request)
	must.NoError(t, err)
	t.Cleanup(func() { response.Body.Close() })
	kind, _, _ := strings.Cut(response.Header.Get("Content-Type"), ";")
	return answer{response.StatusCode, kind, response.Body}
}

type session struct {
	t       *testing.T
	answers facts
	stream  string // the id of the latest one
}

func (s *session) note(request string, a answer) {
	request += " →"
	s.answers.add(request, strconv.Itoa(a.status), a.kind)
	if a.kind == "text/event-stream" {
		s.noteEvents(request, a.body)
		return
	}
	text, err := io.ReadAll(a.body)
	must.NoError(s.t, err)
	if a.kind == "application/json" {
		s.noteForm(request, "", text)
	}
	for line := range strings.Lines(string(text)) {
		if metric, ok := strings.CutPrefix(line, "# TYPE "); ok {
			s.answers.add(request, strings.TrimSpace(metric))
		}
	}
}

// noteEvents reads the events with which a stream starts.
func (s *session) noteEvents(request string, stream io.Reader) {
	awaited := map[string]bool{"hello": true, "values": true, "clock": true, "marks": true}
	var name string
	for lines := bufio.NewScanner(stream); len(awaited) > 0 && lines.Scan(); {
		switch field, value, _ := strings.Cut(lines.Text(), ": "); {
		case field == "event":
			name = value
		case field == "data" && awaited[name]:
			delete(awaited, name)
			if s.noteForm(request, name, []byte(value)); name == "hello" {
				var hello struct{ ID string }
				must.NoError(s.t, json.Unmarshal([]byte(value), &hello))
				s.stream = hello.ID
			}
		}
	}
}

// noteForm adds the path and the type of each value in a JSON text.
func (s *session) noteForm(request, path string, text json.RawMessage) {
	switch text = bytes.TrimSpace(text); text[0] {
	case '{':
		var members map[string]json.RawMessage
		must.NoError(s.t, json.Unmarshal(text, &members))
		for name, member := range members {
			s.noteForm(request, path+"."+name, member)
		}
	case '[':
		var items []json.RawMessage
		must.NoError(s.t, json.Unmarshal(text, &items))
		s.answers.add(request, path+"[]")
		for _, item := range items {
			s.noteForm(request, path+"[]", item)
		}
	case '"':
		s.answers.add(request, path, "string")
	case 't', 'f':
		s.answers.add(request, path, "boolean")
	case 'n':
		s.answers.add(request, path, "null")
	default:
		s.answers.add(request, path, "number")
	}
}
