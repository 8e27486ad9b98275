package space

import (
	"slices"
	"strconv"
	"strings"
	"sync"
	"unsafe"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/schema"
	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/wire"
)

// coreSet indexes the standard node set that gopcua embeds as 3.5 MB of XML.
//
// A general XML parser is too slow and leaves too much garbage for a server
// that should start at once. The file is machine-written and regular, so one
// pass of string searches finds the nodes and references. A node's attributes
// are read from its text when first wanted. The tests compare all of it with
// what encoding/xml reads.
type coreSet struct {
	nodes   map[uint32]*coreNode
	aliases map[string]uint32
}

type coreNode struct {
	text       string // the node's element, from after "<UA"
	references []coreReference
	typeDef    uint32
	supertype  uint32

	once sync.Once
	node *Node
}

type coreReference struct {
	kind, target uint32
	inverse      bool
}

// core is built when the first client asks for a standard node.
var core = sync.OnceValue(func() *coreSet {
	return scanCore(unsafe.String(unsafe.SliceData(schema.OpcUaNodeSet2), len(schema.OpcUaNodeSet2)))
})

// unsupported lists optional parts of the standard's instances that the server
// lacks. They are left out with all below them, since clients take a node's
// presence as a promise.
var unsupported = []uint32{
	id.ServerConfiguration, id.PublishSubscribe, id.DataSetClasses, id.Resources, id.Dictionaries, id.Aliases, id.Locations,
	id.Server_SetSubscriptionDurable, id.Server_RequestServerStateChange, id.Server_URIsVersion,
	id.Server_EstimatedReturnTime, id.Server_ServerCapabilities_RoleSet, id.Server_ServerCapabilities_ConformanceUnits,
	id.Server_ServerDiagnostics_SamplingIntervalDiagnosticsArray,
	id.OPCUANamespaceMetadata_DefaultRolePermissions, id.OPCUANamespaceMetadata_DefaultUserRolePermissions,
	id.OPCUANamespaceMetadata_DefaultAccessRestrictions,
}

func scanCore(text string) *coreSet {
	c := &coreSet{nodes: make(map[uint32]*coreNode, 5000), aliases: map[string]uint32{}}
	const start = "\n  <UA"
	head, text, _ := strings.Cut(text, start)
	for alias := range elements(head, "<Alias ", "</") {
		c.aliases[attribute(alias, `Alias="`)] = c.number(content(alias))
	}
	var order []uint32
	for element := range strings.SplitSeq(text, start) {
		number := c.number(attribute(element, ` NodeId="`))
		c.nodes[number] = &coreNode{text: element}
		order = append(order, number)
	}
	for _, number := range order {
		list := between(c.nodes[number].text, "<References>", "</References>")
		for r := range elements(list, "<Reference ", "</") {
			source, target := number, c.number(content(r))
			if strings.Contains(r, `IsForward="false"`) {
				source, target = target, source
			}
			c.link(source, c.number(attribute(r, `ReferenceType="`)), target)
		}
	}
	for _, number := range unsupported {
		c.remove(number)
	}
	return c
}

// link records a reference at both ends. The file lists most references twice.
func (c *coreSet) link(source, kind, target uint32) {
	from, to := c.nodes[source], c.nodes[target]
	forward := coreReference{kind: kind, target: target}
	switch {
	case from == nil || to == nil || slices.Contains(from.references, forward):
		return
	case kind == id.HasTypeDefinition:
		from.typeDef = target
		return
	case kind == id.HasSubtype:
		to.supertype = source
	}
	from.references = append(from.references, forward)
	if kind != id.HasModellingRule {
		to.references = append(to.references, coreReference{kind: kind, target: source, inverse: true})
	}
}

func (c *coreSet) remove(number uint32) {
	n := c.nodes[number]
	if n == nil {
		return
	}
	delete(c.nodes, number)
	for _, r := range n.references {
		if other := c.nodes[r.target]; other != nil {
			other.references = slices.DeleteFunc(other.references, func(r coreReference) bool { return r.target == number })
		}
	}
	for _, r := range n.references {
		if !r.inverse && (r.kind == id.HasComponent || r.kind == id.HasProperty || r.kind == id.Organizes) {
			c.remove(r.target)
		}
	}
}

// number reads "i=85" or an alias; "" gives 0.
func (c *coreSet) number(text string) uint32 {
	if digits, ok := strings.CutPrefix(text, "i="); ok {
		return uint32(integer(digits))
	}
	return c.aliases[text]
}

func (c *coreSet) references(number uint32) []coreReference {
	if n := c.nodes[number]; n != nil {
		return n.references
	}
	return nil
}

func (c *coreSet) supertype(number uint32) uint32 {
	if n := c.nodes[number]; n != nil {
		return n.supertype
	}
	return 0
}

func (c *coreSet) node(number uint32) *Node {
	n := c.nodes[number]
	if n == nil {
		return nil
	}
	n.once.Do(func() { n.node = c.parse(number, n) })
	return n.node
}

var nodeClasses = map[string]ua.NodeClass{
	"Object": ua.NodeClassObject, "Variable": ua.NodeClassVariable, "Method": ua.NodeClassMethod,
	"ObjectType": ua.NodeClassObjectType, "VariableType": ua.NodeClassVariableType,
	"ReferenceType": ua.NodeClassReferenceType, "DataType": ua.NodeClassDataType,
}

func (c *coreSet) parse(number uint32, from *coreNode) *Node {
	tag, body, _ := strings.Cut(from.text, ">")
	class, _, _ := strings.Cut(tag, " ")
	before, after, _ := strings.Cut(body, "<References")
	n := &Node{
		ID:          wire.Core(number),
		Class:       nodeClasses[class],
		Name:        wire.QualifiedName{Name: child(before, "DisplayName")},
		Description: child(before, "Description"),
		Type:        wire.Core(from.typeDef),
		Notifier:    attribute(tag, ` EventNotifier="`) == "1",
		Abstract:    attribute(tag, ` IsAbstract="`) == "true",
		symmetric:   attribute(tag, ` Symmetric="`) == "true",
		inverseName: child(after, "InverseName"),
	}
	switch n.Class {
	case ua.NodeClassVariable, ua.NodeClassVariableType:
		n.DataType = c.dataType(tag)
		rank := valueRank(tag)
		if rank > 0 {
			n.Dims = dimensions(tag, rank)
		} else {
			n.openRank = rank + 1
		}
		n.Value = c.value(between(after, "\n    <Value>", "\n    </Value>"))
	case ua.NodeClassDataType:
		n.Definition = c.definition(number)
	}
	return n
}

func (c *coreSet) dataType(tag string) wire.NodeID {
	if name := attribute(tag, ` DataType="`); name != "" {
		return wire.Core(c.number(name))
	}
	return wire.Core(id.BaseDataType)
}

func valueRank(tag string) int32 {
	if rank := attribute(tag, ` ValueRank="`); rank != "" {
		return int32(integer(rank))
	}
	return -1
}

func dimensions(tag string, rank int32) []uint32 {
	dims := make([]uint32, max(rank, 0))
	for i, d := range strings.SplitN(attribute(tag, ` ArrayDimensions="`), ",", len(dims)) {
		dims[i] = uint32(integer(d))
	}
	return dims
}

func integer(text string) int64 {
	n, _ := strconv.ParseInt(text, 10, 64) // an absent number is 0
	return n
}
