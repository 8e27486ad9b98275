package tomlfile

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"
)

// plain returns a tree in the form that normalised gives another parser's result.
func plain(n *Node) any {
	switch n.Kind {
	case Table:
		table := map[string]any{}
		for _, item := range n.Items {
			table[item.Key] = plain(item)
		}
		return table
	case Array:
		list := []any{}
		for _, item := range n.Items {
			list = append(list, plain(item))
		}
		return list
	case Integer, Float:
		return n.Float(math.NaN())
	case Bool:
		return n.Bool(false)
	}
	return n.Raw
}

func normalised(v any) any {
	switch v := v.(type) {
	case map[string]any:
		for key, item := range v {
			v[key] = normalised(item)
		}
	case []map[string]any:
		list := []any{}
		for _, item := range v {
			list = append(list, normalised(item))
		}
		return list
	case []any:
		for i, item := range v {
			v[i] = normalised(item)
		}
	case int64:
		return float64(v)
	}
	return v
}

var validDocuments = []string{
	"a = 1\nb.c = -2.5e3\nb.d = 0x10\n'e.f' = true\n\"\\u00e9\" = \"a\\tb\"\n\"\" = ''",
	"[a.b.c]\nx = 1\n[a]\ny = 2\n[a.b.d]",
	"[[step]]\nset = { 'A.b' = 1, c.d = [1, [2, 'x'], { e = 1_0 }] }\n[step.sub]\n[[step]]\n[[step.list]]\n[step.sub]\nz = []",
	"a = \"\"\"\nx\\\n  y\"\"\"\nb = '''\n'z'\n'''  # note\nc = [\n 1, # one\n 2,\n]",
	"[fruit]\napple.color = 'red'\n[fruit.apple.texture]\nsmooth = true",
	"a = [1,2]\nb = [1,2,3, 4,5,6]\nc = [1,2,\n 3,4]\nd = [0.5,1, 2]\ne = [1,-2, 3]",
}

func TestTreeAgreesWithAnotherParser(t *testing.T) {
	var wide strings.Builder
	for i := range 3 * indexFrom {
		fmt.Fprintf(&wide, "k%d.a = 1\nk%d.b%d = 2\n", i, i/2, i)
	}
	for _, text := range append(validDocuments, wide.String()) {
		var want map[string]any
		if _, err := toml.Decode(text, &want); err != nil {
			t.Fatal(err)
		}
		f := Parse("f", text, nil)
		if got := plain(f.Root); f.Err() != nil || !reflect.DeepEqual(got, normalised(want)) {
			t.Errorf("%q:\ngot  %v (%v)\nwant %v", text, got, f.Err(), want)
		}
	}
}

// These are invalid by TOML 1.0, "Keys", "Table", "Inline Table" and "Array of Tables".
func TestRedefinitionsAreRefused(t *testing.T) {
	for _, text := range []string{
		"a = 1\na = 2", "a = 1\na.b = 2", "[a]\n[a]", "a.b = 1\n[a]", "a = {}\n[a.b]", "a = { b = 1 }\na.c = 2",
		"a = []\n[[a]]", "[[a]]\n[a]", "[a]\n[[a]]", "a = [{}]\n[a.b]", "a = 1\n[a.b]", "a = { b = 1,\nb = 2 }",
	} {
		if err := Parse("f", text, nil).Err(); err == nil || !strings.HasPrefix(err.Error(), "f:2: a") || !strings.Contains(err.Error(), "already defined on line 1") {
			t.Errorf("%q: got %v", text, err)
		}
	}
}

func TestLines(t *testing.T) {
	root := Parse("f", "# note\n\na = '''\n\n'''\n[t.u]\nbad line\nb = [\n1,\n\n'x']\n[t]\nc = {\nd = 1 }", nil).Root
	table := root.Get("t")
	list := table.Get("u").Get("b")
	for want, n := range map[int]*Node{3: root.Get("a"), 6: table.Get("u"), 8: list, 9: list.Items[0], 11: list.Items[1], 12: table, 14: table.Get("c").Get("d")} {
		if n.Line != want {
			t.Errorf("%s is on line %d, want %d", n.Name(), n.Line, want)
		}
	}
}

func TestMissingKeysGiveDefaults(t *testing.T) {
	f := Parse("f", "", nil)
	n := f.Root.Get("a").Table("b").Require("b", "1")
	_, _, isPair := n.Pair()
	if n.Text("x") != "x" || !n.Bool(true) || n.Int(3, 0, 1) != 3 || n.Float(2) != 2 || n.Duration(5) != 5 || n.Choice("c", "d") != "c" ||
		isPair || n.FilePath() != "" || n.List() != nil || n.Entries() != nil || f.Err() != nil {
		t.Errorf("a default is wrong, or there is a problem: %v", f.Err())
	}
}

func TestLiteralOfAggregates(t *testing.T) {
	got, ok := Parse("f", "a = { kp = 2.0, on = true, t = ['T#1s', 0o17] }", nil).Root.Get("a").Literal()
	if want := "(kp := 2.0, on := TRUE, t := [T#1s, 8#17])"; got != want || !ok {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestLimits(t *testing.T) {
	for text, want := range map[string]string{
		"a = " + strings.Repeat("[", 100) + strings.Repeat("]", 100):         "nested deeper than the limit of 64",
		"a = " + strings.Repeat("[", 20_000):                                 "nested deeper than the limit of 64",
		"a = " + strings.Repeat("{a=", 100) + "1" + strings.Repeat("}", 100): "nested deeper than the limit of 64",
		"[" + strings.Repeat("a.", 100) + "a]":                               "nested deeper than the limit of 64",
		strings.Repeat(",", MaxValues+1):                                     "more than the limit of 8000000 values",
		strings.Repeat("a = [1\n", 100_000):                                  "too many syntax errors",
		strings.Repeat("no TOML\n", 10_000):                                  "f:200: there are too many syntax errors to read on",
	} {
		if err := Parse("f", text, nil).Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: got %.200v, want %s", text, err, want)
		}
	}
}

func TestProblemsAreSortedBoundedAndHarmless(t *testing.T) {
	f := Parse("f", "", nil)
	for line := 2 * maxProblems; line > 0; line-- {
		f.Errorf(line, "a\n\x1b[2J")
	}
	problems, _ := errors.AsType[Problems](f.Err())
	if len(problems) != maxProblems+1 || problems[0].String() != `f:1001: a\n\x1b[2J` || !strings.Contains(problems[maxProblems].Message, strconv.Itoa(maxProblems)) {
		t.Errorf("got %d problems from %v on", len(problems), problems[0])
	}
}

// FuzzParse checks that recovery ends, with problems at lines that exist.
func FuzzParse(f *testing.F) {
	for _, text := range validDocuments {
		f.Add(text)
	}
	f.Add("a = { b = 1,5 }\n[c\nd = [1\ne = 'x\nf = \"\"\"")
	f.Fuzz(func(t *testing.T, text string) {
		problems, _ := errors.AsType[Problems](Parse("f", text, nil).Err())
		for _, p := range problems {
			if p.Line < 1 || p.Line > strings.Count(text, "\n")+1 {
				t.Errorf("there is no such line: %v", p)
			}
		}
	})
}
