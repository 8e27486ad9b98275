// Package signallist turns a signal list, as a TIA Portal tag table or a
// hand-made sheet has it, into the [variables] of a plant file.
package signallist

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"opcuasim/iec"
	"opcuasim/internal/text/sheet"
	"opcuasim/internal/text/tomlfile"
)

// List is an imported signal list.
type List struct {
	Signals []Signal
	// Notes say what was changed or left out, each with its line.
	Notes tomlfile.Problems
}

// Signal is one row of a list.
type Signal struct {
	Line           int
	Name, Original string // Original is the name in the list
	Type           *iec.Type
	Value          iec.Value // without a Type if the list gives none
	Range          *iec.Range
	Unit, Comment  string
	Address        string
}

// columns is where each kind of cell is, or -1.
type columns struct{ name, typ, address, unit, span, low, high, value, comment int }

// findColumns reads a row as a header. Within each kind, earlier names are preferred.
func findColumns(row sheet.Row) columns {
	find := func(names ...string) int {
		for _, name := range names {
			if i := row.Find(name); i >= 0 {
				return i
			}
		}
		return -1
	}
	return columns{
		name:    find("name", "tag name", "signal name", "variable name", "tag", "symbol", "signal", "variable", "identifier", "bezeichnung", "nom"),
		typ:     find("data type", "datentyp", "type", "typ", "signal type", "io type", "tag type", "type de données"),
		address: find("logical address", "address", "adresse", "logische adresse"),
		unit:    find("unit", "units", "engineering unit", "engineering units", "eu", "einheit", "unité"),
		span:    find("range", "span", "measuring range", "bereich", "messbereich"),
		low:     find("min", "minimum", "low", "range min", "range low", "eu min", "eu low", "low limit", "lower limit"),
		high:    find("max", "maximum", "high", "range max", "range high", "eu max", "eu high", "high limit", "upper limit"),
		value:   find("start value", "initial value", "initial", "default", "default value", "value", "startwert"),
		comment: find("comment", "description", "comments", "kommentar", "beschreibung", "commentaire"),
	}
}

func (c columns) isHeader() bool { return c.name >= 0 && (c.typ >= 0 || c.address >= 0) }

// headerOf returns the index of a sheet's header row, or -1.
func headerOf(s *sheet.Sheet) int {
	const titleRows = 50
	return slices.IndexFunc(s.Rows[:min(len(s.Rows), titleRows)], func(row sheet.Row) bool { return findColumns(row).isHeader() })
}

// Read reads a CSV or XLSX file of up to maxSignals rows. Faults in them come as tomlfile.Problems.
func Read(path string, maxSignals int) (*List, error) {
	tables, err := readTables(path, 2*maxSignals) // with room for titles and empty rows
	if err != nil {
		return nil, err
	}
	defer tables[0].close()
	i := slices.IndexFunc(tables, func(t table) bool { return headerOf(t.Sheet) >= 0 })
	if i < 0 {
		return nil, fmt.Errorf(`%s: there is no header row; add one that names the columns, at least "Name" and "Type"`, path)
	}
	r := &reader{table: tables[i]}
	for _, other := range tables[i+1:] {
		if headerOf(other.Sheet) >= 0 {
			r.Notes = append(r.Notes, tomlfile.Problem{File: other.Path, Message: "this sheet is left out, as only the first with a header is read"})
		}
	}
	r.read(headerOf(r.Sheet), maxSignals)
	if len(r.problems) > 0 {
		return nil, r.problems
	}
	return &r.List, nil
}

type reader struct {
	table
	List
	columns
	marks    map[int]byte // the decimal mark of each column of numbers
	problems tomlfile.Problems
}

func (r *reader) at(line int, format string, args ...any) tomlfile.Problem {
	return tomlfile.Problem{File: r.Path, Line: line, Message: fmt.Sprintf(format, args...)}
}

func (r *reader) read(headerIndex, maxSignals int) {
	const maxProblems = 200
	header, rows := r.Rows[headerIndex], r.Rows[headerIndex+1:]
	if len(rows) > maxSignals {
		r.problems = append(r.problems, r.at(0, "the list has more than the limit of %d signals", maxSignals))
		return
	}
	r.columns, r.marks = findColumns(header), map[int]byte{}
	for _, column := range []int{r.span, r.low, r.high, r.value} {
		if column >= 0 {
			r.marks[column] = r.DecimalMark(rows, column)
		}
	}
	for _, row := range rows {
		switch {
		case len(r.problems) == maxProblems:
			return
		case slices.Equal(row.Cells, header.Cells):
		case len(slices.DeleteFunc(slices.Clone(row.Cells), func(cell string) bool { return cell == "" })) == 1 && r.cell(row, r.address) == "":
			r.Notes = append(r.Notes, r.at(row.Line, "%.60q is taken for a heading, as it stands alone", row.Cells[len(row.Cells)-1]))
		case r.cell(row, r.name) == "":
			r.Notes = append(r.Notes, r.at(row.Line, "the row has no name, so it is left out"))
		default:
			signal, err := r.signal(row)
			if err != nil {
				r.problems = append(r.problems, r.at(row.Line, "%.60s: %v", signal.Original, err))
			}
			r.Signals = append(r.Signals, signal)
		}
	}
	if len(r.Signals) == 0 {
		r.problems = append(r.problems, r.at(header.Line, "there are no signals below the header"))
	}
	r.mapNames()
	slices.SortStableFunc(r.Notes, func(a, b tomlfile.Problem) int { return a.Line - b.Line })
}

// cell returns a cell, or "" for a missing column or a placeholder.
func (r *reader) cell(row sheet.Row, column int) string {
	if column < 0 || slices.Contains([]string{"-", "–", "n/a", "<no value>"}, strings.ToLower(row.Cell(column))) {
		return ""
	}
	return row.Cell(column)
}

func (r *reader) signal(row sheet.Row) (s Signal, err error) {
	s = Signal{
		Line: row.Line, Original: r.cell(row, r.name), Unit: r.cell(row, r.unit),
		Comment: r.cell(row, r.comment), Address: r.cell(row, r.address),
	}
	if s.Type, err = dataType(r.cell(row, r.typ), s.Address); err != nil {
		return s, err
	}
	elem := cmp.Or(s.Type.Elem, s.Type)
	if elem.Kind.IsNumber() || elem.Kind.IsBitString() {
		if err := r.readRange(row, &s); err != nil {
			return s, err
		}
	}
	if text := r.cell(row, r.value); text != "" {
		if s.Value, err = r.startValue(s.Type, text, row.Line); err == nil {
			err = s.Value.Check(s.Range)
		}
	}
	return s, err
}

// truthWords are how spreadsheets in other languages, and people, write a BOOL.
var truthWords = map[string]string{
	"wahr": "TRUE", "falsch": "FALSE", "vrai": "TRUE", "faux": "FALSE", "yes": "TRUE", "no": "FALSE", "on": "TRUE", "off": "FALSE",
}

// valuePrefixes are those of Siemens' literals, each with what stands for it here.
var valuePrefixes = map[string]string{
	"s5t": "T#", "s5time": "T#", "dtl": "DT#", "ldt": "DT#", "date_and_ltime": "DT#", "ltod": "TOD#", "ltime_of_day": "TOD#",
	"b": "", "w": "", "dw": "", "lw": "", "l": "", "c": "", "char": "", "wchar": "",
}

// quotedText matches 'abc' and WSTRING#'abc'.
var quotedText = regexp.MustCompile(`^(?i:W?STRING#)?'`)

func (r *reader) startValue(t *iec.Type, text string, line int) (iec.Value, error) {
	if t.Kind.IsString() {
		if !quotedText.MatchString(text) {
			return iec.FromText(t, text)
		}
		return iec.Parse(t, text)
	}
	if prefix, rest, found := strings.Cut(text, "#"); found {
		if ours, known := valuePrefixes[strings.ToLower(prefix)]; known {
			text = ours + rest
		}
	}
	if t.Kind.IsBitString() && strings.HasPrefix(text, "'") { // a Char or WChar
		if v, err := iec.Parse(iec.WSTRING, text); err == nil {
			if letters := []rune(v.Text()); len(letters) == 1 {
				text = strconv.Itoa(int(letters[0]))
			}
		}
	}
	if t.Kind == iec.KindBool {
		text = cmp.Or(truthWords[strings.ToLower(text)], text)
	}
	if t.Kind.IsNumber() && strings.ContainsAny(text, ",. ") {
		x, err := r.number(text, line, r.value)
		if err != nil {
			return iec.Value{}, err
		}
		text = iec.FromLReal(x).String()
	}
	return iec.Parse(t, r.dateText(t.Kind, text))
}

func (r *reader) number(text string, line, column int) (float64, error) {
	mark := r.marks[column]
	// A workbook stores its numbers with a point, whatever its texts have, so
	// neither tells how to read the other.
	if r.book != nil && mark == '.' && strings.Contains(text, ",") {
		mark = 0
	}
	if _, err := sheet.Number(text, 0); mark != '.' && errors.Is(err, sheet.ErrAmbiguous) {
		stored, err := r.holdsNumber(line, column)
		if err != nil {
			return 0, fmt.Errorf("the cell cannot be read (%w); save the file again as .xlsx or CSV", err)
		}
		if stored {
			mark = '.'
		}
	}
	x, err := sheet.Number(strings.ReplaceAll(text, "−", "-"), mark)
	if err != nil {
		return 0, fmt.Errorf("%.40q %w; write it as in 1200 or 0.5", text, err)
	}
	return x, nil
}

const number = `[-+−]?\d(?:[\d.,' ]*?\d)?(?:[eE][-+]?\d+)?`

// spanCell matches 0..100, 0-10 bar, -50 to 150 and the like, and ±10.
var spanCell = regexp.MustCompile(`^\[?\s*(?:(` + number + `)\s*(?:\.{2,3}|…|–|-|~|;|, |to|bis)\s*|±|\+/-)(` + number + `)\s*\]?\s*([^\d.,\s-]\S*)?$`)

func (r *reader) readRange(row sheet.Row, s *Signal) error {
	ends, where := [2]string{r.cell(row, r.low), r.cell(row, r.high)}, [2]int{r.low, r.high}
	if text := r.cell(row, r.span); text != "" {
		m := spanCell.FindStringSubmatch(text)
		if m == nil {
			return fmt.Errorf("%.40q is not a range; write it as 0..100", text)
		}
		ends, where, s.Unit = [2]string{cmp.Or(m[1], "-"+m[2]), m[2]}, [2]int{r.span, r.span}, cmp.Or(s.Unit, m[3])
	}
	if ends[0] == "" && ends[1] == "" {
		return nil
	}
	if ends[0] == "" || ends[1] == "" {
		return errors.New("the range has only one end; give both, or neither")
	}
	low, errLow := r.number(ends[0], row.Line, where[0])
	high, errHigh := r.number(ends[1], row.Line, where[1])
	if err := cmp.Or(errLow, errHigh); err != nil {
		return err
	}
	if low >= high {
		return fmt.Errorf("the range %v to %v is empty; write the lower end first", low, high)
	}
	s.Range = &iec.Range{Min: low, Max: high}
	return nil
}

// typeNames are the types of Siemens and of hand-made lists that IEC 61131-3 calls otherwise.
var typeNames = map[string]*iec.Type{
	"di": iec.BOOL, "do": iec.BOOL, "dq": iec.BOOL, "digital": iec.BOOL, "boolean": iec.BOOL, "bit": iec.BOOL,
	"ai": iec.REAL, "ao": iec.REAL, "aq": iec.REAL, "analog": iec.REAL, "analogue": iec.REAL, "float": iec.REAL, "double": iec.LREAL,
	"integer": iec.INT, "int16": iec.INT, "int32": iec.DINT, "int64": iec.LINT, "uint16": iec.UINT, "uint32": iec.UDINT, "uint64": iec.ULINT,
	"char": iec.BYTE, "wchar": iec.WORD, "text": iec.STRING, "s5time": iec.TIME, "timer": iec.TIME, "counter": iec.UINT,
	"dtl": iec.DT, "ldt": iec.DT, "date_and_ltime": iec.DT, "ltod": iec.TOD, "ltime_of_day": iec.TOD,
}

// plcAddress matches %I0.1, %QX3.7, %IW64 or E 0.1, and gives the letter of the size.
var plcAddress = regexp.MustCompile(`^%?P?[IQMEA]([XBWD]?) *\d`)

// arrayHead matches what comes before the type of an array's elements.
var arrayHead = regexp.MustCompile(`(?i)^array\s*\[[^\]]*\]\s*of\s+`)

func dataType(text, address string) (*iec.Type, error) {
	if text == "" {
		if m := plcAddress.FindStringSubmatch(strings.ToUpper(address)); m != nil {
			return map[string]*iec.Type{"": iec.BOOL, "X": iec.BOOL, "B": iec.BYTE, "W": iec.WORD, "D": iec.DWORD}[m[1]], nil
		}
		return nil, errors.New("the type is missing; write for example BOOL, INT or REAL")
	}
	array := arrayHead.FindString(text)
	elem := text[len(array):]
	if strings.HasPrefix(elem, `"`) {
		return nil, fmt.Errorf("%.60s is a type of the PLC program; list its members as signals of their own", elem)
	}
	if t := typeNames[strings.ToLower(elem)]; t != nil {
		text = array + t.String()
	}
	return iec.ParseType(text, slices.Values([]*iec.Type{}))
}
