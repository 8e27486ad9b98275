package ethercat

import (
	"context"
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"opcuasim/engine"
	"opcuasim/hwbridge"
	"opcuasim/hwbridge/ethercat/internal/wire"
	"opcuasim/iec"
	"opcuasim/internal/testkit/bridgetest"
	"opcuasim/internal/testkit/must"
	"opcuasim/internal/testkit/testenv"
)

// serve puts a rack at the far end of the namespace's veth pair.
func serve(t testing.TB, terminals ...string) *Rack {
	r, err := NewRack(terminals)
	must.NoError(t, err)
	ctx, cancel := context.WithCancel(context.Background())
	ready, ended := make(chan struct{}), make(chan error, 1)
	go func() { ended <- r.Serve(ctx, "rack", func() { close(ready) }) }()
	select {
	case <-ready:
	case err := <-ended:
		t.Fatal(err)
	}
	t.Cleanup(func() { cancel(); must.NoError(t, <-ended) })
	return r
}

// record captures the EtherCAT frames on an interface, in both directions, until
// the returned function is called, which gives the path of a pcap file.
func record(t *testing.T) (stop func() string) {
	all := binary.NativeEndian.Uint16([]byte{0, unix.ETH_P_ALL})
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW, int(all))
	must.NoError(t, err)
	must.NoError(t, unix.SetsockoptTimeval(fd, unix.SOL_SOCKET, unix.SO_RCVTIMEO, &unix.Timeval{Usec: 50_000}))
	file, _ := binary.Append(nil, binary.LittleEndian, []uint32{0xA1B2C3D4, 2 | 4<<16, 0, 0, 0xFFFF, 1})
	ctx, cancel := context.WithCancel(t.Context())
	var done sync.WaitGroup
	done.Go(func() {
		defer unix.Close(fd)
		for frame := make([]byte, 2000); ctx.Err() == nil; {
			n, from, err := unix.Recvfrom(fd, frame, 0)
			if err == nil && from.(*unix.SockaddrLinklayer).Pkttype == unix.PACKET_OUTGOING && binary.BigEndian.Uint16(frame[12:]) == wire.EtherType {
				file, _ = binary.Append(file, binary.LittleEndian, []uint32{0, 0, uint32(n), uint32(n)})
				file = append(file, frame[:n]...)
			}
		}
	})
	return func() string {
		cancel()
		done.Wait()
		path := filepath.Join(t.TempDir(), "bus.pcap")
		must.NoError(t, os.WriteFile(path, file, 0o644))
		return path
	}
}

func TestOverVeth(t *testing.T) {
	tshark := testenv.Tool(t, "tshark")
	if !testenv.InNamespace(t) {
		return
	}
	stopRecording := record(t)
	terminals := serve(t, "EK1100", "EL4002", "EL3024").rack
	must.NoError(t, terminals.Feed(2, 1, 12))
	config := Config{
		Interface: "master", Period: 2 * time.Millisecond, Watchdog: 400 * time.Millisecond,
		Outputs: []Channel{{Channel: base{Pin: "Out", Safe: "1"}, Slave: 1, Number: 1}},
		Inputs:  []Channel{{Channel: base{Pin: "In", Range: ends(0, 100)}, Slave: 2, Number: 1}},
	}
	r := bridgetest.Run(t, bridgetest.Sound(t)(New("rack", config)), "Out REAL", "In INT")
	r.Set("Out", "8")
	awaitWorking := func() {
		t.Helper()
		awaitLevels(t, terminals, 1, "[8.00 0.00]")
		r.Await("In", "50")
	}
	awaitWorking()

	_, err := Scan(t.Context(), "rack")
	bridgetest.Contains(t, err, "another opcuasim is using it")

	for _, end := range []string{"rack", "master"} {
		testenv.IP(t, "link", "set", "dev", end, "down")
		r.Await("In", "bad")
		r.AwaitState(hwbridge.Lost)
		awaitLevels(t, terminals, 1, "[1.00 0.00]") // by the terminal's watchdog
		testenv.IP(t, "link", "set", "dev", end, "up")
		awaitWorking()
	}
	for _, slave := range []int{2, 0} {
		terminals.Power(slave, false)
		r.Await("In", "bad")
		terminals.Power(slave, true)
		awaitWorking()
	}

	out, err := exec.Command(tshark, "-r", stopRecording(), "-T", "fields",
		"-e", "_ws.malformed", "-e", "_ws.expert", "-e", "ecat.cmd", "-e", "ecat.cnt", "-e", "ecat_mailbox.coe.sdoidx").Output()
	must.NoError(t, err)
	lines := strings.Split(strings.TrimSuffix(string(out), "\n"), "\n")
	if i := slices.IndexFunc(lines, func(line string) bool { return !strings.HasPrefix(line, "\t\t0x") }); i >= 0 {
		t.Errorf("tshark objects to frame %d: %s", i+1, lines[i])
	}
	// A cycle is the coupler's state, then data and state of each terminal.
	for _, want := range []string{"\t\t0x04,0x0c,0x04,0x0c,0x04\t1,2,1,1,1\t", "\t\t0x05\t1\t0x1c12"} {
		if !slices.Contains(lines, want) {
			t.Errorf("tshark has not seen %q in %d frames", want, len(lines))
		}
	}
}

func TestUnusableInterfaces(t *testing.T) {
	if !testenv.InNamespace(t) {
		return
	}
	for name, want := range map[string]string{
		"lo":     "interface lo cannot be used for EtherCAT: it is not an Ethernet port",
		"eth7":   `there is no interface "eth7"; this machine has virtual, `,
		"master": "no frame comes back",
	} {
		_, err := Scan(t.Context(), name)
		bridgetest.Contains(t, err, want)
	}

	runtime.LockOSThread() // for good: capabilities belong to the thread
	var none [2]unix.CapUserData
	must.NoError(t, unix.Capset(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &none[0]))
	_, err := Scan(t.Context(), "master")
	bridgetest.Contains(t, err, "without CAP_NET_RAW; grant it with: sudo setcap cap_net_raw+ep ")
}

// loopedRack runs 16 analog outputs and 16 inputs at a period of 1 ms.
func loopedRack(t testing.TB, interfaceName string) *bridgetest.Rig {
	c := Config{Interface: interfaceName, Period: time.Millisecond, Watchdog: maxWatchdog, Terminals: loopedTerminals}
	var variables []string
	for i := range 16 {
		out, in := fmt.Sprint("Out", i), fmt.Sprint("In", i)
		variables = append(variables, out+" REAL", in+" REAL")
		c.Outputs = append(c.Outputs, Channel{Channel: base{Pin: out}, Slave: 1 + i/8, Number: 1 + i%8})
		c.Inputs = append(c.Inputs, Channel{Channel: base{Pin: in}, Slave: 3 + i/8, Number: 1 + i%8})
	}
	r := bridgetest.Run(t, bridgetest.Sound(t)(New("rack", c)), variables...)
	r.Set("Out15", "10")
	r.Await("In15", "10")
	return r
}

var loopedTerminals = []string{"EK1100", "EL4008", "EL4008", "EL3068", "EL3068"}

// BenchmarkBusCycle waits for one cycle of the whole bridge, from the engine's
// image to the terminals and back, so ns/op is the period that it keeps. Its
// allocations include those of the engine and the emulated terminals.
func BenchmarkBusCycle(b *testing.B) {
	b.Run("virtual", func(b *testing.B) { measureCycles(b, loopedRack(b, Virtual)) })
	b.Run("veth", func(b *testing.B) {
		if testenv.InNamespace(b) {
			serve(b, loopedTerminals...)
			measureCycles(b, loopedRack(b, "master"))
		}
	})
}

func measureCycles(b *testing.B, r *bridgetest.Rig) {
	b.ReportAllocs()
	start := r.Bridge.Device(0)
	var exchanging time.Duration
	for target := start.Cycles + 1; b.Loop(); target++ {
		for r.Bridge.Device(0).Cycles < target {
			time.Sleep(time.Millisecond)
		}
		exchanging += r.Bridge.Device(0).ExchangeTime
	}
	b.ReportMetric(float64(exchanging.Nanoseconds())/float64(b.N), "ns/exchange")
	b.ReportMetric(float64(r.Bridge.Device(0).Errors-start.Errors), "errors")
}

func TestCycleAllocatesNothing(t *testing.T) {
	if !testenv.InNamespace(t) {
		return
	}
	serve(t, loopedTerminals...)
	r := loopedRack(t, "master")
	out, _ := r.Engine.Plant().Find("Out0")
	writes, level := []engine.Write{{Signal: out}}, float32(0)
	perCycle := testing.AllocsPerRun(200, func() {
		level += 0.01
		writes[0].Value = iec.FromReal(level)
		r.Engine.Write(writes)
		for cycles := r.Bridge.Device(0).Cycles; r.Bridge.Device(0).Cycles == cycles; {
			time.Sleep(100 * time.Microsecond)
		}
	})
	if perCycle != 0 {
		t.Errorf("%v allocations in a cycle", perCycle)
	}
}
