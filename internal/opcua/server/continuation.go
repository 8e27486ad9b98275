package server

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
)

// continuations holds a session's continuation points of one service, oldest
// first (OPC 10000-4, 7.9).
type continuations[T any] struct {
	points []continuation[T]
}

type continuation[T any] struct {
	key    uint64
	swaps  int // Server.swaps when it was made
	cursor T
}

const continuationSize = 8

// pager hands out continuation points for one request.
type pager[T any] struct {
	r    *request
	from *continuations[T]
	made int
}

// keep stores a cursor and returns its continuation point. Points of earlier
// requests make room; it returns nil if this request has used them all.
func (p *pager[T]) keep(cursor T) []byte {
	limit := p.r.server.limits.MaxContinuationPoints
	if p.made == limit {
		return nil
	}
	p.made++
	p.r.session.mu.Lock()
	defer p.r.session.mu.Unlock()
	c := p.from
	key := rand.Uint64()
	c.points = slices.Delete(c.points, 0, max(0, len(c.points)-limit+1))
	c.points = append(c.points, continuation[T]{key, p.r.server.swaps, cursor})
	return binary.LittleEndian.AppendUint64(nil, key)
}

// take returns the cursor of a continuation point, which is then used up. No
// point outlives the address space that it was made in.
func (p *pager[T]) take(point []byte) (cursor T, ok bool) {
	p.r.session.mu.Lock()
	defer p.r.session.mu.Unlock()
	c := p.from
	i := slices.IndexFunc(c.points, func(c continuation[T]) bool {
		return len(point) == continuationSize && c.key == binary.LittleEndian.Uint64(point)
	})
	if i < 0 {
		return cursor, false
	}
	found := c.points[i]
	c.points = slices.Delete(c.points, i, i+1)
	return found.cursor, found.swaps == p.r.server.swaps
}
