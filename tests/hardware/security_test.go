package hardware

import (
	"fmt"
	"testing"

	"opcuasim/internal/testkit/program"
)

func TestClientInEverySecurity(t *testing.T) {
	t.Parallel()
	settings := map[string]string{"None_None": `security = "None"`}
	for _, policy := range []string{"Basic256Sha256", "Aes128_Sha256_RsaOaep", "Aes256_Sha256_RsaPss"} {
		for _, mode := range []string{"Sign", "SignAndEncrypt"} {
			settings[policy+"_"+mode] = fmt.Sprintf("security = %q\nmode = %q", policy, mode)
		}
	}
	address, plant := freeAddress(t), "engine.cycle = \"10ms\"\n"
	var users []string
	for user, security := range settings {
		users = append(users, user)
		plant += fmt.Sprintf(`
[variables.%[1]s]
type = "LREAL"
[hardware.%[1]s]
driver   = "opcua"
address  = "opc.tcp://%[2]s"
%[3]s
user     = "%[1]s"
password = "größer"
timeout  = "30s"
inputs  = [{ to = "%[1]s", node = "nsu=urn:plc;s=Question" }]
outputs = [{ from = "%[1]s", node = "nsu=urn:plc;s=%[1]s" }]
`, user, address, security)
	}
	program.Script(t, "security.mjs", map[string]any{"server": program.Serve(t, plant), "port": address.Port, "users": users})
}
