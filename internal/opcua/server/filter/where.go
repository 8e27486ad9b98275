package filter

import (
	"math"
	"regexp"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/space"
	"opcuasim/internal/opcua/wire"
)

// element is one operator of a where clause.
type element struct {
	operator ua.FilterOperator
	operands []operand
	pattern  *regexp.Regexp // of a Like with a literal pattern
}

// operand is a later element's result, a field, or else a literal.
type operand struct {
	element int // 0 if none, as no element may refer to the first
	field   *field
	literal wire.Variant
}

// operandCounts has the least and the most operands of each supported operator.
var operandCounts = map[ua.FilterOperator][2]int{
	ua.FilterOperatorEquals: {2, 2}, ua.FilterOperatorIsNull: {1, 1},
	ua.FilterOperatorGreaterThan: {2, 2}, ua.FilterOperatorLessThan: {2, 2},
	ua.FilterOperatorGreaterThanOrEqual: {2, 2}, ua.FilterOperatorLessThanOrEqual: {2, 2},
	ua.FilterOperatorLike: {2, 2}, ua.FilterOperatorNot: {1, 1}, ua.FilterOperatorBetween: {3, 3},
	ua.FilterOperatorInList: {2, math.MaxInt}, ua.FilterOperatorAnd: {2, 2}, ua.FilterOperatorOr: {2, 2},
	ua.FilterOperatorCast: {2, 2}, ua.FilterOperatorOfType: {1, 1},
	ua.FilterOperatorBitwiseAnd: {2, 2}, ua.FilterOperatorBitwiseOr: {2, 2},
}

// compileWhere returns a result for each element, and the status of a faulty one.
func (f *Filter) compileWhere(s *space.Space, elements []*ua.ContentFilterElement) (*ua.ContentFilterResult, ua.StatusCode) {
	all, status := new(ua.ContentFilterResult), ua.StatusOK
	f.where, f.results = make([]element, len(elements)), make([]wire.Variant, len(elements))
	for i, asked := range elements {
		result := f.compileElement(s, i, asked)
		if all.ElementResults = append(all.ElementResults, result); result.StatusCode != ua.StatusOK {
			status = result.StatusCode
		}
	}
	return all, status
}

func (f *Filter) compileElement(s *space.Space, index int, asked *ua.ContentFilterElement) *ua.ContentFilterElementResult {
	result := new(ua.ContentFilterElementResult)
	counts, supported := operandCounts[asked.FilterOperator]
	switch n := len(asked.FilterOperands); {
	case asked.FilterOperator > ua.FilterOperatorBitwiseOr:
		result.StatusCode = ua.StatusBadFilterOperatorInvalid
	case !supported:
		result.StatusCode = ua.StatusBadFilterOperatorUnsupported
	case n < counts[0] || n > counts[1]:
		result.StatusCode = ua.StatusBadFilterOperandCountMismatch
	}
	if result.StatusCode != ua.StatusOK {
		return result
	}
	e := &f.where[index]
	e.operator = asked.FilterOperator
	for i, object := range asked.FilterOperands {
		o, status := f.compileOperand(s, index, object)
		if status == ua.StatusOK && !e.accepts(i, o) {
			status = ua.StatusBadFilterOperandInvalid
		}
		if status != ua.StatusOK {
			result.StatusCode = ua.StatusBadFilterOperandInvalid
		}
		e.operands, result.OperandStatusCodes = append(e.operands, o), append(result.OperandStatusCodes, status)
	}
	if e.pattern != nil {
		const bytesPerCharacter = 200 // a rough figure for a compiled expression
		f.size += bytesPerCharacter * len(e.pattern.String())
	}
	return result
}

func (f *Filter) compileOperand(s *space.Space, index int, object *ua.ExtensionObject) (operand, ua.StatusCode) {
	const operandSize = 128
	f.size += operandSize
	switch o := object.Value.(type) {
	case *ua.ElementOperand:
		// Referring only forward rules out loops (OPC 10000-4, 7.7.4.2).
		if int64(o.Index) <= int64(index) || int64(o.Index) >= int64(len(f.where)) {
			return operand{}, ua.StatusBadFilterElementInvalid
		}
		return operand{element: int(o.Index)}, ua.StatusOK
	case *ua.SimpleAttributeOperand:
		selected, status := compileField(s, o)
		f.size += len(selected.path)
		return operand{field: &selected}, status
	case *ua.LiteralOperand:
		if o.Value.Has(ua.VariantArrayValues) {
			return operand{}, ua.StatusBadFilterLiteralInvalid
		}
		encoded, err := o.Value.Encode()
		r := wire.NewReader(encoded, wire.Limits{})
		literal := r.Variant()
		if err != nil || r.Status() != ua.StatusOK {
			return operand{}, ua.StatusBadFilterLiteralInvalid
		}
		f.size += literal.Size()
		return operand{literal: literal}, ua.StatusOK
	}
	return operand{}, ua.StatusBadFilterOperandInvalid
}

// accepts checks the operands that must be literals, and compiles a pattern.
func (e *element) accepts(i int, o operand) bool {
	switch {
	case e.operator == ua.FilterOperatorOfType, e.operator == ua.FilterOperatorCast && i == 1:
		return !o.literal.NodeID().IsNull()
	case e.operator == ua.FilterOperatorLike && i == 1:
		e.pattern = likePattern(o.literal.Text())
		return isText(o.literal) && e.pattern != nil
	}
	return true
}

// Matches reports whether an event passes the where clause.
func (f *Filter) Matches(s *space.Space, event *space.Event) bool {
	// From the last element to the first, so that each is worked out once.
	for i := len(f.where) - 1; i >= 0; i-- {
		f.results[i] = f.evaluate(s, &f.where[i], event)
	}
	return len(f.where) == 0 || convert(f.results[0], ua.TypeIDBoolean) == yes
}

var yes, no, null = wire.Of(true), wire.Of(false), wire.Variant{}

// evaluate applies an operator, with null for "unknown" (OPC 10000-4, 7.7.3).
func (f *Filter) evaluate(s *space.Space, e *element, event *space.Event) wire.Variant {
	value := func(i int) wire.Variant {
		switch o := &e.operands[i]; {
		case o.element != 0:
			return f.results[o.element]
		case o.field != nil:
			return o.field.of(s, event)
		default:
			return o.literal
		}
	}
	first := value(0)
	switch e.operator {
	case ua.FilterOperatorIsNull:
		return wire.Of(first.IsNull())
	case ua.FilterOperatorOfType:
		return wire.Of(s.IsA(event.Type, first.NodeID()))
	case ua.FilterOperatorAnd:
		return combine(first, value(1), no)
	case ua.FilterOperatorOr:
		return combine(first, value(1), yes)
	}
	if first.IsNull() {
		return null
	}
	switch e.operator {
	case ua.FilterOperatorNot:
		if first = convert(first, ua.TypeIDBoolean); !first.IsNull() {
			return wire.Of(!first.Bool())
		}
		return null
	case ua.FilterOperatorLike:
		return wire.Of(isText(first) && e.pattern.MatchString(first.Text()))
	case ua.FilterOperatorBetween:
		return combine(relate(first, ua.FilterOperatorGreaterThanOrEqual, value(1)), relate(first, ua.FilterOperatorLessThanOrEqual, value(2)), no)
	case ua.FilterOperatorInList:
		for i := 1; i < len(e.operands); i++ {
			if relate(first, ua.FilterOperatorEquals, value(i)) == yes {
				return yes
			}
		}
		return no
	case ua.FilterOperatorCast:
		return convert(first, s.BuiltinType(value(1).NodeID()))
	case ua.FilterOperatorBitwiseAnd, ua.FilterOperatorBitwiseOr:
		return bitwise(first, e.operator, value(1))
	}
	return relate(first, e.operator, value(1))
}

// combine is And if the deciding value is false, and Or if it is true.
func combine(a, b, deciding wire.Variant) wire.Variant {
	a, b = convert(a, ua.TypeIDBoolean), convert(b, ua.TypeIDBoolean)
	switch {
	case a == deciding || b == deciding:
		return deciding
	case a.IsNull() || b.IsNull():
		return null
	}
	return a
}
