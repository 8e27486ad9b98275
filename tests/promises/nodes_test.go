package promises

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/gopcua/opcua"
	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/testkit/must"
	"opcuasim/internal/testkit/program"
)

// nodes serves the plant in a folder, and browses all that is not the standard's with
// gopcua's client. A fact is a node's id and browse name, and a variable's type and access.
func nodes(t *testing.T, dir string) facts {
	t.Helper()
	server := program.ServeFolder(t, dir)
	defer server.Stop(t, os.Interrupt)
	client, err := opcua.NewClient(server.URL, opcua.AutoReconnect(false), opcua.DialTimeout(program.Patience), opcua.RequestTimeout(program.Patience))
	must.NoError(t, err)
	must.NoError(t, client.Connect(t.Context()))
	defer client.Close(t.Context())

	var level []*ua.NodeID
	for _, top := range []uint32{id.ObjectsFolder, id.BaseObjectType, id.BaseEventType, id.Enumeration} {
		level = append(level, ua.NewNumericNodeID(0, top))
	}
	present := facts{}
	namespaces, err := client.NamespaceArray(t.Context())
	must.NoError(t, err)
	for i, uri := range namespaces[2:] {
		present.add(fmt.Sprint("namespace ", 2+i), uri)
	}
	for len(level) > 0 {
		below := children(t, client, level)
		level = nil
		for i, attributes := range describe(t, client, below) {
			present.add(below[i].NodeID.NodeID.String(), below[i].BrowseName.Name, attributes)
			level = append(level, below[i].NodeID.NodeID)
		}
	}
	return present
}

func children(t *testing.T, client *opcua.Client, parents []*ua.NodeID) (own []*ua.ReferenceDescription) {
	t.Helper()
	request := &ua.BrowseRequest{}
	for _, parent := range parents {
		request.NodesToBrowse = append(request.NodesToBrowse, &ua.BrowseDescription{
			NodeID: parent, ReferenceTypeID: ua.NewNumericNodeID(0, id.HierarchicalReferences), IncludeSubtypes: true, ResultMask: uint32(ua.BrowseResultMaskAll),
		})
	}
	response, err := client.Browse(t.Context(), request)
	must.NoError(t, err)
	for _, result := range response.Results {
		for _, child := range result.References {
			if child.NodeID.NodeID.Namespace() > 1 {
				own = append(own, child)
			}
		}
	}
	return own
}

// describe returns the class of each node, or for a variable its type and whether it can be written.
func describe(t *testing.T, client *opcua.Client, list []*ua.ReferenceDescription) (texts []string) {
	t.Helper()
	if len(list) == 0 {
		return nil
	}
	request := &ua.ReadRequest{}
	for _, node := range list {
		for _, attribute := range []ua.AttributeID{ua.AttributeIDDataType, ua.AttributeIDValueRank, ua.AttributeIDAccessLevel} {
			request.NodesToRead = append(request.NodesToRead, &ua.ReadValueID{NodeID: node.NodeID.NodeID, AttributeID: attribute})
		}
	}
	response, err := client.Read(t.Context(), request)
	must.NoError(t, err)
	for i, node := range list {
		text := strings.TrimPrefix(node.NodeClass.String(), "NodeClass")
		if values := response.Results[3*i:]; node.NodeClass == ua.NodeClassVariable {
			writable := values[2].Value.Uint()&uint64(ua.AccessLevelTypeCurrentWrite) != 0
			text = fmt.Sprint(values[0].Value.NodeID(), strings.Repeat("[]", int(max(values[1].Value.Int(), 0))), map[bool]string{false: " r", true: " rw"}[writable])
		}
		texts = append(texts, text)
	}
	return texts
}
