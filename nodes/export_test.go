package nodes

import (
	"strings"
	"testing"

	"opcuasim/engine"
	"opcuasim/iec"
)

func TestTags(t *testing.T) {
	var out strings.Builder
	spec := variables(
		tag("Area.Level", "REAL", engine.PinOptions{Unit: "°C", Range: &iec.Range{Min: -10, Max: 1.5}, Description: `a "quote", and more`}),
		tag("Delay", "ARRAY[1..2] OF TIME", engine.PinOptions{NodeID: "s=a;@b", Description: `=HYPERLINK("x")`}),
		tag("Run", "BOOL", engine.PinOptions{Unit: "-", Description: " +1;\t-2\n=3 - 4"}),
	)
	spec.Variables[2].Inputs = []engine.Input{{Text: "Edge.Q"}}
	spec.Blocks = []engine.Block{block("Edge", "R_TRIG")}
	if err := WriteTags(&out, must(engine.Build(spec)), Options{NamespaceIndex: 3, TimeAsInt32: true}); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{
		"name,node_id,data_type,type,access,unit,range,description\n" +
			`Area.Level,ns=3;s=Area.Level,Float,REAL,read/write,°C,"[-10, 1.5]","a ""quote"", and more"` + "\n",
		"\nEdge.Q,ns=3;s=Edge.Q,Boolean,BOOL,read,,,",
		`Delay,ns=3;s=a;'@b,Int32[2],ARRAY[1..2] OF TIME,read/write,ms,,"'=HYPERLINK(""x"")"` + "\n",
		"Run,ns=3;s=Run,Boolean,BOOL,read,'-,,\"' +1;\t'-2\n'=3 - 4\"\n",
	} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("the table lacks\n%s\nin\n%s", want, &out)
		}
	}
}
