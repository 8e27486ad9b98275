package auth

import (
	"context"
	"net/netip"
	"sync"
	"time"
)

// After freeFailures wrong passwords, each further attempt from the same host
// under the same name waits twice as long as the one before, up to maxDelay.
const (
	freeFailures = 2
	firstDelay   = 250 * time.Millisecond
	maxDelay     = 4 * time.Second // within the 5 s after which PLCs give up
	forgetAfter  = 15 * time.Minute
	maxWaiting   = 64   // attempts under way from one host
	maxRecords   = 4096 // hosts and names remembered
)

// throttle slows down guessing. It counts by host and name, so that neither a
// stranger nor a misconfigured client can lock a user out from elsewhere, and
// it takes attempts one by one, so that guessing in parallel gains nothing.
type throttle struct {
	mu      sync.Mutex
	records map[origin]*record
	waiting map[string]int // by host
}

type origin struct{ host, name string }

type record struct {
	turn  chan struct{} // holds a value during an attempt, and guards the rest
	users int           // attempts under way; guarded by throttle.mu instead

	failures    int
	lastFailure time.Time
}

// hostOf drops the port. An IPv6 host can pick any address in its /64.
func hostOf(remoteAddr string) string {
	addrPort, err := netip.ParseAddrPort(remoteAddr)
	addr := addrPort.Addr()
	if err != nil {
		if addr, err = netip.ParseAddr(remoteAddr); err != nil {
			return remoteAddr
		}
	}
	if addr = addr.Unmap(); addr.Is6() {
		return netip.PrefixFrom(addr, 64).Masked().String()
	}
	return addr.String()
}

// attempt calls try when it is the origin's turn, and notes whether it succeeded.
func (t *throttle) attempt(ctx context.Context, from origin, try func() (bool, error)) (bool, error) {
	r := t.enter(from)
	if r == nil {
		return false, errBusy()
	}
	defer t.leave(from, r)
	select {
	case r.turn <- struct{}{}:
		defer func() { <-r.turn }()
	case <-ctx.Done():
		return false, ctx.Err()
	}
	if time.Since(r.lastFailure) > forgetAfter {
		r.failures = 0
	}
	if r.failures > freeFailures {
		delay := min(firstDelay<<min(r.failures-freeFailures-1, 8), maxDelay)
		if err := sleep(ctx, time.Until(r.lastFailure.Add(delay))); err != nil {
			return false, err
		}
	}
	ok, err := try()
	if ok {
		r.failures = 0
	} else {
		// An attempt that was given up counts too: having to wait for the hash
		// already tells a guesser that the password is not the accepted one.
		r.failures, r.lastFailure = r.failures+1, time.Now()
	}
	return ok, err
}

// enter returns the origin's record, or nil if too much is under way.
func (t *throttle) enter(from origin) *record {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.waiting[from.host] >= maxWaiting {
		return nil
	}
	r := t.records[from]
	if r == nil {
		if len(t.records) >= maxRecords && !t.forgetOne() {
			return nil
		}
		r = &record{turn: make(chan struct{}, 1)}
		t.records[from] = r
	}
	r.users++
	t.waiting[from.host]++
	return r
}

func (t *throttle) leave(from origin, r *record) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if r.users--; r.users == 0 && r.failures == 0 {
		delete(t.records, from)
	}
	if t.waiting[from.host]--; t.waiting[from.host] == 0 {
		delete(t.waiting, from.host)
	}
}

// forgetOne drops the idle record whose last failure is oldest.
func (t *throttle) forgetOne() bool {
	var oldest *record
	var key origin
	for from, r := range t.records {
		if r.users == 0 && (oldest == nil || r.lastFailure.Before(oldest.lastFailure)) {
			oldest, key = r, from
		}
	}
	if oldest != nil {
		delete(t.records, key)
	}
	return oldest != nil
}

func sleep(ctx context.Context, d time.Duration) error {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
