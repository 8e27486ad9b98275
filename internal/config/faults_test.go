package config

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"opcuasim/engine"
	"opcuasim/internal/text/tomlfile"
)

// wantFaults checks that text has just the faults that it announces. A line
// "#> message" is a fault of the last other line before it; … matches anything.
func wantFaults(t *testing.T, path, text string) {
	t.Helper()
	_, err := Parse(path, text)
	got, ok := errors.AsType[tomlfile.Problems](err)
	if !ok {
		t.Fatalf("got %v, want problems", err)
	}
	at := 0
	for i, line := range strings.Split(text, "\n") {
		want, isFault := strings.CutPrefix(line, "#> ")
		if !isFault {
			at = i + 1
			continue
		}
		pattern := regexp.MustCompile("^" + strings.ReplaceAll(regexp.QuoteMeta(want), "…", ".*") + "$")
		found := slices.IndexFunc(got, func(p tomlfile.Problem) bool { return p.Line == at && pattern.MatchString(p.Message) })
		if found < 0 {
			t.Errorf("%s:%d: missing: %s", path, at, want)
		} else {
			got = slices.Delete(got, found, found+1)
		}
	}
	for _, p := range got {
		t.Errorf("unexpected: %s", p)
	}
}

func faultFiles(t testing.TB) map[string]string {
	paths, _ := filepath.Glob("testdata/faults/*.toml")
	if len(paths) == 0 {
		t.Fatal("there are no samples")
	}
	files := map[string]string{}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		files[path] = string(text)
	}
	return files
}

func TestEveryFaultIsReportedAtOnce(t *testing.T) {
	for path, text := range faultFiles(t) {
		t.Run(filepath.Base(path), func(t *testing.T) { wantFaults(t, path, text) })
	}
}

func TestSingleFaults(t *testing.T) {
	for _, text := range []string{
		"server = 3\n#> server: this must be a table with the keys listen, …, not 3",
		"blocks = 3\n#> blocks: this must be a table of keys and values, not 3",
		"server.listen = 'my host'\n#> server.listen: \"my host\" is not an address; write HOST:PORT, …",
		"server.security = []\n#> server.security: no client could connect; …",
		"server.anonymous = 'none'\n#> server.anonymous: nobody could log in; …",
		"server.anonymous = 'none'\n#> server.anonymous: nobody could log in; …\n[users]",
		"engine.cycle = '2m'\n#> engine.cycle: 2m0s is out of range; a cycle lasts from 1ms to 1m",
		"engine.cycle = '0s'\n#> engine.cycle: 0s is out of range; …",
		"engine.cycle = '0,5s'\n#> engine.cycle: …decimal comma…",
		"engine.cycle = 0,5s\n#> 0,5 has a decimal comma; write 0.5; a number has no unit, and a time needs quotes",
		"engine.seed = 1.5\n#> engine.seed: this must be a whole number from 0 to …, not 1.5",
		"engine.seed\u00a0= 1\n#> column 12 holds the invisible character U+00A0; remove it, or type a plain space",
		"engine.seed: 1\n#> write = between a key and its value, not :",
		"users.a = { role = 'operator', certificate = '' }\n#> users.a.certificate: the file name is empty",
		"variables.A = { type = 'INT', Repeat = 5 }\n#> variables.A.Repeat: write repeat in lower case, with a count",
		"blocks.A = { type = 'TON', description = 5 }\n#> blocks.A.description: this must be text in quotes, not 5",
		"variables.A = { type = 'REAL', range = [0, inf] }\n#> variables.A.range: inf is not a finite number, …",
		"variables.A = { type = 'REAL', alarm = { high = nan } }\n#> variables.A.alarm.high: nan is not a finite number, …",
		"variables.A = { type = 'ARRAY[0..1] OF REAL', value = [1, nan] }\n#> variables.A.value: nan is not a finite number, …",
		"blocks.A = { type = 'TON', repeat = 2, IN = '{i" + strings.Repeat("+1", 200) + "}' }\n#> blocks.A.IN: {i+1…: this is longer than the limit of 200 characters",
		"[blocks.A]\ndescription = \"\"\"\n#> the text that starts here never ends; close it with \"…\ntype = 5",
	} {
		t.Run(text[:min(len(text), 40)], func(t *testing.T) { wantFaults(t, "plant.toml", text) })
	}
}

func TestLimitsAreRefusedBeforeExpanding(t *testing.T) {
	for _, text := range []string{
		"[blocks.A]\ntype = 'TON'\nrepeat = 100_001\n#> blocks.A.repeat: this makes 100001 blocks, more than the limit of 100000; …",
		"[blocks.A]\nrepeat = 1e9\n[blocks.A.B]\nrepeat = 1e9\n#> blocks.A.B.repeat: this makes 1000000000 blocks, …",
		"[blocks.A]\nrepeat = 1000\n#> blocks.A.repeat: this makes 1000000 blocks, …\n[blocks.A.B]\nrepeat = 1000\ntype = 'TON'",
		"blocks.A = { type = 'TON', repeat = 60000 }\nblocks.B = { type = 'TON', repeat = 60000 }\n#> blocks.B: this makes 120000 blocks, …",
		"variables.A = { type = 'INT', repeat = 1000001 }\n#> variables.A.repeat: this makes 1000001 variables, more than the limit of 1000000; …",
		"blocks.A = { type = 'LOOKUP', repeat = 90000, X = [" + strings.Repeat("1, ", 999) + "] }\n#> blocks.A.repeat: written out, the plant would be larger than the limit of 128 MiB; …",
	} {
		wantFaults(t, "plant.toml", text)
	}
}

func TestLongChainOfExpressionsAgainstTheFlow(t *testing.T) {
	var text strings.Builder
	for i := range 10_001 {
		fmt.Fprintf(&text, "blocks.B%d = { type = 'MOVE', IN = '-B%d.OUT' }\n", i, i+1)
	}
	text.WriteString("#> B10000.IN: more than the limit of 10000 expressions in a row …\nblocks.B10001.type = 'MOVE'")
	wantFaults(t, "plant.toml", text.String())
}

func TestParsingStopsAtTheBlockLimit(t *testing.T) {
	var text strings.Builder
	text.WriteString("[blocks]\n")
	for i := range engine.MaxBlocks + 1 {
		fmt.Fprintf(&text, "B%d.type='RS'\n", i)
	}
	text.WriteString("#> the plant has more than the limit of 100000 blocks; split it into several plants\nthis line is not read")
	wantFaults(t, "plant.toml", text.String())
}

func TestMessagesDoNotRepeatPasswords(t *testing.T) {
	_, err := Load("testdata/faults/settings.toml")
	if err == nil || strings.Contains(err.Error(), "secret") {
		t.Errorf("got %v", err)
	}
}

// FuzzParse checks that any text gives a plant that runs, or faults at lines that exist.
func FuzzParse(f *testing.F) {
	for _, text := range faultFiles(f) {
		for section := range strings.SplitSeq(text, "\n\n") {
			f.Add(regexp.MustCompile(`(?m)^#>.*\n?`).ReplaceAllString(section, ""))
		}
	}
	f.Add(valuesPlant)
	f.Add(repeatPlant)
	path := filepath.Join(f.TempDir(), "plant.toml")
	namesFile := regexp.MustCompile(`['"][/\\]|\.\.[/\\]`)
	f.Fuzz(func(t *testing.T, text string) {
		if namesFile.MatchString(text) {
			t.Skip("this could name a file outside the test's folder")
		}
		c, err := Parse(path, text)
		if err == nil {
			engine.New(c.Plant).Start()
			return
		}
		problems, ok := errors.AsType[tomlfile.Problems](err)
		if !ok || len(problems) == 0 {
			t.Fatalf("got %#v, want problems", err)
		}
		for _, p := range problems {
			if p.File == path && p.Line > strings.Count(text, "\n")+1 || p.Message == "" || strings.ContainsAny(p.String(), "\n\x1b") {
				t.Errorf("malformed problem %q", p)
			}
		}
	})
}

func TestSectionWrittenTwice(t *testing.T) {
	wantFaults(t, "plant.toml", `[server]
listen = "127.0.0.1:4840"
[server]
#> server is already defined on line 1; move these keys there
anonymous = "operator"`)
}
