package main

import (
	"context"
	"errors"
	"io"
	"net"
	"os/signal"
	"slices"
	"strconv"
	"syscall"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/pflag"

	"opcuasim/engine"
	"opcuasim/hwbridge"
	"opcuasim/internal/config"
	"opcuasim/internal/opcua/auth"
	"opcuasim/nodes"
)

// services start in this order, and stop in the opposite one. Each may use what
// those before it have put in the station.
var services = []func(*station) error{
	(*station).listen, // first, so that a busy port leaves no files behind
	(*station).listenForWeb,
	(*station).logEvents,
	(*station).openData,
	(*station).startRecording,
	(*station).prepareOPCUA,
	(*station).startHardware,
	(*station).startScan,
	(*station).serveOPCUA,
	(*station).serveWeb,
	(*station).watchFiles,
	(*station).stopHardwareFirst,
	(*station).announce,
	(*station).announceWeb,
}

// stopTime is how long each service may take to stop.
const stopTime = 5 * time.Second

// serveOptions are the flags of every command that serves a plant.
type serveOptions struct {
	listen      address
	web         webAddress
	certs, data string
	priority    priority
	state       stateOptions
	log         logOptions
}

func (o *serveOptions) addFlags(flags *pflag.FlagSet) {
	o.listen.usualPort = config.DefaultPort
	flags.Var(&o.listen, "listen", "the OPC UA address, in place of the plant file's; port 0 takes a free one")
	flags.Var(&o.web, "web", "the address of the web page (default "+defaultWebAddress+")")
	flags.StringVar(&o.certs, "certs", "", "the certificate store's `DIR` (default: certs beside the plant file)")
	flags.StringVar(&o.data, "data", "", "the `DIR` of snapshots and retained values (default: data beside the plant file)")
	flags.StringVar(&o.state.record, "record", "", "record the run in this `FILE`, for simulate --replay")
	flags.Var(&o.priority, "priority", "run the scan at this real-time priority, on Linux")
	o.log.addFlags(flags)
}

// priority is a flag that takes a real-time priority. It is 0 until it is set.
type priority int

func (p *priority) String() string { return strconv.Itoa(int(*p)) }
func (p *priority) Type() string   { return "1..99" }

func (p *priority) Set(text string) error {
	n, err := strconv.Atoi(text)
	if *p = priority(n); err != nil || n < 1 || n > 99 {
		return errors.New("use a number from 1 to 99")
	}
	return nil
}

// station is a running plant, with the services around it.
type station struct {
	file    plantFile
	config  *config.Config // as at the start; the engine has the present plant
	options *serveOptions
	log     zerolog.Logger
	stdout  io.Writer
	engine  *engine.Engine

	listener     net.Listener
	webListener  net.Listener // nil without the web page
	users        *nodes.Users
	anonymous    auth.Role
	control      *control
	server       *nodes.Server
	serverDown   bool
	certificates *nodes.Certificates
	bridge       *hwbridge.Bridge // nil for a plant without hardware

	stops []func(context.Context) error
	end   context.CancelFunc
}

func newStation(file plantFile, c *config.Config, options *serveOptions, log zerolog.Logger, stdout io.Writer) *station {
	return &station{file: file, config: c, options: options, log: log, stdout: stdout, engine: engine.New(c.Plant)}
}

// serve starts the services, calls work, and stops them. The context of work ends
// with ctx, or when a service fails.
func (s *station) serve(ctx context.Context, work func(context.Context) error) (err error) {
	signal.Ignore(syscall.SIGPIPE) // the plant outlives whoever reads its log
	ctx, s.end = context.WithCancel(ctx)
	defer s.end()
	defer func() { err = errors.Join(err, s.stop()) }()
	for _, start := range services {
		if err := start(s); err != nil {
			return err
		}
	}
	err = work(ctx)
	s.log.Info().Msg("stopping")
	return err
}

// waitForEnd is the work of a plant that just runs.
func waitForEnd(ctx context.Context) error {
	<-ctx.Done()
	return nil
}

func (s *station) stop() (err error) {
	for _, stop := range slices.Backward(s.stops) {
		ctx, cancel := context.WithTimeout(context.Background(), stopTime)
		err = errors.Join(err, stop(ctx))
		cancel()
	}
	return err
}

// onStop adds a step to the shutdown, before all that were added earlier.
func (s *station) onStop(stop func(context.Context) error) { s.stops = append(s.stops, stop) }

// spawn calls run in the background. At its turn in the shutdown, its context ends
// and it is waited for. If it fails before that, the station stops.
func (s *station) spawn(run func(context.Context) error) {
	ctx, cancel := context.WithCancel(context.Background())
	result := make(chan error, 1)
	go func() {
		err := run(ctx)
		if result <- err; err != nil {
			s.end()
		}
	}()
	s.onStop(func(context.Context) error {
		cancel()
		return <-result
	})
}

func (s *station) logEvents() error {
	stop := logEvents(s.engine, s.log)
	s.onStop(func(context.Context) error {
		stop()
		return nil
	})
	return nil
}

// startScan runs cycle 0 first, so that no client sees values that were never computed.
func (s *station) startScan() error {
	s.engine.SetPriority(int(s.options.priority))
	s.engine.Start()
	s.spawn(s.engine.Run)
	return nil
}
