package engine

import (
	"fmt"
	"slices"
	"strings"

	"opcuasim/blocks"
	"opcuasim/iec"
	"opcuasim/internal/suggest"
)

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
