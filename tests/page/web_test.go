package page

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"opcuasim/internal/opcua/pki"
	"opcuasim/internal/testkit/must"
	"opcuasim/internal/testkit/program"
	"opcuasim/internal/testkit/testenv"
	"opcuasim/internal/testkit/uaprobe"
	"opcuasim/internal/testkit/uatest"
)

func fetchText(t *testing.T, client *http.Client, url string) string {
	t.Helper()
	response, err := client.Get(url)
	must.NoError(t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	must.NoError(t, err)
	return string(text)
}

// The default port and a public address are safe to try in a network of the test's own.
func TestWebAddresses(t *testing.T) {
	t.Parallel()
	if !program.InNamespace(t) {
		return
	}
	start := func(flags ...string) *program.Server {
		return program.Launch(t, program.Folder(t, map[string]string{"config.toml": smallPlant}), append([]string{"run", "--listen", "127.0.0.1:0"}, flags...)...)
	}
	start().AwaitLog(t, `See the plant at http://127\.0\.0\.1:8480\n`)
	if got := fetchText(t, http.DefaultClient, "http://127.0.0.1:8480/healthz"); got != "ok\n" {
		t.Errorf("/healthz says %q", got)
	}

	second := start()
	second.AwaitLog(t, `without the web page, as port 8480 is already in use.*--web`)
	if got := uatest.Value[float32](t, uatest.Session(t, second.URL, uaprobe.Options{}), "A"); got != 6 {
		t.Errorf("the second simulator serves %v", got)
	}
	_, stderr, code := program.Run(t, program.Folder(t, map[string]string{"config.toml": smallPlant}), "run", "--listen", "127.0.0.1:0", "--web", "8480")
	if code != 1 || !strings.Contains(stderr, "port 8480 is already in use") {
		t.Errorf("a busy port that was asked for gives exit code %d and %q", code, stderr)
	}

	public := start("--web", "0.0.0.0:8481")
	public.AwaitLog(t, `https://127\.0\.0\.1:8481`)
	var own *x509.Certificate
	testenv.Eventually(t, func() (err error) {
		own, err = pki.ReadCertificate(filepath.Join(public.Dir, "certs", "own", "server.der"))
		return err
	})
	roots := x509.NewCertPool()
	roots.AddCert(own)
	client := &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}}}
	if got := fetchText(t, client, "https://127.0.0.1:8481/api/session"); !strings.Contains(got, `"role":"observer"`) {
		t.Errorf("beyond loopback, a visitor is %s", got)
	}
}

func TestWebShowsHardware(t *testing.T) {
	t.Parallel()
	s := serveSite(t, program.CheckoutFile(t, "examples/virtual-rack/config.toml"))
	testenv.Eventually(t, func() error {
		if !strings.Contains(fetchText(t, http.DefaultClient, s.page+"/metrics"), "\nopcuasim_device_up{device=\"rack\"} 1\n") {
			return errors.New("the metrics do not show the rack running")
		}
		return nil
	})
	var status struct {
		Hardware []struct{ Channels []struct{ Pin, Place string } }
	}
	must.NoError(t, json.Unmarshal([]byte(fetchText(t, http.DefaultClient, s.page+"/api/status")), &status))
	if len(status.Hardware) != 1 || len(status.Hardware[0].Channels) == 0 || status.Hardware[0].Channels[0].Place == "" {
		t.Errorf("the status has %+v", status.Hardware)
	}
}
