package st

import (
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"opcuasim/internal/compiler/scan"
	"opcuasim/internal/testkit/testenv"
)

func TestManualListsTheReservedWords(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "plant-file.md"))
	if err != nil {
		t.Fatal(err)
	}
	list := regexp.MustCompile("(?s)## Reserved words.*?```text(.*?)```").FindSubmatch(page)
	if list == nil {
		t.Fatal("plant-file.md has no list under Reserved words")
	}
	listed := set(string(list[1]))

	words := slices.Collect(maps.Keys(sections))
	for _, table := range []map[string]bool{listed, reserved, closers, openers, unitStarts, unitEnds} {
		words = slices.AppendSeq(words, maps.Keys(table))
	}
	slices.Sort(words)
	for _, word := range slices.Compact(words) {
		switch isName := IsName(scan.Token{Kind: scan.Word, Key: word}); {
		case isName && listed[word]:
			t.Errorf("plant-file.md lists %s as reserved, but it can be a name", word)
		case !isName && !listed[word]:
			t.Errorf("%s is reserved, but plant-file.md does not list it", word)
		}
	}
}
