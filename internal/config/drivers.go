package config

import (
	"crypto/rsa"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"net/url"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"

	"opcuasim/engine"
	"opcuasim/hwbridge"
	"opcuasim/hwbridge/ethercat"
	"opcuasim/hwbridge/iio"
	"opcuasim/hwbridge/modbus"
	"opcuasim/hwbridge/opcua"
	"opcuasim/iec"
	"opcuasim/internal/opcua/channel"
	"opcuasim/internal/opcua/fault"
	"opcuasim/internal/opcua/pki"
	"opcuasim/internal/text/tomlfile"
)

// requireText reads a key that names a device, and returns its line too. If it
// is missing the example stands in, so that one fault gets one message.
func requireText(section *tomlfile.Node, key, example string) (string, int) {
	n := section.Require(key, strconv.Quote(example))
	text := strings.TrimSpace(n.Text(example))
	if text == "" {
		n.Errorf("this is empty; write something like %q", example)
		text = example
	}
	if n == nil {
		n = section
	}
	return text, n.Line
}

func readEtherCAT(n *tomlfile.Node) (hwbridge.Device, engine.Problems) {
	c := ethercat.Config{Period: deviceTable(n, "interface", "terminals", "watchdog", "startup"), Line: n.Line}
	c.Interface, _ = requireText(n, "interface", "eth1")
	if strings.EqualFold(c.Interface, ethercat.Virtual) {
		c.Interface = ethercat.Virtual
	}
	c.Watchdog = readTime(n.Get("watchdog"), time.Millisecond, time.Minute)
	for _, item := range n.Get("terminals").List() {
		c.Terminals, c.TerminalsLine = append(c.Terminals, strings.TrimSpace(item.Text(""))), n.Get("terminals").Line
	}
	slave := func(n *tomlfile.Node) int { return int(n.Require("slave", "1").Int(-1, 0, math.MaxUint16)) }
	c.Outputs, c.Inputs = readChannels(n, []string{"slave", "channel", "entry", "type"},
		func(n *tomlfile.Node, common hwbridge.Channel) (ethercat.Channel, bool) {
			ch := ethercat.Channel{Channel: common, Slave: slave(n), Entry: readObject(n.Get("entry")), Type: readNumberType(n.Get("type"))}
			switch {
			case n.Get("entry") == nil && n.Get("type") != nil:
				n.Get("type").Errorf("only an entry takes a type; a terminal's channel has its own")
			case n.Get("entry") == nil:
				ch.Number = int(n.Require("channel", "1").Int(0, 1, 256))
			case n.Get("channel") != nil:
				n.Errorf("give either channel or entry")
			}
			return ch, ch.Slave >= 0 && (ch.Number > 0 || ch.Entry.Index != 0)
		})
	for _, item := range n.Get("startup").List() {
		if item = item.Table("slave", "object", "type", "value"); item == nil {
			continue
		}
		p := ethercat.Parameter{Slave: slave(item), Object: readObject(item.Require("object", `"0x8000:06"`)), Line: item.Line}
		if p.Value = readParameter(item); p.Slave >= 0 && p.Value.Type != nil {
			c.Startup = append(c.Startup, p)
		}
	}
	return ethercat.New(n.Key, c)
}

var objectAddress = regexp.MustCompile(`^(?i)(?:0x|16#|#x)?([0-9a-f]{4}):(?:0x|16#)?([0-9a-f]{1,2})$`)

// readObject reads "0x6000:11". Both numbers are hexadecimal, as in a terminal's manual.
func readObject(n *tomlfile.Node) ethercat.Object {
	if n == nil {
		return ethercat.Object{}
	}
	parts := objectAddress.FindStringSubmatch(strings.TrimSpace(n.Raw))
	if parts == nil || parts[1] == "0000" {
		n.Errorf(`write index and subindex in hexadecimal and in quotes, as in "0x6000:11"`)
		return ethercat.Object{}
	}
	index, _ := strconv.ParseUint(parts[1], 16, 16)
	sub, _ := strconv.ParseUint(parts[2], 16, 8)
	return ethercat.Object{Index: uint16(index), Sub: uint8(sub)}
}

func readParameter(n *tomlfile.Node) iec.Value {
	t, value := readNumberType(n.Require("type", `"UINT"`)), n.Require("value", "1")
	text, ok := value.Literal()
	if t == nil || !ok {
		return iec.Value{}
	}
	v, err := iec.Parse(t, text)
	if err != nil {
		value.Errorf("%v", err)
		return iec.Value{}
	}
	return v
}

func readModbus(n *tomlfile.Node) (hwbridge.Device, engine.Problems) {
	c := modbus.Config{Period: deviceTable(n, "address", "unit", "word_order", "timeout", "baud", "parity", "stop_bits")}
	c.Address, c.Line = requireText(n, "address", "tcp://192.0.2.1:502")
	c.Timeout = readTime(n.Get("timeout"), time.Millisecond, time.Minute)
	c.Baud, c.StopBits = uint(n.Get("baud").Int(0, 50, 4_000_000)), uint(n.Get("stop_bits").Int(0, 1, 2))
	c.Parity = map[string]modbus.Parity{"odd": modbus.Odd, "none": modbus.None}[n.Get("parity").Choice("even", "even", "odd", "none")]

	const highFirst, lowFirst = "high_first", "low_first"
	unit, order := n.Get("unit").Int(1, 0, 255), n.Get("word_order").Choice(highFirst, highFirst, lowFirst)
	c.Outputs, c.Inputs = readChannels(n, []string{"register", "table", "type", "bit", "unit", "word_order"},
		func(n *tomlfile.Node, common hwbridge.Channel) (modbus.Channel, bool) {
			register := n.Require("register", "0").Int(-1, 0, math.MaxUint16)
			ch := modbus.Channel{
				Channel: common, Register: uint16(register), Unit: uint8(n.Get("unit").Int(unit, 0, 255)),
				Table:        modbus.Table(n.Get("table").Choice("holding", "holding", "input", "coil", "discrete")),
				Type:         readNumberType(n.Get("type")),
				LowWordFirst: n.Get("word_order").Choice(order, highFirst, lowFirst) == lowFirst,
			}
			if bit := n.Get("bit"); bit != nil {
				ch.Bit = new(int(bit.Int(0, 0, 15)))
			}
			return ch, register >= 0
		})
	return modbus.New(n.Key, c)
}

func readIIO(n *tomlfile.Node) (hwbridge.Device, engine.Problems) {
	c := iio.Config{Period: deviceTable(n, "device")}
	c.Device, _ = requireText(n, "device", "iio:device0")
	c.Outputs, c.Inputs = readChannels(n, []string{"channel"}, func(n *tomlfile.Node, common hwbridge.Channel) (iio.Channel, bool) {
		name := n.Require("channel", `"voltage0"`)
		if name == nil || name.Kind == tomlfile.String {
			return iio.Channel{Channel: common, Name: strings.ToLower(strings.TrimSpace(name.Text("")))}, name != nil
		}
		number := name.Int(-1, 0, math.MaxUint16)
		return iio.Channel{Channel: common, Name: fmt.Sprint("voltage", number)}, number >= 0
	})
	return iio.New(n.Key, c)
}

func (l *loader) readOPCUA(n *tomlfile.Node) (hwbridge.Device, engine.Problems) {
	c := opcua.Config{Period: deviceTable(n, "address", "security", "mode", "user", "password", "password_env", "timeout")}
	c.Address, c.Line = requireText(n, "address", "opc.tcp://192.0.2.1:4840")
	c.Timeout = readTime(n.Get("timeout"), time.Millisecond, time.Minute)
	c.Policy, c.User = n.Get("security").Choice("", channel.PolicyNames()...), n.Get("user").Text("")
	c.SignOnly = n.Get("mode").Choice("", "Sign", "SignAndEncrypt") == "Sign"
	if c.Policy == "None" || n.Get("security") == nil && c.User == "" {
		n.Get("mode").Errorf(`a mode needs a policy; add security = "Basic256Sha256"`)
	}
	c.Password = readPassword(n)

	certificates := &clientCertificates{trustAny: l.Server.TrustsAny(isLoopback(c.Address))}
	c.Certificates, l.Hardware.clients = certificates, append(l.Hardware.clients, certificates)
	c.Outputs, c.Inputs = readChannels(n, []string{"node"}, func(n *tomlfile.Node, common hwbridge.Channel) (opcua.Channel, bool) {
		node := n.Require("node", `"ns=2;s=Level"`)
		return opcua.Channel{Channel: common, Node: strings.TrimSpace(node.Text(""))}, node != nil && node.Kind == tomlfile.String
	})
	return opcua.New(n.Key, c)
}

// readPassword leaves the environment alone until a login, since check and simulate need no password.
func readPassword(n *tomlfile.Node) func() (string, error) {
	inFile, inEnvironment := n.Get("password"), n.Get("password_env")
	switch given := inFile != nil || inEnvironment != nil; {
	case inFile != nil && inEnvironment != nil:
		inFile.Errorf("give either password or password_env")
	case n.Get("user") == nil && given:
		n.Errorf("a password needs a user")
	case !given:
		n.Get("user").Errorf(`a user needs a password; add password_env = "PLC_PASSWORD" to take it from the environment`)
	case inFile != nil && inFile.Kind != tomlfile.String:
		inFile.Errorf("this must be text in quotes") // without showing it
	case inFile != nil:
		password := inFile.Raw
		return func() (string, error) { return password, nil }
	}
	variable := inEnvironment.Text("")
	return func() (string, error) {
		if password, ok := os.LookupEnv(variable); ok {
			return password, nil
		}
		return "", fmt.Errorf("the environment variable %s, which is to hold the password, is not set", variable)
	}
}

func isLoopback(address string) bool {
	u, err := url.Parse(address)
	if err != nil {
		return false
	}
	ip, _ := netip.ParseAddr(u.Hostname())
	return ip.IsLoopback() || strings.EqualFold(u.Hostname(), "localhost")
}

// clientCertificates lets a device use the server's store. Whom it trusts by
// default depends on where it connects to, not on where the server listens.
type clientCertificates struct {
	store    *pki.Store
	dir      string
	trustAny bool
}

func (c *clientCertificates) Own() ([]byte, *rsa.PrivateKey, error) {
	own, err := c.store.Identity()
	if err != nil {
		return nil, nil, err
	}
	return own.Certificate.Raw, own.Key, nil
}

func (c *clientCertificates) Verify(der []byte) error {
	chain, err := pki.ParseChain(der)
	if err != nil {
		return err
	}
	store, err := pki.Attach(pki.Config{Dir: c.dir, TrustAny: c.trustAny})
	if err != nil {
		return err
	}
	err = store.Verify(chain)
	if refusal, ok := errors.AsType[*fault.Error](err); ok {
		refusal.Fix = strings.Replace(refusal.Fix, "this client", "this server", 1)
	}
	return err
}
