package timeseries

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"opcuasim/internal/text/sheet"
)

// layout is where things are in a sheet.
type layout struct {
	header    sheet.Row // empty if there is none
	units     sheet.Row // likewise
	rows      []sheet.Row
	width     int
	time      int // the column of the times
	timeOfDay int // the column that completes a date, or -1
}

var (
	timeName = regexp.MustCompile(`^(?i:t|time|time ?stamp|timestring|ts|date|date[ _/&-]*time|elapsed( time)?|seconds|zeit|zeitstempel|datum|uhrzeit|temps|heure|tiempo|fecha)$`)
	// unitSuffix is the end of "Level [m]", "Level (m)", "t/s", "time in s" or "time_ms".
	unitSuffix = regexp.MustCompile(`(?i)\s*[\[(]\s*([^\[\]()]*?)\s*[\])]$|(?:\s*/\s*|\s+in\s+|[_ ])([nuµm]?s|m?secs?|(?:milli)?seconds|min|minutes|h|hours|d|days)$`)
)

func withoutUnit(name string) string { return unitSuffix.ReplaceAllString(name, "") }

func namedTime(row sheet.Row) int {
	return slices.IndexFunc(row.Cells, func(cell string) bool { return timeName.MatchString(withoutUnit(cell)) })
}

func firstFilled(row sheet.Row) int {
	return slices.IndexFunc(row.Cells, func(cell string) bool { return cell != "" })
}

func isNumber(cell string) bool {
	_, err := sheet.Number(cell, '.')
	return err == nil
}

func isTime(cell string) bool {
	if isNumber(cell) {
		return true
	}
	_, ok := parseStamp(cell)
	return ok
}

// findLayout looks for the first row of data. The row above it is the header, or
// holds the units under the header. All before that is title.
func findLayout(s *sheet.Sheet) (layout, error) {
	rows := slices.DeleteFunc(slices.Clone(s.Rows), func(row sheet.Row) bool {
		return strings.HasPrefix(row.Cells[0], "#") && len(row.Cells) == 1
	})
	for i, row := range rows {
		l, ok := layoutAt(rows, i)
		if !ok || len(row.Cells) < 2 {
			continue
		}
		// Historians repeat the header on each page, and end with a summary.
		l.rows = slices.DeleteFunc(l.rows, func(row sheet.Row) bool { return slices.Equal(row.Cells, l.header.Cells) })
		for last := len(l.rows) - 1; last > 0 && isFooter(l.rows[last].Cell(l.time)); last-- {
			l.rows = l.rows[:last]
		}
		return l, l.measure(s)
	}
	return layout{}, fmt.Errorf("%s: there is no table with a time in its first column and values beside it; "+
		"write times as seconds or as 2024-12-31 23:59:59, and separate the columns by commas, semicolons or tabs", s.Path)
}

// isFooter tells a label such as "Total" from a faulty time.
func isFooter(cell string) bool {
	return cell == "" || !isGap(cell) && !unicode.IsDigit([]rune(cell)[0]) && !isTime(cell)
}

// layoutAt returns the layout of a table whose header, or first row, is rows[i].
func layoutAt(rows []sheet.Row, i int) (l layout, ok bool) {
	row, last := rows[i], i == len(rows)-1
	if first := firstFilled(row); isTime(row.Cells[first]) {
		return layout{rows: rows[i:], time: first}, last || isTime(rows[i+1].Cell(first))
	}
	if last {
		return l, false
	}
	l = layout{header: row, rows: rows[i+1:], time: namedTime(row)}
	if l.time < 0 && i > 0 && namedTime(rows[i-1]) >= 0 && !slices.ContainsFunc(rows[i-1].Cells, isTime) && len(rows[i-1].Cells) > 1 {
		l.header, l.units, l.time = rows[i-1], row, namedTime(rows[i-1])
	}
	if l.time < 0 {
		l.time = firstFilled(l.rows[0])
	} else if len(l.rows) > 1 && slices.ContainsFunc(l.rows[0].Cells, isNumber) && namedTime(l.rows[0]) < 0 && isTime(l.rows[1].Cell(l.time)) {
		return l, true // a first row whose time is faulty must be reported, not taken for the header
	}
	return l, isTime(l.rows[0].Cell(l.time))
}

// measure finds the width of the table, and a time of day that has a column of its own.
func (l *layout) measure(s *sheet.Sheet) error {
	l.timeOfDay = -1
	for _, pair := range [][2]int{{l.time, l.time + 1}, {l.time + 1, l.time}} {
		date, _ := parseStamp(l.rows[0].Cell(pair[0]))
		clock, _ := parseStamp(l.rows[0].Cell(pair[1]))
		if date.hasDate && clock.hasClock && !clock.hasDate && date.clock == 0 {
			l.time, l.timeOfDay = pair[0], pair[1]
		}
	}
	l.width = len(l.header.Cells)
	for _, row := range l.rows {
		if s.Separator == ',' && len(l.header.Cells) > 0 && len(row.Cells) > len(l.header.Cells) && isNumber(row.Cells[len(row.Cells)-1]) {
			return s.Errorf(row, "the row has %d cells, but the header has %d; if the numbers have decimal commas, separate the columns by semicolons",
				len(row.Cells), len(l.header.Cells))
		}
		l.width = max(l.width, len(row.Cells))
	}
	return nil
}
