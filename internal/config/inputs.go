package config

import (
	"strconv"
	"strings"

	"opcuasim/engine"
	"opcuasim/iec"
	"opcuasim/internal/text/tomlfile"
)

// flatten appends the inputs that a value gives a pin or a part of one: one for
// each member of a table, and for each element of an array that is no constant.
// The type t is nil where it is not known yet.
func flatten(inputs []engine.Input, pin string, t *iec.Type, n *tomlfile.Node) []engine.Input {
	switch {
	case n.Kind == tomlfile.Table:
		if len(n.Items) == 0 && (t == nil || t.Kind != iec.KindStruct) {
			n.Errorf("the table is empty; give it a value, or remove it")
		}
		for _, item := range n.Items {
			var member *iec.Type
			if t != nil && t.Field(item.Key) != nil {
				member = t.Field(item.Key).Type
			}
			inputs = flatten(inputs, iec.Join(pin, item.Key), member, item)
		}
		return inputs
	case n.Kind == tomlfile.Array && !isConstant(n):
		return flattenArray(inputs, pin, t, n)
	}
	text, ok := n.Literal()
	if !ok {
		text = "0" // the fault is reported; this keeps a generic block's pin in place
	}
	if ok || t == nil {
		inputs = append(inputs, engine.Input{Pin: pin, Text: text, Line: n.Line})
	}
	return inputs
}

// isConstant reports whether n holds nothing but literals that need no type to be read.
func isConstant(n *tomlfile.Node) bool {
	switch n.Kind {
	case tomlfile.String:
		_, _, ok := iec.Infer(n.Raw)
		return ok
	case tomlfile.Table:
		return false
	}
	for _, item := range n.Items {
		if !isConstant(item) {
			return false
		}
	}
	return true
}

func flattenArray(inputs []engine.Input, pin string, t *iec.Type, n *tomlfile.Node) []engine.Input {
	if t != nil && t.Kind == iec.KindArray {
		return flattenRow(inputs, pin+"[", t.Dims, t.Elem, n)
	}
	// A generic block takes the length of an array from a constant, and counts from 0.
	if t == nil {
		inputs = append(inputs, engine.Input{Pin: pin, Text: "[" + strings.Repeat("0, ", len(n.Items)-1) + "0]", Line: n.Line})
	}
	return flattenRow(inputs, pin+"[", []iec.Dim{{}}, nil, n)
}

// flattenRow appends the elements along the first of some dimensions. The prefix
// ends where their subscript starts.
func flattenRow(inputs []engine.Input, prefix string, dims []iec.Dim, elem *iec.Type, n *tomlfile.Node) []engine.Input {
	for i, item := range n.Items {
		element := prefix + strconv.FormatInt(dims[0].Low+int64(i), 10)
		switch {
		case len(dims) == 1:
			inputs = flatten(inputs, element+"]", elem, item)
		case item.Kind == tomlfile.Array:
			inputs = flattenRow(inputs, element+",", dims[1:], elem, item)
		default:
			item.Errorf("this array has several dimensions; write it row by row, as in [[1, 2], [3, 4]]")
		}
	}
	return inputs
}
