package program

import (
	"maps"
	"regexp"
	"testing"

	"opcuasim/internal/testkit/uaprobe"
	"opcuasim/internal/testkit/uatest"
)

// Serve runs the text of a plant file, as config.toml of a new folder, on a free
// port of loopback. The server stops when the test ends.
func Serve(t testing.TB, plant string, flags ...string) *Server {
	t.Helper()
	return ServeFolder(t, Folder(t, map[string]string{"config.toml": plant}), flags...)
}

// ServeFolder is Serve for a folder that has its config.toml, or none for the built-in demo.
func ServeFolder(t testing.TB, dir string, flags ...string) *Server {
	t.Helper()
	return Launch(t, dir, append([]string{"run", "--listen", "127.0.0.1:0", "--web", "off", "--log-format", "json"}, flags...)...)
}

// ServeSecured is Serve from a folder with uatest.Credentials and any further files.
func ServeSecured(t testing.TB, plant string, clients map[string]*uaprobe.Certificate, more map[string]string) *Server {
	t.Helper()
	files := uatest.Credentials(clients)
	files["config.toml"] = plant
	maps.Copy(files, more)
	return ServeFolder(t, Folder(t, files))
}

var endpointURL = regexp.MustCompile(`Serving .* at (opc\.tcp://\S+?:[1-9]\d*)\D`)

// Launch starts any command that serves, and waits until it has printed its address.
func Launch(t testing.TB, dir string, args ...string) *Server {
	t.Helper()
	s := Start(t, dir, args...)
	s.URL = endpointURL.FindStringSubmatch(s.AwaitLog(t, endpointURL.String()))[1]
	return s
}
