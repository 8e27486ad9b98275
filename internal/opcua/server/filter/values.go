package filter

import (
	"cmp"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/wire"
)

func isText(v wire.Variant) bool {
	return v.Is(ua.TypeIDString) || v.Is(ua.TypeIDLocalizedText) || v.Is(ua.TypeIDQualifiedName)
}

func isFloat(v wire.Variant) bool { return v.Is(ua.TypeIDFloat) || v.Is(ua.TypeIDDouble) }

// isInteger includes the types that convert to an integer by themselves.
func isInteger(v wire.Variant) bool {
	return v.IsNumber() && !v.IsArray() && !isFloat(v) || v.Is(ua.TypeIDBoolean) || v.Is(ua.TypeIDStatusCode)
}

func isNegative(v wire.Variant) bool { return !v.Is(ua.TypeIDUint64) && v.Int() < 0 }

// relate compares two values. Those that have no common type are not related
// in any way.
func relate(a wire.Variant, operator ua.FilterOperator, b wire.Variant) wire.Variant {
	if a.IsNull() || b.IsNull() {
		return null
	}
	// A text takes the other's type, which ranks higher (OPC 10000-4, table 123).
	if isText(a) && !isText(b) {
		a = convert(a, b.Type())
	} else if isText(b) && !isText(a) {
		b = convert(b, a.Type())
	}
	order, ordered := compare(a, b)
	switch {
	case operator == ua.FilterOperatorEquals && !ordered && !a.NodeID().IsNull():
		return wire.Of(a.NodeID() == b.NodeID())
	case operator == ua.FilterOperatorEquals && !ordered:
		return wire.Of(a == b && !isFloat(a))
	case !ordered:
		return no
	case order < 0:
		return wire.Of(operator == ua.FilterOperatorLessThan || operator == ua.FilterOperatorLessThanOrEqual)
	case order > 0:
		return wire.Of(operator == ua.FilterOperatorGreaterThan || operator == ua.FilterOperatorGreaterThanOrEqual)
	}
	return wire.Of(operator != ua.FilterOperatorLessThan && operator != ua.FilterOperatorGreaterThan)
}

func compare(a, b wire.Variant) (order int, ordered bool) {
	switch {
	case isInteger(a) && isInteger(b) && isNegative(a) != isNegative(b):
		return cmp.Compare(a.Float(), b.Float()), true
	case isInteger(a) && isInteger(b):
		return cmp.Compare(uint64(a.Int()), uint64(b.Int())), true
	case (isInteger(a) || isFloat(a)) && (isInteger(b) || isFloat(b)):
		return cmp.Compare(a.Float(), b.Float()), !math.IsNaN(a.Float()) && !math.IsNaN(b.Float())
	case a.Is(ua.TypeIDDateTime) && b.Is(ua.TypeIDDateTime):
		return cmp.Compare(a.Int(), b.Int()), true
	case isText(a) && isText(b):
		return cmp.Compare(a.Text(), b.Text()), true
	}
	return 0, false
}

func bitwise(a wire.Variant, operator ua.FilterOperator, b wire.Variant) wire.Variant {
	if !isInteger(a) || !isInteger(b) {
		return null
	}
	wider := max(a.Type(), b.Type())
	if operator == ua.FilterOperatorBitwiseAnd {
		return wire.Scalar(wider, uint64(a.Int()&b.Int()))
	}
	return wire.Scalar(wider, uint64(a.Int()|b.Int()))
}

// convert converts between Booleans, numbers, texts and node ids; null if that
// cannot be done.
func convert(v wire.Variant, to ua.TypeID) wire.Variant {
	switch {
	case v.Is(to):
		return v
	case isText(v):
		return parse(v.Text(), to)
	case to == ua.TypeIDString && (isInteger(v) || isFloat(v) || v.Is(ua.TypeIDNodeID)):
		return wire.Of(v.String())
	case !isInteger(v) && !isFloat(v):
		return null
	case to == ua.TypeIDBoolean:
		return wire.Of(v.Float() != 0)
	case to == ua.TypeIDFloat:
		return wire.Of(float32(v.Float()))
	case to == ua.TypeIDDouble:
		return wire.Of(v.Float())
	}
	bits := uint64(v.Int())
	if isFloat(v) {
		v = wire.Of(math.Round(v.Float()))
		bits = uint64(int64(v.Float()))
	}
	if result := wire.Scalar(to, bits); isInteger(result) {
		if order, ordered := compare(result, v); ordered && order == 0 {
			return result
		}
	}
	return null
}

func parse(text string, to ua.TypeID) wire.Variant {
	switch to {
	case ua.TypeIDString:
		return wire.Of(text)
	case ua.TypeIDLocalizedText:
		return wire.Of(wire.Text(text))
	case ua.TypeIDNodeID:
		if node, err := wire.ParseNodeID(text); err == nil {
			return wire.Of(node)
		}
	case ua.TypeIDBoolean:
		if b, err := strconv.ParseBool(strings.ToLower(text)); err == nil {
			return wire.Of(b)
		}
	default:
		if n, err := strconv.ParseInt(text, 10, 64); err == nil {
			return convert(wire.Of(n), to)
		}
		if x, err := strconv.ParseFloat(text, 64); err == nil {
			return convert(wire.Of(x), to)
		}
	}
	return null
}

// likePattern translates the wildcards of Like: % for any text, _ for any
// character, [a-c] and [^a-c] for one in or not in a list, and \ to escape. It
// returns nil for a faulty pattern.
func likePattern(pattern string) *regexp.Regexp {
	const maxLength = 1000
	if len(pattern) > maxLength {
		return nil
	}
	var expr strings.Builder
	escaped, inList := false, false
	for _, c := range pattern {
		switch {
		case escaped && c == '-':
			expr.WriteString(`\-`)
		case escaped:
			expr.WriteString(regexp.QuoteMeta(string(c)))
		case c == '\\':
		case c == '[' && !inList, c == ']' && inList:
			inList = !inList
			expr.WriteRune(c)
		case inList && (c == '^' || c == '-'):
			expr.WriteRune(c)
		case c == '%' && !inList:
			expr.WriteString(".*")
		case c == '_' && !inList:
			expr.WriteString(".")
		default:
			expr.WriteString(regexp.QuoteMeta(string(c)))
		}
		escaped = c == '\\' && !escaped
	}
	compiled, _ := regexp.Compile(`^(?s:` + expr.String() + `)$`) // nil on an error
	return compiled
}
