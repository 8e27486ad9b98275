package security

import (
	"fmt"
	"testing"

	"github.com/gopcua/opcua"
	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/testkit/must"
	"opcuasim/internal/testkit/program"
	"opcuasim/internal/testkit/uaprobe"
	"opcuasim/internal/testkit/uatest"
)

// gopcua is the client inside Telegraf.
func TestGopcuaLogsInAtEveryEndpoint(t *testing.T) {
	t.Parallel()
	hash, _, _ := passwd(t, "secret")
	s := program.ServeSecured(t, uatest.Plant+fmt.Sprintf("[users.plc1]\nrole = \"operator\"\npassword_hash = %q\n", hash), nil, nil)
	endpoints, err := opcua.GetEndpoints(t.Context(), s.URL, opcua.DialTimeout(program.Patience), opcua.RequestTimeout(program.Patience))
	must.NoError(t, err)
	if len(endpoints) != 7 {
		t.Fatalf("%d endpoints", len(endpoints))
	}
	cert := uatest.ClientCertificate("gopcua", nil)
	for _, endpoint := range endpoints {
		c, err := opcua.NewClient(s.URL,
			opcua.Certificate(cert.Raw), opcua.PrivateKey(cert.Key), opcua.ApplicationURI(uaprobe.ApplicationURI),
			opcua.AuthUsername("plc1", "secret"), opcua.SecurityFromEndpoint(endpoint, ua.UserTokenTypeUserName),
			opcua.DialTimeout(program.Patience), opcua.RequestTimeout(program.Patience), opcua.AutoReconnect(false))
		must.NoError(t, err)
		if err := c.Connect(t.Context()); err != nil {
			t.Fatalf("%s %v: %v", endpoint.SecurityPolicyURI, endpoint.SecurityMode, err)
		}
		response, err := c.Read(t.Context(), uatest.ReadRequest("Table", 3)) // two chunks
		must.NoError(t, err)
		if table, _ := response.Results[2].Value.Value().([]float64); len(table) != 3000 {
			t.Errorf("%s %v: %d values", endpoint.SecurityPolicyURI, endpoint.SecurityMode, len(table))
		}
		must.NoError(t, c.Close(t.Context()))
	}
}
