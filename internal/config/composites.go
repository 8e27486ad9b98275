package config

import (
	"strings"

	"opcuasim/iec"
	"opcuasim/internal/compiler"
	"opcuasim/internal/text/tomlfile"
)

// readComposites reads [types], the block types that are made of blocks.
func readComposites(types *tomlfile.Node) []compiler.Composite {
	var all []compiler.Composite
	for _, entry := range types.Entries() {
		n := entry.Table("description", "inputs", "outputs", "blocks")
		if n == nil {
			continue
		}
		c := compiler.Composite{Name: n.Key, Description: n.Get("description").Text(""), Line: n.Line}
		for _, port := range n.Get("inputs").Entries() {
			c.Inputs = append(c.Inputs, readPort(port, "type", `"REAL"`))
		}
		for _, port := range n.Get("outputs").Entries() {
			c.Outputs = append(c.Outputs, readPort(port, "value", `"Lag.Out"`))
		}
		for _, part := range n.Get("blocks").Entries() {
			c.Blocks = append(c.Blocks, readPart(part))
		}
		all = append(all, c)
	}
	return all
}

// readPort reads a table, or a string that stands for the one key that the table needs.
func readPort(n *tomlfile.Node, needed, example string) compiler.Port {
	p := compiler.Port{Name: n.Key, Line: n.Line}
	switch {
	case n.Kind == tomlfile.Table:
		n.Table("type", "value", "description", "unit", "range", "retain").Require(needed, example)
	case needed == "type" && n.Kind != tomlfile.String:
		n.Errorf(`an input needs its type, as in %s = { type = "REAL", value = 1.0 }`, n.Key)
		return p
	case needed == "type":
		p.Type = n.Raw
		return p
	default:
		p.Value, _ = n.Literal()
		return p
	}
	if value := n.Get("value"); value != nil {
		p.Value, _ = value.Literal()
	}
	p.Type, p.Description, p.Unit = n.Get("type").Text(""), n.Get("description").Text(""), n.Get("unit").Text("")
	p.Retain = n.Get("retain").Bool(false)
	if low, high, ok := n.Get("range").Pair(); ok && low < high {
		p.Range = &iec.Range{Min: low, Max: high}
	} else if ok {
		n.Get("range").Errorf("the range is empty; write the lower end first")
	}
	return p
}

func readPart(n *tomlfile.Node) compiler.Part {
	p := compiler.Part{Name: n.Key, Line: n.Line}
	for _, item := range n.Entries() {
		switch {
		case strings.EqualFold(item.Key, "type"):
			p.Type = item.Text("")
		case item.Key == "pins" || item.Key == "repeat":
			item.Errorf("a block inside a type is private, and takes only its type and its inputs")
		case item.Key != "description":
			for _, input := range flatten(nil, item.Key, nil, item) {
				p.Inputs = append(p.Inputs, compiler.Wire{Pin: input.Pin, Text: strings.TrimSpace(input.Text), Line: input.Line})
			}
		}
	}
	if n.Kind == tomlfile.Table {
		n.Require("type", `"fbFirstOrder"`)
	}
	return p
}
