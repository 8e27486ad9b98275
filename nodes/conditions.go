package nodes

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/auth"
	"opcuasim/internal/opcua/fault"
	"opcuasim/internal/opcua/space"
	"opcuasim/internal/opcua/wire"
)

const maxCommentLength = 4096

// Alarm is an alarm that is active, or that nobody has acknowledged yet.
type Alarm struct {
	Path         string // of the signal
	Message      string
	Severity     uint16 // 1 to 1000
	Active       bool
	Acknowledged bool
	Since        time.Time // when Active last changed
}

// Alarms returns the alarms that need attention: the most severe first, then the newest.
func (s *Server) Alarms() []Alarm {
	s.recorder.flush()
	var list []Alarm
	s.recorder.eachRetained(func(a *alarm) {
		list = append(list, Alarm{
			Path: a.path, Message: a.message(), Severity: a.severity(),
			Active: a.level != normal, Acknowledged: !a.unacked, Since: a.since.Time(),
		})
	})
	slices.SortStableFunc(list, func(a, b Alarm) int { return cmp.Or(cmp.Compare(b.Severity, a.Severity), b.Since.Compare(a.Since)) })
	return list
}

func (r *recorder) eachRetained(visit func(*alarm)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, p := range r.points {
		if p.alarm != nil && p.alarm.retained() {
			visit(p.alarm)
		}
	}
}

// conditions implements space.Space.Conditions.
func (r *recorder) conditions() (events []*space.Event) {
	r.eachRetained(func(a *alarm) { events = append(events, a.last) })
	return events
}

// conditionMethod changes an alarm that is enabled, or for Enable one that is not.
type conditionMethod struct {
	id     uint32
	logged string
	change func(a *alarm, args []wire.Variant) error
}

var conditionMethods = []conditionMethod{
	{id.AcknowledgeableConditionType_Acknowledge, "alarm acknowledged", (*alarm).acknowledge},
	{id.ConditionType_AddComment, "alarm commented on", (*alarm).addComment},
	{id.ConditionType_Disable, "alarm disabled", (*alarm).disable},
	{id.ConditionType_Enable, "alarm enabled", (*alarm).enable},
}

// addConditions lets operators act on alarms.
func (b builder) addConditions(r *recorder) {
	b.space.Conditions = r.conditions
	for _, method := range conditionMethods {
		b.space.Implement(method.id, auth.Operator,
			func(_ context.Context, caller space.Caller, condition wire.NodeID, args []wire.Variant) ([]wire.Variant, error) {
				return nil, r.call(method, caller, condition, args)
			})
	}
}

func (r *recorder) call(method conditionMethod, caller space.Caller, condition wire.NodeID, args []wire.Variant) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.collect()
	name, _ := condition.Name()
	p := r.byPath[strings.TrimSuffix(name, "."+conditionName)]
	if p == nil || p.alarm == nil || p.alarm.condition != condition {
		return fault.New(ua.StatusBadNodeIDInvalid, "%q is not an alarm", condition.Clip(200)).WithFix("call the method on the ConditionId of an event")
	}
	if err := method.change(p.alarm, args); err != nil {
		return err
	}
	p.alarm.user = caller.User
	r.post(p.alarm.event(wire.Now()))
	by(r.log.Info(), caller).Str("pin", p.alarm.path).Msg(method.logged)
	return nil
}

// acknowledge takes an EventId and a comment (OPC 10000-9, 5.7.3).
func (a *alarm) acknowledge(args []wire.Variant) error {
	if !a.disabled && a.knows(args[0].Text()) && !a.unacked {
		return fault.New(ua.StatusBadConditionBranchAlreadyAcked, "the alarm of %s has been acknowledged already", a.path)
	}
	err := a.addComment(args)
	if err == nil {
		a.unacked = false
	}
	return err
}

// addComment takes an EventId and a comment (OPC 10000-9, 5.5.6).
func (a *alarm) addComment(args []wire.Variant) error {
	switch comment := args[1].Text(); {
	case a.disabled:
		return fault.New(ua.StatusBadConditionDisabled, "the alarm of %s is disabled", a.path).WithFix("enable it first")
	case !a.knows(args[0].Text()):
		return fault.New(ua.StatusBadEventIDUnknown, "the EventId is not of the present alarm of %s", a.path).WithFix("give that of its latest event")
	case len(comment) > maxCommentLength:
		return fault.New(ua.StatusBadOutOfRange, "the comment is longer than the limit of %d bytes", maxCommentLength)
	case comment != "":
		a.comment = strings.Clone(comment)
	}
	return nil
}

func (a *alarm) disable([]wire.Variant) error {
	if a.disabled {
		return fault.New(ua.StatusBadConditionAlreadyDisabled, "the alarm of %s is disabled already", a.path)
	}
	a.disabled, a.unacked = true, false
	return nil
}

func (a *alarm) enable([]wire.Variant) error {
	if !a.disabled {
		return fault.New(ua.StatusBadConditionAlreadyEnabled, "the alarm of %s is enabled already", a.path)
	}
	if a.disabled = false; a.level != normal {
		a.raise()
	}
	return nil
}
