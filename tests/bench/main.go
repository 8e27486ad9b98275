// Bench measures what OPC UA traffic costs a server, in the server's CPU time,
// and prints a Markdown table. It runs on Linux, from the repository's root:
//
//	go run ./tests/bench                               opcuasim, then node-opcua
//	go run ./tests/bench -peer name=/path/to/server    and another server
//	go run ./tests/bench -endpoint URL -pid N          a server that is running
//	go run ./tests/bench -lateness                     opcuasim's cycle under load
//
// Every server holds the same plant in the namespace urn:opcuasim:plant: the
// objects G0, G1 and so on, each with a Float "G0.Out" that changes every
// 100 ms and a writable Float "G0.Amp". It offers None, and Basic256Sha256 with
// SignAndEncrypt, to anonymous clients with any certificate.
//
// A peer is started with four arguments: the number of objects, the port on
// 127.0.0.1, and files with a certificate (DER) and key (PEM) that it may use.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"opcuasim/internal/testkit/testenv"
)

// settings is the size of a run.
type settings struct {
	objects      int
	largeObjects int // 0 skips the large plant
	window       time.Duration
}

func main() {
	log.SetFlags(0)
	if err := run(); err != nil {
		log.Fatal("bench: ", err)
	}
}

func run() error {
	var s settings
	var peers []server
	flag.IntVar(&s.objects, "objects", 10_000, "objects in the plant")
	flag.IntVar(&s.largeObjects, "large", 100_000, "objects in the large plant; 0 skips it")
	flag.DurationVar(&s.window, "time", 5*time.Second, "how long each figure is measured")
	endpoint := flag.String("endpoint", "", "measure only the running server at this `URL`")
	pid := flag.Int("pid", 0, "process id of the server at -endpoint")
	lateness := flag.Bool("lateness", false, "instead, measure how late a 1 ms cycle starts under load, beside cyclictest")
	priority := flag.Int("priority", 0, "the real-time priority of both, for -lateness")
	withNode := flag.Bool("node", true, "measure node-opcua")
	flag.Func("peer", "also measure this server, given as `name=program`", func(text string) error {
		name, program, ok := strings.Cut(text, "=")
		if !ok {
			return errors.New("write name=program")
		}
		peers = append(peers, peer(name, program))
		return nil
	})
	flag.Parse()
	switch {
	case (*endpoint == "") != (*pid == 0):
		return errors.New("give -endpoint and -pid together")
	case s.objects < batch || s.largeObjects != 0 && s.largeObjects < batch || s.window < cycle:
		return fmt.Errorf("a plant needs at least %d objects, and -time at least %v", batch, cycle)
	}
	s.window = s.window.Truncate(cycle)

	if *endpoint != "" {
		figures := column{name: *endpoint, values: map[row]float64{}}
		err := measureTraffic(target{*endpoint, *pid}, s, figures)
		fmt.Print(table(s, figures))
		return err
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	dir, err := os.MkdirTemp("", "opcuasim-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	program, err := buildOpcuasim(ctx, dir)
	if err != nil {
		return err
	}
	if *lateness {
		return measureCycle(ctx, program, dir, s, *priority)
	}
	servers := append([]server{opcuasim(program, cycle, "--web", "off")}, peers...)
	if *withNode {
		servers = append(servers, nodeOPCUA())
	}
	var columns []column
	for _, srv := range servers {
		figures := column{name: srv.name, values: map[row]float64{}}
		if failure := measureServer(ctx, srv, dir, s, figures); failure != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", srv.name, failure))
		}
		columns = append(columns, figures)
	}
	fmt.Print(table(s, columns...))
	return err
}

func measureServer(ctx context.Context, srv server, dir string, s settings, figures column) error {
	err := srv.with(ctx, dir, s.objects, func(t target, _ time.Duration) error { return measureTraffic(t, s, figures) })
	if err != nil || s.largeObjects == 0 || srv.smallOnly {
		return err
	}
	return srv.with(ctx, dir, s.largeObjects, func(t target, startUp time.Duration) error {
		figures.set(row{kind: largeStartUp}, startUp.Seconds())
		time.Sleep(10 * cycle)
		_, peak, err := testenv.Memory(t.pid)
		if err != nil {
			return err
		}
		figures.set(row{kind: largeMemory}, peak)
		return withSession(t, false, func(c *session) error {
			_, share, err := c.subscribe(s.largeObjects, 0, s.window)
			if err == nil {
				figures.set(row{kind: largeShare}, 100*share)
			}
			return err
		})
	})
}

func measureTraffic(t target, s settings, figures column) error {
	for _, encrypted := range []bool{false, true} {
		if err := withSession(t, encrypted, func(c *session) error { return measureSession(c, s, encrypted, figures) }); err != nil {
			return err
		}
	}
	return nil
}

// measureSession takes the cost of updating the plant out of Read and Write,
// and leaves it in subscriptions.
func measureSession(c *session, s settings, encrypted bool, figures column) error {
	time.Sleep(s.window / 5) // for what start-up or the last session left to do
	idle, err := c.measure(func() (int, error) { time.Sleep(s.window); return 1, nil })
	if err != nil {
		return err
	}
	if !encrypted {
		figures.set(row{kind: idleLoad}, 100*idle.load())
	}
	for _, test := range []struct {
		kind     kind
		requests []request
		unit     time.Duration
	}{
		{readValue, c.reads(s.objects, batch), time.Nanosecond},
		{writeValue, c.writes(s.objects), time.Nanosecond},
		{readRequest, c.reads(batch, 1), time.Microsecond},
	} {
		cost, err := c.repeat(test.requests, s.window)
		if err != nil {
			return err
		}
		figures.setCost(row{test.kind, encrypted}, cost.without(idle), test.unit)
	}
	cost, _, err := c.subscribe(s.objects, 0, s.window)
	if err == nil {
		figures.setCost(row{notification, encrypted}, cost, time.Nanosecond)
	}
	return err
}
