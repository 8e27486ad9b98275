package signallist

import (
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"opcuasim/engine"
	"opcuasim/internal/config"
)

func write(t testing.TB, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "list")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// workbook saves rows, whose dates count from 1904 or from 1900, and returns the path.
func workbook(t *testing.T, from1904 bool, rows [][]any) string {
	t.Helper()
	book := excelize.NewFile()
	defer book.Close()
	err := book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904})
	for i, row := range rows {
		err = errors.Join(err, book.SetSheetRow("Sheet1", "A"+strconv.Itoa(i+1), &row))
	}
	path := filepath.Join(t.TempDir(), "list.xlsx")
	if err := errors.Join(err, book.SaveAs(path)); err != nil {
		t.Fatal(err)
	}
	return path
}

// imported returns the plant file of a list, which must load, and its notes.
func imported(t *testing.T, path string) (plant, notes string) {
	t.Helper()
	list, err := Read(path, engine.MaxVariables)
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	if err := list.WritePlant(&out); err != nil {
		t.Fatal(err)
	}
	if _, err := config.Parse("imported.toml", out.String()); err != nil {
		t.Errorf("%v\nin\n%s", err, &out)
	}
	return out.String(), strings.ReplaceAll(list.Notes.Error(), path, "list")
}

func TestEveryWayOfSavingGivesTheSamePlant(t *testing.T) {
	const want = `[variables]
Level = { type = "REAL", value = 1.5, unit = "°C", range = [-0.5, 1200], description = "Tank, top" }
Run   = { type = "BOOL" }
`
	const german = "Signalliste Anlage 1;;\r\n;;;\r\nNAME;Datentyp;Einheit;Min;Max;Startwert;Kommentar\r\nLevel;Real;°C;-0,5;1.200;1,5;Tank, top\r\n\r\nRun;Bool;-;0;1;;\r\n"
	windows, _ := charmap.Windows1252.NewEncoder().String(german)
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(german, ";", "\t"))
	for name, content := range map[string]string{
		"plain":     "name,type,unit,range,value,comment\nLevel,REAL,°C,-0.5..1200,1.5,\"Tank, top\"\nRun,BOOL\n",
		"hand-made": "\ufeffTag;Signal type;Range;Initial;Description\nLevel; AI ;-0,5 - 1200 °C;1,5;Tank, top\nRun;DO\n",
		"Windows":   windows,
		"UTF-16":    utf16,
	} {
		if got, notes := imported(t, write(t, content)); got != want || notes != "" {
			t.Errorf("%s gives\n%s%s", name, got, notes)
		}
	}
}

func TestTruthValuesOfAGermanSpreadsheet(t *testing.T) {
	const want = "[variables]\nA = { type = \"BOOL\", value = true }\nB = { type = \"BOOL\", value = false }\n"
	if got, _ := imported(t, write(t, "Name;Datentyp;Startwert\nA;Bool;WAHR\nB;Bool;FALSCH\n")); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestTIAPortalWorkbook(t *testing.T) {
	book := excelize.NewFile()
	defer book.Close()
	_, err := book.NewSheet("PLC Tags")
	for cell, row := range map[string][]string{
		"A1": {"Name", "Path", "Data Type", "Logical Address", "Comment", "Hmi Visible"},
		"A2": {"Motor 1 Start", "Default tag table", "Bool", "%Q0.0", "=cmd|\"x\"\nline two", "True"},
		"A4": {"Füllstand", "Default tag table", "Int", "%IW64", "", "True"},
		"A5": {"Delay", "Default tag table", "S5Time", "%MW10", "", "True"},
	} {
		if err == nil {
			err = book.SetSheetRow("PLC Tags", cell, &row)
		}
	}
	path := filepath.Join(t.TempDir(), "PLCTags.xlsx")
	if err != nil || book.SaveAs(path) != nil {
		t.Fatal(err)
	}
	got, notes := imported(t, path)
	const want = `[variables]
Motor_1_Start = { type = "BOOL", description = "=cmd|\"x\"\nline two" }  # "Motor 1 Start" at %Q0.0
Fuellstand    = { type = "INT" }  # "Füllstand" at %IW64
Delay         = { type = "TIME" }  # %MW10
`
	if got != want || !strings.HasSuffix(notes, `list[PLC Tags]:4: "Füllstand" is named Fuellstand`) {
		t.Errorf("got\n%s%s", got, notes)
	}
}

func TestCellsThatAWorkbookStoresAsNumbers(t *testing.T) {
	const want = `[variables]
Stored = { type = "REAL", value = 1.125, range = [0, 2.125] }
Typed  = { type = "REAL", value = 0.5, range = [0, 2.5] }
Large  = { type = "REAL", range = [0, 1125] }
Day    = { type = "DATE", value = "D#2024-02-29" }
Start  = { type = "TOD", value = "TOD#07:20:00" }
Both   = { type = "DT", value = "DT#2024-02-29-07:20:00" }
`
	// 29 February 2024 in Excel's two date systems.
	for from1904, day := range map[bool]float64{false: 45351, true: 43889} {
		path := workbook(t, from1904, [][]any{
			{"Name", "Type", "Value", "Min", "Max"},
			{"Stored", "Real", 1.125, 0, 2.125},
			{"Typed", "Real", "0,5", 0, "2,5"},
			{"Large", "Real", nil, 0, "1.125"},
			{"Day", "Date", day},
			{"Start", "TOD", 0.305555555555555},
			{"Both", "DT", day + 0.3055555555},
		})
		if got, _ := imported(t, path); got != want {
			t.Errorf("from 1904: %v, got\n%s", from1904, got)
		}
	}
	path := workbook(t, false, [][]any{{"Name", "Type", "Value"}, {"Stored", "Real", 0.5}, {"Typed", "Real", "1,200"}})
	if _, err := Read(path, engine.MaxVariables); err == nil || !strings.Contains(err.Error(), `Typed: "1,200" may have a decimal mark`) {
		t.Errorf("a text beside a stored number gives %v", err)
	}
}

func TestNamesAreMappedAndReported(t *testing.T) {
	_, notes := imported(t, write(t, "Name;Type\nArea 1\nFT-101;REAL\nft_101;REAL\nFT_101;REAL\n1st;BOOL\nSimulation;BOOL\nDébit;REAL\n温度;REAL\n;BOOL;spare\n"))
	const want = `list:2: "Area 1" is taken for a heading, as it stands alone
list:3: "FT-101" is named FT_101_2, as line 4 has FT_101
list:5: "FT_101" is named FT_101_3, as line 4 has FT_101
list:6: "1st" is named Tag_1st
list:7: "Simulation" is named Tag_Simulation
list:8: "Débit" is named Debit
list:9: "温度" is named Tag
list:10: the row has no name, so it is left out`
	if notes != want {
		t.Errorf("got\n%s", notes)
	}
}

func TestRanges(t *testing.T) {
	for cell, want := range map[string]string{
		"0-100": "[0, 100]", "-50--10": "[-50, -10]", "0...2.5": "[0, 2.5]", "4 to 20 mA": "[4, 20]", "±10": "[-10, 10]",
		"[0, 16]": "[0, 16]", "−20…80": "[-20, 80]", "0..1e3": "[0, 1000]", "0-50 m3/h": `"m3/h", range = [0, 50]`,
	} {
		if got, _ := imported(t, write(t, "Name\tType\tRange\nX\tREAL\t"+cell+"\n")); !strings.Contains(got, want) {
			t.Errorf("%s gives %s", cell, got)
		}
	}
}

func TestSiemensTypesAndStartValues(t *testing.T) {
	for row, want := range map[string]string{
		"S5Time;S5T#2s":               `"TIME", value = "T#2s"`,
		"DTL;DTL#2024-02-29-07:30:00": `"DT", value = "DT#2024-02-29-07:30:00"`,
		"LDT;ldt#2024-02-29-07:30:00": `"DT", value = "DT#2024-02-29-07:30:00"`,
		"LTime_Of_Day;LTOD#07:30:00":  `"TOD", value = "TOD#07:30:00"`,
		"Char;'A'":                    `"BYTE", value = "16#41"`,
		"Char;' '":                    `"BYTE", value = "16#20"`,
		"WChar;WCHAR#'€'":             `"WORD", value = "16#20AC"`,
		"Word;W#16#ABCD":              `"WORD", value = "16#ABCD"`,
		"DInt;L#-5":                   `"DINT", value = -5`,
		"WString;WSTRING#'abc'":       `"WSTRING", value = "'abc'"`,
		"String;C#1":                  `"STRING", value = "'C#1'"`,
		"Array[0..3] of Char":         `"ARRAY[0..3] OF BYTE"`,
	} {
		if got, _ := imported(t, write(t, "Name;Type;Value\nX;"+row+"\n")); !strings.Contains(got, want+" }") {
			t.Errorf("%s gives %s", row, got)
		}
	}
}

func TestRefusals(t *testing.T) {
	for content, want := range map[string]string{
		"A,BOOL\nB,INT\n":                          "no header row",
		"Name,Type\n":                              ":1: there are no signals",
		"Name,Type\nA,Reel\nB,,x\n":                `:2: A: "Reel" is not a data type; did you mean REAL?`,
		"Name,Type,Comment\nB,,x\n":                ":2: B: the type is missing",
		"Name,Type\nA,\"\"\"Motor\"\"\"\n":         "list its members",
		"Name,Type,Value\nA,Char,'AB'\n":           "is not a value of BYTE",
		"Name,Type,Range\nA,INT,10-0\n":            "lower end first",
		"Name,Type,Range\nA,INT,wide\n":            "is not a range",
		"Name,Type,Min,Max\nA,INT,,5\n":            "only one end",
		"Name,Type,Range,Value\nA,INT,0-5,6\n":     "must be 0 to 5",
		"Name\tType\tMin\tMax\nA\tINT\t0\t1,200\n": `"1,200" may have a decimal mark or a thousands separator`,
		"PK\x03\x04 cut off":                       "cannot be read as an .xlsx",
		"\xd0\xcf\x11\xe0":                         "save it as .xlsx",
	} {
		if _, err := Read(write(t, content), engine.MaxVariables); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", content, err, want)
		}
	}
}

// Whatever is imported loads as a plant.
func FuzzImport(f *testing.F) {
	f.Add("Name;Type;Range;Value;Unit;Comment;Address\nA b;Real;0-1,5;1;%;x;%IW0\nS;String[4];;ab\nT;Array[0..1] of Int;0..9;[1,2]\n")
	f.Fuzz(func(t *testing.T, content string) {
		path := write(t, content)
		if _, err := Read(path, engine.MaxVariables); err == nil {
			imported(t, path)
		}
	})
}

func TestStartValuesOfEveryKindOfNumber(t *testing.T) {
	const want = `[variables]
A = { type = "SINT", value = -128 }
B = { type = "UDINT", value = 4294967295 }
C = { type = "ULINT", value = "18446744073709551615" }
D = { type = "REAL", value = 0.1 }
E = { type = "LREAL", value = 2.0 }
F = { type = "REAL", value = 3.4e+38 }
`
	const list = "name,type,value\nA,SINT,-128\nB,UDINT,4294967295\nC,ULINT,18446744073709551615\nD,REAL,0.1\nE,LREAL,2\nF,REAL,3.4E38\n"
	if got, _ := imported(t, write(t, list)); got != want {
		t.Errorf("got\n%s", got)
	}
}
