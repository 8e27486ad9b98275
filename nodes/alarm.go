package nodes

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"opcuasim/engine"
	"opcuasim/iec"
	"opcuasim/internal/opcua/space"
	"opcuasim/internal/opcua/wire"
)

// The severities of events, where the plant sets none.
const (
	severityNormal  = 100
	severityWarning = 500
	severityUrgent  = 800
)

const (
	conditionName = "Alarm"
	eventIDPrefix = 8 // bytes that are the same in all EventIds of one alarm
)

// level is the state of an alarm: 0 while all is well, else the limit that is passed.
// A BOOL is high when it alarms.
type level int8

const (
	lowLow level = iota - 2
	low
	normal
	high
	highHigh
)

// limitStates describes the levels, as ExclusiveLimitStateMachineType names them.
var limitStates = map[level]struct {
	name, words string
	state       uint32
}{
	lowLow:   {"LowLow", "below its low-low limit", id.ExclusiveLimitStateMachineType_LowLow},
	low:      {"Low", "below its low limit", id.ExclusiveLimitStateMachineType_Low},
	high:     {"High", "above its high limit", id.ExclusiveLimitStateMachineType_High},
	highHigh: {"HighHigh", "above its high-high limit", id.ExclusiveLimitStateMachineType_HighHigh},
}

// alarm is the condition of one signal (OPC 10000-9). It is not a node: clients
// know it by its events.
type alarm struct {
	engine.Alarm
	kind              iec.Kind
	path, unit        string
	source, condition wire.NodeID
	notifiers         []wire.NodeID

	level         level
	since         wire.DateTime // when it last became active or inactive
	unacked       bool
	disabled      bool
	quality       ua.StatusCode
	comment, user string
	lastSeverity  uint16

	last *space.Event
	// An EventId is the prefix and a count, so that it shows which alarm and state it is of.
	prefix         string
	count, raising uint64 // of the last event, and of the last that asked to be acknowledged
}

func newAlarm() *alarm { return &alarm{prefix: space.NewEventID()[:eventIDPrefix]} }

// configure takes the settings of the signal h, and leaves the state as it is.
func (a *alarm) configure(m *model, h handle) {
	s := m.signal(h)
	a.Alarm, a.kind, a.path, a.unit = *s.Options().Alarm, s.Type().Kind, m.path(h), m.describe(h).unit
	a.source, a.condition, a.notifiers = m.nodeID(h), m.id(a.path+"."+conditionName), m.notifiers(h)
}

func (a *alarm) limit(l level) *float64 {
	return [...]*float64{a.LowLow, a.Low, nil, a.High, a.HighHigh}[l-lowLow]
}

// levelOf returns the level that a value leads to from the present one.
func (a *alarm) levelOf(value wire.Variant) level {
	if a.kind == iec.KindBool {
		if value.Bool() == a.When {
			return high
		}
		return normal
	}
	x := value.Float()
	for _, l := range [...]level{highHigh, lowLow, high, low} {
		if a.limit(l) == nil {
			continue
		}
		// Mirrored, a low limit is a high one.
		sign := level(cmp.Compare(l, normal))
		threshold := float64(sign) * *a.limit(l)
		if sign*a.level >= sign*l {
			threshold -= a.Deadband
		}
		if a.kind == iec.KindReal {
			threshold = float64(float32(threshold)) // or a REAL 0.1 would lie above the limit 0.1
		}
		if float64(sign)*x > threshold {
			return l
		}
	}
	return normal
}

// update takes a new value, and returns the event that it causes, or nil. While the
// value is bad, the alarm stays as it is.
func (a *alarm) update(value *wire.DataValue) *space.Event {
	was, wasQuality := a.level, a.quality
	if a.quality = value.Status; !wire.IsBad(value.Status) {
		a.level = a.levelOf(value.Value)
	}
	if a.level == was && (a.quality == wasQuality || !a.retained()) {
		return nil
	}
	if (a.level == normal) != (was == normal) {
		a.since = value.Time
	}
	if a.disabled {
		return nil
	}
	if a.level > max(was, normal) || a.level < min(was, normal) {
		a.raise()
	}
	return a.event(value.Time)
}

// raise makes the next event one to acknowledge.
func (a *alarm) raise() { a.unacked, a.raising = true, a.count+1 }

// remove returns the event that takes the alarm off the clients' lists, or nil.
func (a *alarm) remove() *space.Event {
	if !a.retained() {
		return nil
	}
	a.disabled = true
	return a.event(wire.Now())
}

func (a *alarm) retained() bool { return !a.disabled && (a.level != normal || a.unacked) }

// knows reports whether an EventId is of this alarm since it was last raised.
func (a *alarm) knows(eventID string) bool {
	count, ok := strings.CutPrefix(eventID, a.prefix)
	if !ok || len(count) != 8 {
		return false
	}
	n := binary.BigEndian.Uint64([]byte(count))
	return n >= a.raising && n <= a.count
}

func (a *alarm) severity() uint16 {
	switch a.level {
	case normal:
		return min(severityNormal, cmp.Or(a.Severity, severityNormal))
	case highHigh, lowLow:
		return cmp.Or(a.Severity, severityUrgent)
	}
	return cmp.Or(a.Severity, severityWarning)
}

func (a *alarm) message() string {
	switch {
	case a.Message != "":
		return a.Message
	case a.level == normal:
		return a.path + " is back to normal"
	case a.kind == iec.KindBool:
		return fmt.Sprintf("%s is %s", a.path, iec.FromBool(a.When))
	case a.limit(a.level) == nil: // a reload has removed it while the value is bad
		return fmt.Sprintf("%s is %s", a.path, limitStates[a.level].words)
	}
	limit := strconv.FormatFloat(*a.limit(a.level), 'f', -1, 64)
	return strings.TrimSpace(fmt.Sprintf("%s is %s of %s %s", a.path, limitStates[a.level].words, limit, a.unit))
}

// event returns the next event, which tells the present state.
func (a *alarm) event(at wire.DateTime) *space.Event {
	if a.last != nil && a.last.Severity != a.severity() {
		a.lastSeverity = a.last.Severity
	}
	a.count++
	a.last = &space.Event{
		ID:   string(binary.BigEndian.AppendUint64([]byte(a.prefix), a.count)),
		Type: wire.Core(id.ExclusiveLevelAlarmType), Source: a.source, SourceName: a.path, Notifiers: a.notifiers,
		Time: at, Message: a.message(), Severity: a.severity(), Condition: a.condition, Fields: a.fields(),
	}
	if a.kind == iec.KindBool {
		a.last.Type = wire.Core(id.OffNormalAlarmType)
	}
	return a.last
}

func (a *alarm) fields() map[string]wire.Variant {
	fields := map[string]wire.Variant{
		"ConditionClassId":           wire.Of(wire.Core(id.ProcessConditionClassType)),
		"ConditionClassName":         wire.Of(wire.Text("Process")),
		"ConditionName":              wire.Of(conditionName),
		"BranchId":                   wire.Of(wire.NodeID{}),
		"Retain":                     wire.Of(a.retained()),
		"Quality":                    wire.Of(a.quality),
		"LastSeverity":               wire.Of(a.lastSeverity),
		"Comment":                    wire.Of(wire.Text(a.comment)),
		"ClientUserId":               wire.Of(a.user),
		"InputNode":                  wire.Of(a.source),
		"SuppressedOrShelved":        wire.Of(false),
		"ActiveState/TransitionTime": wire.Of(a.since),
	}
	twoState := func(name string, on bool, yes, no wire.Text) {
		if fields[name], fields[name+"/Id"] = wire.Of(no), wire.Of(on); on {
			fields[name] = wire.Of(yes)
		}
		fields[name+"/EffectiveDisplayName"] = fields[name]
	}
	twoState("EnabledState", !a.disabled, "Enabled", "Disabled")
	twoState("AckedState", !a.unacked, "Acknowledged", "Unacknowledged")
	twoState("ActiveState", a.level != normal, "Active", "Inactive")
	if a.kind == iec.KindBool {
		fields["NormalState"] = wire.Of(wire.NodeID{})
		return fields
	}
	for l, state := range limitStates {
		if limit := a.limit(l); limit != nil {
			fields[state.name+"Limit"] = wire.Of(*limit)
		}
		if l == a.level {
			name := wire.Of(wire.Text(state.name))
			fields["LimitState/CurrentState"], fields["ActiveState/EffectiveDisplayName"] = name, name
			fields["LimitState/CurrentState/Id"] = wire.Of(wire.Core(state.state))
		}
	}
	return fields
}
