package standard

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"opcuasim/blocks"
	"opcuasim/iec"
)

// function is a generic function. Its pins with the tag `generic` all take one
// type, that of what feeds them.
type function struct {
	blocks.Info
	code code
	// wide is the step for strings, arrays and structures.
	wide func(memory) error
	// series describes the numbered inputs of an extensible function.
	series *series
	// twoReals, if not nil, is a quicker form for the commonest use of a series.
	twoReals maker
	// own names a generic input whose type is independent of the others'.
	own string
	// mixed, if not nil, knows forms whose IN1 and IN2 are not of one type, such as TIME × REAL.
	mixed func(in1, in2 blocks.Arg) *form

	model *blocks.Type // any variant, for its pins
	cache variants
}

// series is a run of numbered inputs.
type series struct {
	stem        string
	first, last int
	pairs       bool
}

// leastInputs is the shortest series.
const leastInputs = 2

var extensible = &series{stem: "IN", first: 1, last: 32}

// form is one signature of a function of two inputs.
type form struct {
	in1, in2, out *iec.Type
	make          maker
}

// functions holds every declared function by its name.
var functions = map[string]*function{}

// declare returns the generic type of f.
func declare(f *function) *blocks.Type {
	functions[f.Name] = f
	return f.prepare().generic(f.Name)
}

// prepare completes f from its declaration.
func (f *function) prepare() *function {
	if s := f.series; s != nil {
		f.Notes = append(slices.Clip(f.Notes),
			"Extensible: name more inputs to get them, up to "+s.pin(s.last)+", and leave no gap.")
	}
	anyCode := f.code[slices.IndexFunc(f.code[:], func(m maker) bool { return m != nil })]
	f.model = anyCode(f.Info, blocks.Shape{Lengths: f.series.lengths(leastInputs)})
	return f
}

// generic returns f under a name, with the types that a typed name such as ADD_INT
// or SUB_DT_TIME fixes. It returns nil if f has no such form.
func (f *function) generic(name string, fixed ...*iec.Type) *blocks.Type {
	specialise := func(use blocks.Use) (*blocks.Type, error) { return f.specialise(use, fixed) }
	usual, err := specialise(blocks.Use{})
	if err != nil {
		return nil
	}
	t := *usual
	t.Name, t.Variant, t.Specialise = name, "", specialise
	if len(fixed) > 0 {
		t.Pins = slices.Clone(t.Pins)
		for i, p := range t.Pins {
			if p.Name != f.own {
				t.Pins[i].Generic = ""
			}
		}
	}
	return &t
}

func (f *function) specialise(use blocks.Use, fixed []*iec.Type) (*blocks.Type, error) {
	count, err := f.series.count(f.Name, use)
	if err != nil {
		return nil, err
	}
	if f.mixed != nil && count == leastInputs {
		var in [2]blocks.Arg
		for i := range in {
			if in[i], _ = use.Arg(extensible.pin(i + 1)); i < len(fixed) {
				in[i] = blocks.Arg{Type: fixed[i]}
			}
			in[i].Type = plain(in[i].Type)
		}
		if form := f.mixed(in[0], in[1]); form != nil && (len(fixed) < 2 || form.in2 == fixed[1]) {
			return f.mixedVariant(form), nil
		}
	}
	operands, class := f.operands(use, count)
	if len(fixed) > 0 {
		// The engine reports an input that does not suit a typed name.
		operands = operands[:0]
		for _, t := range fixed {
			operands = append(operands, blocks.Arg{Type: t})
		}
	}
	t, err := f.commonType(operands, class)
	if err != nil {
		return nil, err
	}
	own, err := f.ownType(use)
	if err != nil {
		return nil, err
	}
	return f.variant(t, own, count)
}

func (f *function) isOperand(p blocks.Pin) bool { return p.Generic != "" && p.Name != f.own }

// operands returns what feeds the inputs that share a type, as far as its type is known.
func (f *function) operands(use blocks.Use, count int) (args []blocks.Arg, c class) {
	add := func(pin string) {
		if arg, _ := use.Arg(pin); arg.Type != nil {
			arg.Pin, arg.Type = pin, plain(arg.Type)
			args = append(args, arg)
		}
	}
	for _, p := range f.model.Pins {
		if f.isOperand(p) && p.Direction == blocks.Input {
			c = classes[p.Generic]
			add(p.Name)
		}
	}
	for i := leastInputs; i < count; i++ {
		add(f.series.pin(f.series.first + i))
	}
	return args, c
}

// commonType returns the one type of args. Literals give way to wires.
func (f *function) commonType(args []blocks.Arg, c class) (*iec.Type, error) {
	var typed blocks.Arg
	var untyped *iec.Type
	for _, a := range args {
		switch {
		case a.Untyped && (untyped == nil || wider(a.Type, untyped)):
			untyped = a.Type
		case !a.Untyped && c.has(a.Type.Kind) && (typed.Type == nil || wider(a.Type, typed.Type)):
			typed = a
		}
	}
	for _, a := range args {
		switch t := a.Type; {
		case a.Untyped:
		case !c.has(t.Kind):
			return nil, blocks.PinErrorf(a.Pin, "%s takes %s, not %s%s", f.Name, c.words, t, advice(t, cmp.Or(typed.Type, c.nearest(t))))
		case !t.Same(typed.Type) && (!t.Kind.IsString() || t.Kind != typed.Type.Kind):
			return nil, blocks.PinErrorf(a.Pin, "it is %s but %s is %s, and %s needs one type%s", t, typed.Pin, typed.Type, f.Name, advice(t, typed.Type))
		}
	}
	switch t := typed.Type; {
	case t == nil:
		return c.nearest(untyped), nil
	case t.Kind.IsString() && untyped != nil && t.Size < t.Base().Size:
		return t.Base(), nil // the literal may be the longer
	}
	return typed.Type, nil
}

// ownType returns the type of the independent input, or nil if f has none.
func (f *function) ownType(use blocks.Use) (*iec.Type, error) {
	if f.own == "" {
		return nil, nil
	}
	c := classes[f.model.Pins[f.model.PinIndex(f.own)].Generic]
	arg, _ := use.Arg(f.own)
	t := c.nearest(plain(arg.Type))
	if arg.Type != nil && !arg.Untyped && !c.has(arg.Type.Kind) {
		return nil, blocks.PinErrorf(f.own, "it takes %s, not %s%s", c.words, arg.Type, advice(arg.Type, t))
	}
	return t, nil
}

func (s *series) pin(number int) string { return s.stem + strconv.Itoa(number) }

func (s *series) lengths(count int) map[string]int {
	if s == nil {
		return nil
	}
	return map[string]int{s.stem: count}
}

// count returns how many inputs of the series a use has.
func (s *series) count(function string, use blocks.Use) (int, error) {
	if s == nil {
		return leastInputs, nil
	}
	count := leastInputs
	for _, arg := range use.Args {
		pin := strings.ToUpper(arg.Pin)
		number, err := strconv.Atoi(strings.TrimPrefix(pin, s.stem))
		if err != nil || pin != s.pin(number) {
			continue
		}
		if number > s.last {
			return 0, blocks.PinErrorf(arg.Pin, "%s takes at most %d inputs, %s to %s; use a second %[1]s for the rest",
				function, s.last-s.first+1, s.pin(s.first), s.pin(s.last))
		}
		count = max(count, number-s.first+1)
	}
	if count == leastInputs {
		return count, nil // like any input, these two may be left for a client to write
	}
	last := s.pin(s.first + count - 1)
	for i := range count {
		if _, ok := use.Arg(s.pin(s.first + i)); !ok {
			return 0, blocks.PinErrorf(last, "%s is missing; number the inputs of %s without a gap", s.pin(s.first+i), function)
		}
	}
	if s.pairs && count%2 != 0 {
		return 0, blocks.PinErrorf(last, "the inputs of %s come in pairs; add %s", function, s.pin(s.first+count))
	}
	return count, nil
}
