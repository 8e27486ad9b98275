// Package timeseries reads signals that were recorded over time from a table, as
// spreadsheets, loggers and historians save it.
package timeseries

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"opcuasim/internal/suggest"
	"opcuasim/internal/text/sheet"
)

// Options settle what a file leaves open. Messages call them by the names of PLAYBACK's pins.
type Options struct {
	Decimal byte          // '.' or ','; 0 to find out
	Dates   DateOrder     // of dates such as 01/02/2024
	Unit    time.Duration // of times that are plain numbers; 0 to go by the header
}

// Point is a value and its time since the earliest row of the file.
type Point struct {
	Time  time.Duration
	Value float32
}

// Table is a file whose times have been read.
type Table struct {
	sheet   *sheet.Sheet
	options Options
	layout
	times []time.Duration // of each row; they do not fall
}

// Parse finds the header and the times of a sheet. An error starts with the file's path.
func Parse(s *sheet.Sheet, options Options) (*Table, error) {
	l, err := findLayout(s)
	if err != nil {
		return nil, err
	}
	t := &Table{sheet: s, options: options, layout: l}
	if err := t.checkOneTag(); err != nil {
		return nil, err
	}
	if t.times, err = t.readTimes(); err != nil {
		return nil, err
	}
	return t, nil
}

// checkOneTag refuses the long form of historians, whose rows belong to different signals.
func (t *Table) checkOneTag() error {
	if tag := t.header.Find("tag", "tagname", "tagid", "varname", "variable", "name", "item"); tag >= 0 {
		first := t.rows[0].Cell(tag)
		if _, err := value(first, '.'); err == nil {
			return nil
		}
		for _, row := range t.rows {
			if other := row.Cell(tag); other != first && other != "" {
				return t.sheet.Errorf(row, "the rows belong to different tags (%.40q, %.40q); export one tag, or a column for each", first, other)
			}
		}
	}
	return nil
}

// ErrNoColumn marks an error of Column that is about the name, not about the file.
var ErrNoColumn = errors.New("has no column")

// Column returns the points of the column of that name or number, counted from 1,
// leaving out its gaps. The empty name stands for the first column of values.
func (t *Table) Column(name string) ([]Point, error) {
	column, err := t.find(strings.TrimSpace(name))
	if err != nil {
		return nil, err
	}
	mark := t.decimalMark(column)
	points := make([]Point, 0, len(t.rows))
	for i, row := range t.rows {
		x, err := value(row.Cell(column), mark)
		if errors.Is(err, errGap) {
			continue
		} else if err != nil {
			return nil, t.cellError(row, column, err)
		}
		points = append(points, Point{t.times[i], float32(x)})
	}
	if len(points) == 0 {
		return nil, fmt.Errorf("%s: column %s has no values", t.sheet.Path, t.columnName(column))
	}
	return points, nil
}

func (t *Table) find(name string) (int, error) {
	var columns []int
	var names []string
	for i := range t.width {
		if i != t.time && i != t.timeOfDay {
			columns, names = append(columns, i), append(names, t.header.Cell(i))
		}
	}
	if name == "" {
		return t.firstValues(columns)
	}
	for _, trim := range []func(string) string{strings.TrimSpace, withoutUnit} {
		same := func(other string) bool { return strings.EqualFold(trim(other), name) }
		if i := slices.IndexFunc(names, same); i >= 0 && slices.ContainsFunc(names[i+1:], same) {
			return 0, t.sheet.Errorf(t.header, "two columns are named %.60q; set COLUMN to the number of one, such as %d", name, columns[i]+1)
		} else if i >= 0 {
			return columns[i], nil
		}
	}
	if n, err := strconv.Atoi(name); err == nil && slices.Contains(columns, n-1) {
		return n - 1, nil
	}
	hint := cmp.Or(suggest.Hint(name, slices.Values(names)), fmt.Sprintf("; it has %.200s", strings.Join(names, ", ")))
	if len(t.header.Cells) == 0 {
		hint = fmt.Sprintf("; it has no header, so give a number from 2 to %d", t.width)
	}
	return 0, fmt.Errorf("%s %w %.60q%s", t.sheet.Path, ErrNoColumn, name, hint)
}

// firstValues returns the first column after the time that has a number in it.
func (t *Table) firstValues(columns []int) (int, error) {
	for _, column := range columns {
		if column > t.time && slices.ContainsFunc(t.rows, func(row sheet.Row) bool {
			_, err := value(row.Cell(column), '.')
			return err == nil
		}) {
			return column, nil
		}
	}
	if len(columns) == 0 {
		return 0, fmt.Errorf("%s: there are times but no values; add a second column", t.sheet.Path)
	}
	return columns[0], nil
}

func (t *Table) decimalMark(column int) byte {
	if t.options.Decimal != 0 {
		return t.options.Decimal
	}
	return t.sheet.DecimalMark(t.rows, column)
}

var (
	errGap      = errors.New("is a gap")
	errTooLarge = errors.New("is too large for a REAL")

	// gaps is what programs write where they have no value. Any #ERROR of a spreadsheet is one too.
	gaps = []string{"", "-", "--", "---", "?", "???", "nan", "na", "n/a", "null", "(null)", "none", "bad", "bad input", "no data", "i/o timeout", "comm fail", "shutdown"}
	on   = []string{"true", "on", "yes", "wahr", "vrai", "verdadero", "vero"}
	off  = []string{"false", "off", "no", "falsch", "faux", "falso"}
)

func isGap(cell string) bool { return slices.Contains(gaps, strings.ToLower(cell)) || cell[0] == '#' }

func value(cell string, mark byte) (float64, error) {
	x, err := sheet.Number(strings.TrimSpace(strings.TrimSuffix(cell, "%")), mark)
	switch word := strings.ToLower(cell); {
	case err == nil && math.Abs(x) > math.MaxFloat32:
		return 0, errTooLarge
	case err == nil:
		return x, nil
	case isGap(cell):
		return 0, errGap
	case slices.Contains(on, word):
		return 1, nil
	case slices.Contains(off, word):
		return 0, nil
	}
	return 0, err
}

func (t *Table) cellError(row sheet.Row, column int, cause error) error {
	fix := "correct it, or leave the cell empty"
	if errors.Is(cause, sheet.ErrAmbiguous) {
		fix = `set DECIMAL to "." or ","`
	}
	return t.sheet.Errorf(row, "%.40q in column %s %w; %s", row.Cell(column), t.columnName(column), cause, fix)
}

func (t *Table) columnName(column int) string {
	return fmt.Sprintf("%.60s", cmp.Or(t.header.Cell(column), strconv.Itoa(column+1)))
}
