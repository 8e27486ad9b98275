package signallist

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"

	"opcuasim/iec"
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
	keys := []string{"type = " + quote(s.Type.String())}
	switch t := s.Value.Type; {
	case t == nil:
	case t.Kind == iec.KindBool:
		keys = append(keys, "value = "+strconv.FormatBool(s.Value.Bool()))
	case t.Kind.IsNumber() && t.Kind != iec.KindULInt:
		keys = append(keys, "value = "+s.Value.String())
	default:
		keys = append(keys, "value = "+quote(s.Value.String()))
	}
	if s.Unit != "" {
		keys = append(keys, "unit = "+quote(s.Unit))
	}
	if s.Range != nil {
		end := func(x float64) string { return strings.TrimSuffix(iec.FromLReal(x).String(), ".0") }
		keys = append(keys, fmt.Sprintf("range = [%s, %s]", end(s.Range.Min), end(s.Range.Max)))
	}
	if s.Comment != "" {
		keys = append(keys, "description = "+quote(s.Comment))
	}
	return keys
}

func (s Signal) remark() string {
	var parts []string
	if s.Name != s.Original {
		parts = append(parts, quote(s.Original))
	}
	if s.Address != "" {
		parts = append(parts, strings.Trim(quote(s.Address), `"`))
	}
	if len(parts) == 0 {
		return ""
	}
	return "  # " + strings.Join(parts, " at ")
}

// quote returns text as a TOML string on one line.
func quote(text string) string {
	var b strings.Builder
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			b.WriteString(`\` + string(r))
		case r == '\n':
			b.WriteString(`\n`)
		case !unicode.IsGraphic(r):
			fmt.Fprintf(&b, `\U%08X`, r)
		default:
			b.WriteRune(r)
		}
	}
	return `"` + b.String() + `"`
}
