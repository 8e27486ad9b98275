package check

import (
	"maps"
	"slices"
	"strings"

	"opcuasim/iec"
	"opcuasim/internal/compiler/syntax"
)

// variable returns what a name means, without reporting that it means nothing.
func (c *checker) variable(e *syntax.Ident) (v value, found bool) {
	k := key(e.Name)
	if s := c.unit.symbols[k]; s != nil {
		c.resolve(s)
		v = value{Expr: s.place, place: true, root: s, isGlobal: s.global != nil}
		if s.Constant || s.global != nil && s.global.Decl.Vars[0].Constant {
			v.readOnly = "it is a constant"
		}
		return v, true
	}
	if k == "ENO" && c.unit.eno != nil {
		c.unit.namesENO = true
		return value{Expr: c.unit.eno, place: true}, true
	}
	if k == "EN" && c.unit.eno != nil {
		return value{Expr: constOf(iec.BOOL, 1)}, true
	}
	g := c.globals[k]
	if g == nil || c.plant != nil && !g.Decl.Vars[0].Constant {
		return value{}, false
	}
	if !c.use(g, e) {
		return value{}, true
	}
	v = value{Expr: g.global, place: true, isGlobal: true}
	if g.Decl.Vars[0].Constant {
		v.readOnly = "it is a constant"
	}
	return v, true
}

func (c *checker) name(e *syntax.Ident, want *iec.Type) value {
	v, found, plantErr := c.plantPath(e)
	if !found {
		v, found = c.variable(e)
	}
	if !found {
		v, found = c.enumerator(e, want)
	}
	switch k := key(e.Name); {
	case found:
		return v
	case plantErr != nil:
		return c.unknownName(e, "%v", plantErr)
	case k == "THIS" || k == "SUPER":
		return c.unsupported(e, "pointers")
	case c.byName[k] != nil && c.byName[k].Decl.Kind == syntax.Program:
		return c.unsupported(e, "uses of a PROGRAM by its type's name")
	case c.byName[k] != nil && c.byName[k].Decl.Kind == syntax.Function:
		return c.unknownName(e, "%s is a function; call it as %[1]s(…)", e.Name)
	}
	return c.unknownName(e, "%s is not declared%s", syntax.Shorten(e.Name), c.nameHint(e.Name))
}

func (c *checker) nameHint(name string) string {
	locals := func(yield func(string) bool) {
		for _, s := range c.unit.order {
			if !yield(s.Name.Name) {
				return
			}
		}
	}
	return c.hint(name, chain(locals, slices.Values([]string{"TRUE", "FALSE"}), maps.Keys(c.enumerators), c.unitNames(syntax.Global)))
}

func enumerator(t *iec.Type, name string) (value, bool) {
	if t != nil {
		for _, item := range t.Enumerators {
			if strings.EqualFold(item.Name, name) {
				return value{Expr: constOf(t, int64(item.Value))}, true
			}
		}
	}
	return value{}, false
}

func (c *checker) enumerator(e *syntax.Ident, want *iec.Type) (value, bool) {
	for _, t := range append([]*iec.Type{want}, c.local...) {
		if v, ok := enumerator(t, e.Name); ok {
			return v, true
		}
	}
	switch owners := c.enumerators[key(e.Name)]; {
	case len(owners) > 1:
		return c.errorf(e, "%s is a value of both %s and %s; write %[2]s#%[1]s or %[3]s#%[1]s", e.Name, owners[0].Decl.Name.Name, owners[1].Decl.Name.Name), true
	case len(owners) == 1 && c.use(owners[0], e):
		return enumerator(owners[0].Type, e.Name)
	case len(owners) == 1:
		return value{}, true
	}
	builtin := c.builtinDataTypes()
	for _, name := range slices.Sorted(maps.Keys(builtin)) {
		if v, ok := enumerator(builtin[name], e.Name); ok {
			return v, true
		}
	}
	return value{}, false
}

// qualified handles Color.Red, and GVL.Level as CODESYS names a global by its list.
func (c *checker) qualified(e *syntax.Member) (value, bool) {
	prefix, ok := e.X.(*syntax.Ident)
	if !ok || c.unit.symbols[key(prefix.Name)] != nil || c.globals[key(prefix.Name)] != nil {
		return value{}, false
	}
	k := key(prefix.Name)
	if u := c.byName[k]; u != nil && u.Decl.Kind == syntax.DataType || c.builtinDataTypes()[k] != nil {
		return c.literal(&syntax.Literal{Pos: e.Pos, Text: prefix.Name + "#" + e.Name.Name}), true
	}
	if g := c.globals[key(e.Name.Name)]; g != nil && c.plant == nil && (strings.HasPrefix(k, "GVL") || k == key(g.Decl.List)) {
		shadow := c.unit.symbols
		c.unit.symbols = nil
		defer func() { c.unit.symbols = shadow }()
		return c.variable(&e.Name)
	}
	return value{}, false
}
