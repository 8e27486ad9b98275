package load

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/gopcua/opcua"
	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/testkit/must"
	"opcuasim/internal/testkit/program"
	"opcuasim/internal/testkit/testenv"
)

// BenchmarkLoadAndServe measures from the start of the process until a client has
// read a pin, and the memory that the process has needed by then.
func BenchmarkLoadAndServe(b *testing.B) {
	for _, count := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(count, " blocks"), func(b *testing.B) {
			var plant strings.Builder
			for i := 0; i < count; i += 2 {
				fmt.Fprintf(&plant, "[blocks.Gen%d]\ntype = \"SIG_GEN\"\nCPS = 0.2\nAMP = 2.0\n", i)
				fmt.Fprintf(&plant, "[blocks.Lag%d]\ntype = \"fbFirstOrder\"\nIn = \"Gen%[1]d.OUT\"\nT1 = 5.0\n", i)
			}
			dir := program.Folder(b, map[string]string{"config.toml": plant.String()})
			program.Path(b)
			var elapsed time.Duration
			var resident, peak float64
			for b.Loop() {
				start := time.Now()
				s := program.ServeFolder(b, dir)
				readOnce(b, s, fmt.Sprintf("Lag%d.Out", count-2))
				elapsed += time.Since(start)
				now, most, _ := testenv.Memory(s.PID) // 0 where the system does not tell
				resident, peak = max(resident, now), max(peak, most)
				s.Stop(b, os.Interrupt)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(elapsed.Seconds()/float64(b.N), "s-to-first-read")
			b.ReportMetric(resident, "MiB-resident")
			b.ReportMetric(peak, "MiB-peak")
		})
	}
}

// BenchmarkIdleDemo measures the share of a core that the demo takes without a client. It needs Linux.
func BenchmarkIdleDemo(b *testing.B) {
	s := program.Serve(b, program.CheckoutFile(b, "config.toml"), "--web", "127.0.0.1:0")
	time.Sleep(2 * time.Second) // for what the start has left to do
	before, err := testenv.CPUTime(s.PID)
	if err != nil {
		b.Skip(err)
	}
	for b.Loop() {
		time.Sleep(10 * time.Second)
	}
	after, err := testenv.CPUTime(s.PID)
	must.NoError(b, err)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(100*float64(after-before)/float64(b.Elapsed()), "%-of-a-core")
}

func readOnce(b *testing.B, s *program.Server, path string) {
	client, err := opcua.NewClient(s.URL, opcua.AutoReconnect(false), opcua.RequestTimeout(program.Patience))
	if err == nil {
		err = client.Connect(b.Context())
	}
	if err != nil {
		b.Fatal(err)
	}
	defer client.Close(b.Context())
	if _, err := client.Node(ua.NewStringNodeID(2, path)).Value(b.Context()); err != nil {
		b.Fatal(err)
	}
}
