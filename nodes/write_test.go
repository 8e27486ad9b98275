package nodes

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/gopcua/opcua/ua"

	"opcuasim/engine"
	"opcuasim/iec"
	"opcuasim/internal/opcua/space"
	"opcuasim/internal/opcua/wire"
)

func TestWrite(t *testing.T) {
	noon := wire.At(time.Date(2024, 2, 29, 12, 0, 1, 5e8, time.UTC))
	const matrix, zeros = "ARRAY[1..2, 1..3] OF INT(0..9)", "[0, 0, 0, 0, 0, 0]"
	for _, c := range []struct {
		typ, indexes string
		value        wire.Variant
		status       ua.StatusCode
		want         string
	}{
		{"REAL", "", wire.Of(1.5), ua.StatusBadTypeMismatch, "0.0"},
		{"REAL", "", wire.Variant{}, ua.StatusBadTypeMismatch, "0.0"},
		{"REAL", "", wire.Slice([]float32{1}), ua.StatusBadTypeMismatch, "0.0"},
		{"REAL", "0", wire.Of(float32(1)), ua.StatusBadIndexRangeNoData, "0.0"},
		{"LREAL", "", wire.Of(math.Inf(1)), ua.StatusBadOutOfRange, "0.0"},
		{"SINT", "", wire.Of(int8(-128)), ua.StatusOK, "-128"},
		{"TIME", "", wire.Of(int64(90_000)), ua.StatusOK, "T#1m30s"},
		{"TIME", "", wire.Of(int64(-1)), ua.StatusBadOutOfRange, "T#0s"},
		{"TIME", "", wire.Of(int64(1 << 32)), ua.StatusBadOutOfRange, "T#0s"},
		{"TIME", "", wire.Of(int32(1)), ua.StatusBadTypeMismatch, "T#0s"},
		{"LTIME", "", wire.Of(int64(-1)), ua.StatusBadOutOfRange, "LTIME#0s"},
		{"TOD", "", wire.Of(uint32(86_400_000)), ua.StatusBadOutOfRange, "TOD#00:00:00"},
		{"DT", "", wire.Of(noon), ua.StatusOK, "DT#2024-02-29-12:00:01"},
		{"DATE", "", wire.Of(noon), ua.StatusOK, "D#2024-02-29"},
		{"DATE", "", wire.Of(wire.DateTime(0)), ua.StatusBadOutOfRange, "D#1970-01-01"},
		{"DT", "", wire.Of(wire.DateTime(math.MaxInt64)), ua.StatusBadOutOfRange, "DT#1970-01-01-00:00:00"},
		{"STRING[3]", "", wire.Of("abcd"), ua.StatusBadOutOfRange, "''"},
		{"STRING[3]", "", wire.Of("\xff"), ua.StatusBadOutOfRange, "''"},
		{"STRING[3]", "0", wire.Of("a"), ua.StatusBadIndexRangeNoData, "''"},
		{"ARRAY[1..2] OF STRING[3]", "1", wire.Of("ab"), ua.StatusOK, "['', 'ab']"},
		{"ARRAY[1..2] OF TIME", "", wire.Slice([]int64{1, -1}), ua.StatusBadOutOfRange, "[T#0s, T#0s]"},
		{"ARRAY[1..2] OF ARRAY[1..2] OF SINT", "1,0", wire.Of(int8(4)), ua.StatusOK, "[[0, 0], [4, 0]]"},
		{matrix, "", wire.Slice([]int16{1, 2, 3, 4, 5, 6}, 2, 3), ua.StatusOK, "[1, 2, 3, 4, 5, 6]"},
		{matrix, "", wire.Slice([]int16{1, 2, 3, 4, 5, 6}), ua.StatusOK, "[1, 2, 3, 4, 5, 6]"},
		{matrix, "", wire.Slice([]int16{1, 2, 3, 4, 5, 6}, 3, 2), ua.StatusBadTypeMismatch, zeros},
		{matrix, "", wire.Slice([]int16{1, 2}), ua.StatusBadTypeMismatch, zeros},
		{matrix, "0:1,1:2", wire.Slice([]int16{1, 2, 3, 4}, 2, 2), ua.StatusOK, "[0, 1, 2, 0, 3, 4]"},
		{matrix, "1,0:1", wire.Slice([]int16{1, 10}), ua.StatusBadOutOfRange, zeros},
		{matrix, "1,0:1", wire.Slice([]int16{1}), ua.StatusBadIndexRangeInvalid, zeros},
		{matrix, "1,0:1", wire.Slice([]int32{1, 2}), ua.StatusBadTypeMismatch, zeros},
		{matrix, "1,2:3", wire.Slice([]int16{1, 2}), ua.StatusBadIndexRangeNoData, zeros},
		{matrix, "1", wire.Of(int16(1)), ua.StatusBadIndexRangeNoData, zeros},
		{matrix, "0,0,0", wire.Of(int16(1)), ua.StatusBadIndexRangeNoData, zeros},
	} {
		r := newRig(t, variables(tag("X", c.typ)))
		if status := r.write("X", c.indexes, c.value); status != c.status || r.literal("X") != c.want {
			t.Errorf("%s[%s] := %s gives %v and %s, want %v and %s", c.typ, c.indexes, c.value, status, r.literal("X"), c.status, c.want)
		}
	}
}

func TestPartsOfAStringAndOfATableCanBeWritten(t *testing.T) {
	r := newRig(t, engine.Spec{Variables: []engine.Variable{tag("Text", "STRING")}, Blocks: []engine.Block{block("Lin", "VALVE_LIN")}})
	r.play("Text", "Grüße")
	if status := r.write("Text", "2:3", wire.Of("os")); status != ua.StatusOK || r.literal("Text") != "'Grose'" {
		t.Errorf("got %v and %s", status, r.literal("Text"))
	}
	points := wire.Slice([]float32{40, 100})
	items := []space.Write{{Node: r.handle("Lin.OPENING"), Value: points}, {Node: r.handle("Lin.FLOW"), Value: points}}
	r.model.Load().Write(space.Caller{}, items)
	if items[0].Status != ua.StatusOK || r.literal("Lin.FLOW[1]") != "100.0" || r.literal("Lin.FLOW[2]") != "0.0" {
		t.Errorf("a short table gives %+v and %s", items[0], r.literal("Lin.FLOW"))
	}
}

func TestWhatIsReadOnlySaysSoWhateverIsWritten(t *testing.T) {
	r := newRig(t, awkward())
	for path, want := range map[string]ua.StatusCode{
		"Plant.Count": ua.StatusBadNotWritable, "Plant.Main.Level.EURange": ua.StatusBadNotWritable, "Simulation.Time": ua.StatusBadNotWritable,
		"Plant": ua.StatusBadAttributeIDInvalid, "Plant.Main": ua.StatusBadAttributeIDInvalid, "Area": ua.StatusBadAttributeIDInvalid,
	} {
		for _, value := range []wire.Variant{wire.Of(uint32(1)), wire.Of("text")} {
			if got := r.write(path, "", value); got != want {
				t.Errorf("%s := %s gives %v, want %v", path, value, got, want)
			}
		}
	}
}

func TestOneReadCopiesABoundedAmount(t *testing.T) {
	r := newRig(t, variables(tag("Big", "ARRAY[1..1000000] OF LREAL")))
	nodes, values := make([]space.Handle, 12), make([]wire.DataValue, 12)
	for i := range nodes {
		nodes[i] = r.handle("Big")
	}
	r.model.Load().Read(nodes, values)
	if values[0].Value.Len() != 1_000_000 || values[11].Status != ua.StatusBadResponseTooLarge {
		t.Errorf("the first has %d elements and the last the status %v", values[0].Value.Len(), values[11].Status)
	}
}

// traffic is what a server does for a Read and for a Write of one pin of many blocks.
type traffic struct {
	rig
	ids    []wire.NodeID
	nodes  []space.Handle
	values []wire.DataValue
	items  []space.Write
}

func newTraffic(t testing.TB, blocks int, pin string) *traffic {
	var spec engine.Spec
	tr := &traffic{nodes: make([]space.Handle, 1000), values: make([]wire.DataValue, 1000), items: make([]space.Write, 1000)}
	for i := range blocks {
		path := fmt.Sprintf("Area%d.Gen%d", i%10, i)
		spec.Blocks, tr.ids = append(spec.Blocks, block(path, "fbFirstOrder")), append(tr.ids, wire.StringID(2, path+"."+pin))
	}
	tr.rig = newRig(t, spec)
	return tr
}

func (tr *traffic) readFrom(first int) {
	m := tr.model.Load()
	for i := range tr.nodes {
		tr.nodes[i], _ = m.Lookup(tr.ids[(first+i)%len(tr.ids)])
	}
	m.Read(tr.nodes, tr.values)
}

func (tr *traffic) writeFrom(first int) {
	m := tr.model.Load()
	for i := range tr.items {
		h, _ := m.Lookup(tr.ids[(first+i)%len(tr.ids)])
		tr.items[i] = space.Write{Node: h, Value: wire.Of(float32(i))}
	}
	m.Write(space.Caller{}, tr.items)
}

func TestReadAndWriteAllocateNothingPerValue(t *testing.T) {
	tr := newTraffic(t, 1000, "In")
	// Under the race detector a pool drops some of what it is given, and the batch grows anew.
	if n := testing.AllocsPerRun(20, func() { tr.writeFrom(0) }); n > 30 {
		t.Errorf("writing 1,000 values allocates %v times", n)
	}
	if n := testing.AllocsPerRun(20, func() { tr.readFrom(0) }); n > 0 {
		t.Errorf("reading 1,000 values allocates %v times", n)
	}
	if got := tr.values[999].Value; got != wire.Of(float32(999)) {
		t.Errorf("read %s back", got)
	}
}

func TestTextsOfOneReadShareTheirMemory(t *testing.T) {
	var texts arena
	var c codec
	mem := []byte(must(iec.FromText(iec.STRING, "running")).Memory())
	if n := testing.AllocsPerRun(1000, func() { c.variant(iec.STRING, mem, &texts) }); n > 0 {
		t.Errorf("a text allocates %v times", n)
	}
}

func benchmarkTraffic(b *testing.B, do func(*traffic, int)) {
	tr := newTraffic(b, 10_000, "In")
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		do(tr, 1000*i)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/1000, "ns/value")
}

func BenchmarkRead(b *testing.B)  { benchmarkTraffic(b, (*traffic).readFrom) }
func BenchmarkWrite(b *testing.B) { benchmarkTraffic(b, (*traffic).writeFrom) }

// BenchmarkMillionVariables measures what serving adds to an engine.
func BenchmarkMillionVariables(b *testing.B) {
	var spec engine.Spec
	for i := range engine.MaxVariables {
		spec.Variables = append(spec.Variables, engine.Variable{Path: fmt.Sprint("V", i), Type: iec.REAL})
	}
	e := engine.New(must(engine.Build(spec)))
	b.ReportAllocs()
	for b.Loop() {
		_ = must(NewServer(e, Options{})).Shutdown(b.Context())
	}
}
