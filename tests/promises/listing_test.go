package promises

import (
	"fmt"
	"go/constant"
	"go/types"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// listAPI returns the exported API as Go declarations with empty bodies, a file for each
// package in a txtar archive. Unlike the compiler's export data, which apidiff's command
// stores, people can read it, and so can every later release of Go.
func listAPI(all map[string]*types.Package) string {
	l := lister{all: all, files: map[string]*listedFile{}, seen: map[types.Object]bool{}}
	for path, p := range all {
		folders := strings.Split(path, "/")
		if folders[0] != module || p.Name() == "main" || slices.Contains(folders, "internal") || slices.Contains(folders, "tests") {
			continue
		}
		for _, name := range p.Scope().Names() {
			if object := p.Scope().Lookup(name); object.Exported() {
				l.add(object)
			}
		}
	}
	var text strings.Builder
	for _, path := range slices.Sorted(maps.Keys(l.files)) {
		fmt.Fprintf(&text, "-- %s --\npackage %s\n", path, all[path].Name())
		for _, imported := range slices.Sorted(maps.Keys(l.files[path].imports)) {
			fmt.Fprintf(&text, "import %q\n", imported)
		}
		text.WriteString(strings.Join(slices.Sorted(slices.Values(l.files[path].declarations)), "\n") + "\n")
	}
	return text.String()
}

type lister struct {
	all   map[string]*types.Package
	files map[string]*listedFile
	seen  map[types.Object]bool
}

type listedFile struct {
	imports      map[string]bool
	declarations []string
}

// add lists an object, and then the module's types that it names, exported or not.
func (l lister) add(object types.Object) {
	if l.seen[object] {
		return
	}
	l.seen[object] = true
	own := object.Pkg()
	if l.files[own.Path()] == nil {
		l.files[own.Path()] = &listedFile{imports: map[string]bool{}}
	}
	file := l.files[own.Path()]
	file.declarations = append(file.declarations, declare(object, func(p *types.Package) string {
		if p == own {
			return ""
		}
		file.imports[p.Path()] = true
		return p.Name()
	}))
	for _, m := range ownName.FindAllStringSubmatch(declare(object, func(p *types.Package) string { return "«" + p.Path() + "»" }), -1) {
		l.add(l.all[m[1]].Scope().Lookup(m[2]))
	}
}

var ownName = regexp.MustCompile(`«(` + module + `(?:/[^»]*)?)»\.(\w+)`)

func declare(object types.Object, q types.Qualifier) string {
	name, typ := object.Name(), object.Type()
	switch object := object.(type) {
	case *types.Const:
		value := object.Val().ExactString()
		if object.Val().Kind() == constant.Float {
			value = "1.0 * " + value // which may be a fraction of integers
		}
		if basic, ok := typ.(*types.Basic); ok && basic.Info()&types.IsUntyped != 0 {
			return fmt.Sprintf("const %s = %s", name, value)
		}
		return fmt.Sprintf("const %s %s = %s", name, types.TypeString(typ, q), value)
	case *types.Var:
		return fmt.Sprintf("var %s %s", name, types.TypeString(typ, q))
	case *types.Func:
		return "func " + name + signature(object, q)
	}
	named, ok := typ.(*types.Named)
	if !ok {
		return fmt.Sprintf("type %s = %s", name, types.TypeString(types.Unalias(typ), q))
	}
	_, parameters, generic := strings.Cut(types.TypeString(named, q), "[")
	if generic {
		name += "[" + parameters
	}
	var methods []string
	for method := range named.Methods() {
		if method.Exported() {
			methods = append(methods, fmt.Sprintf("\nfunc (%s) %s%s", types.TypeString(method.Signature().Recv().Type(), q), method.Name(), signature(method, q)))
		}
	}
	slices.Sort(methods)
	return fmt.Sprintf("type %s %s%s", name, underlying(named, q), strings.Join(methods, ""))
}

func signature(f *types.Func, q types.Qualifier) string {
	return strings.TrimPrefix(types.TypeString(f.Type(), q), "func") + " {}"
}

// underlying leaves out a struct's private fields, but not whether it can be compared.
func underlying(named *types.Named, q types.Qualifier) string {
	fields, ok := named.Underlying().(*types.Struct)
	if !ok {
		return types.TypeString(named.Underlying(), q)
	}
	var text strings.Builder
	for field := range fields.Fields() {
		if field.Embedded() {
			fmt.Fprintf(&text, "\t%s\n", types.TypeString(field.Type(), q))
		} else if field.Exported() {
			fmt.Fprintf(&text, "\t%s %s\n", field.Name(), types.TypeString(field.Type(), q))
		}
	}
	if !types.Comparable(named) {
		text.WriteString("\t_ [0]func()\n")
	}
	return "struct {\n" + text.String() + "}"
}
