// Package trace records signals over simulated time, as CSV and as a plot.
package trace

import (
	"fmt"

	"opcuasim/blocks"
	"opcuasim/engine"
)

// MaxColumns is as many as a spreadsheet holds besides the time.
const MaxColumns = 16_383

// Column is a recorded signal that is no array or structure.
type Column struct {
	Name   string
	Signal engine.Signal
}

// Columns returns the columns for the signals at some paths. An array or a
// structure gets one for each of its parts. Without paths, the plant's variables
// and the outputs of its blocks are taken.
func Columns(plant *engine.Plant, paths []string) ([]Column, error) {
	var columns []Column
	for _, path := range paths {
		s, err := plant.Lookup(path)
		if err != nil {
			return nil, err
		}
		columns = appendColumns(columns, path, s)
	}
	if len(paths) == 0 {
		columns = everything(plant)
	}
	if len(columns) > MaxColumns {
		return nil, fmt.Errorf("that is more than the limit of %d columns; name fewer signals", MaxColumns)
	}
	return columns, nil
}

func everything(plant *engine.Plant) (columns []Column) {
	for _, in := range plant.Instances() {
		for i, pin := range in.Type.Pins {
			if s := in.Pin(i); in.IsVariable() || pin.Direction == blocks.Output && pin.Name != "ENO" {
				columns = appendColumns(columns, s.String(), s)
			}
		}
	}
	return columns
}

// appendColumns stops one past the limit.
func appendColumns(columns []Column, name string, s engine.Signal) []Column {
	if len(columns) > MaxColumns {
		return columns
	}
	if !s.Type().Kind.IsAggregate() {
		return append(columns, Column{name, s})
	}
	for field := range s.Type().Parts() {
		part := s.Part(field)
		if columns = appendColumns(columns, part.String(), part); len(columns) > MaxColumns {
			break
		}
	}
	return columns
}
