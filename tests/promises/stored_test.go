package promises

import (
	"encoding/json"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"opcuasim/internal/testkit/must"
)

// What a release has left of testdata/session, all but the server's key, opens whole. The
// values follow from the requests: Volume sums 2 l/s, and the snapshot is taken after 1 s of 2.
// The samples in internal/store and internal/opcua/pki add every block type, and authorities.
func TestStoredFiles(t *testing.T) {
	t.Parallel()
	eachRelease(t, func(t *testing.T, r release) {
		if *freeze != "" {
			_, dir := runSession(t)
			for name, text := range filesIn(t, dir) {
				if name != "requests.txt" && !strings.HasPrefix(name, "certs/own/") {
					r.keep(t, "stored/"+name, text)
				}
			}
		}
		t.Run("retained values", func(t *testing.T) {
			server, page := servePage(t, workplace(t, r.path("stored")))
			wantValues(t, page, map[string]string{"Batch": "'früh'", "Tank.Volume.Out": "4.0"})
			server.Stop(t, os.Interrupt)
			wantNothingLost(t, server.Log(t))
		})
		t.Run("snapshot", func(t *testing.T) {
			server, page := servePage(t, workplace(t, r.path("stored")))
			command(t, page, "pause", "")
			command(t, page, "load-snapshot", `{"name": "filled"}`)
			wantValues(t, page, map[string]string{"Batch": "'früh'", "Rate": "2.0", "Spare": "7 forced", "Tank.Volume.Out": "2.0"})
			server.Stop(t, os.Interrupt)
			wantNothingLost(t, server.Log(t))
		})
		t.Run("recording", func(t *testing.T) {
			if runtime.GOARCH != "amd64" {
				t.Skip("a recording repeats exactly only on its own kind of processor")
			}
			rows, log := run(t, workplace(t, r.path("stored")), "simulate", "--replay", "run.rec", "--record", "Tank.Volume.Out,Spare")
			if !strings.HasSuffix(rows, "\n2,4,7\n") || !strings.Contains(log, "every output ends as in the recorded run") {
				t.Errorf("got\n%s%s", rows, log)
			}
			wantNothingLost(t, log)
		})
		t.Run("certificates", func(t *testing.T) {
			if list, log := run(t, workplace(t, r.path("stored")), "cert", "list"); !regexp.MustCompile(`(?m)^trusted +\w+ +PLC-1 `).MatchString(list) || log != "" {
				t.Errorf("got\n%s%s", list, log)
			}
		})
	})
}

func command(t *testing.T, page, name, body string) {
	t.Helper()
	if a := request(t, http.MethodPost, page+"/api/"+name, body); a.status != http.StatusNoContent {
		t.Fatalf("%s answers %d", name, a.status)
	}
}

// wantValues takes each pin's literal, followed by its status if it has one.
func wantValues(t *testing.T, page string, want map[string]string) {
	t.Helper()
	for pin, text := range want {
		var got struct {
			Values map[string]struct {
				Value  string
				Status []string
			}
		}
		must.NoError(t, json.NewDecoder(request(t, http.MethodGet, page+"/api/values?pin="+url.QueryEscape(pin), "").body).Decode(&got))
		if v := got.Values[pin]; strings.Join(append([]string{v.Value}, v.Status...), " ") != text {
			t.Errorf("%s is %v, want %s", pin, v, text)
		}
	}
}

// loss matches the notes on state that could not be loaded. A block may gain a field, which "is new".
var loss = regexp.MustCompile(`.*(left out|is dropped|is now|has changed its type|not valid|from the plant file|afresh:).*`)

func wantNothingLost(t *testing.T, log string) {
	t.Helper()
	for _, line := range loss.FindAllString(log, -1) {
		t.Error(line)
	}
}
