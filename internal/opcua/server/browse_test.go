package server

import (
	"fmt"
	"slices"
	"testing"
	"testing/synctest"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"
)

func browsing(n *ua.NodeID, referenceType uint32) *ua.BrowseDescription {
	return &ua.BrowseDescription{NodeID: n, ReferenceTypeID: numbered(referenceType), IncludeSubtypes: true, ResultMask: 63}
}

func (c *client) browseAll(pageSize uint32, nodes ...*ua.BrowseDescription) []*ua.BrowseResult {
	c.t.Helper()
	return ask[*ua.BrowseResponse](c, &ua.BrowseRequest{
		View: &ua.ViewDescription{ViewID: numbered(0)}, RequestedMaxReferencesPerNode: pageSize, NodesToBrowse: nodes,
	}).Results
}

func (c *client) browse(d *ua.BrowseDescription) *ua.BrowseResult { return c.browseAll(0, d)[0] }

func (c *client) browseNext(point []byte, release bool) *ua.BrowseResult {
	c.t.Helper()
	return ask[*ua.BrowseNextResponse](c, &ua.BrowseNextRequest{ContinuationPoints: [][]byte{point}, ReleaseContinuationPoints: release}).Results[0]
}

func names(result *ua.BrowseResult) (list []string) {
	for _, r := range result.References {
		list = append(list, r.BrowseName.Name)
	}
	return list
}

func (c *client) translate(start *ua.NodeID, steps ...*ua.RelativePathElement) *ua.BrowsePathResult {
	c.t.Helper()
	return ask[*ua.TranslateBrowsePathsToNodeIDsResponse](c, &ua.TranslateBrowsePathsToNodeIDsRequest{
		BrowsePaths: []*ua.BrowsePath{{StartingNode: start, RelativePath: &ua.RelativePath{Elements: steps}}},
	}).Results[0]
}

// follow translates a path of children whose names are in one namespace.
func (c *client) follow(start *ua.NodeID, namespace uint16, path ...string) *ua.BrowsePathResult {
	c.t.Helper()
	var steps []*ua.RelativePathElement
	for _, name := range path {
		steps = append(steps, &ua.RelativePathElement{
			ReferenceTypeID: numbered(id.HierarchicalReferences), IncludeSubtypes: true, TargetName: &ua.QualifiedName{NamespaceIndex: namespace, Name: name},
		})
	}
	return c.translate(start, steps...)
}

func TestBrowseFilters(t *testing.T) {
	simulate(t, func(t *testing.T, _ *rig, c *client) {
		with := func(n *ua.NodeID, kind uint32, change func(*ua.BrowseDescription)) *ua.BrowseResult {
			d := browsing(n, kind)
			change(d)
			return c.browse(d)
		}
		objects := c.browse(browsing(numbered(id.ObjectsFolder), id.HierarchicalReferences))
		equal(t, "Objects", names(objects), []string{"Server", "Plant", "Sim"})
		plant := objects.References[1]
		equal(t, "Plant", fmt.Sprint(plant.ReferenceTypeID, plant.IsForward, plant.NodeID, *plant.BrowseName, plant.DisplayName.Text, plant.NodeClass, plant.TypeDefinition),
			fmt.Sprint(numbered(35), true, named("Plant"), ua.QualifiedName{NamespaceIndex: 2, Name: "Plant"}, "Plant", ua.NodeClassObject, numbered(61)))

		equal(t, "inverse", names(with(named("Plant"), 0, func(d *ua.BrowseDescription) { d.BrowseDirection = 1 })), []string{"Objects", "Server"})
		equal(t, "both", names(with(named("Level"), 0, func(d *ua.BrowseDescription) { d.BrowseDirection = 2 })), []string{"BaseDataVariableType", "EURange", "Plant"})
		equal(t, "methods", names(with(named("Sim"), 0, func(d *ua.BrowseDescription) { d.NodeClassMask = 4 })), []string{"Repeat", "Wait"})
		equal(t, "no subtypes", names(with(named("Sim"), id.Aggregates, func(d *ua.BrowseDescription) { d.IncludeSubtypes = false })), nil)
		bare := with(named("Level"), id.HasProperty, func(d *ua.BrowseDescription) { d.ResultMask = 0 }).References[0]
		equal(t, "no fields", []any{bare.NodeID.String(), bare.BrowseName.Name, bare.NodeClass}, []any{"ns=2;s=Level.EURange", "", ua.NodeClass(0)})

		status(t, "direction", with(named("Sim"), 0, func(d *ua.BrowseDescription) { d.BrowseDirection = 3 }).StatusCode, ua.StatusBadBrowseDirectionInvalid)
		status(t, "reference type", c.browse(browsing(named("Sim"), id.FolderType)).StatusCode, ua.StatusBadReferenceTypeIDInvalid)
		status(t, "node", c.browse(browsing(named("Nope"), 0)).StatusCode, ua.StatusBadNodeIDUnknown)
		c.refused(&ua.BrowseRequest{View: &ua.ViewDescription{ViewID: numbered(85)}, NodesToBrowse: []*ua.BrowseDescription{browsing(named("Sim"), 0)}}, ua.StatusBadViewIDUnknown)
	})
}

func TestBrowsePages(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, newPlant(995), limit(func(l *Limits) { l.MaxReferencesPerNode = 400 }))
		var want []string
		for _, n := range r.plant.nodes[1:] {
			want = append(want, n.Name.Name)
		}
		for _, test := range []struct {
			maxMessage, pageSize uint32
			pages                int
		}{{0, 0, 3}, {0, 250, 4}, {0, 100_000, 3}, {8192, 0, 5}} {
			c := r.open(test.maxMessage).listen().login()
			page := c.browseAll(test.pageSize, browsing(named("Plant"), id.HasComponent))[0]
			got, pages := names(page), 1
			for ; page.ContinuationPoint != nil; pages++ {
				page = c.browseNext(page.ContinuationPoint, false)
				got = append(got, names(page)...)
			}
			equal(t, "children", got, want)
			equal(t, fmt.Sprint("pages for ", test), pages, test.pages)
		}
	})
}

func TestContinuationPoints(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		invalid := ua.StatusBadContinuationPointInvalid
		plant := browsing(named("Plant"), 0)
		first := c.browseAll(1, plant, plant, plant)
		status(t, "past the limit", first[2].StatusCode, ua.StatusBadNoContinuationPoints)
		later := c.browseAll(1, plant)[0].ContinuationPoint
		status(t, "displaced", c.browseNext(first[0].ContinuationPoint, false).StatusCode, invalid)
		status(t, "another session's", r.session().browseNext(later, false).StatusCode, invalid)
		equal(t, "released", *c.browseNext(later, true), ua.BrowseResult{References: []*ua.ReferenceDescription{}})
		status(t, "after release", c.browseNext(later, false).StatusCode, invalid)
		equal(t, "kept", names(c.browseNext(first[1].ContinuationPoint, false)), []string{"Level"})
		status(t, "used", c.browseNext(first[1].ContinuationPoint, false).StatusCode, invalid)
	}, limit(func(l *Limits) { l.MaxContinuationPoints = 2 }))
}

func TestTranslateBrowsePaths(t *testing.T) {
	simulate(t, func(t *testing.T, _ *rig, c *client) {
		target := func(result *ua.BrowsePathResult) string {
			equal(t, "remaining path", result.Targets[0].RemainingPathIndex, 0xffffffff)
			return result.Targets[0].TargetID.String()
		}
		objects := numbered(id.ObjectsFolder)
		equal(t, "derived", target(c.follow(objects, 2, "Plant", "C7")), "ns=2;s=C7")
		equal(t, "standard", target(c.follow(objects, 0, "Server", "ServerStatus", "State")), "i=2259")
		equal(t, "stored below derived", target(c.follow(named("Level"), 0, "EURange")), "ns=2;s=Level.EURange")
		equal(t, "inverse", target(c.translate(named("C7"), &ua.RelativePathElement{
			ReferenceTypeID: numbered(0), IsInverse: true, TargetName: &ua.QualifiedName{NamespaceIndex: 2, Name: "Plant"},
		})), "ns=2;s=Plant")
		status(t, "namespace", c.follow(named("Plant"), 0, "C7").StatusCode, ua.StatusBadNoMatch)
		status(t, "start", c.follow(named("Nope"), 0, "C7").StatusCode, ua.StatusBadNodeIDUnknown)
		status(t, "empty path", c.follow(objects, 0).StatusCode, ua.StatusBadNothingToDo)
		status(t, "empty name", c.follow(objects, 0, "Server", "").StatusCode, ua.StatusBadBrowseNameInvalid)
	})
}

func TestRegisterNodes(t *testing.T) {
	simulate(t, func(t *testing.T, r *rig, c *client) {
		nodes := []*ua.NodeID{named("Level"), named("Nope"), ua.NewGUIDNodeID(3, "72962B91-FA75-4AE6-8D28-B404DC7DAF63"), ua.NewByteStringNodeID(3, []byte{1})}
		equal(t, "ids", ask[*ua.RegisterNodesResponse](c, &ua.RegisterNodesRequest{NodesToRegister: nodes}).RegisteredNodeIDs, nodes)
		ask[*ua.UnregisterNodesResponse](c, &ua.UnregisterNodesRequest{NodesToUnregister: nodes})
		c.refused(&ua.RegisterNodesRequest{}, ua.StatusBadNothingToDo)
		r.logged("RegisterNodes refused", "Test PLC", "ns=2;s=Nope")
	})
}

// Browsers stop at a type that is missing, or show an error for a variable
// without a value of its declared type.
func TestEverythingBelowObjectsIsSound(t *testing.T) {
	simulate(t, func(t *testing.T, _ *rig, c *client) {
		builtin := map[string]ua.TypeID{}
		builtinOf := func(dataType *ua.NodeID) ua.TypeID {
			key := dataType.String()
			for builtin[key] == 0 {
				switch n := dataType.IntID(); {
				case n == id.Enumeration:
					builtin[key] = ua.TypeIDInt32
				case n <= id.DiagnosticInfo:
					builtin[key] = ua.TypeID(n)
				default:
					up := browsing(dataType, id.HasSubtype)
					up.BrowseDirection = ua.BrowseDirectionInverse
					dataType = c.browse(up).References[0].NodeID.NodeID
				}
			}
			return builtin[key]
		}
		variables := 0
		for todo := []*ua.NodeID{numbered(id.ObjectsFolder)}; len(todo) > 0; todo = todo[1:] {
			for _, r := range c.browse(browsing(todo[0], id.HierarchicalReferences)).References {
				n, what := r.NodeID.NodeID, r.BrowseName.Name
				todo = append(todo, n)
				got := ask[*ua.ReadResponse](c, reading(valueOf(n), attributeOf(n, 14), attributeOf(n, 15), attributeOf(n, 21), attributeOf(r.TypeDefinition.NodeID, 8))).Results
				if r.NodeClass == ua.NodeClassMethod {
					equal(t, what+" is executable", got[3].Value.Bool(), true)
					continue
				}
				status(t, "type of "+what, got[4].Status, ua.StatusOK)
				if r.NodeClass == ua.NodeClassVariable {
					variables++
					equal(t, "type of the value of "+what, got[0].Value.Type(), builtinOf(got[1].Value.NodeID()))
					equal(t, what+" is an array", got[0].Value.Has(ua.VariantArrayValues), got[2].Value.Int() > 0)
				}
			}
		}
		if variables < 200 {
			t.Errorf("saw only %d variables", variables)
		}
		methods := names(c.browse(browsing(numbered(id.ConditionType), id.HasComponent)))
		equal(t, "ConditionType has ConditionRefresh", slices.Contains(methods, "ConditionRefresh"), true)
	})
}
