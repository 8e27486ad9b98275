package signallist

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"opcuasim/iec"
	"opcuasim/internal/text/tomlfile"
)

// WritePlant writes the list as a plant file. A signal's address, and its name in
// the list where that differs, stay in a comment.
func (l *List) WritePlant(w io.Writer) error {
	width := 0
	for _, s := range l.Signals {
		width = max(width, len(s.Name))
	}
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "[variables]")
	for _, s := range l.Signals {
		fmt.Fprintf(out, "%-*s = { %s }%s\n", width, s.Name, strings.Join(s.keys(), ", "), s.remark())
	}
	return out.Flush()
}

func (s Signal) keys() []string {
	keys := []string{"type = " + tomlfile.Encode(s.Type.String())}
	if s.Value.Type != nil {
		keys = append(keys, "value = "+encodeValue(s.Value))
	}
	if s.Unit != "" {
		keys = append(keys, "unit = "+tomlfile.Encode(s.Unit))
	}
	if s.Range != nil {
		keys = append(keys, "range = "+tomlfile.EncodeRange(s.Range.Min, s.Range.Max))
	}
	if s.Comment != "" {
		keys = append(keys, "description = "+tomlfile.Encode(s.Comment))
	}
	return keys
}

// encodeValue returns a value as a TOML boolean or number where there is one, and else as an IEC literal.
func encodeValue(v iec.Value) string {
	switch kind := v.Type.Kind; {
	case kind == iec.KindBool:
		return tomlfile.Encode(v.Bool())
	case kind == iec.KindReal:
		return tomlfile.Encode(float32(v.Float()))
	case kind == iec.KindLReal:
		return tomlfile.Encode(v.Float())
	case kind.IsNumber() && kind != iec.KindULInt: // TOML's integers end at 2^63
		return tomlfile.Encode(v.Int())
	}
	return tomlfile.Encode(v.String())
}

func (s Signal) remark() string {
	var parts []string
	if s.Name != s.Original {
		parts = append(parts, tomlfile.Encode(s.Original))
	}
	if s.Address != "" {
		parts = append(parts, strings.Trim(tomlfile.Encode(s.Address), `"`))
	}
	if len(parts) == 0 {
		return ""
	}
	return "  # " + strings.Join(parts, " at ")
}
