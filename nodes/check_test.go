package nodes

import (
	"strings"
	"testing"

	"opcuasim/engine"
	"opcuasim/iec"
	"opcuasim/internal/opcua/wire"
)

func withID(path, nodeID string, line int) engine.Variable {
	return tag(path, "REAL", engine.PinOptions{NodeID: nodeID, Unit: "m", Line: line})
}

func TestCheck(t *testing.T) {
	deep := iec.REAL
	for range maxDepth + 1 {
		deep = must(iec.StructOf("Shell", iec.Field{Name: "x", Type: deep}))
	}
	for _, c := range []struct {
		name string
		spec engine.Spec
		line int
		want string // "" for no problem
	}{
		{"every form", variables(withID("A", "i=1", 1), withID("B", "ns=2;s=a;b", 2), withID("C", "b=AQI=", 3),
			withID("D", "g=72962B91-FA75-4AE6-8D28-B404DC7DAF63", 4), withID("E", "s=E", 5)), 0, ""},
		{"exchanged", variables(withID("A", "s=B", 1), withID("B", "s=A", 2)), 0, ""},
		{"no kind", variables(withID("A", "Tank.Level", 4)), 4, `A: the node_id "Tank.Level" is malformed; write it like`},
		{"no number", variables(withID("A", "i=x", 4)), 4, "malformed"},
		{"too large", variables(withID("A", "i=4294967296", 4)), 4, "malformed"},
		{"empty", variables(withID("A", "ns=2;s=", 4)), 4, "malformed"},
		{"short GUID", variables(withID("A", "g=1234", 4)), 4, "malformed"},
		{"no base64", variables(withID("A", "b=!", 4)), 4, "malformed"},
		{"too long", variables(withID("A", "s="+strings.Repeat("x", 5000), 4)), 4, "longer than the limit"},
		{"other namespace", variables(withID("A", "ns=0;i=85", 4)), 4, "is in namespace 0, but the plant's is 2"},
		{"twice", variables(withID("B", "ns=2;i=1", 9), withID("A", "i=01", 4)), 9, `B: the node_id "ns=2;i=1" is already that of A (line 4)`},
		{"a path", variables(withID("A", "s=B", 4), tag("B", "INT")), 4, "already that of B"},
		{"a property", variables(withID("A", "s=A.EngineeringUnits", 4)), 4, "already that of A.EngineeringUnits"},
		{"the server's", variables(withID("A", "s=Simulation.Time", 4)), 4, "is reserved"},
		{"reserved name", variables(engine.Variable{Path: "hardware.A", Type: iec.INT, Line: 6}, engine.Variable{Path: "hardware.B", Type: iec.INT, Line: 7}),
			6, "hardware: the name is reserved"},
		{"history", engine.Spec{Blocks: []engine.Block{{Path: "F", Type: farmType, Pins: []engine.PinOptions{{Pin: "Spare", History: true, Line: 3}}}}},
			3, "F.Spare: an array of structures has no history"},
		{"too deep", variables(engine.Variable{Path: "A", Type: deep}), 0, "deeper than the limit of 15"},
	} {
		t.Run(c.name, func(t *testing.T) {
			plant := must(engine.Build(c.spec))
			problems := Check(&c.spec, plant, Options{})
			if alone := Check(nil, plant, Options{}); len(alone) != len(problems) {
				t.Errorf("without the spec the problems are %v, with it %v", alone, problems)
			}
			if c.want == "" && len(problems) == 0 {
				return
			}
			if c.want == "" || len(problems) != 1 || problems[0].Line != c.line || !strings.Contains(problems[0].Message, c.want) {
				t.Errorf("got %#v, want %q at line %d", problems, c.want, c.line)
			}
		})
	}
}

func TestCheckNeedsNoPlant(t *testing.T) {
	spec := variables(withID("A", "i=1", 1), withID("B", "i=1", 2), withID("C", "1", 3))
	if problems := Check(&spec, nil, Options{}); len(problems) != 2 {
		t.Errorf("got %v, want the duplicate and the malformed id", problems)
	}
}

func TestTheNamespaceURIIsChecked(t *testing.T) {
	for uri, good := range map[string]bool{
		"": true, "http://www.siemens.com/simatic-s7-opcua": true, "CODESYSSPV3/3S/IecVarAccess": true,
		"http://opcfoundation.org/UA/": false, "http://opcfoundation.org/UA": false, "urn:a ": false, "urn:\x00": false,
	} {
		if err := (Options{NamespaceURI: uri}).CheckNamespace(); (err == nil) != good {
			t.Errorf("%q: %v", uri, err)
		}
	}
}

func TestAReloadedPlantThatCannotBeServedLeavesTheOldNodes(t *testing.T) {
	r := newRig(t, variables(tag("A", "INT")))
	r.reload(variables(tag("B", "INT"), tag("A", "INT"), tag("Simulation.Time", "INT")))
	r.play("A", "5")
	if a, time := r.read("A").Value, r.read("Simulation.Time").Value; a != wire.Of(int16(5)) || time != wire.Of(0.1) {
		t.Errorf("A is %s and the time %s", a, time)
	}
}
