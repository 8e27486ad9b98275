package config

import (
	"encoding/pem"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"

	"opcuasim/internal/opcua/auth"
	"opcuasim/nodes"
)

func TestDefaultsDependOnTheAddress(t *testing.T) {
	s := mustParse(t, "").Server
	if s.Anonymous(true) != auth.Engineer || s.Anonymous(false) != auth.Observer || !s.TrustsAny(true) || s.TrustsAny(false) || len(s.Options.Policies) != 4 {
		t.Errorf("got %+v", s)
	}
	s = mustParse(t, "server = { anonymous = 'Operator', trust = 'any' }").Server
	if s.Anonymous(true) != auth.Operator || s.Anonymous(false) != auth.Operator || !s.TrustsAny(false) {
		t.Errorf("got %+v", s)
	}
	if mustParse(t, "server.trust = 'list'").Server.TrustsAny(true) {
		t.Error("a list of trusted certificates is ignored on loopback")
	}
}

func TestServerSettings(t *testing.T) {
	got := mustParse(t, `
[server]
listen = 4841
security = ["aes256_sha256_rsapss", "None", "None"]
hosts = ["plant.example", "192.0.2.1"]
namespace_uri = "http://example.org/plc"
namespace_index = 3
time_type = "Int32"
limits = { sessions = 5, message_size = 65536.0, handshake_timeout = "2s" }`).Server
	want := Server{
		Listen: "127.0.0.1:4841",
		Hosts:  []string{"plant.example", "192.0.2.1"},
		Options: nodes.Options{
			NamespaceURI: "http://example.org/plc", NamespaceIndex: 3, TimeAsInt32: true,
			Policies: []string{"None", "Aes256_Sha256_RsaPss"},
			Limits:   nodes.Limits{MaxSessions: 5, MaxMessageSize: 65536, HandshakeTimeout: 2 * time.Second},
		},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestServerFaults(t *testing.T) {
	wantFaults(t, "plant.toml", `
[server]
namespace_uri = "http://opcfoundation.org/UA/"
#> server.namespace_uri: …
[server.limits]
sesions = 1
#> server.limits: unknown key "sesions"; did you mean sessions?
message_size = 100
#> server.limits.message_size: this must be a whole number from 8192 to 2147483647, not 100
write_timeout = "0s"
#> server.limits.write_timeout: this must be longer than 0s
[blocks.Simulation.A]
#> Simulation: …reserved…
type = "TON"
[variables]
hardware = { type = "INT" }
#> hardware: …reserved…
A = { type = "INT", node_id = 5 }
B = { type = "INT", node_id = "i=5" }
#> B: …already…`)
}

func TestParseAddress(t *testing.T) {
	for text, want := range map[string]string{
		"0.0.0.0:0": "0.0.0.0:0", ":4841": ":4841", "4841": "127.0.0.1:4841", "localhost": "localhost:4840",
		"::1": "[::1]:4840", "[::1]:1": "[::1]:1", " opc.tcp://plc-1.example:48010/ ": "plc-1.example:48010",
		"": "", "a b:1": "", "127.0.0.1:": "", "127.0.0.1:x": "", "127.0.0.1.4840": "", "300.1.1.1:1": "", "65536": "",
	} {
		if got, err := ParseAddress(text, DefaultPort); got != want || (err != nil) != (want == "") {
			t.Errorf("%q: got %q, %v; want %q", text, got, err, want)
		}
	}
}

func TestUsers(t *testing.T) {
	hash, err := auth.HashPassword("secret")
	if err != nil {
		t.Fatal(err)
	}
	certificate, err := os.ReadFile("../opcua/pki/testdata/clients/plc1.pem")
	if err != nil {
		t.Fatal(err)
	}
	dir := writeFiles(t, map[string]string{
		"keys/plc1.pem": string(certificate),
		"plant.toml": `server.anonymous = "none"
users.ann = { password_hash = "` + hash + `", role = "engineer" }
users.plc1 = { certificate = "keys/plc1.pem", role = "operator" }`,
	})
	c, err := Load(filepath.Join(dir, "plant.toml"))
	if err != nil {
		t.Fatal(err)
	}
	block, _ := pem.Decode(certificate)
	ann, plc := c.Users[0], c.Users[1]
	if ann != (nodes.User{Name: "ann", PasswordHash: hash, Role: auth.Engineer}) || plc.Role != auth.Operator || !slices.Equal(plc.Certificate.Raw, block.Bytes) {
		t.Errorf("got %+v", c.Users)
	}
	if !slices.Contains(c.Files, filepath.Join(dir, "keys", "plc1.pem")) || c.Server.Anonymous(true) != auth.None {
		t.Errorf("got %+v", c)
	}
}
