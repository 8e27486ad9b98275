// Package promises holds the program to what its releases did and stored.
//
// Each release has a folder in testdata/releases, written by that release's own code:
//
//	go test ./tests/promises -freeze NAME
//
// Most of a folder is lists of facts, one a line, such as a flag or a node's id and type.
// The program may add facts, but must keep all that are listed. A line is edited only to
// correct a wrong result, with the reason in the commit.
package promises

import (
	"flag"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"opcuasim/internal/testkit/must"
	"opcuasim/internal/testkit/program"
	"opcuasim/internal/testkit/uatest"
)

var freeze = flag.String("freeze", "", "keep what this checkout does as the release of that `NAME`, and test it alone")

func TestMain(m *testing.M) { program.Main(m) }

// release is the folder of a release.
type release string

// eachRelease runs a subtest for each release.
func eachRelease(t *testing.T, test func(*testing.T, release)) {
	t.Helper()
	const folder = "testdata/releases"
	names := []string{*freeze}
	if *freeze == "" {
		names = entries(t, folder)
	}
	for _, name := range names {
		t.Run(name, func(t *testing.T) { test(t, release(filepath.Join(folder, name))) })
	}
}

func (r release) path(name string) string { return filepath.Join(string(r), filepath.FromSlash(name)) }

// keep writes a file of the release that is being frozen. It never replaces one.
func (r release) keep(t *testing.T, name, text string) {
	t.Helper()
	if *freeze == "" {
		return
	}
	must.NoError(t, os.MkdirAll(filepath.Dir(r.path(name)), 0o755))
	file, err := os.OpenFile(r.path(name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	must.NoError(t, err)
	_, err = file.WriteString(text)
	must.NoError(t, err)
	must.NoError(t, file.Close())
}

// facts is what the program has been seen to do.
type facts map[string]bool

// add adds a fact of the words that are not empty.
func (f facts) add(words ...string) {
	f[strings.Join(slices.DeleteFunc(words, func(word string) bool { return word == "" }), " ")] = true
}

func (f facts) String() string { return strings.Join(slices.Sorted(maps.Keys(f)), "\n") + "\n" }

// hold fails for each fact in a file of the release that is not among the present ones.
func (r release) hold(t *testing.T, name string, present facts) {
	t.Helper()
	r.keep(t, name, present.String())
	r.compare(t, name, present)
}

func (r release) compare(t *testing.T, name string, present facts) {
	t.Helper()
	released := strings.Split(strings.TrimSuffix(program.Contents(t, r.path(name)), "\n"), "\n")
	if broken := slices.DeleteFunc(released, func(fact string) bool { return present[fact] }); len(broken) > 0 {
		const most = 20
		t.Errorf("%d lines of %s do not hold:\n%s", len(broken), r.path(name), strings.Join(broken[:min(len(broken), most)], "\n"))
	}
}

// entries returns the names in a folder, of which there must be some.
func entries(t *testing.T, dir string) (names []string) {
	t.Helper()
	list, err := os.ReadDir(dir)
	if must.NoError(t, err); len(list) == 0 {
		t.Fatalf("%s is empty", dir)
	}
	for _, entry := range list {
		names = append(names, entry.Name())
	}
	return names
}

// filesIn returns the text of all files below a folder, by their names there.
func filesIn(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	must.NoError(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[name] = program.Contents(t, filepath.Join(dir, name))
		}
		return err
	}))
	return files
}

// workplace returns a copy of a folder to run the program in, with a key for the server.
func workplace(t *testing.T, dir string) string {
	t.Helper()
	files := filesIn(t, dir)
	maps.Copy(files, uatest.Credentials(nil))
	return program.Folder(t, files)
}

// run runs a command that must succeed.
func run(t *testing.T, dir string, args ...string) (stdout, stderr string) {
	t.Helper()
	stdout, stderr, code := program.Run(t, dir, args...)
	if code != 0 {
		t.Fatalf("opcuasim %s ends with %d:\n%s%s", strings.Join(args, " "), code, stdout, stderr)
	}
	return stdout, stderr
}
