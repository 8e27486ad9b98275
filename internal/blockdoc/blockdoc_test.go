package blockdoc_test

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"opcuasim/blocks"
	"opcuasim/blocks/builtin"
	"opcuasim/iec"
	"opcuasim/internal/blockdoc"
)

var update = flag.Bool("update", false, "rewrite docs/blocks")

func TestReferenceIsCurrent(t *testing.T) {
	const dir, fix = "../../docs/blocks", "run: go test ./internal/blockdoc -update"
	pages := blockdoc.Reference(builtin.Catalogue())
	for name, want := range pages {
		path := filepath.Join(dir, name)
		if *update {
			if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		if got, _ := os.ReadFile(path); string(got) != want {
			t.Errorf("docs/blocks/%s is stale; %s", name, fix)
		}
	}
	files, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range files {
		if pages[f.Name()] == "" && filepath.Ext(f.Name()) == ".md" {
			t.Errorf("docs/blocks/%s belongs to no library; delete it", f.Name())
		}
	}
}

type speed int32

func (speed) IECType() *iec.Type {
	return iec.EnumOf("Speed", iec.Enumerator{Name: "slow"}, iec.Enumerator{Name: "fast", Value: 5})
}

type mixer struct {
	Load   float32 `in:"share of |full| load" unit:"%" min:"0" max:"100" default:"20"`
	Recipe struct {
		_     struct{} `iec:"Recipe"`
		Speed speed    `doc:"of the paddle" default:"fast"`
	} `in:"what to do" is:"retain"`
	Done bool `out:"TRUE when the batch has been stirred for as long as the recipe asks, and until it is let out"`
}

var demo = &blocks.Library{Name: "Food plant", Summary: "Kitchen gear", Types: []*blocks.Type{
	blocks.Define(blocks.Info{Name: "MIXER", Summary: "Stirs", Equation: "a\n\nb", Notes: []string{"Keep 2*Load <max."}},
		func(*mixer, *blocks.Context) error { return nil }),
}}

func TestSheet(t *testing.T) {
	const want = `MIXER: Stirs

    a

    b

  Pin     Kind  Type    Default  Description
  Load    in    REAL    20.0     share of |full| load [%; 0 to 100]
  Recipe  in    Recipe           what to do [retained]
  Done    out   BOOL             TRUE when the batch has been stirred for as long as the recipe
                                 asks, and until it is let out

Recipe:
  Member  Type   Default  Description
  Speed   Speed  fast     of the paddle

Speed:
  Name  Value
  slow  0
  fast  5

Keep 2*Load <max.

Like every block it has the input EN (default TRUE) and the output ENO.
`
	if got := blockdoc.Sheet(demo.Types[0]); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestNumberedPinsShareARow(t *testing.T) {
	got := blockdoc.Sheet(builtin.Catalogue().Find("WORD_TO_BIT"))
	if !strings.Contains(got, "\n  BIT0…BIT15  out   BOOL") || strings.Contains(got, "BIT7") {
		t.Errorf("got\n%s", got)
	}
}

func TestListLeavesOutHiddenTypes(t *testing.T) {
	own := *demo.Types[0]
	own.Summary = ""
	got := blockdoc.List(blocks.NewCatalogue(demo, &blocks.Library{Name: "Own", Types: []*blocks.Type{&own}}))
	if want := "Own\n  MIXER\n\n"; !strings.HasPrefix(got, want) {
		t.Errorf("got %q, want it to start with %q", got, want)
	}
}

func TestMarkdownKeepsTextPlain(t *testing.T) {
	pages := blockdoc.Reference(blocks.NewCatalogue(demo))
	for _, c := range [][2]string{
		{"README.md", "| [Food plant](food-plant.md) | Kitchen gear | [MIXER](food-plant.md#mixer) |\n"},
		{"food-plant.md", "| `Load` | in | REAL | 20.0 | share of \\|full\\| load [%; 0 to 100] |\n"},
		{"food-plant.md", "\nKeep 2\\*Load \\<max.\n"},
	} {
		if !strings.Contains(pages[c[0]], c[1]) {
			t.Errorf("%s lacks %q", c[0], c[1])
		}
	}
}
