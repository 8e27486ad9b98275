package nodes

import (
	"context"
	"errors"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gopcua/opcua"
	"github.com/gopcua/opcua/ua"

	"opcuasim/engine"
	"opcuasim/internal/testkit/uaprobe"
	"opcuasim/internal/testkit/uatest"
)

// elsewhere is a listener on loopback that claims to be on a network.
type elsewhere struct{ net.Listener }

func (elsewhere) Addr() net.Addr { return &net.TCPAddr{IP: net.IPv4(192, 0, 2, 1), Port: 4840} }

// serve serves a plant with the variable Level until the test ends.
func serve(t *testing.T, listener net.Listener, options Options) {
	ended := make(chan error)
	go func() {
		ended <- Serve(t.Context(), listener, engine.New(must(engine.Build(variables(tag("Level", "REAL"))))), options)
	}()
	t.Cleanup(func() {
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
}

func loopback() (listener net.Listener, url string) {
	listener = must(net.Listen("tcp", "127.0.0.1:0"))
	return listener, "opc.tcp://" + listener.Addr().String()
}

var patient = []opcua.Option{opcua.AutoReconnect(false), opcua.RequestTimeout(time.Minute), opcua.DialTimeout(time.Minute)}

// roleOf finds out, with gopcua's client, the most that a login may do.
func roleOf(t *testing.T, url string, login ...opcua.Option) Role {
	t.Helper()
	client := must(opcua.NewClient(url, append(login, patient...)...))
	defer client.Close(context.Background())
	if client.Connect(t.Context()) != nil {
		return NoRole
	}
	may := func(node string, value *ua.Variant) bool {
		response := must(client.Write(t.Context(), &ua.WriteRequest{NodesToWrite: []*ua.WriteValue{{
			NodeID: ua.NewStringNodeID(2, node), AttributeID: ua.AttributeIDValue, Value: &ua.DataValue{EncodingMask: ua.DataValueValue, Value: value},
		}}}))
		if status := response.Results[0]; !errors.Is(status, ua.StatusOK) && !errors.Is(status, ua.StatusBadUserAccessDenied) {
			t.Fatalf("writing %s: %v", node, status)
		}
		return errors.Is(response.Results[0], ua.StatusOK)
	}
	switch {
	case may("Simulation.Speed", ua.MustVariant(2.0)):
		return Engineer
	case may("Level", ua.MustVariant(float32(1))):
		return Operator
	}
	return Observer
}

func TestTheRoleOfAnonymousClients(t *testing.T) {
	for _, c := range []struct {
		onNetwork bool
		chosen    *Role
		want      Role
	}{{false, nil, Engineer}, {true, nil, Observer}, {false, new(Observer), Observer}, {true, new(Operator), Operator}} {
		listener, url := loopback()
		if c.onNetwork {
			listener = elsewhere{listener}
		}
		serve(t, listener, Options{Anonymous: c.chosen})
		if got := roleOf(t, url); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestAProgramServesWithUsersAndATrustList(t *testing.T) {
	dir := t.TempDir()
	certificates := must(OpenCertificates(CertificateOptions{Dir: dir}))
	defer certificates.Close()
	own := uaprobe.NewCertificate("PLC", uaprobe.Key(2048, "client"), nil)
	badge := uaprobe.NewCertificate("Ann", uaprobe.Key(2048, "client"), nil)
	users := must(NewUsers(
		User{Name: "plc1", PasswordHash: must(HashPassword("secret")), Role: Operator},
		User{Name: "ann", Certificate: badge.Certificate, Role: Engineer},
	))
	listener, url := loopback()
	serve(t, listener, Options{Certificates: certificates, Policies: []string{"Basic256Sha256"}, Users: users, Anonymous: new(NoRole)})

	endpoint := must(opcua.SelectEndpoint(must(opcua.GetEndpoints(t.Context(), url, patient...)), "Basic256Sha256", ua.MessageSecurityModeSignAndEncrypt))
	encrypted := func(kind ua.UserTokenType, login ...opcua.Option) []opcua.Option {
		return append(login, opcua.Certificate(own.Raw), opcua.PrivateKey(own.Key), opcua.SecurityFromEndpoint(endpoint, kind))
	}
	password := func(password string) []opcua.Option {
		return encrypted(ua.UserTokenTypeUserName, opcua.AuthUsername("plc1", password))
	}
	if got := roleOf(t, url, password("secret")...); got != NoRole {
		t.Errorf("a client that is not trusted is an %v", got)
	}
	if err := os.WriteFile(filepath.Join(dir, "trusted", "plc.der"), own.Raw, 0o644); err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		login []opcua.Option
		want  Role
	}{
		"password":       {password("secret"), Operator},
		"wrong password": {password("guess"), NoRole},
		"certificate":    {encrypted(ua.UserTokenTypeCertificate, opcua.AuthCertificate(badge.Raw), opcua.AuthPrivateKey(badge.Key)), Engineer},
		"anonymous":      {encrypted(ua.UserTokenTypeAnonymous, opcua.AuthAnonymous()), NoRole},
		"no encryption":  {nil, NoRole},
	} {
		if got := roleOf(t, url, c.login...); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestAServerShowsComputedValuesBeforeTheEngineRuns(t *testing.T) {
	plant := must(engine.Build(engine.Spec{Blocks: []engine.Block{block("Sum", "ADD", "IN1=1.5", "IN2=2.0")}}))
	s := must(NewServer(engine.New(plant), Options{}))
	listener, url := loopback()
	var serving sync.WaitGroup
	serving.Go(func() { _ = s.Serve(listener) })
	defer serving.Wait()
	defer s.Shutdown(t.Context()) //nolint:errcheck // it fails only when its context ends
	if got := uatest.Value[float32](t, uatest.Session(t, url, uaprobe.Options{}), "Sum.OUT"); got != 3.5 {
		t.Errorf("got %v", got)
	}
}

func TestOptionsThatCannotWorkAreRefused(t *testing.T) {
	users := must(NewUsers(User{Name: "plc1", PasswordHash: must(HashPassword("secret")), Role: Operator}))
	for want, options := range map[string]Options{
		`"Basic256" is not a security policy; choose from None, Basic256Sha256,`: {Policies: []string{"Basic256"}},
		"policies and users need a certificate store":                            {Policies: []string{"Basic256Sha256"}},
		"users need a certificate store":                                         {Users: users},
		"nobody could log in":                                                    {Anonymous: new(NoRole)},
		"anonymous clients is Role(9)":                                           {Anonymous: new(Role(9))},
		"the limit MaxSessions is -1":                                            {Limits: Limits{MaxSessions: -1}},
	} {
		if _, err := NewServer(engine.New(must(engine.Build(variables()))), options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	if _, err := NewUsers(User{Name: "plc1", PasswordHash: must(HashPassword("secret"))}); err == nil || !strings.Contains(err.Error(), `"plc1" has no role`) {
		t.Errorf("a user without a role gives %v", err)
	}
	if _, err := OpenCertificates(CertificateOptions{}); err == nil {
		t.Error("a store without a folder is opened")
	}
}
