package tests

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/gopcua/opcua"
	"github.com/gopcua/opcua/ua"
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
			dir := folder(b, map[string]string{"config.toml": plant.String()})
			binary(b)
			var elapsed time.Duration
			var resident, peak float64
			for b.Loop() {
				start := time.Now()
				s := serveFolder(b, dir)
				readOnce(b, s, fmt.Sprintf("Lag%d.Out", count-2))
				elapsed += time.Since(start)
				resident, peak = max(resident, mebibytes(s, "VmRSS")), max(peak, mebibytes(s, "VmHWM"))
				s.stop(b, os.Interrupt)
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
	s := serve(b, contents(b, "../config.toml"), "--web", "127.0.0.1:0")
	time.Sleep(2 * time.Second) // for what the start has left to do
	before := processorTime(b, s)
	for b.Loop() {
		time.Sleep(10 * time.Second)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(100*float64(processorTime(b, s)-before)/float64(b.Elapsed()), "%-of-a-core")
}

func processorTime(b *testing.B, s *server) (sum time.Duration) {
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", s.PID))
	if len(threads) == 0 {
		b.Skip("the system has no /proc/PID/task/*/schedstat")
	}
	for _, path := range threads {
		var ran time.Duration
		_, err := fmt.Sscan(contents(b, path), &ran)
		noError(b, err)
		sum += ran
	}
	return sum
}

func readOnce(b *testing.B, s *server, path string) {
	client, err := opcua.NewClient(s.URL, opcua.AutoReconnect(false), opcua.RequestTimeout(patience))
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

// mebibytes returns a figure of the process's status on Linux; elsewhere 0.
func mebibytes(s *server, figure string) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.PID))
	match := regexp.MustCompile(figure + `:\s*(\d+) kB`).FindSubmatch(status)
	if match == nil {
		return 0
	}
	kibibytes, _ := strconv.ParseFloat(string(match[1]), 64)
	return kibibytes / 1024
}
