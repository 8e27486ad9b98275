package server

import (
	"errors"
	"maps"
	"net"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/gopcua/opcua/ua"
	"github.com/rs/zerolog"

	"opcuasim/internal/opcua/fault"
	"opcuasim/internal/opcua/wire"
)

// Refusal records something that a client was refused.
type Refusal struct {
	Time   time.Time
	Client string // the application's name, if known, and its address
	Action string // "connection", or the name of a service
	Node   string // the node id, if it was about one
	Status string // such as "BadTypeMismatch"
	Reason string
	Fix    string // may be empty
}

// peer is a client, as far as it is known.
type peer struct {
	name    string
	address string
	session *session
}

func (p peer) String() string {
	if p.name == "" {
		return p.address
	}
	return p.name + " at " + p.address
}

// Clients repeat a failing request many times a second, for days. So a refusal
// is logged once a minute, and all of them together at a bounded rate.
const (
	repeatAfter    = time.Minute
	linesPerSecond = 10
	lineBurst      = 100
	keptRefusals   = 100
)

// refusalLog logs refusals, and keeps the latest for Status.
type refusalLog struct {
	log zerolog.Logger

	mu     sync.Mutex
	logged map[refusalKey]time.Time
	// Refused nodes have their own allowance, or a flood of them would hide a
	// refused login.
	requests, nodes allowance
	latest          []Refusal
}

type refusalKey struct {
	name, host, action, reason string
	node                       wire.NodeID
	status                     ua.StatusCode
}

// allowance is a token bucket.
type allowance struct {
	used    float64
	at      time.Time
	skipped int // refusals that found it empty since the last line
}

func (a *allowance) take(now time.Time) bool {
	a.used, a.at = max(0, a.used-now.Sub(a.at).Seconds()*linesPerSecond), now
	if a.used > lineBurst-1 {
		a.skipped++
		return false
	}
	a.used++
	return true
}

// request logs a refused connection or request.
func (l *refusalLog) request(who peer, action string, err error) {
	cause := asFault(err)
	l.add(&l.requests, who, refusalKey{action: action, status: cause.Status, reason: cause.Reason}, cause.Reason, cause.Fix)
}

// node logs a refused operation. It keeps nothing that is borrowed, and does
// not allocate for a repeat.
func (l *refusalLog) node(who peer, action string, node wire.NodeID, status ua.StatusCode, reason, fix string) {
	l.add(&l.nodes, who, refusalKey{action: action, node: node.Clip(maxNameLength), status: status}, reason, fix)
}

func (l *refusalLog) add(from *allowance, who peer, key refusalKey, reason, fix string) {
	key.name = who.name
	key.host, _, _ = net.SplitHostPort(who.address)
	skipped, ok := l.admit(from, key)
	if !ok {
		return
	}
	refusal := Refusal{Time: time.Now(), Client: who.String(), Action: key.action, Status: fault.Name(key.status), Reason: reason, Fix: fix}
	line := l.log.Warn().Str("client", refusal.Client)
	if from == &l.nodes {
		refusal.Node = printable(key.node.String())
		line.Str("node", refusal.Node)
	}
	line.Str("status", refusal.Status).Str("reason", reason)
	if fix != "" {
		line.Str("fix", fix)
	}
	if skipped > 0 {
		line.Int("not_logged", skipped)
	}
	line.Msg(key.action + " refused")

	if who.session != nil {
		who.session.lastRefusal.Store(&refusal)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.latest = append(l.latest[max(0, len(l.latest)-keptRefusals+1):], refusal)
}

// admit decides whether a refusal gets a line.
func (l *refusalLog) admit(from *allowance, key refusalKey) (skipped int, ok bool) {
	now := time.Now()
	l.mu.Lock()
	defer l.mu.Unlock()
	if last, seen := l.logged[key]; seen && now.Sub(last) < repeatAfter || !from.take(now) {
		return 0, false
	}
	if l.logged == nil {
		l.logged = map[refusalKey]time.Time{}
	}
	maps.DeleteFunc(l.logged, func(_ refusalKey, last time.Time) bool { return now.Sub(last) >= repeatAfter })
	key.node = key.node.Clone()
	l.logged[key] = now
	skipped, from.skipped = from.skipped, 0
	return skipped, true
}

func (l *refusalLog) recent() []Refusal {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.latest)
}

func asFault(err error) *fault.Error {
	if cause, ok := errors.AsType[*fault.Error](err); ok {
		return cause
	}
	return &fault.Error{Status: fault.Status(err), Reason: err.Error()}
}

// logRefusal logs why an operation on a node failed.
func (r *request) logRefusal(node wire.NodeID, err error) {
	cause := asFault(err)
	r.server.refusals.node(r.conn.peer(), r.name(), node, cause.Status, cause.Reason, cause.Fix)
}

var errUnknownNode = fault.New(ua.StatusBadNodeIDUnknown, "there is no such node").
	WithFix("check the namespace index, the spelling and the letter case against a browse of the server")

// clip makes a name that a client chose fit to keep and to show.
func clip(name string) string { return strings.Clone(printable(name[:min(len(name), maxNameLength)])) }

func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return unicode.ReplacementChar
	}, text)
}

func isSecurityRefusal(status ua.StatusCode) bool {
	return strings.HasPrefix(fault.Name(status), "BadCertificate") || slices.Contains([]ua.StatusCode{
		ua.StatusBadUserAccessDenied, ua.StatusBadIdentityTokenInvalid, ua.StatusBadIdentityTokenRejected,
		ua.StatusBadUserSignatureInvalid, ua.StatusBadApplicationSignatureInvalid, ua.StatusBadNonceInvalid,
		ua.StatusBadSecurityChecksFailed, ua.StatusBadSecurityPolicyRejected, ua.StatusBadSecureChannelIDInvalid,
	}, status)
}
