package server

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/auth"
	"opcuasim/internal/opcua/wire"
)

func anonymous(role auth.Role) func(*Config) { return func(c *Config) { c.Anonymous = role } }

func TestWhatClientsReadOnConnecting(t *testing.T) {
	simulate(t, func(t *testing.T, _ *rig, c *client) {
		for number, want := range map[uint32]any{
			2255: []string{"http://opcfoundation.org/UA/", "urn:opcuasim:server", "urn:test"},
			2254: []string{"urn:opcuasim:server"},
			2259: int32(0), 2267: uint8(255), 2264: "1.2.3", 2258: time.Now().UTC(), 2272: 10.0, 2735: uint16(100),
		} {
			equal(t, id.Name(number), c.get(numbered(number)), want)
		}
		server := c.get(numbered(2256)).(*ua.ExtensionObject).Value.(*ua.ServerStatusDataType)
		equal(t, "product", server.BuildInfo.ProductName, "opcuasim")
		limits := c.browse(browsing(numbered(id.Server_ServerCapabilities_OperationLimits), id.HasProperty)).References
		equal(t, "operation limits", len(limits), 12)
		for _, l := range limits {
			equal[any](t, l.BrowseName.Name, c.get(l.NodeID.NodeID), uint32(100_000))
		}
	})
}

func TestNamespaceIndexCanBeSet(t *testing.T) {
	for index, want := range map[uint16][]string{
		1: {"http://opcfoundation.org/UA/", "urn:plc"},
		3: {"http://opcfoundation.org/UA/", "urn:opcuasim:server", "urn:opcuasim:unused:2", "urn:plc"},
	} {
		simulate(t, func(t *testing.T, _ *rig, c *client) {
			equal[any](t, "namespaces", c.get(numbered(id.Server_NamespaceArray)), want)
		}, func(c *Config) { c.Space.Namespaces = map[uint16]string{index: "urn:plc"} })
	}
}

// The attributes of each class, and their types, are those of OPC 10000-3, 5.
func TestEveryAttribute(t *testing.T) {
	types := map[ua.AttributeID]ua.TypeID{
		1: ua.TypeIDNodeID, 2: ua.TypeIDInt32, 3: ua.TypeIDQualifiedName, 4: ua.TypeIDLocalizedText, 5: ua.TypeIDLocalizedText,
		6: ua.TypeIDUint32, 7: ua.TypeIDUint32, 8: ua.TypeIDBoolean, 9: ua.TypeIDBoolean, 10: ua.TypeIDLocalizedText,
		12: ua.TypeIDByte, 13: ua.TypeIDDouble, 14: ua.TypeIDNodeID, 15: ua.TypeIDInt32, 16: ua.TypeIDUint32, 17: ua.TypeIDByte,
		18: ua.TypeIDByte, 19: ua.TypeIDDouble, 20: ua.TypeIDBoolean, 21: ua.TypeIDBoolean, 22: ua.TypeIDBoolean,
		23: ua.TypeIDExtensionObject, 27: ua.TypeIDUint32,
	}
	simulate(t, func(t *testing.T, r *rig, c *client) {
		ask[*ua.ReadResponse](c, reading(valueOf(named("Plant")), attributeOf(named("Plant"), ua.AttributeIDDataType)))
		equal(t, "warnings for a browser", r.log.lines("refused"), nil)
		for n, own := range map[*ua.NodeID][]ua.AttributeID{
			named("Plant"): {12}, named("Level"): {13, 14, 15, 16, 17, 18, 19, 20, 27}, named("Repeat"): {21, 22},
			numbered(id.FolderType): {8}, numbered(id.Organizes): {8, 9, 10}, numbered(id.Int32): {8}, numbered(id.Range): {8, 23},
		} {
			for attribute := range ua.AttributeID(30) {
				got, what := c.read(attributeOf(n, attribute)), fmt.Sprint(n, " attribute ", uint32(attribute))
				if (attribute == 0 || attribute > 7) && !slices.Contains(own, attribute) {
					status(t, what, got.Status, ua.StatusBadAttributeIDInvalid)
					continue
				}
				equal(t, what, got.Value.Type(), types[attribute])
				equal(t, what+" has a source timestamp", got.Has(ua.DataValueSourceTimestamp), attribute == ua.AttributeIDValue)
			}
		}
		attribute := func(name string, a ua.AttributeID) any { return c.read(attributeOf(named(name), a)).Value.Value() }
		equal[any](t, "empty description", attribute("Level", 5), &ua.LocalizedText{EncodingMask: ua.LocalizedTextText})
		equal(t, "scalar", []any{attribute("Level", 15), attribute("Level", 16)}, []any{int32(-1), []uint32{}})
		equal(t, "array", []any{attribute("Table", 15), attribute("Table", 16)}, []any{int32(1), []uint32{5}})
		equal(t, "access levels", []any{attribute("Level", 18), attribute("Valve", 18), attribute("C0", 18)}, []any{uint8(7), uint8(3), uint8(1)})
		r.logged("refused")
		r.logged("ns=2;s=Plant", "BadAttributeIdInvalid", "name a variable")
	})
}

func TestReadResponseEqualsGopcuas(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		pass(time.Second)
		r.plant.set("Level", wire.Of(2.5), ua.StatusGoodLocalOverride)
		source := time.Now()
		pass(time.Second)
		for which, mask := range map[ua.TimestampsToReturn]byte{0: 0x4, 1: 0x8, 2: 0xc, 3: 0} {
			request := reading(valueOf(named("Level")), valueOf(named("Nope")), valueOf(named("Table")), valueOf(named("Label")))
			request.TimestampsToReturn, request.MaxAge = which, 2000
			value := func(fields byte, v any, status ua.StatusCode) *ua.DataValue {
				return &ua.DataValue{EncodingMask: fields, Value: ua.MustVariant(v), Status: status, SourceTimestamp: source, ServerTimestamp: time.Now()}
			}
			handle := c.send(request)
			want := &ua.ReadResponse{
				ResponseHeader: &ua.ResponseHeader{Timestamp: time.Now(), RequestHandle: handle, ServiceDiagnostics: &ua.DiagnosticInfo{}, StringTable: []string{}},
				Results: []*ua.DataValue{
					value(3|mask, 2.5, ua.StatusGoodLocalOverride), value(2|mask&0x8, nil, ua.StatusBadNodeIDUnknown),
					value(1|mask, []int16{10, 11, 12, 13, 14}, 0), value(1|mask, "größer", 0),
				},
				DiagnosticInfos: []*ua.DiagnosticInfo{},
			}
			equal(t, which.String(), c.awaitBytes(handle), append([]byte{1, 0, 0x7a, 2}, encode(t, want)...))
		}
	})
}

func TestReadRefusals(t *testing.T) {
	simulate(t, func(t *testing.T, _ *rig, c *client) {
		c.refused(reading(), ua.StatusBadNothingToDo)
		c.refused(reading(watchdog, watchdog, watchdog, watchdog), ua.StatusBadTooManyOperations)
		ask[*ua.ReadResponse](c, reading(watchdog, watchdog, watchdog))
		c.refused(&ua.ReadRequest{MaxAge: -1, NodesToRead: []*ua.ReadValueID{watchdog}}, ua.StatusBadMaxAgeInvalid)
		c.refused(&ua.ReadRequest{TimestampsToReturn: 4, NodesToRead: []*ua.ReadValueID{watchdog}}, ua.StatusBadTimestampsToReturnInvalid)
		c.refused(reading(valueOf(named(strings.Repeat("x", 101)))), ua.StatusBadEncodingLimitsExceeded)
		for _, test := range []struct {
			node     *ua.NodeID
			encoding string
			want     ua.StatusCode
		}{
			{numbered(2256), "Default Binary", ua.StatusOK},
			{numbered(2256), "Default XML", ua.StatusBadDataEncodingUnsupported},
			{named("Level"), "Default XML", ua.StatusBadDataEncodingInvalid},
		} {
			item := valueOf(test.node)
			item.DataEncoding.Name = test.encoding
			status(t, test.encoding, c.read(item).Status, test.want)
		}
	}, limit(func(l *Limits) { l.MaxNodesPerRequest, l.MaxStringLength = 3, 100 }))
}

func TestIndexRanges(t *testing.T) {
	simulate(t, func(t *testing.T, _ *rig, c *client) {
		part := func(n *ua.NodeID, indexes string) *ua.ReadValueID {
			item := valueOf(n)
			item.IndexRange = indexes
			return item
		}
		got := ask[*ua.ReadResponse](c, reading(
			part(named("Table"), "1:2"), valueOf(named("Valve")), part(numbered(2255), "2"), part(named("Label"), "2:3"),
			part(named("Table"), "5"), part(named("Table"), "2:1"), part(named("Level"), "0"),
		)).Results
		for i, want := range []any{[]int16{11, 12}, false, []string{"urn:test"}, "öß"} {
			equal(t, "part", got[i].Value.Value(), want)
		}
		equal(t, "statuses", []ua.StatusCode{got[4].Status, got[5].Status, got[6].Status},
			[]ua.StatusCode{ua.StatusBadIndexRangeNoData, ua.StatusBadIndexRangeInvalid, ua.StatusBadIndexRangeNoData})

		write := writeOf("Table", []int16{1, 2})
		for indexes, want := range map[string]ua.StatusCode{"3:4": ua.StatusOK, "4:5": ua.StatusBadIndexRangeNoData, "x": ua.StatusBadIndexRangeInvalid} {
			write.IndexRange = indexes
			status(t, "write to "+indexes, c.put(write)[0], want)
		}
		equal[any](t, "table", c.get(named("Table")), []int16{10, 11, 12, 1, 2})
	})
}

func TestWrite(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		stamped, bad, name := writeOf("Level", 42.0), writeOf("Valve", true), writeOf("Level", ua.NewLocalizedText("x"))
		stamped.Value.EncodingMask, stamped.Value.SourceTimestamp = 0x3f, time.Now()
		bad.Value.EncodingMask, bad.Value.Status = 3, ua.StatusBad
		name.AttributeID = ua.AttributeIDDisplayName
		equal(t, "results", c.put(
			stamped, writeOf("Nope", 1.0), writeOf("Level", float32(1)), writeOf("C0", int32(1)), writeOf("Speed", 2.0), bad, name,
			writeOf("Speed", int32(3)), writeOf("Speed", []float64{3}), writeOf("Speed", -1.0), writeOf("Sim", 1.0),
			writeOf("Level.EURange", 1.0), writeOf("Bytes", []byte{7, 8, 9}), writeOf("Label", "neu"),
		), []ua.StatusCode{
			0, ua.StatusBadNodeIDUnknown, ua.StatusBadTypeMismatch, ua.StatusBadNotWritable, 0, ua.StatusBadWriteNotSupported, ua.StatusBadNotWritable,
			ua.StatusBadTypeMismatch, ua.StatusBadTypeMismatch, ua.StatusBadOutOfRange, ua.StatusBadAttributeIDInvalid,
			ua.StatusBadNotWritable, 0, 0,
		})
		for name, want := range map[string]any{"Level": 42.0, "Speed": 2.0, "Valve": false, "Bytes": ua.ByteArray{7, 8, 9}, "Label": "neu"} {
			equal(t, name, c.get(named(name)), want)
		}
		r.logged("Write refused", "Test PLC", "ns=2;s=Level", "BadTypeMismatch", "writes Float")
		r.logged("ns=2;s=Speed", "writes Int32, and the variable is Double")
	})
}

func TestMalformedWriteWritesNothingAndEndsTheConnection(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		other := r.session()
		body := c.encode(&ua.WriteRequest{NodesToWrite: []*ua.WriteValue{writeOf("Level", 1.0), writeOf("Speed", 5.0), writeOf("Level", 2.0)}})
		c.failed(c.sendBytes(body[:len(body)-1]), ua.StatusBadDecodingError)
		<-c.ended
		status(t, "error message", c.why, ua.StatusBadDecodingError)
		equal(t, "values", []any{other.get(named("Level")), other.get(named("Speed"))}, []any{0.0, 1.0})
		pass(0)
		r.logged("connection refused", "Test PLC", "BadDecodingError")
	})
}

func TestRoles(t *testing.T) {
	denied := ua.StatusBadUserAccessDenied
	for role, want := range map[auth.Role][]ua.StatusCode{
		auth.Observer: {denied, denied, denied, denied}, auth.Operator: {0, denied, denied, denied}, auth.Engineer: {0, 0, 0, 0},
	} {
		simulate(t, func(t *testing.T, _ *rig, c *client) {
			got := append(c.put(writeOf("Valve", true), writeOf("Speed", 2.0)),
				c.call(named("Sim"), named("Repeat"), "x", uint32(1)).StatusCode,
				c.read(valueOf(numbered(id.Server_ServerDiagnostics_SessionsDiagnosticsSummary_SessionSecurityDiagnosticsArray))).Status)
			equal(t, role.String(), got, want)
			equal[any](t, "valve", c.get(named("Valve")), want[0] == 0)
			for i, name := range []string{"Valve", "Speed"} {
				equal(t, name+" shows as writable", c.read(attributeOf(named(name), ua.AttributeIDUserAccessLevel)).Value.Uint()&2 != 0, want[i] == 0)
				equal(t, name+" access level", c.read(attributeOf(named(name), ua.AttributeIDAccessLevel)).Value.Uint(), 3)
			}
			equal(t, "executable", c.read(attributeOf(named("Repeat"), ua.AttributeIDUserExecutable)).Value.Bool(), want[2] == 0)
		}, anonymous(role))
	}
}

func TestUnknownNodesAreLoggedAtALimitedRate(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		for range 50 {
			c.read(valueOf(named("Levl\n\x1b[31m")))
		}
		r.logged("Read refused", "Test PLC", "ns=2;s=Levl\ufffd\ufffd[31m", "BadNodeIdUnknown", "spelling")

		var many []*ua.ReadValueID
		for i := range 150 {
			many = append(many, valueOf(named(fmt.Sprint("X", i))))
		}
		ask[*ua.ReadResponse](c, reading(many...))
		equal(t, "lines in a burst", len(r.log.lines("Read refused")), 100)
		c.refused(reading(), ua.StatusBadNothingToDo)
		r.logged("BadNothingToDo")
		pass(10 * time.Second)
		ask[*ua.ReadResponse](c, reading(many...))
		equal(t, "lines once there is room", len(r.log.lines("s=X")), 150)
		r.logged(`"not_logged":51`)
		equal(t, "refusals kept", len(r.server.Status().Refusals), 100)
	})
}

func TestResponseTooLarge(t *testing.T) {
	simulate(t, func(_ *testing.T, r *rig, _ *client) {
		byHello, bySession := r.open(8192).listen().login(), r.connect()
		create := bySession.create(0)
		create.MaxResponseMessageSize = 8192
		for _, c := range []*client{byHello, bySession.begin(create).activate()} {
			c.refused(reading(valueOf(numbered(id.OpcUa_BinarySchema))), ua.StatusBadResponseTooLarge)
			c.read(watchdog)
		}
	})
}
