package server

import (
	"fmt"
	"strings"
	"testing"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/space"
	"opcuasim/internal/opcua/wire"
)

func eventField(path string) *ua.SimpleAttributeOperand {
	o := &ua.SimpleAttributeOperand{TypeDefinitionID: numbered(id.BaseEventType), AttributeID: ua.AttributeIDValue}
	if path == "" {
		o.TypeDefinitionID, o.AttributeID = numbered(id.ConditionType), ua.AttributeIDNodeID
	}
	for name := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '/' }) {
		o.BrowsePath = append(o.BrowsePath, &ua.QualifiedName{Name: name})
	}
	return o
}

func selecting(paths ...string) *ua.EventFilter {
	f := &ua.EventFilter{WhereClause: &ua.ContentFilter{}}
	for _, path := range paths {
		f.SelectClauses = append(f.SelectClauses, eventField(path))
	}
	return f
}

func severe(f *ua.EventFilter) *ua.EventFilter {
	f.WhereClause.Elements = []*ua.ContentFilterElement{{FilterOperator: ua.FilterOperatorGreaterThan, FilterOperands: []*ua.ExtensionObject{
		ua.NewExtensionObject(eventField("Severity")), ua.NewExtensionObject(&ua.LiteralOperand{Value: ua.MustVariant(int32(500))}),
	}}}
	return f
}

func eventItem(notifier *ua.NodeID, handle uint32, f *ua.EventFilter) *ua.MonitoredItemCreateRequest {
	item := filtered("", handle, f)
	item.ItemToMonitor = attributeOf(notifier, ua.AttributeIDEventNotifier)
	return item
}

// eventsIn returns a message's events as "handle: field field".
func eventsIn(response *ua.PublishResponse) (events []string) {
	for _, data := range response.NotificationMessage.NotificationData {
		list, ok := data.Value.(*ua.EventNotificationList)
		if !ok {
			continue
		}
		for _, event := range list.Events {
			text := fmt.Sprint(event.ClientHandle, ":")
			for _, f := range event.EventFields {
				if f.Type() == ua.TypeIDLocalizedText {
					f = ua.MustVariant(f.String())
				}
				text += fmt.Sprint(" ", f.Value())
			}
			events = append(events, text)
		}
	}
	return events
}

func alarm(message string, severity uint16) *space.Event {
	return &space.Event{
		Type: wire.Core(id.ExclusiveLevelAlarmType), Source: node("Level"), Notifiers: []wire.NodeID{node("Plant")},
		Message: message, Severity: severity, Condition: node("Level.Alarm"), Fields: map[string]wire.Variant{"ActiveState/Id": wire.Of(true)},
	}
}

func TestEventsReachTheirNotifiers(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		c.monitor(c.subscribe(),
			eventItem(numbered(id.Server), 1, selecting("Message", "ActiveState/Id", "", "NoSuchField")),
			eventItem(named("Plant"), 2, selecting("Message", "SourceNode")), eventItem(numbered(id.Server), 3, severe(selecting("Message"))))
		r.server.Fire(alarm("high", 600))
		r.server.Fire(&space.Event{Type: wire.Core(id.SystemEventType), Source: node("Sim"), Message: "overrun", Severity: 300})
		equal(t, "events", eventsIn(c.publish()), []string{
			"1: high true ns=2;s=Level.Alarm <nil>", "1: overrun <nil> <nil> <nil>", "2: high ns=2;s=Level", "3: high",
		})
	})
}

func TestEventItemRefusals(t *testing.T) {
	simulate(t, func(t *testing.T, _ *rig, c *client) {
		sub, server := c.subscribe(), numbered(id.Server)
		create := func(item *ua.MonitoredItemCreateRequest) *ua.MonitoredItemCreateResult {
			return c.tryMonitor(sub, item)[0]
		}
		status(t, "no notifier", create(eventItem(named("Sim"), 1, selecting("Message"))).StatusCode, ua.StatusBadNotReadable)
		status(t, "no fields", create(eventItem(server, 1, selecting())).StatusCode, ua.StatusBadEventFilterInvalid)
		bare := changed(eventItem(server, 1, selecting()), func(p *ua.MonitoringParameters) { p.Filter = nil })
		status(t, "no filter", create(bare).StatusCode, ua.StatusBadMonitoredItemFilterInvalid)

		partly := selecting("Message", "Message")
		partly.SelectClauses[1].TypeDefinitionID = numbered(id.FolderType)
		created := create(changed(eventItem(server, 1, partly), func(p *ua.MonitoringParameters) { p.QueueSize = 0 }))
		equal(t, "created", []any{created.StatusCode, created.RevisedQueueSize}, []any{ua.StatusOK, uint32(1000)})
		equal(t, "clauses", created.FilterResult.Value.(*ua.EventFilterResult).SelectClauseResults, []ua.StatusCode{0, ua.StatusBadTypeDefinitionInvalid})
	})
}

func TestEventQueueOverflow(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		item := func(handle uint32) *ua.MonitoredItemCreateRequest {
			return changed(eventItem(numbered(id.Server), handle, severe(selecting("EventType", "Severity"))), func(p *ua.MonitoringParameters) { p.QueueSize = 2 })
		}
		c.monitor(c.subscribe(), item(1), changed(item(2), keepingOldest))
		for severity := range uint16(5) {
			r.server.Fire(alarm("", 601+severity))
		}
		equal(t, "events", eventsIn(c.publish()), []string{"1: i=3035 1", "1: i=9482 604", "1: i=9482 605", "2: i=9482 601", "2: i=9482 602", "2: i=3035 1"})
	})
}

func TestConditionRefresh(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		r.plant.conditions = []*space.Event{alarm("", 900), alarm("", 100), alarm("", 800)}
		sub := c.subscribe()
		small := changed(eventItem(numbered(id.Server), 1, severe(selecting("EventType", "Severity"))), func(p *ua.MonitoringParameters) { p.QueueSize = 2 })
		ids := c.monitor(sub, small, eventItem(named("Plant"), 2, selecting("Severity")), watching("C0", 3, 1))
		conditionType := numbered(2782)
		status(t, "refresh", c.call(conditionType, numbered(3875), sub).StatusCode, ua.StatusOK)
		status(t, "again", c.call(conditionType, numbered(3875), sub).StatusCode, ua.StatusBadRefreshInProgress)
		equal(t, "events", eventsIn(c.publish()), []string{"1: i=2787 1", "1: i=9482 900", "1: i=9482 800", "1: i=2788 1", "2: 1", "2: 900", "2: 100", "2: 800", "2: 1"})

		status(t, "one item", c.call(conditionType, numbered(12912), sub, ids[0]).StatusCode, ua.StatusOK)
		equal(t, "its events", len(eventsIn(c.publish())), 4)
		status(t, "a data item", c.call(conditionType, numbered(12912), sub, ids[2]).StatusCode, ua.StatusBadMonitoredItemIDInvalid)
		status(t, "unknown", c.call(conditionType, numbered(3875), sub+1).StatusCode, ua.StatusBadSubscriptionIDInvalid)
	})
}
