package engine

import (
	"fmt"
	"iter"
	"slices"
	"strings"
	"sync"
	"time"

	"opcuasim/blocks"
	"opcuasim/engine/internal/fields"
	"opcuasim/iec"
	"opcuasim/internal/suggest"
)

// Plant is a checked and wired plant, without state. It never changes.
type Plant struct {
	cycle   time.Duration
	seed    uint64
	compile Compiler

	root      *Folder
	folders   map[string]*Folder   // by folded path
	byPath    map[string]*Instance // by folded path
	instances []*Instance          // blocks, then variables, as written

	order      []*Instance // as scanned, expressions included
	unwired    int         // how many at the start of order are variables with nothing to do
	initial    []byte      // the image with its constants set
	globals    []Signal
	delayLines map[*Instance][]iec.Field

	// Few plants need these, so they are worked out on first use.
	outgoing func() map[*Instance][]Link // by the instance that they come from
	retained func() []retainedField
}

// Folder is a group of instances.
type Folder struct {
	Path        string // empty for the root
	Description string
	Parent      *Folder
	Folders     []*Folder
	Instances   []*Instance
	line        int
}

// Name returns the last part of the folder's path.
func (f *Folder) Name() string { return lastPart(f.Path) }

// Instance is a block or a variable in a plant.
type Instance struct {
	Path        string
	Description string
	Folder      *Folder
	// Type of a variable has one pin, without a name, and no Step.
	Type *blocks.Type

	plant      *Plant
	offset     int32
	position   int32 // in Plant.order
	moves      movement
	links      []Link
	options    []option
	expression string // the text, if this is the hidden block of an expression
}

// Link is a wire, or an expression, into a pin.
type Link struct {
	To, From Signal
}

// Expression returns the text of the expression behind l, or "" for a plain wire.
func (l Link) Expression() string { return l.From.inst.expression }

// Reads returns the signals that l depends on.
func (l Link) Reads() []Signal {
	if l.Expression() == "" {
		return []Signal{l.From}
	}
	reads := make([]Signal, len(l.From.inst.links))
	for i, inner := range l.From.inst.links {
		reads[i] = inner.From
	}
	return reads
}

// returns reports whether l carries an in/out's value back to its variable.
func (l Link) returns() bool { return l.To.Pin().Direction == blocks.InOut && l.Expression() == "" }

// resizes reports whether l joins strings of different lengths. The text is cut to fit, as on a PLC.
func (l Link) resizes() bool { return l.To.typ.Size != l.From.typ.Size }

type option struct {
	signal Signal
	PinOptions
}

// Name returns the last part of the instance's path.
func (in *Instance) Name() string { return lastPart(in.Path) }

// IsVariable reports whether in is a variable rather than a block.
func (in *Instance) IsVariable() bool { return in.Type.Step == nil }

// Position returns the instance's place in the scan. A wire from a later place
// carries last cycle's value.
func (in *Instance) Position() int { return int(in.position) }

// Links returns what is wired into the instance. The caller must not change it.
func (in *Instance) Links() []Link { return in.links }

// Pin returns the signal of Type.Pins[i].
func (in *Instance) Pin(i int) Signal {
	p := &in.Type.Pins[i]
	return Signal{inst: in, typ: p.Type, pin: int32(i), offset: in.offset + int32(p.Offset)}
}

// memory returns the instance's part of an image.
func (in *Instance) memory(image []byte) []byte { return image[in.offset:][:in.Type.Layout.Size] }

func lastPart(path string) string { return path[strings.LastIndexByte(path, '.')+1:] }

// Cycle returns the time between two scans.
func (p *Plant) Cycle() time.Duration { return p.cycle }

// Root returns the top folder.
func (p *Plant) Root() *Folder { return p.root }

// Instances returns the blocks, then the variables. The caller must not change it.
func (p *Plant) Instances() []*Instance { return p.instances }

// Options yields each signal that the plant gives options.
func (p *Plant) Options() iter.Seq2[Signal, PinOptions] {
	return func(yield func(Signal, PinOptions) bool) {
		for _, in := range p.instances {
			for _, o := range in.options {
				if !yield(o.signal, o.PinOptions) {
					return
				}
			}
		}
	}
}

// fold appends path in lower case, the key of the plant's maps.
func fold(dst []byte, path string) []byte {
	dst = append(dst, path...)
	for i, c := range dst {
		if c >= 'A' && c <= 'Z' {
			dst[i] = c | 0x20
		}
	}
	return dst
}

// Folder returns the folder at a path, in any letter case, or nil.
func (p *Plant) Folder(path string) *Folder {
	var buf [maxPath]byte
	return p.folders[string(fold(buf[:0], path))]
}

// Instance returns the block or variable at a path, in any letter case, or nil.
func (p *Plant) Instance(path string) *Instance {
	var buf [maxPath]byte
	return p.byPath[string(fold(buf[:0], path))]
}

// owner returns the instance whose path starts path, and the rest of path.
func (p *Plant) owner(path string) (*Instance, string) {
	var buf [maxPath + 1]byte
	key := fold(buf[:0], path[:min(len(path), len(buf))])
	for end := 1; end <= len(key); end++ {
		if end == len(path) || path[end] == '.' || path[end] == '[' {
			if in := p.byPath[string(key[:end])]; in != nil {
				return in, path[end:]
			}
		}
	}
	return nil, ""
}

// Find returns the signal at a path such as "Area1.Lag.Out", "SetPoint",
// "Ctl.PARA.kp" or "Valve.FLOW[2]", in any letter case. For a whole pin it allocates nothing.
func (p *Plant) Find(path string) (s Signal, ok bool) {
	in, rest := p.owner(path)
	if in == nil {
		return Signal{}, false
	}
	s, selector, ok := in.cutPin(rest)
	if ok && selector != "" {
		s, err := s.Select(selector)
		return s, err == nil
	}
	return s, ok
}

// Lookup is Find with an error that says what is wrong and suggests the nearest name.
func (p *Plant) Lookup(path string) (Signal, error) {
	in, rest := p.owner(path)
	if in == nil {
		return Signal{}, refuse(ErrUnknown, "%s", p.root.explain(path, path))
	}
	return in.lookup(rest)
}

// cutPin returns the pin that ".Out" or ".PARA.kp" starts with, and the selector after it.
func (in *Instance) cutPin(rest string) (pin Signal, selector string, ok bool) {
	if in.IsVariable() {
		return in.Pin(0), rest, true
	}
	name := strings.TrimPrefix(rest, ".")
	if end := strings.IndexAny(name, ".["); end >= 0 {
		name, selector = name[:end], name[end:]
	}
	i := in.Type.PinIndex(name)
	if i < 0 {
		return Signal{}, selector, false
	}
	return in.Pin(i), selector, true
}

func (in *Instance) lookup(rest string) (Signal, error) {
	pin, selector, ok := in.cutPin(rest)
	name := strings.TrimPrefix(strings.TrimSuffix(rest, selector), ".")
	switch {
	case ok:
		s, err := pin.Select(selector)
		if err != nil {
			return Signal{}, refuse(ErrUnknown, "%.200q: %v", in.Path+rest, err)
		}
		return s, nil
	case name == "":
		output := slices.IndexFunc(in.Type.Pins, func(p blocks.Pin) bool { return p.Direction != blocks.Input })
		return Signal{}, refuse(ErrUnknown, "%s is a block (%s); name one of its pins, such as %s", in.Path, in.Type.Name, in.Pin(output))
	}
	return Signal{}, refuse(ErrUnknown, "%.200q is not a pin of %s (%s)%s", in.Path+rest, in.Path, in.Type.Name, pinHint(in.Type, name, in.Path))
}

// pinHint ends a message with the pin nearest to name, or else with the choice of pins.
func pinHint(t *blocks.Type, name, prefix string) string {
	near := suggest.Nearest(name, t.PinNames())
	if i := t.PinIndex(name + "1"); i >= 0 {
		near = t.Pins[i].Name
	}
	if near != "" {
		return "; did you mean " + iec.Join(prefix, near) + "?"
	}
	names := slices.Collect(t.PinNames())
	if len(names) > 20 {
		return fmt.Sprintf(`; "opcuasim blocks %s" lists its pins`, t.Name)
	}
	return "; its pins are " + strings.Join(names, ", ")
}

// explain says why rest, the end of path, names no instance below f.
func (f *Folder) explain(path, rest string) string {
	name, after := rest, ""
	if end := strings.IndexAny(rest, ".["); end >= 0 {
		name, after = rest[:end], rest[end:]
	}
	for _, inner := range f.Folders {
		if strings.EqualFold(inner.Name(), name) {
			if after == "" {
				return inner.Path + " is a folder; name a pin or variable in it"
			}
			return inner.explain(path, after[1:])
		}
	}
	message := fmt.Sprintf("%.200q: there is no block, variable or folder %.200q", path, iec.Join(f.Path, name))
	if f.Parent == nil && after == "" {
		message = fmt.Sprintf("there is no variable %.200q", path)
	}
	if near := suggest.Nearest(name, f.names); near != "" {
		return message + "; did you mean " + iec.Join(f.Path, near) + printable(after) + "?"
	}
	if elsewhere := f.search(name); elsewhere != nil {
		return message + "; did you mean " + elsewhere.Path + printable(after) + "?"
	}
	return message + "; correct the name, or add it to the plant"
}

// printable returns a user's selector if it is safe to repeat in a message.
func printable(selector string) string {
	if len(selector) > maxName || !isPath("x"+selector) {
		return ""
	}
	return selector
}

func (f *Folder) names(yield func(string) bool) {
	for _, inner := range f.Folders {
		if !yield(inner.Name()) {
			return
		}
	}
	for _, in := range f.Instances {
		if !yield(in.Name()) {
			return
		}
	}
}

// search returns the first instance of that name anywhere below f.
func (f *Folder) search(name string) *Instance {
	for _, in := range f.Instances {
		if strings.EqualFold(in.Name(), name) {
			return in
		}
	}
	for _, inner := range f.Folders {
		if in := inner.search(name); in != nil {
			return in
		}
	}
	return nil
}

// index fills in what is derived from the finished plant.
func (p *Plant) index() {
	p.delayLines = map[*Instance][]iec.Field{}
	lines := fields.OfType(blocks.DelayLineType)
	for _, in := range p.order {
		if found := lines.In(in.Type.Layout); found != nil {
			p.delayLines[in] = found
		}
	}
	p.outgoing, p.retained = sync.OnceValue(p.findOutgoing), sync.OnceValue(p.findRetained)
}

func (p *Plant) findOutgoing() map[*Instance][]Link {
	from := map[*Instance][]Link{}
	for _, in := range p.order {
		for _, l := range in.links {
			from[l.From.inst] = append(from[l.From.inst], l)
		}
	}
	return from
}
