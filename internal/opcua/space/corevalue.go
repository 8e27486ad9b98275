package space

import (
	"encoding/base64"
	"iter"
	"strings"
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/wire"
)

// value reads the content of a Value element, in the forms that the standard
// node set uses.
func (c *coreSet) value(text string) wire.Variant {
	kind := between(text, "<", " ")
	scalar := unescape(between(text, ">", "<"))
	switch kind {
	case "Boolean":
		return wire.Of(scalar == "true")
	case "Int32":
		return wire.Of(int32(integer(scalar)))
	case "UInt32":
		return wire.Of(uint32(integer(scalar)))
	case "String":
		return wire.Of(scalar)
	case "DateTime":
		t, _ := time.Parse(time.RFC3339, scalar)
		return wire.Of(wire.At(t))
	case "ByteString":
		b, _ := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(scalar), ""))
		return wire.Of(b)
	case "LocalizedText":
		return wire.Of(wire.Text(child(text, "Text")))
	case "ListOfInt32":
		return wire.Slice(list(text, "Int32", func(s string) int32 { return int32(integer(s)) }))
	case "ListOfString":
		return wire.Slice(list(text, "String", unescape))
	case "ListOfLocalizedText":
		return wire.Slice(list(text, "LocalizedText", func(s string) wire.Text { return wire.Text(child(s, "Text")) }))
	case "ExtensionObject":
		return wire.Struct(&ua.EUInformation{
			NamespaceURI: child(text, "NamespaceUri"), UnitID: int32(integer(child(text, "UnitId"))),
			DisplayName: localized(text, "DisplayName"), Description: localized(text, "Description"),
		})
	case "ListOfExtensionObject":
		if strings.Contains(text, "<Argument>") {
			return wire.Structs(list(text, "Argument", c.argument))
		}
		return wire.Structs(list(text, "EnumValueType", func(s string) *ua.EnumValueType {
			return &ua.EnumValueType{
				Value: integer(child(s, "Value")), DisplayName: localized(s, "DisplayName"), Description: localized(s, "Description"),
			}
		}))
	}
	return wire.Variant{}
}

func (c *coreSet) argument(text string) *ua.Argument {
	return &ua.Argument{
		Name:            child(text, "Name"),
		DataType:        wire.Core(c.number(child(text, "Identifier"))).UA(),
		ValueRank:       int32(integer(child(text, "ValueRank"))),
		ArrayDimensions: list(text, "UInt32", func(s string) uint32 { return uint32(integer(s)) }),
		Description:     localized(text, "Description"),
	}
}

// inputs returns the input arguments of a standard method.
func (c *coreSet) inputs(method uint32) []Argument {
	for _, r := range c.references(method) {
		if r.inverse || r.kind != id.HasProperty || c.node(r.target).Name.Name != "InputArguments" {
			continue
		}
		return list(c.nodes[r.target].text, "Argument", func(s string) Argument {
			a := c.argument(s)
			return Argument{Name: a.Name, Type: new(Space).BuiltinType(wire.FromUA(a.DataType)), Array: a.ValueRank > 0}
		})
	}
	return nil
}

// definition returns the DataTypeDefinition of a data type, if it has one.
func (c *coreSet) definition(number uint32) wire.Variant {
	if !strings.Contains(c.nodes[number].text, "<Definition ") {
		return wire.Variant{}
	}
	var types []uint32 // from the root down, as inherited fields come first
	isStructure := false
	for t := number; t != 0; t = c.supertype(t) {
		types = append([]uint32{t}, types...)
		isStructure = isStructure || t == id.Structure
	}
	if isStructure {
		return c.structure(types)
	}
	var enum ua.EnumDefinition
	for field := range c.fields(number) {
		name := attribute(field, ` Name="`)
		enum.Fields = append(enum.Fields, &ua.EnumField{
			Value: integer(attribute(field, ` Value="`)), Name: name,
			DisplayName: ua.NewLocalizedText(name), Description: ua.NewLocalizedText(child(field, "Description")),
		})
	}
	return wire.Struct(&enum)
}

func (c *coreSet) structure(types []uint32) wire.Variant {
	number := types[len(types)-1]
	def := ua.StructureDefinition{BaseDataType: wire.Core(c.supertype(number)).UA()}
	for _, r := range c.references(number) {
		if r.kind == id.HasEncoding && !r.inverse && c.node(r.target).Name.Name == "Default Binary" {
			def.DefaultEncodingID = wire.Core(r.target).UA()
		}
	}
	for _, t := range types {
		for field := range c.fields(t) {
			// With subtyped values, IsOptional marks the fields that allow subtypes (OPC 10000-3, 8.51).
			subtyped := attribute(field, ` AllowSubTypes="`) == "true"
			if subtyped {
				def.StructureType = ua.StructureTypeStructureWithSubtypedValues
			}
			rank := valueRank(field)
			def.Fields = append(def.Fields, &ua.StructureField{
				Name: attribute(field, ` Name="`), Description: ua.NewLocalizedText(child(field, "Description")),
				DataType: c.dataType(field).UA(), ValueRank: rank, ArrayDimensions: dimensions(field, rank), IsOptional: subtyped,
			})
		}
	}
	return wire.Struct(&def)
}

func (c *coreSet) fields(number uint32) iter.Seq[string] {
	return func(yield func(string) bool) {
		if _, text, ok := strings.Cut(c.nodes[number].text, "<Field"); ok {
			strings.SplitSeq(text, "<Field")(yield)
		}
	}
}

// between returns the text between the first open and the next end; else "".
func between(text, open, end string) string {
	_, text, _ = strings.Cut(text, open)
	if text, _, ok := strings.Cut(text, end); ok {
		return text
	}
	return ""
}

// elements yields the text between each open and the next end.
func elements(text, open, end string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for {
			_, rest, ok := strings.Cut(text, open)
			var element string
			if element, text, _ = strings.Cut(rest, end); !ok || !yield(element) {
				return
			}
		}
	}
}

func list[T any](text, name string, read func(string) T) []T {
	var values []T
	for element := range elements(text, "<"+name+">", "</"+name+">") {
		values = append(values, read(element))
	}
	return values
}

// attribute returns the value that follows a prefix such as ` NodeId="`.
func attribute(tag, prefix string) string { return between(tag, prefix, `"`) }

// content returns what follows the end of a start tag.
func content(element string) string { return element[strings.IndexByte(element, '>')+1:] }

// child returns the text of the first element with a name.
func child(text, name string) string { return unescape(between(text, "<"+name+">", "</"+name+">")) }

func localized(text, name string) *ua.LocalizedText {
	return ua.NewLocalizedText(child(between(text, "<"+name+">", "</"+name+">"), "Text"))
}

var unescape = strings.NewReplacer("&lt;", "<", "&gt;", ">", "&amp;", "&").Replace
