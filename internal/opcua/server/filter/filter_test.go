package filter

import (
	"slices"
	"testing"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/fault"
	"opcuasim/internal/opcua/space"
	"opcuasim/internal/opcua/wire"
)

var event = &space.Event{
	Type: wire.Core(id.ExclusiveLevelAlarmType), Source: wire.StringID(2, "Tank"), SourceName: "Tank_1", Message: "Level 95% high", Severity: 700,
	Fields: map[string]wire.Variant{"Retain": wire.Of(true), "HighLimit": wire.Of(90.5)},
}

// An operand in a test is a field's name, an element's index, or else a literal.
type (
	name  string
	index uint32
)

func numbered(n uint32) *ua.NodeID { return ua.NewNumericNodeID(0, n) }

func selected(field name) *ua.SimpleAttributeOperand {
	return &ua.SimpleAttributeOperand{TypeDefinitionID: numbered(id.BaseEventType), AttributeID: ua.AttributeIDValue, BrowsePath: []*ua.QualifiedName{{Name: string(field)}}}
}

// op makes an element of the operator with a name such as "Equals".
func op(operator string, operands ...any) *ua.ContentFilterElement {
	e := &ua.ContentFilterElement{FilterOperator: ua.FilterOperatorFromString(operator)}
	for _, o := range operands {
		switch x := o.(type) {
		case name:
			o = selected(x)
		case index:
			o = &ua.ElementOperand{Index: uint32(x)}
		default:
			o = &ua.LiteralOperand{Value: ua.MustVariant(x)}
		}
		e.FilterOperands = append(e.FilterOperands, ua.NewExtensionObject(o))
	}
	return e
}

type where = []*ua.ContentFilterElement

func compile(elements where) (*Filter, *ua.EventFilterResult, error) {
	return Compile(new(space.Space), &ua.EventFilter{SelectClauses: []*ua.SimpleAttributeOperand{selected("Message")}, WhereClause: &ua.ContentFilter{Elements: elements}})
}

// The outcomes are those of the tables in OPC 10000-4, 7.7.3. Only true lets an
// event pass; null shows in that its negation does not either.
func TestWhereClauses(t *testing.T) {
	const severity, missing, message = name("Severity"), name("Missing"), name("Message")
	for i, test := range []struct {
		want     string
		elements where
	}{
		{"true", where{op("Equals", severity, int64(700))}},
		{"true", where{op("Equals", severity, 700.0)}},
		{"true", where{op("Equals", "700", severity)}},
		{"false", where{op("Equals", severity, "high")}},
		{"null", where{op("Equals", missing, int32(1))}},
		{"true", where{op("Equals", name("SourceNode"), ua.NewStringNodeID(2, "Tank"))}},
		{"true", where{op("Equals", name("EventType"), numbered(9482))}},
		{"true", where{op("Equals", message, "Level 95% high")}},
		{"true", where{op("GreaterThan", severity, int8(-1))}},
		{"false", where{op("GreaterThan", severity, uint16(700))}},
		{"true", where{op("GreaterThanOrEqual", severity, uint16(700))}},
		{"true", where{op("LessThan", int64(-1), uint64(1<<63))}},
		{"false", where{op("LessThanOrEqual", name("HighLimit"), int32(90))}},
		{"true", where{op("Between", severity, int32(700), int32(800))}},
		{"false", where{op("Between", severity, int32(1), int32(699))}},
		{"true", where{op("InList", severity, int32(1), int32(700))}},
		{"false", where{op("InList", severity, int32(1))}},
		{"true", where{op("IsNull", missing)}},
		{"false", where{op("IsNull", severity)}},
		{"true", where{op("OfType", numbered(id.AlarmConditionType))}},
		{"false", where{op("OfType", numbered(id.BaseModelChangeEventType))}},
		{"true", where{op("Like", message, `L_vel [0-9][^0-4]\% %`)}},
		{"false", where{op("Like", message, "Level")}},
		{"false", where{op("Like", name("SourceName"), "Tank.1")}},
		{"null", where{op("And", name("Retain"), missing)}},
		{"false", where{op("And", missing, false)}},
		{"true", where{op("Or", missing, name("Retain"))}},
		{"null", where{op("Or", missing, false)}},
		{"true", where{op("Equals", index(1), int32(188)), op("BitwiseAnd", severity, uint8(255))}},
		{"true", where{op("Equals", index(1), int32(701)), op("BitwiseOr", severity, uint8(1))}},
		{"true", where{op("Equals", index(1), int32(91)), op("Cast", name("HighLimit"), numbered(id.Int16))}},
		{"true", where{op("Like", index(1), "7%"), op("Cast", severity, numbered(id.String))}},
		{"null", where{op("Cast", severity, numbered(id.Byte))}},
		{"true", where{op("Cast", "TRUE", numbered(id.Boolean))}},
	} {
		f, _, err := compile(test.elements)
		if err != nil {
			t.Fatalf("case %d: %v", i, err)
		}
		passes := f.Matches(new(space.Space), event)
		if got := map[wire.Variant]string{yes: "true", no: "false", null: "null"}[f.results[0]]; got != test.want || passes != (got == "true") {
			t.Errorf("case %d (%v) is %s, want %s; the event passes: %t", i, test.elements[0].FilterOperator, got, test.want, passes)
		}
	}
}

func TestFaultyWhereClauses(t *testing.T) {
	invalid := ua.StatusBadFilterOperandInvalid
	for what, test := range map[string]struct {
		element *ua.ContentFilterElement
		want    ua.StatusCode
	}{
		"a loop":             {op("Not", index(0)), invalid},
		"no such element":    {op("Not", index(1)), invalid},
		"no type":            {op("OfType", "Alarm"), invalid},
		"an open list":       {op("Like", name("Message"), "[a"), invalid},
		"too few operands":   {op("Equals", true), ua.StatusBadFilterOperandCountMismatch},
		"a query's operator": {op("InView", numbered(85)), ua.StatusBadFilterOperatorUnsupported},
		"no operator":        {&ua.ContentFilterElement{FilterOperator: 18}, ua.StatusBadFilterOperatorInvalid},
	} {
		_, result, err := compile(where{test.element})
		if got := result.WhereClauseResult.ElementResults[0].StatusCode; err == nil || got != test.want {
			t.Errorf("%s: got %s and error %v, want %s", what, fault.Name(got), err, fault.Name(test.want))
		}
	}
	if _, _, err := compile(slices.Repeat(where{op("IsNull", true)}, MaxWhereOperands+1)); fault.Status(err) != ua.StatusBadEventFilterInvalid {
		t.Errorf("past the limit: got %v", err)
	}
}

// Worked out naively, this clause would take 2^100 steps.
func TestSharedElementsAreWorkedOutOnce(t *testing.T) {
	var elements where
	for i := range index(100) {
		elements = append(elements, op("And", i+1, i+1))
	}
	if f, _, err := compile(append(elements, op("IsNull", name("Missing")))); err != nil || !f.Matches(new(space.Space), event) {
		t.Errorf("the event does not pass; error %v", err)
	}
}

func TestFieldOfAnotherTypeIsNull(t *testing.T) {
	own, other, part := selected("Retain"), selected("Retain"), selected("SourceName")
	own.TypeDefinitionID, other.TypeDefinitionID, part.IndexRange = numbered(id.ConditionType), numbered(id.AuditEventType), "0:1"
	f, result, err := Compile(new(space.Space), &ua.EventFilter{SelectClauses: []*ua.SimpleAttributeOperand{own, other, part}, WhereClause: &ua.ContentFilter{}})
	if err != nil || result != nil {
		t.Fatal(result, err)
	}
	want := []byte{
		3, 0, 0, 0, // fields
		1, 1, // true
		0,                        // null
		12, 2, 0, 0, 0, 'T', 'a', // a String
	}
	if got := f.AppendFields(nil, new(space.Space), event); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
