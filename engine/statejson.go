package engine

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"time"

	"opcuasim/blocks"
	"opcuasim/iec"
)

// The types below are a stored format: add to them, but change nothing. Memory
// is little-endian, laid out as the stored types say.

type stateJSON struct {
	Cycle     time.Duration  `json:"cycle_ns"`
	Cycles    uint64         `json:"cycles"`
	Time      time.Duration  `json:"time_ns"`
	Types     []typeJSON     `json:"types"`
	Records   []recordJSON   `json:"records"`
	Overrides []overrideJSON `json:"overrides,omitempty"`
	Bad       []string       `json:"bad,omitempty"`
}

// typeJSON refers to other types by their index, which is lower than its own.
type typeJSON struct {
	Kind        string           `json:"kind"` // an elementary type, ENUM, ARRAY or STRUCT
	Name        string           `json:"name,omitempty"`
	Size        int              `json:"size"`
	Enumerators []enumeratorJSON `json:"enumerators,omitempty"`
	Elem        int              `json:"elem,omitempty"`
	Dims        [][2]int64       `json:"dims,omitempty"`
	Fields      []fieldJSON      `json:"fields,omitempty"`
}

type enumeratorJSON struct {
	Name  string `json:"name"`
	Value int32  `json:"value"`
}

type fieldJSON struct {
	Name   string `json:"name"`
	Type   int    `json:"type"`
	Offset int    `json:"offset"`
}

type recordJSON struct {
	Path       string           `json:"path"`
	Kind       string           `json:"kind,omitempty"`
	Expression bool             `json:"expression,omitempty"`
	Type       int              `json:"type"`
	Memory     []byte           `json:"memory"`
	Lines      map[int]lineJSON `json:"lines,omitempty"`
}

type lineJSON struct {
	Room    int    `json:"room"`
	Samples []byte `json:"samples"` // REALs, oldest first
}

type overrideJSON struct {
	Path  string     `json:"path"`
	Type  int        `json:"type"`
	Force []byte     `json:"force,omitempty"`
	Fault *faultJSON `json:"fault,omitempty"`
}

type faultJSON struct {
	Kind   FaultKind `json:"kind"`
	Amount float64   `json:"amount"`
	Cycles int64     `json:"cycles"`
	Random uint64    `json:"random,string"`
	Last   []byte    `json:"last"`
	Past   []byte    `json:"past,omitempty"`
}

// maxLine bounds the memory that a stored delay line can ask for, in samples.
const maxLine = 1 << 26

var derivedKinds = map[iec.Kind]string{iec.KindEnum: "ENUM", iec.KindArray: "ARRAY", iec.KindStruct: "STRUCT"}

// MarshalJSON returns the state in a form that every later release reads.
func (s *State) MarshalJSON() ([]byte, error) {
	out := stateJSON{Cycle: s.cycle, Cycles: s.cycles, Time: s.now, Bad: s.bad, Records: make([]recordJSON, len(s.records))}
	index := map[*iec.Type]int{}
	for i, r := range s.records {
		out.Records[i] = recordJSON{Path: r.path, Kind: r.kind, Expression: r.hidden, Type: out.addType(r.layout, index), Memory: r.mem}
		if len(r.lines) > 0 {
			out.Records[i].Lines = map[int]lineJSON{}
		}
		for offset, l := range r.lines {
			samples := make([]byte, 0, 4*len(l.samples))
			for _, x := range l.samples {
				samples = binary.LittleEndian.AppendUint32(samples, math.Float32bits(x))
			}
			out.Records[i].Lines[offset] = lineJSON{l.room, samples}
		}
	}
	for _, o := range s.overrides {
		saved := overrideJSON{Path: o.path, Type: out.addType(o.typ, index), Force: o.force}
		if f := o.fault; f != nil {
			saved.Fault = &faultJSON{f.Kind, f.Amount, f.cycles, uint64(f.random), f.last, f.past}
		}
		out.Overrides = append(out.Overrides, saved)
	}
	return json.Marshal(out)
}

func (out *stateJSON) addType(t *iec.Type, index map[*iec.Type]int) int {
	if i, known := index[t]; known {
		return i
	}
	saved := typeJSON{Kind: derivedKinds[t.Kind], Name: t.Name, Size: t.Size}
	if saved.Kind == "" {
		saved.Kind = t.Base().Name
	}
	for _, e := range t.Enumerators {
		saved.Enumerators = append(saved.Enumerators, enumeratorJSON(e))
	}
	for _, d := range t.Dims {
		saved.Elem, saved.Dims = out.addType(t.Elem, index), append(saved.Dims, [2]int64{d.Low, d.High})
	}
	for _, f := range t.Fields {
		saved.Fields = append(saved.Fields, fieldJSON{f.Name, out.addType(f.Type, index), f.Offset})
	}
	index[t], out.Types = len(out.Types), append(out.Types, saved)
	return index[t]
}

var errInconsistent = errors.New("its sizes do not agree")

// UnmarshalJSON reads what MarshalJSON wrote, and refuses a state that contradicts itself.
func (s *State) UnmarshalJSON(data []byte) error {
	var in stateJSON
	if err := json.Unmarshal(data, &in); err != nil {
		return err
	}
	if in.Time < 0 || in.Time > endOfTime+MaxCycle {
		return fmt.Errorf("the time %v is out of range", in.Time)
	}
	var types typeTable
	for i, saved := range in.Types {
		t, err := types.decode(saved)
		if err != nil {
			return fmt.Errorf("type %d: %w", i, err)
		}
		types = append(types, t)
	}
	*s = State{cycle: in.Cycle, cycles: in.Cycles, now: in.Time, bad: in.Bad}
	for _, saved := range in.Records {
		r, err := types.decodeRecord(saved)
		if err != nil {
			return fmt.Errorf("%.200q: %w", saved.Path, err)
		}
		s.records = append(s.records, r)
	}
	for _, saved := range in.Overrides {
		o, err := types.decodeOverride(saved)
		if err != nil {
			return fmt.Errorf("the force or fault on %.200q: %w", saved.Path, err)
		}
		s.overrides = append(s.overrides, o)
	}
	return nil
}

type typeTable []*iec.Type

// at returns nil for an index that is not in the table.
func (types typeTable) at(i int) *iec.Type {
	if i < 0 || i >= len(types) {
		return nil
	}
	return types[i]
}

func (types typeTable) decode(saved typeJSON) (t *iec.Type, err error) {
	if saved.Size < 0 || saved.Size > iec.MaxSize {
		return nil, errInconsistent
	}
	switch base := iec.Lookup(saved.Kind); {
	case base != nil && base.Kind.IsString() && saved.Size > 2:
		t = &iec.Type{Name: saved.Name, Kind: base.Kind, Size: saved.Size}
	case base != nil:
		t = base
	case saved.Kind == "ENUM":
		t = iec.EnumOf(saved.Name)
		for _, e := range saved.Enumerators {
			t.Enumerators = append(t.Enumerators, iec.Enumerator(e))
		}
	case saved.Kind == "ARRAY" && types.at(saved.Elem) != nil:
		var dims []iec.Dim
		for _, d := range saved.Dims {
			dims = append(dims, iec.Dim{Low: d[0], High: d[1]})
		}
		t, err = iec.ArrayOf(types[saved.Elem], dims...)
	case saved.Kind == "STRUCT":
		t, err = types.decodeStruct(saved)
	default:
		err = fmt.Errorf("%.40q is not a known kind of type", saved.Kind)
	}
	if err == nil && t.Size != saved.Size {
		err = errInconsistent
	}
	return t, err
}

func (types typeTable) decodeStruct(saved typeJSON) (*iec.Type, error) {
	t := &iec.Type{Name: saved.Name, Kind: iec.KindStruct, Size: saved.Size}
	for _, f := range saved.Fields {
		member := types.at(f.Type)
		if member == nil || f.Offset < 0 || f.Offset > t.Size-member.Size {
			return nil, errInconsistent
		}
		t.Fields = append(t.Fields, iec.Field{Name: f.Name, Type: member, Offset: f.Offset})
	}
	return t, nil
}

func (types typeTable) decodeRecord(saved recordJSON) (record, error) {
	r := record{path: saved.Path, kind: saved.Kind, hidden: saved.Expression, layout: types.at(saved.Type), mem: saved.Memory}
	if r.layout == nil || len(r.mem) != r.layout.Size {
		return r, errInconsistent
	}
	if len(saved.Lines) > 0 {
		r.lines = map[int]line{}
	}
	for offset, l := range saved.Lines {
		if l.Room > maxLine || len(l.Samples)%4 != 0 || len(l.Samples)/4 > l.Room {
			return r, errInconsistent
		}
		samples := make([]float32, len(l.Samples)/4)
		for i := range samples {
			samples[i] = math.Float32frombits(binary.LittleEndian.Uint32(l.Samples[4*i:]))
		}
		r.lines[offset] = line{l.Room, samples}
	}
	return r, nil
}

func (types typeTable) decodeOverride(saved overrideJSON) (savedOverride, error) {
	o := savedOverride{path: saved.Path, typ: types.at(saved.Type), force: saved.Force}
	if o.typ == nil || o.typ.Size == 0 || o.force != nil && len(o.force) != o.typ.Size {
		return o, errInconsistent
	}
	if f := saved.Fault; f != nil {
		o.fault = &fault{Fault: Fault{f.Kind, f.Amount}, cycles: f.Cycles, random: blocks.Random(f.Random), last: f.Last, past: f.Past}
		if len(f.Last) != o.typ.Size || len(f.Past)%o.typ.Size != 0 || f.Cycles < 0 || f.Cycles > int64(endOfTime/MinCycle) {
			return o, errInconsistent
		}
		return o, o.fault.suits(o.typ)
	}
	return o, nil
}
