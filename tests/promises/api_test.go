package promises

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"testing"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/txtar"

	"opcuasim/internal/testkit/must"
	"opcuasim/internal/testkit/testenv"
)

const module = "opcuasim"

func TestGoAPI(t *testing.T) {
	t.Parallel()
	present := loadPackages(t)
	eachRelease(t, func(t *testing.T, r release) {
		r.keep(t, "api.txtar", listAPI(present))
		report := apidiff.ModuleChanges(
			&apidiff.Module{Path: module, Packages: readListing(t, r.path("api.txtar"), present)},
			&apidiff.Module{Path: module, Packages: slices.Collect(maps.Values(present))},
		)
		for _, change := range report.Changes {
			if !change.Compatible {
				t.Error(change.Message)
			}
		}
	})
}

// loadPackages returns the checkout's packages and all that they import, by path.
func loadPackages(t *testing.T) map[string]*types.Package {
	t.Helper()
	roots, err := packages.Load(&packages.Config{
		Dir: testenv.Root(t), Mode: packages.NeedName | packages.NeedTypes | packages.NeedImports | packages.NeedDeps,
		BuildFlags: []string{fmt.Sprint("-race=", testenv.Race())}, // so that nothing is compiled anew
	}, "./...")
	must.NoError(t, err)
	all := map[string]*types.Package{}
	packages.Visit(roots, nil, func(p *packages.Package) {
		for _, err := range p.Errors {
			t.Fatal(err)
		}
		all[p.Types.Path()] = p.Types
	})
	return all
}

// listing is the packages of a stored listing, which it checks as they are imported.
type listing struct {
	sources map[string][]byte
	checked map[string]*types.Package
	present map[string]*types.Package // for the packages of other modules
}

func readListing(t *testing.T, path string, present map[string]*types.Package) []*types.Package {
	t.Helper()
	archive, err := txtar.ParseFile(path)
	if must.NoError(t, err); len(archive.Files) == 0 {
		t.Fatalf("%s lists no package", path)
	}
	l := &listing{sources: map[string][]byte{}, checked: map[string]*types.Package{}, present: present}
	for _, file := range archive.Files {
		l.sources[file.Name] = file.Data
	}
	for name := range l.sources {
		_, err := l.Import(name)
		must.NoError(t, err)
	}
	return slices.Collect(maps.Values(l.checked))
}

// Import implements [types.Importer].
func (l *listing) Import(path string) (p *types.Package, err error) {
	switch {
	case path == "unsafe":
		return types.Unsafe, nil
	case l.checked[path] != nil:
		return l.checked[path], nil
	case l.sources[path] == nil && l.present[path] == nil:
		return nil, fmt.Errorf("the API used %s, which nothing imports", path)
	case l.sources[path] == nil:
		return l.present[path], nil
	}
	positions := token.NewFileSet()
	file, err := parser.ParseFile(positions, path, l.sources[path], 0)
	if err != nil {
		return nil, err
	}
	l.checked[path], err = (&types.Config{Importer: l, IgnoreFuncBodies: true}).Check(path, positions, []*ast.File{file}, nil)
	return l.checked[path], err
}
