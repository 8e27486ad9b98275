package uaplant

import (
	"context"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/rs/zerolog"

	"opcuasim/engine"
	"opcuasim/internal/opcua/server"
	"opcuasim/internal/opcua/space"
	"opcuasim/internal/opcua/wire"
)

// Config says how to serve a plant.
type Config struct {
	Settings
	// Server is all about the protocol, and has the log. Its Space is not used.
	Server server.Config
	// Control may be nil; the methods that need it then answer BadNotSupported.
	Control Control
}

// Server serves the plant of an engine, and follows its reloads. It does not run the engine.
type Server struct {
	engine     *engine.Engine
	settings   Settings
	log        zerolog.Logger
	ua         *server.Server
	recorder   *recorder
	simulation *simulation
	reloaded   chan struct{}
	stop       func()

	mu       sync.Mutex // for replacing the address space
	model    atomic.Pointer[model]
	followed *engine.Plant
	hardware []Variable
}

// New returns a server, which records history and alarms from now until Shutdown.
// A plant that the engine reloads later is shown only if it passes [Check].
func New(e *engine.Engine, config Config) (*Server, error) {
	if err := config.Check(); err != nil {
		return nil, err
	}
	plant := e.Plant()
	if problems := Check(nil, plant, config.Settings); len(problems) > 0 {
		return nil, problems
	}
	s := &Server{engine: e, settings: config.Settings, log: config.Server.Log, followed: plant, reloaded: make(chan struct{}, 1)}
	s.recorder = &recorder{log: s.log, wake: make(chan struct{}, 1)}
	s.simulation = &simulation{engine: e, control: config.Control, log: s.log, settle: func() { s.settle() }}
	if config.Control == nil {
		s.simulation.control = noControl{}
	}
	m := s.newModel(plant)
	config.Server.Space = s.space(m)
	var err error
	if s.ua, err = server.New(config.Server); err != nil {
		return nil, err
	}
	s.model.Store(m)
	s.recorder.fire = s.ua.Fire
	s.recorder.follow(m)

	unwatch := e.Watch(s.relay)
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { s.run(ctx) })
	s.stop = func() {
		unwatch()
		cancel()
		running.Wait()
		s.recorder.close()
	}
	return s, nil
}

// Serve accepts clients until Shutdown, and then returns nil. It closes the listener.
func (s *Server) Serve(listener net.Listener) error { return s.ua.Serve(listener) }

// Shutdown ends all sessions, and waits for that unless ctx ends first.
func (s *Server) Shutdown(ctx context.Context) error {
	defer s.stop()
	return s.ua.Shutdown(ctx)
}

// Status returns the endpoints, the clients and the latest refusals.
func (s *Server) Status() server.Status { return s.ua.Status() }

func (s *Server) run(ctx context.Context) {
	timer := time.NewTimer(recordInterval)
	defer timer.Stop()
	for {
		if busy := s.settle(); busy {
			timer.Reset(recordInterval)
		}
		select {
		case <-timer.C:
		case <-s.recorder.wake:
		case <-s.reloaded:
		case <-ctx.Done():
			return
		}
	}
}

// settle catches up with the engine: with its plant, and with the cycles that it has
// run. It reports whether there are signals to record.
func (s *Server) settle() (busy bool) {
	s.mu.Lock()
	if plant := s.engine.Plant(); plant != s.followed {
		s.follow(plant)
	}
	s.mu.Unlock()
	return s.recorder.flush()
}

// follow shows a plant that has been reloaded. The caller holds mu.
func (s *Server) follow(plant *engine.Plant) {
	s.followed = plant
	if problems := Check(nil, plant, s.settings); len(problems) > 0 {
		s.log.Error().Err(problems).Msg("the reloaded plant cannot be served, so clients keep the old nodes")
		return
	}
	m := s.newModel(plant)
	s.recorder.follow(m)
	s.swap(m)
	notify(s.reloaded) // run may have more to do than before
}

func (s *Server) newModel(plant *engine.Plant) *model {
	m := newModel(s.engine, plant, s.settings)
	m.recorder = s.recorder
	return m
}

// swap gives the clients the address space of m. The caller holds mu.
func (s *Server) swap(m *model) {
	next := s.space(m)
	s.model.Store(m)
	_ = s.ua.Swap(func() (*space.Space, error) { return next, nil }) // only fails if its function does
}

// space returns the whole address space of a model.
func (s *Server) space(m *model) *space.Space {
	b := newBuilder(m, s.settings, s.simulation)
	b.addHistoryConfiguration()
	b.addEventTypes()
	b.addConditions(s.recorder)
	b.addHardware(s.hardware)
	return b.space
}

// newBuilder starts an address space with what a controller's program can use: the
// plant, its types, and Simulation.
func newBuilder(m *model, settings Settings, sim *simulation) builder {
	b := builder{m, &space.Space{Namespaces: map[uint16]string{m.namespace: settings.uri()}, Derived: m}}
	b.space.Link(wire.Core(id.ObjectsFolder), id.Organizes, m.id(plantID))
	b.addTypes()
	b.addSimulation(sim)
	return b
}
