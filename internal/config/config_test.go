package config

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"opcuasim/engine"
	"opcuasim/iec"
)

func mustParse(t testing.TB, text string) *Config {
	t.Helper()
	c, err := Parse("plant.toml", text)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func signalAt(t *testing.T, c *Config, path string) engine.Signal {
	t.Helper()
	s, err := c.Plant.Lookup(path)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// wantValues checks signals after cycle 0 against literals.
func wantValues(t *testing.T, c *Config, literals map[string]string) {
	t.Helper()
	e := engine.New(c.Plant)
	e.Start()
	view := e.View()
	defer view.Close()
	for path, literal := range literals {
		s := signalAt(t, c, path)
		if want, err := iec.Parse(s.Type(), literal); err != nil || view.Value(s) != want {
			t.Errorf("%s = %v, want %s (%v)", path, view.Value(s), literal, err)
		}
	}
}

func writeFiles(t *testing.T, files map[string]string) (dir string) {
	t.Helper()
	dir = t.TempDir()
	for name, text := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

const valuesPlant = `
[variables]
Whole  = { type = "REAL", value = 2 }
Count  = { type = "int", value = 1_000.0 }
Mask   = { type = "WORD", value = 0xFF_00 }
Bits   = { type = "BYTE", value = 0b101 }
Big    = { type = "ULINT", value = 18446744073709551615 }
Flag   = { type = "BOOL", value = true }
Wait   = { type = "TIME", value = "1m30s" }
Day    = { type = "DATE", value = 2024-02-29 }
Clock  = { type = "TOD", value = 07:30:00 }
Stamp  = { type = "DT", value = 2024-02-29T07:30:00Z }
Name   = { type = "STRING", value = "Tank 1, left" }
Names  = { type = "ARRAY[1..2] OF STRING", value = ["a, b", "'c'"] }
Shape  = { type = "TGeneratorSignalType", value = "gst_Saw" }
Row    = { type = "ARRAY[1..3] OF REAL", value = [1, "Whole", 2.5] }
Matrix = { type = "ARRAY[1..2, 0..1] OF INT", value = [[1, 2], [3, "Count"]] }
Tight  = { type = "ARRAY[0..5] OF INT", value = [1,2,3, 4,5,6] }
Area.type = { type = "INT", value = 7 }

[blocks.Ctl]
Type = "pi_b"
para = { kp = 2.0, ti = "T#20s", pv_sup = 100, out_sup = "Whole" }

[blocks.Dotted]
type = "PI_B"
PARA.kp = 3

[blocks.Curve]
type = "LOOKUP"
X = [0, 4]
Y = [0, "Whole"]
IN = 1
`

func TestValuesOfEveryForm(t *testing.T) {
	wantValues(t, mustParse(t, valuesPlant), map[string]string{
		"Whole": "2.0", "Count": "1000", "Mask": "65280", "Bits": "5", "Big": "16#FFFFFFFFFFFFFFFF", "Flag": "TRUE",
		"Wait": "T#90s", "Day": "D#2024-02-29", "Clock": "TOD#07:30:00", "Stamp": "DT#2024-02-29-07:30:00",
		"Name": "'Tank 1, left'", "Names": "['a, b', 'c']", "Shape": "2", "Row": "[1, 2, 2.5]",
		"Matrix": "[1, 2, 3, 1000]", "Tight": "[1, 2, 3, 4, 5, 6]", "Area.type": "7",
		"Ctl.PARA.kp": "2", "Ctl.PARA.ti": "T#20s", "Ctl.PARA.out_sup": "2", "Dotted.PARA.kp": "3",
		"Curve.OUT": "0.5",
	})
}

func TestEmptyFileIsAnEmptyPlant(t *testing.T) {
	c := mustParse(t, "")
	if len(c.Plant.Instances()) != 0 || c.Plant.Cycle() != 100*time.Millisecond || c.Server.Listen != "127.0.0.1:4840" {
		t.Errorf("got %+v", c)
	}
}

func TestBlocksKeepTheWrittenOrderAcrossFolders(t *testing.T) {
	c := mustParse(t, "blocks.A.x.type = 'RS'\nblocks.B.type = 'RS'\nblocks.A.y.type = 'RS'\nblocks.A.description = 'Area'")
	var paths []string
	for _, in := range c.Plant.Instances() {
		paths = append(paths, in.Path)
	}
	if want := []string{"A.x", "B", "A.y"}; !slices.Equal(paths, want) || c.Plant.Folder("A").Description != "Area" {
		t.Errorf("got %v in %+v, want %v", paths, c.Plant.Folder("A"), want)
	}
}

func TestOptions(t *testing.T) {
	c := mustParse(t, `
[variables]
Level = { type = "REAL", unit = "m", range = [1, 2.5], retain = true, history = true, node_id = 1001, description = "d" }
Trip  = { type = "BOOL", alarm = true, node_id = "s=DB1.Trip" }
Oil   = { type = "BOOL", alarm = { when = false, severity = 900, message = "No oil" } }
Row   = { type = "ARRAY[1..2] OF REAL", parts."[2]" = { unit = "bar" } }
[blocks.Ctl]
type = "PI_B"
pins.PV.alarm = { low_low = 1, low = 2, high = 3, high_high = 4, deadband = 0.5 }
pins.PARA = { retain = true, kp = { unit = "%/K" } }`)
	for path, want := range map[string]*engine.Alarm{
		"Level":  nil,
		"Trip":   {When: true},
		"Oil":    {Severity: 900, Message: "No oil"},
		"Ctl.PV": {LowLow: new(1.0), Low: new(2.0), High: new(3.0), HighHigh: new(4.0), Deadband: 0.5, When: true},
	} {
		if got := signalAt(t, c, path).Options().Alarm; !reflect.DeepEqual(got, want) {
			t.Errorf("%s has the alarm %+v, want %+v", path, got, want)
		}
	}
	want := engine.PinOptions{Description: "d", Unit: "m", Range: &iec.Range{Min: 1, Max: 2.5}, Retain: true, History: true, NodeID: "i=1001", Line: 3}
	if got := signalAt(t, c, "Level").Options(); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if signalAt(t, c, "Row[2]").Options().Unit != "bar" || signalAt(t, c, "Ctl.PARA.kp").Options().Unit != "%/K" || !signalAt(t, c, "Ctl.PARA").Options().Retain {
		t.Error("a part lacks its options")
	}
}

const repeatPlant = `
[variables]
Chain0 = { type = "DINT", value = 100 }
"T{n:03}_x" = { type = "REAL", value = "{0.1*n}", range = [0, "{n}"], description = "{n} of {many}", repeat = { count = 2, from = 3, index = "n" } }

[blocks.Line]
repeat = 2
description = "Line {i}"

[blocks.Line.Source]
type = "MOVE"
IN = "{-(i + 1) * 10 / 4 % 3}"

[blocks.Line.Sum]
type = "ADD"
repeat = 3
IN1 = "Source.OUT"
IN2 = "{10*i + j}"

[blocks.Stage0]
type = "MOVE"
IN = "Chain0"

[blocks.Stage]
type = "ADD"
repeat = 4
IN1 = "Stage{i-1}.OUT"
IN2 = "{i}"

[blocks.None]
type = "TON"
repeat = 0
`

func TestRepeat(t *testing.T) {
	c := mustParse(t, repeatPlant)
	wantValues(t, c, map[string]string{
		"T003_x": "0.3", "T004_x": "0.4", "Line1.Sum1.OUT": "9", "Line2.Sum3.OUT": "21.5", "Stage4.OUT": "110",
	})
	if o := signalAt(t, c, "T004_x").Options(); o.Description != "4 of {many}" || o.Range.Max != 4 {
		t.Errorf("got %+v", o)
	}
	if n, d := len(c.Plant.Instances()), c.Plant.Folder("Line2").Description; n != 3+8+5 || d != "Line 2" {
		t.Errorf("got %d instances and the description %q", n, d)
	}
}

func TestSeedChoosesTheNoise(t *testing.T) {
	noise := func(seed int) iec.Value {
		c := mustParse(t, fmt.Sprintf("engine.seed = %d\nblocks.N.type = 'NOISE_GEN'", seed))
		e := engine.New(c.Plant)
		if err := e.Step(t.Context(), 3); err != nil {
			t.Fatal(err)
		}
		view := e.View()
		defer view.Close()
		return view.Value(signalAt(t, c, "N.OUT"))
	}
	if first, again, other := noise(1), noise(1), noise(2); first != again || first == other {
		t.Errorf("seed 1 gave %v and %v, seed 2 gave %v", first, again, other)
	}
}

func TestFilesAreRelativeToThePlantAndListed(t *testing.T) {
	dir := writeFiles(t, map[string]string{
		"plant.toml":       `blocks.P = { type = "PLAYBACK", FILE = '''runs\it's 1$.csv''', COLUMN = "Lag.Out" }`,
		"runs/it's 1$.csv": "time,x,Lag.Out\n0,1,42\n1,2,43\n",
	})
	c, err := Load(filepath.Join(dir, "plant.toml"))
	if err != nil {
		t.Fatal(err)
	}
	wantValues(t, c, map[string]string{"P.OUT": "42"})
	if want := []string{filepath.Join(dir, "plant.toml"), filepath.Join(dir, "runs", "it's 1$.csv")}; !slices.Equal(c.Files, want) {
		t.Errorf("got %q, want %q", c.Files, want)
	}
}

func TestEncodings(t *testing.T) {
	const text = "[variables]\r\nT = { type = 'REAL', unit = '°C' }\r\n"
	wide, _ := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune("\ufeff"+text)))
	files := map[string]string{"bom": "\ufeff" + text, "utf16": string(wide), "cp1252": strings.Replace(text, "°", "\xb0", 1)}
	dir := writeFiles(t, files)
	for name := range files {
		c, err := Load(filepath.Join(dir, name))
		if err != nil || signalAt(t, c, "T").Options().Unit != "°C" {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func BenchmarkLoad(b *testing.B) {
	for _, n := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			var text strings.Builder
			for i := range n {
				fmt.Fprintf(&text, "[blocks.Area.Lag%d]\ntype = \"fbFirstOrder\"\nIn = \"Area.Lag%d.Out\"\nG = 1.0\nT1 = 5.0\n\n", i, (i+1)%n)
			}
			b.ReportAllocs()
			for b.Loop() {
				mustParse(b, text.String())
			}
		})
	}
}
