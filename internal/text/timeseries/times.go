package timeseries

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"
	"time"

	"opcuasim/internal/text/sheet"
)

const (
	day     = 24 * time.Hour
	longest = 100 * 365 * day
)

var units = map[string]time.Duration{
	"ns": 1, "us": time.Microsecond, "µs": time.Microsecond, "ms": time.Millisecond, "msec": time.Millisecond, "milliseconds": time.Millisecond,
	"s": time.Second, "sec": time.Second, "secs": time.Second, "seconds": time.Second,
	"min": time.Minute, "minutes": time.Minute, "h": time.Hour, "hours": time.Hour, "d": day, "days": day,
}

// readTimes returns the time of each row, and turns round a table that has its newest row first.
func (t *Table) readTimes() (times []time.Duration, err error) {
	if isNumber(t.rows[0].Cell(t.time)) {
		if times, err = t.readNumbers(); err == nil {
			err = t.checkOrder(times)
		}
	} else {
		times, err = t.readStamps()
	}
	if err != nil {
		return nil, err
	}
	if earliest := times[len(times)-1]; earliest < 0 {
		slices.Reverse(times)
		slices.Reverse(t.rows)
		for i := range times {
			times[i] -= earliest
		}
	}
	return times, nil
}

func (t *Table) readNumbers() ([]time.Duration, error) {
	mark := t.decimalMark(t.time)
	var first float64
	var unit time.Duration
	times := make([]time.Duration, len(t.rows))
	for i, row := range t.rows {
		x, err := sheet.Number(row.Cell(t.time), mark)
		if errors.Is(err, sheet.ErrAmbiguous) {
			return nil, t.cellError(row, t.time, err)
		} else if err != nil {
			return nil, t.notATime(row)
		}
		if i == 0 {
			first = x
			if unit, err = t.unit(first); err != nil {
				return nil, err
			}
		}
		// A float64 near today's Unix time, or a spreadsheet's date, is good for no more than this.
		grain := 1.0
		if math.Abs(first)*float64(unit) > 1e15 {
			grain = float64(min(unit, time.Millisecond))
		}
		times[i] = time.Duration(min(max(math.Round((x-first)*float64(unit)/grain)*grain, -float64(2*longest)), float64(2*longest)))
	}
	return times, nil
}

// unit returns the unit of times that are plain numbers, of which first is the first.
func (t *Table) unit(first float64) (time.Duration, error) {
	name := strings.ToLower(t.header.Cell(t.time))
	stated := strings.Trim(strings.ToLower(t.units.Cell(t.time)), "[]()")
	if m := unitSuffix.FindStringSubmatch(name); m != nil {
		stated = m[1] + m[2]
	}
	switch unit := cmp.Or(t.options.Unit, units[stated], units[name]); {
	case unit != 0:
		return unit, nil
	case first > 1e11:
		return 0, t.sheet.Errorf(t.rows[0], `the time %s is too large for seconds; set TIME_UNIT, such as to "ms"`, t.rows[0].Cell(t.time))
	case first > 36526 && first < 73051 && (strings.Contains(name, "dat") || first != math.Floor(first)): // 2000 to 2100
		return 0, t.sheet.Errorf(t.rows[0], `the time %s may be seconds, or a spreadsheet's date in days; set TIME_UNIT to "s" or "d"`, t.rows[0].Cell(t.time))
	}
	return time.Second, nil
}

func (t *Table) timeText(row sheet.Row) string {
	if t.timeOfDay < 0 {
		return row.Cell(t.time)
	}
	date, _, _ := strings.Cut(row.Cell(t.time), " 00:00")
	return date + " " + row.Cell(t.timeOfDay)
}

func (t *Table) notATime(row sheet.Row) error {
	if row.Line == t.rows[0].Line {
		return t.sheet.Errorf(row, "%.40q is not a time; write seconds, or a date as in 2024-12-31 23:59:59", t.timeText(row))
	}
	return t.sheet.Errorf(row, "%.40q is not a time like the first one, %.40q; correct it, or remove the row", t.timeText(row), t.timeText(t.rows[0]))
}

// readStamps tries both orders of day and month. It needs to be told only if both fit and they differ.
func (t *Table) readStamps() ([]time.Duration, error) {
	stamps := make([]stamp, len(t.rows))
	var parser stampParser
	for i, row := range t.rows {
		var ok bool
		if stamps[i], ok = parser.parse(t.timeText(row)); !ok || stamps[i].hasDate != stamps[0].hasDate {
			return nil, t.notATime(row)
		}
	}
	if t.options.Dates != AnyOrder {
		return t.timesOf(stamps, t.options.Dates)
	}
	dayFirst, notDayFirst := t.timesOf(stamps, DayFirst)
	monthFirst, notMonthFirst := t.timesOf(stamps, MonthFirst)
	switch {
	case notDayFirst == nil && notMonthFirst == nil:
		for i, row := range t.rows {
			if dayFirst[i] != monthFirst[i] {
				return nil, t.sheet.Errorf(row, `%q may have the day or the month first; set DATE_ORDER to "DMY" or "MDY"`, t.timeText(row))
			}
		}
	case notMonthFirst == nil, errors.Is(notDayFirst, errNoSuchDate):
		return monthFirst, notMonthFirst
	}
	return dayFirst, notDayFirst
}

var errNoSuchDate = errors.New("is not a date of the calendar")

func (t *Table) timesOf(stamps []stamp, order DateOrder) ([]time.Duration, error) {
	first, _ := stamps[0].in(order)
	times := make([]time.Duration, len(stamps))
	var midnights time.Duration
	for i, s := range stamps {
		moment, ok := s.in(order)
		if !ok {
			return nil, t.sheet.Errorf(t.rows[i], "%q %w; correct it, or check DATE_ORDER", t.timeText(t.rows[i]), errNoSuchDate)
		}
		if !s.hasDate && i > 0 && stamps[i-1].clock-s.clock > day/2 {
			midnights += day
		}
		times[i] = moment.Add(midnights).Sub(first)
	}
	return times, t.checkOrder(times)
}

// checkOrder takes times that run in one direction. Two rows may share a time, which makes a step.
func (t *Table) checkOrder(times []time.Duration) error {
	var trend int
	for i := 1; i < len(times); i++ {
		trend += cmp.Compare(times[i], times[i-1])
	}
	for i := 1; i < len(times); i++ {
		switch row, step := t.rows[i], cmp.Compare(times[i], times[i-1]); {
		case times[i].Abs() > longest:
			return t.sheet.Errorf(row, "the time %.40q is over 100 years from the first", t.timeText(row))
		case step != 0 && (step < 0) != (trend < 0):
			return t.sheet.Errorf(row, "the time %.40q is out of order after %.40q; sort the rows, and if the clocks were changed, export in UTC",
				t.timeText(row), t.timeText(t.rows[i-1]))
		case i >= 2 && times[i] == times[i-2]:
			return t.sheet.Errorf(row, "three rows have the time %.40q; save the times with their seconds and fractions", t.timeText(row))
		}
	}
	return nil
}
