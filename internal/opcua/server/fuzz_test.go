package server

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/guard"
)

// fuzzSubscription is the id of the subscription that a fuzzed request finds.
const fuzzSubscription = 2

func seedRequests() []ua.Request {
	items := []*ua.MonitoredItemCreateRequest{
		filtered("Level", 1, deadband(ua.DeadbandTypePercent, 5)), watching("Speed", 2, 3),
		eventItem(numbered(id.Server), 3, severe(selecting("Message", "ActiveState/Id", ""))),
	}
	part, partWrite := valueOf(named("Table")), writeOf("Table", []int16{1, 2})
	part.IndexRange, partWrite.IndexRange = "1:2", "1:2"
	ids, subs := []uint32{1, 2, 3}, []uint32{fuzzSubscription}
	return []ua.Request{
		reading(valueOf(named("Level")), part, watchdog, attributeOf(numbered(id.Range), 23)),
		&ua.WriteRequest{NodesToWrite: []*ua.WriteValue{writeOf("Level", 1.0), partWrite, writeOf("Speed", [][]string{{"a"}, {"b"}})}},
		&ua.PublishRequest{SubscriptionAcknowledgements: []*ua.SubscriptionAcknowledgement{{SubscriptionID: fuzzSubscription, SequenceNumber: 1}}},
		calling(named("Sim"), named("Repeat"), "a", uint32(2)),
		calling(numbered(id.ConditionType), numbered(id.ConditionType_ConditionRefresh), uint32(fuzzSubscription)),
		&ua.HistoryReadRequest{
			HistoryReadDetails: ua.NewExtensionObject(&ua.ReadRawModifiedDetails{StartTime: clockTime("5:01"), NumValuesPerNode: 2, ReturnBounds: true}),
			NodesToRead:        []*ua.HistoryReadValueID{{NodeID: named("Level"), DataEncoding: &ua.QualifiedName{}}},
		},
		&ua.GetEndpointsRequest{EndpointURL: "opc.tcp://a:1/b"}, new(client).create(1000), activation(&ua.UserNameIdentityToken{UserName: "a"}),
		&ua.CloseSessionRequest{}, &ua.CancelRequest{},
		&ua.BrowseRequest{View: &ua.ViewDescription{ViewID: numbered(0)}, RequestedMaxReferencesPerNode: 2, NodesToBrowse: []*ua.BrowseDescription{browsing(named("Plant"), 33)}},
		&ua.BrowseNextRequest{ContinuationPoints: [][]byte{make([]byte, 8)}},
		&ua.TranslateBrowsePathsToNodeIDsRequest{BrowsePaths: []*ua.BrowsePath{{StartingNode: numbered(85), RelativePath: &ua.RelativePath{
			Elements: []*ua.RelativePathElement{{ReferenceTypeID: numbered(0), TargetName: &ua.QualifiedName{Name: "Server"}}},
		}}}},
		&ua.RegisterNodesRequest{NodesToRegister: []*ua.NodeID{named("Level")}},
		subscribing(), &ua.ModifySubscriptionRequest{SubscriptionID: fuzzSubscription},
		&ua.SetPublishingModeRequest{SubscriptionIDs: subs}, &ua.RepublishRequest{SubscriptionID: fuzzSubscription, RetransmitSequenceNumber: 1},
		&ua.TransferSubscriptionsRequest{SubscriptionIDs: subs, SendInitialValues: true}, &ua.DeleteSubscriptionsRequest{SubscriptionIDs: subs},
		&ua.ModifyMonitoredItemsRequest{SubscriptionID: fuzzSubscription, ItemsToModify: []*ua.MonitoredItemModifyRequest{
			{MonitoredItemID: 1, RequestedParameters: items[1].RequestedParameters}, {MonitoredItemID: 3, RequestedParameters: items[2].RequestedParameters},
		}},
		&ua.SetMonitoringModeRequest{SubscriptionID: fuzzSubscription, MonitoredItemIDs: ids},
		&ua.SetTriggeringRequest{SubscriptionID: fuzzSubscription, TriggeringItemID: 1, LinksToAdd: ids},
		&ua.DeleteMonitoredItemsRequest{SubscriptionID: fuzzSubscription, MonitoredItemIDs: ids},
		&ua.CreateMonitoredItemsRequest{SubscriptionID: fuzzSubscription, ItemsToCreate: items},
	}
}

// FuzzRequest sends any request in a session that has a subscription. It must
// be answered, as malformed only if the independent decoder of package guard
// agrees, and the rig must find no panic and no memory unaccounted for.
func FuzzRequest(f *testing.F) {
	seeds := seedRequests()
	blank := &client{t: f, token: ua.NewTwoByteNodeID(0)}
	headerSize := len(blank.encode(&ua.CloseSecureChannelRequest{}))
	for _, request := range seeds {
		f.Add(ua.ServiceTypeID(request), blank.encode(request)[headerSize:])
	}
	items := seeds[len(seeds)-1].(*ua.CreateMonitoredItemsRequest).ItemsToCreate
	f.Fuzz(func(t *testing.T, typeID uint16, fields []byte) {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(t, newPlant(2))
			r.server.lastID = fuzzSubscription - 2
			fillHistory(r.plant)
			c := r.session()
			c.monitor(c.subscribe(), items...)
			c.publish()

			c.hint = time.Second
			body := slices.Concat(c.encode(&ua.CloseSecureChannelRequest{}), fields)
			le.PutUint16(body[2:], typeID)
			request := c.sendBytes(body)
			r.plant.run(3)
			r.server.Fire(alarm("high", 600))
			response := c.awaitBytes(request)
			if len(response) < 28 {
				t.Fatalf("the response is %x", response)
			}
			if _, err := guard.Decode(body, guard.Limits{}); err == nil && ua.StatusCode(le.Uint32(response[16:])) == ua.StatusBadDecodingError {
				t.Error("a sound request was refused as malformed")
			}
			pass(2 * interval)
		})
	})
}
