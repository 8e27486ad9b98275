package space

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/schema"
	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/wire"
)

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

type xmlNode struct {
	XMLName    xml.Name
	NodeID     string `xml:"NodeId,attr"`
	BrowseName string `xml:",attr"`
	DataType   string `xml:",attr"`
	ValueRank  string `xml:",attr"`
	Dimensions string `xml:"ArrayDimensions,attr"`
	IsAbstract bool   `xml:",attr"`
	Symmetric  bool   `xml:",attr"`

	Description, InverseName string
	Value, Definition        *struct{}
	References               []struct {
		Type    string `xml:"ReferenceType,attr"`
		Forward string `xml:"IsForward,attr"`
		Target  string `xml:",chardata"`
	} `xml:"References>Reference"`
}

func TestCoreEqualsWhatAnXMLParserReads(t *testing.T) {
	var file struct {
		Aliases []struct {
			Alias string `xml:",attr"`
			ID    string `xml:",chardata"`
		} `xml:"Aliases>Alias"`
		Nodes []xmlNode `xml:",any"`
	}
	if err := xml.Unmarshal(schema.OpcUaNodeSet2, &file); err != nil {
		t.Fatal(err)
	}
	aliases := map[string]string{}
	for _, a := range file.Aliases {
		aliases[a.Alias] = a.ID
	}
	var s Space
	find := func(text string) (Entry, bool) {
		n, _ := wire.ParseNodeID(cmp.Or(aliases[text], text))
		return s.Find(n)
	}
	want, got := map[string]bool{}, map[string]bool{}
	kept := 0
	for _, x := range file.Nodes {
		e, ok := find(x.NodeID)
		if !ok {
			equal(t, x.BrowseName+" is a type that was left out", strings.HasSuffix(x.XMLName.Local, "Type"), false)
			continue
		}
		kept++
		equal(t, x.NodeID,
			[]any{strings.TrimPrefix(e.Class.String(), "NodeClass"), e.Name.Name, e.Description, e.InverseName(), e.Abstract, e.Symmetric(), e.Value.IsNull(), e.Definition.IsNull()},
			[]any{x.XMLName.Local[2:], strings.TrimPrefix(x.BrowseName, "0:"), x.Description, x.InverseName, x.IsAbstract, x.Symmetric, x.Value == nil, x.Definition == nil})
		if strings.HasPrefix(x.XMLName.Local, "UAVariable") {
			equal(t, x.NodeID, []string{e.DataType.String(), fmt.Sprint(e.ValueRank())}, []string{cmp.Or(aliases[x.DataType], x.DataType, "i=24"), cmp.Or(x.ValueRank, "-1")})
		}
		if x.Dimensions != "" && e.ValueRank() > 0 {
			equal(t, x.NodeID, fmt.Sprint(e.Dims), "["+strings.ReplaceAll(x.Dimensions, ",", " ")+"]")
		}
		for _, r := range x.References {
			if _, ok := find(r.Target); ok {
				ends := []string{x.NodeID, r.Target}
				if r.Forward == "false" {
					slices.Reverse(ends)
				}
				want[fmt.Sprint(ends, cmp.Or(aliases[r.Type], r.Type))] = true
			}
		}
		for r := range s.References(e) {
			if !r.Inverse {
				got[fmt.Sprint([]string{x.NodeID, r.Target.String()}, wire.Core(r.Type).String())] = true
			}
		}
	}
	if kept < 4000 || !reflect.DeepEqual(got, want) {
		t.Errorf("%d nodes have %d references, want %d", kept, len(got), len(want))
	}
}

// decode reads a value with gopcua.
func decode(t *testing.T, v wire.Variant) any {
	var decoded ua.Variant
	if _, err := decoded.Decode(v.Append(nil)); err != nil {
		t.Fatal(err)
	}
	return decoded.Value()
}

// The expected values are those of OPC 10000-3, -5 and -9.
func TestCoreValuesAndDefinitions(t *testing.T) {
	node := func(number uint32) *Node { return core().node(number) }
	states := decode(t, node(id.ServerState_EnumStrings).Value).([]*ua.LocalizedText)
	equal(t, "states", []any{len(states), states[4].Text}, []any{8, "Shutdown"})

	output := decode(t, node(id.Server_GetMonitoredItems_OutputArguments).Value).([]*ua.ExtensionObject)[1].Value.(*ua.Argument)
	equal(t, "argument", fmt.Sprint(output.Name, output.DataType, output.ValueRank, output.ArrayDimensions), "ClientHandlesi=7 1 [0]")
	equal(t, "inputs", core().inputs(id.AcknowledgeableConditionType_Acknowledge),
		[]Argument{{Name: "EventId", Type: ua.TypeIDByteString}, {Name: "Comment", Type: ua.TypeIDLocalizedText}})
	equal(t, "dictionary", strings.HasSuffix(strings.TrimSpace(node(id.OpcUa_BinarySchema).Value.Text()), "</opc:TypeDictionary>"), true)

	enum := decode(t, node(id.NodeClass).Definition).(*ua.ExtensionObject).Value.(*ua.EnumDefinition)
	equal(t, "enumeration", []any{enum.Fields[3].Name, enum.Fields[3].Value}, []any{"Method", int64(4)})

	structure := decode(t, node(id.UserNameIdentityToken).Definition).(*ua.ExtensionObject).Value.(*ua.StructureDefinition)
	var fields []string
	for _, f := range structure.Fields {
		fields = append(fields, fmt.Sprint(f.Name, " ", f.DataType))
	}
	equal(t, "fields", fields, []string{"PolicyId i=12", "UserName i=12", "Password i=15", "EncryptionAlgorithm i=12"})
	equal(t, "encoding and base", []uint32{structure.DefaultEncodingID.IntID(), structure.BaseDataType.IntID()}, []uint32{324, 316})
}

func TestStoredTypes(t *testing.T) {
	var s Space
	mode := wire.StringID(2, "Mode")
	s.Add(wire.Core(id.Enumeration), id.HasSubtype, Node{ID: mode, Class: ua.NodeClassDataType})
	equal(t, "subtypes", []bool{s.IsA(mode, wire.Core(id.BaseDataType)), s.IsA(mode, wire.Core(id.Number))}, []bool{true, false})
	equal(t, "built-in types", []ua.TypeID{s.BuiltinType(mode), s.BuiltinType(wire.Core(id.Duration)), s.BuiltinType(wire.Core(id.Number))},
		[]ua.TypeID{ua.TypeIDInt32, ua.TypeIDDouble, ua.TypeIDVariant})
	enumeration, _ := s.Find(wire.Core(id.Enumeration))
	equal(t, "reference from the standard node", slices.Contains(slices.Collect(s.References(enumeration)), Reference{Target: mode, Type: id.HasSubtype}), true)
}

func BenchmarkScanCore(b *testing.B) {
	text := string(schema.OpcUaNodeSet2)
	b.ReportAllocs()
	for b.Loop() {
		scanCore(text)
	}
}
