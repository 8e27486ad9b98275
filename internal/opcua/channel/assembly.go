package channel

import (
	"slices"
	"sync"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/fault"
)

// sharedRequests is how many requests of the largest size fit in the memory
// that all channels share.
const sharedRequests = 16

// assembly is a request that comes in several chunks. It lasts until the
// caller has dealt with the request, so an idle channel keeps none.
type assembly struct {
	body []byte

	// These are guarded by ledger.mu.
	owner   *Channel // nil unless in the ledger
	counted int
}

var assemblies = sync.Pool{New: func() any { return new(assembly) }}

// ledger bounds the memory of all assemblies in the process. When they take
// too much the oldest loses its channel, so clients that stall in the middle
// of a request pay for it, and not the one that comes next.
var ledger struct {
	mu    sync.Mutex
	open  []*assembly // oldest first
	bytes int64
}

// assemble adds a chunk's part to the channel's request, and returns all of it.
func (c *Channel) assemble(part []byte) []byte {
	first := c.assembly == nil
	if first {
		c.assembly = assemblies.Get().(*assembly)
	}
	a := c.assembly
	a.body = append(a.body, part...)

	ledger.mu.Lock()
	defer ledger.mu.Unlock()
	if first {
		a.owner, ledger.open = c, append(ledger.open, a)
	}
	if a.owner != nil {
		a.counted += len(part)
		ledger.bytes += int64(len(part))
	}
	for limit := sharedRequests * int64(c.config.MaxMessageSize); ledger.bytes > limit; {
		oldest := ledger.open[0]
		go oldest.owner.closeWith(fault.New(ua.StatusBadTCPNotEnoughResources,
			"the requests of all clients take over %d bytes, and this client's has been under way longest", limit))
		oldest.strike()
	}
	return a.body
}

func (c *Channel) releaseAssembly() {
	a := c.assembly
	if a == nil {
		return
	}
	ledger.mu.Lock()
	a.strike()
	ledger.mu.Unlock()
	c.assembly, a.body = nil, a.body[:0]
	assemblies.Put(a)
}

// strike takes a out of the ledger. The caller holds ledger.mu.
func (a *assembly) strike() {
	ledger.open = slices.DeleteFunc(ledger.open, func(other *assembly) bool { return other == a })
	ledger.bytes -= int64(a.counted)
	a.owner, a.counted = nil, 0
}
