package hwbridge

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"opcuasim/engine"
)

// startWait bounds how long a device that is slow to answer keeps the plant from starting.
const startWait = 5 * time.Second

// A Bridge runs devices for an engine. Its methods that report are safe for concurrent use.
type Bridge struct {
	devices []Device
	runners []*runner
	log     zerolog.Logger
	notify  func(Event)

	events   chan Event
	starting atomic.Bool // Start is waiting for the first attempts
	started  atomic.Bool // and has found no device to refuse
	cancel   context.CancelFunc
	running  sync.WaitGroup
	reporter sync.WaitGroup
}

// New checks devices against the engine's plant, and touches no hardware yet.
// The pins of inputs should be marked as Driven there.
func New(e *engine.Engine, devices []Device, log zerolog.Logger) (*Bridge, error) {
	if problems := Check(e.Plant(), devices); len(problems) > 0 {
		return nil, problems
	}
	b := &Bridge{devices: devices, log: log, events: make(chan Event, 256)}
	for i, d := range devices {
		if d.Period < MinPeriod || d.Period > MaxPeriod {
			return nil, fmt.Errorf("hardware %s: the period is %v, but must be %v to %v", d.Name, d.Period, MinPeriod, MaxPeriod)
		}
		b.runners = append(b.runners, newRunner(e, &devices[i], b))
	}
	return b, nil
}

// Start connects to the devices, and returns when each has its safe outputs and
// has given its inputs, or is missing. Call it once, before the first scan. If
// a device is refused, Start stops the others again and returns why. Events go
// to the log and, unless it is nil, to notify.
func (b *Bridge) Start(ctx context.Context, notify func(Event)) error {
	b.notify = notify
	b.starting.Store(true)
	b.reporter.Go(b.report)
	var runCtx context.Context
	runCtx, b.cancel = context.WithCancel(context.Background())
	for _, r := range b.runners {
		r.markInputsBad()
		log := b.log.With().Str("device", r.Name).Logger()
		b.running.Go(func() { r.run(log.WithContext(runCtx)) })
	}
	ctx, cancel := context.WithTimeout(ctx, startWait)
	defer cancel()
	for _, r := range b.runners {
		select {
		case <-r.tried:
		case <-ctx.Done():
		}
	}
	b.starting.Store(false)
	var refusals []error
	for _, r := range b.runners {
		select {
		case <-r.tried:
			if errors.Is(r.first, ErrRefused) {
				refusals = append(refusals, fmt.Errorf("hardware %s: %w", r.Name, r.first))
			}
		default:
		}
	}
	if len(refusals) > 0 {
		b.Stop()
		return errors.Join(refusals...)
	}
	b.started.Store(true)
	return nil
}

// Stop gives the outputs their safe values and disconnects. It does nothing
// unless the bridge is running.
func (b *Bridge) Stop() {
	if b.cancel == nil {
		return
	}
	b.cancel()
	b.cancel = nil
	b.running.Wait()
	close(b.events)
	b.reporter.Wait()
}

// report keeps a blocked log or listener from holding up a bus cycle.
func (b *Bridge) report() {
	for ev := range b.events {
		level := zerolog.InfoLevel
		if ev.Failed {
			level = zerolog.WarnLevel
		}
		b.log.WithLevel(level).Msg(ev.Message)
		if b.notify != nil {
			b.notify(ev)
		}
	}
}
