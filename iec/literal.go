package iec

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"opcuasim/internal/suggest"
)

// maxNesting limits the brackets of one literal.
const maxNesting = 32

var shortPrefixes = map[string]*Type{"T": TIME, "LT": LTIME, "D": DATE}

// cutPrefix splits "INT#5" or "T#1s" into the type and the rest. Without such a
// prefix the type is nil.
func cutPrefix(text string) (*Type, string) {
	if prefix, rest, found := strings.Cut(text, "#"); found {
		if t := Lookup(prefix); t != nil {
			return t, rest
		}
		if t := shortPrefixes[strings.ToUpper(prefix)]; t != nil {
			return t, rest
		}
	}
	return nil, text
}

// Infer reports whether text has the form of a literal, and the type that it
// takes where nothing else decides: DINT for 1, REAL for 1.0, an array counted
// from 0 for [1, 2]. An untyped literal may take another type as well.
// Enumerators and structures are not recognised, as their form gives no type.
func Infer(text string) (t *Type, untyped, ok bool) {
	text = strings.TrimSpace(text)
	if n, ok := scanNumber(text); ok {
		return n.defaultType(), true, true
	}
	if t, rest := cutPrefix(text); t != nil {
		return t, false, !startsExpression(t, rest)
	}
	switch {
	case strings.EqualFold(text, "TRUE"), strings.EqualFold(text, "FALSE"):
		return BOOL, false, true
	case isQuoted(text):
		_, err := unquote(text)
		return STRING, true, err == nil
	case strings.HasPrefix(text, "["):
		return inferArray(text)
	}
	return nil, false, false
}

// startsExpression reports whether what follows the prefix of t goes on past a
// literal, as in "T#1s + Delay".
func startsExpression(t *Type, rest string) bool {
	if _, isNumber := scanNumber(rest); isNumber || rest == "" {
		return false
	}
	operators := " +-*/<>=()&#"
	if t.Kind == KindDate || t.Kind == KindDT {
		operators = " +*/<>=()&#"
	}
	return strings.ContainsAny(rest[1:], operators)
}

func inferArray(text string) (t *Type, untyped, ok bool) {
	items, err := arrayItems(text, MaxSize/8)
	if err != nil || len(items) == 0 {
		return nil, false, false
	}
	var elem *Type
	untyped = true
	for _, item := range items {
		t, loose, ok := Infer(item)
		if !ok {
			return nil, false, false
		}
		if elem == nil || untyped && (!loose || t.Kind > elem.Kind) {
			elem, untyped = t, loose
		}
	}
	t, err = ArrayOf(elem, Dim{0, int64(len(items) - 1)})
	return t, untyped, err == nil
}

func isQuoted(text string) bool { return text != "" && (text[0] == '\'' || text[0] == '"') }

// Parse reads a literal as a value of t. Beyond IEC 61131-3 it takes 2 for a
// REAL and 2.0 for an INT, 0 and 1 for a BOOL, an enumerator's number, and times
// and dates without their prefix. Arrays are written [1, 2, 3(0)] and structures
// (kp := 2.0, ti := T#20s); what they leave out has its initial value.
func Parse(t *Type, text string) (Value, error) {
	text = strings.TrimSpace(text)
	if t.Kind.IsAggregate() {
		mem := make([]byte, t.Size)
		copy(mem, t.Init)
		if err := parseInto(t, text, mem); err != nil {
			return Value{}, err
		}
		return Load(t, mem), nil
	}
	v, err := parseElementary(t, text)
	if err == nil {
		err = v.Check(nil)
	}
	return v, err
}

func parseElementary(t *Type, text string) (Value, error) {
	if err := decimalComma(text); err != nil {
		return Value{}, err
	}
	named, body := cutPrefix(text)
	if named != nil && !takesPrefix(t, named) {
		return Value{}, fmt.Errorf("%s is %s, but %s is needed", quote(text), named, t)
	}
	n, isNumber := scanNumber(body)
	switch k := t.Kind; {
	case k.IsTemporal():
		return parseTemporal(t, text, body)
	case k.IsString() && isQuoted(body):
		s, err := unquote(body)
		if err != nil {
			return Value{}, err
		}
		return FromText(t, s)
	case k.IsString():
	case k == KindBool && strings.EqualFold(body, "TRUE"):
		return FromBits(t, 1), nil
	case k == KindBool && strings.EqualFold(body, "FALSE"):
		return FromBits(t, 0), nil
	case k == KindBool && (!n.isWhole || !n.whole.fits(t)):
	case isNumber:
		return n.as(t)
	case k == KindEnum:
		return parseEnumerator(t, text)
	}
	return Value{}, notA(t, text)
}

// takesPrefix reports whether a literal with the prefix of named can be a t.
func takesPrefix(t, named *Type) bool {
	return t.Kind == named.Kind || t.Kind == KindLTime && named == TIME || t.Kind == KindLReal && named == REAL
}

func parseEnumerator(t *Type, text string) (Value, error) {
	name := text
	if i := strings.IndexAny(text, "#."); i > 0 && strings.EqualFold(text[:i], t.Name) {
		name = text[i+1:]
	}
	for _, e := range t.Enumerators {
		if strings.EqualFold(e.Name, name) {
			return FromBits(t, uint64(e.Value)), nil
		}
	}
	names := t.enumeratorNames()
	return Value{}, fmt.Errorf("%s is none of %s%s", quote(text), strings.Join(names, ", "), suggest.Hint(name, slices.Values(names)))
}

func notA(t *Type, text string) error {
	example := "a whole number"
	switch k := t.Kind; {
	case k == KindBool:
		example = "TRUE or FALSE"
	case k.IsReal():
		example = "a number such as 1.5"
	case k.IsString():
		example = "the text in single quotes"
	case k.IsTemporal():
		example = "it like " + Zero(t).String()
	case k == KindArray:
		example = "its elements in square brackets"
	case k == KindStruct && len(t.Fields) > 0:
		example = fmt.Sprintf("its members like (%s := %s)", t.Fields[0].Name, Zero(t).Part(t.Fields[0]))
	}
	return fmt.Errorf("%s is not a value of %s; write %s", quote(text), t, example)
}

// parseInto reads a literal over the value that mem already holds.
func parseInto(t *Type, text string, mem []byte) error {
	switch {
	case t.Kind == KindArray && strings.HasPrefix(text, "["):
		return parseArray(t, text, mem)
	case t.Kind == KindStruct && strings.HasPrefix(text, "("):
		return parseStruct(t, text, mem)
	case t.Kind.IsAggregate():
		return notA(t, text)
	}
	v, err := Parse(t, text)
	if err == nil {
		v.Store(mem)
	}
	return err
}

func parseArray(t *Type, text string, mem []byte) error {
	items, err := arrayItems(text, t.Len())
	if err != nil {
		return err
	}
	// A matrix may be written row by row: [[1, 2], [3, 4]].
	elem, name := t.Elem, t.Index
	if len(t.Dims) > 1 && t.Elem.Kind != KindArray && len(items) > 0 && strings.HasPrefix(items[0], "[") {
		if len(items) > t.Dims[0].Len() {
			return fmt.Errorf("there are more than %d rows", t.Dims[0].Len())
		}
		elem = &Type{Kind: KindArray, Size: t.Size / t.Dims[0].Len(), Elem: t.Elem, Dims: t.Dims[1:]}
		name = (&Type{Dims: t.Dims[:1]}).Index
	}
	for i, item := range items {
		if err := parseInto(elem, item, mem[i*elem.Size:]); err != nil {
			return fmt.Errorf("element %s: %w", name(i), err)
		}
	}
	return nil
}

// arrayItems returns the elements of [a, b, 3(c)], at most limit of them.
func arrayItems(text string, limit int) ([]string, error) {
	written, err := splitList(text, ']')
	if err != nil {
		return nil, err
	}
	var items []string
	for _, item := range written {
		count := uint64(1)
		if digits, rest, found := strings.Cut(item, "("); found && strings.HasSuffix(rest, ")") {
			if n, err := strconv.ParseUint(strings.TrimSpace(digits), 10, 64); err == nil {
				count, item = n, strings.TrimSpace(rest[:len(rest)-1])
			}
		}
		if count > uint64(limit-len(items)) {
			return nil, fmt.Errorf("there are more than %d elements; remove some, or declare a longer array", limit)
		}
		for range count {
			items = append(items, item)
		}
	}
	return items, nil
}

func parseStruct(t *Type, text string, mem []byte) error {
	items, err := splitList(text, ')')
	if err != nil {
		return err
	}
	for _, item := range items {
		name, value, found := strings.Cut(item, ":=")
		if !found {
			return notA(t, text)
		}
		f := t.Field(strings.TrimSpace(name))
		if f == nil {
			return t.noField(strings.TrimSpace(name))
		}
		if err := parseInto(f.Type, strings.TrimSpace(value), mem[f.Offset:]); err != nil {
			return fmt.Errorf("%s: %w", f.Name, err)
		}
	}
	return nil
}

// splitList cuts a list in brackets at its own commas.
func splitList(text string, closing byte) ([]string, error) {
	var items []string
	var inString byte
	depth, start := 0, 1
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case inString != 0 && c == '$':
			i++
		case inString != 0:
			if c == inString {
				inString = 0
			}
		case c == '\'' || c == '"':
			inString = c
		case c == '[' || c == '(':
			if depth++; depth > maxNesting {
				return nil, fmt.Errorf("brackets nest deeper than the limit of %d", maxNesting)
			}
		case c == ',' && depth == 1:
			items, start = append(items, strings.TrimSpace(text[start:i])), i+1
		case (c == ']' || c == ')') && depth > 1:
			depth--
		case c == closing && i == len(text)-1:
			if last := strings.TrimSpace(text[start:i]); last != "" {
				items = append(items, last)
			}
			return items, nil
		case c == ']' || c == ')':
			return nil, fmt.Errorf("the brackets of %s do not match", quote(text))
		}
	}
	return nil, fmt.Errorf("%s lacks its closing %c", quote(text), closing)
}
