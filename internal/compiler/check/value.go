package check

import (
	"cmp"
	"fmt"
	"math"

	"opcuasim/iec"
	"opcuasim/internal/compiler/ir"
	"opcuasim/internal/compiler/syntax"
	"opcuasim/internal/compiler/vm"
)

// value is a checked expression. The zero value stands for one whose mistake is
// reported, and makes whatever is built on it the zero value too.
type value struct {
	ir.Expr
	source syntax.Expr // may be nil
	blame  syntax.Node // where a failed conversion is reported, if not at source

	// loose marks a number that is made of untyped literals. It is held as a
	// LINT, ULINT or LREAL, and takes the type that its use asks for.
	loose bool
	// pattern marks a literal such as 16#FFFF, which may fill a signed integer.
	pattern bool
	// nominal, if not 0, is the size that the user's operands had before they
	// were widened to hold both signs. The value may be stored in that size.
	nominal int

	place    bool    // it is a variable or a part of one
	readOnly string  // why the place cannot be written
	root     *symbol // the variable that it is part of; nil for a global
	isGlobal bool
	word     *value // for one bit: the integer that holds it
	bit      int
}

func (v value) constant() (iec.Value, bool) {
	if k, ok := v.Expr.(*ir.Const); ok {
		return k.Value, true
	}
	return iec.Value{}, false
}

func (v value) name() string {
	if _, isTemp := v.source.(*syntax.Temp); isTemp || v.source == nil {
		return "the value"
	}
	return syntax.Format(v.source)
}

func (v value) typeName() string {
	switch {
	case !v.loose:
		return v.Type().String()
	case v.Type().Kind.IsReal():
		return "REAL"
	}
	return "a whole number"
}

func (v value) size() int {
	if v.nominal != 0 {
		return v.nominal
	}
	return v.Type().Size
}

func constOf(t *iec.Type, bits int64) ir.Expr { return &ir.Const{Value: iec.FromBits(t, uint64(bits))} }

func looseInt(n int64) value { return value{Expr: constOf(iec.LINT, n), loose: true} }

// op returns an operation, computed now if its arguments are constant. One
// that fails is left to fail when it runs, which it may never do.
func (c *checker) op(code ir.Code, t *iec.Type, args ...ir.Expr) ir.Expr {
	op := &ir.Op{Pos: c.at, T: t, Code: code, Args: args}
	folds := code != ir.Now && code != ir.Fill
	for _, arg := range args {
		if arg == nil {
			return nil
		}
		_, isConst := arg.(*ir.Const)
		folds = folds && isConst
	}
	if t.Size > 8 && !c.spend(t.Size) {
		return nil
	}
	if folds {
		if v, err := vm.Constant(op); err == nil {
			return &ir.Const{Value: v}
		}
	}
	return op
}

// cast converts without a check.
func (c *checker) cast(e ir.Expr, t *iec.Type) ir.Expr {
	if e == nil || e.Type().Same(t) {
		return e
	}
	return c.op(ir.Cast, t, e)
}

// constant insists that v is known before the plant runs.
func (c *checker) constant(v value) value {
	if _, ok := v.constant(); ok || v.Expr == nil {
		return v
	}
	if readsNothing(v.Expr) {
		_, err := vm.Constant(v.Expr)
		return c.errorf(v.source, "%s cannot be computed: %v", v.name(), err)
	}
	return c.errorf(v.source, "%s is not a constant; use a literal or a name from VAR CONSTANT", v.name())
}

func readsNothing(e ir.Expr) bool {
	op, ok := e.(*ir.Op)
	if !ok {
		_, ok = e.(*ir.Const)
		return ok
	}
	for _, arg := range op.Args {
		if !readsNothing(arg) {
			return false
		}
	}
	return op.Code != ir.Now
}

// fits reports whether the whole number k is a value of the integer type t.
func fits(k iec.Value, t *iec.Type) bool {
	same := iec.FromBits(t, k.Bits())
	return same.Bits() == k.Bits() && (same.Float() < 0) == (k.Float() < 0)
}

// widens reports whether a typed v becomes a t without being asked. The rules
// are those of CODESYS: no bits are lost between integers, though a sign may be.
func widens(v value, t *iec.Type) bool {
	from := v.Type()
	switch {
	case isWhole(t):
		return isWhole(from) && v.size() <= t.Size || from.Kind == iec.KindEnum && t.Size >= 2
	case t.Kind.IsReal():
		return isNumeric(from)
	case t.Kind == iec.KindEnum:
		return isWhole(from) || from.Same(t)
	case t.Kind.IsString():
		return from.Kind.IsString()
	}
	return from.Same(t) || from.Kind == iec.KindTime && t.Kind == iec.KindLTime
}

// convert returns v as a t, for a use that target names.
func (c *checker) convert(v value, t *iec.Type, target string) value {
	if v.Expr == nil || t == nil {
		return value{}
	}
	from := v.Type()
	result := value{source: v.source}
	k, isConst := v.constant()
	switch {
	case c.holdsInstance(t):
		return c.errorf(v.source, "%s holds an instance, which cannot be copied; pass it as VAR_IN_OUT", target)
	case v.loose && !from.Kind.IsReal() && (isWhole(t) || t.Kind == iec.KindBool):
		result.Expr = c.settleInteger(v, t.Base(), target)
	case v.loose && isConst && isWhole(t) && k.Float() == math.Trunc(k.Float()):
		result.Expr = c.op(ir.Convert, t.Base(), v.Expr)
	case !widens(v, t):
		return c.mismatch(v, t, target)
	case t.Kind == iec.KindLTime && from.Kind == iec.KindTime:
		result.Expr = c.op(ir.Convert, t, v.Expr)
	case t.Kind == iec.KindEnum && from.Kind != iec.KindEnum:
		result.Expr = c.op(ir.Within, t, v.Expr)
	default:
		result.Expr = c.cast(v.Expr, t)
	}
	if r := t.Subrange; r != nil && (from.Subrange == nil || from.Subrange.Low < r.Low || from.Subrange.High > r.High) {
		result.Expr = c.op(ir.Within, t, result.Expr)
	}
	if _, stillConst := result.constant(); isConst && !stillConst && result.Expr != nil {
		return c.errorf(v.source, "%s is out of range for %s, which is %s", v.name(), target, describeRange(t))
	}
	return result
}

// settleInteger gives a loose whole number the type t.
func (c *checker) settleInteger(v value, t *iec.Type, target string) ir.Expr {
	k, isConst := v.constant()
	switch {
	case !isConst && t.Kind.IsBitString():
		return c.cast(v.Expr, t)
	case !isConst:
		return c.op(ir.Convert, t, v.Expr)
	case t.Kind == iec.KindBool && k.Bits() > 1:
		return c.errorf(v.source, "%s is BOOL, so it takes TRUE or FALSE, not %s", target, v.name()).Expr
	case !looseFits(v, t):
		return c.errorf(v.source, "%s is out of range for %s, which is %s", v.name(), target, describeRange(t)).Expr
	}
	return constOf(t, k.Int())
}

func looseFits(v value, t *iec.Type) bool {
	k, isConst := v.constant()
	if !isConst || fits(k, t) {
		return true
	}
	// The bits of 16#FFFF fit an INT, and those of -1 or NOT 0 a WORD.
	spare := k.Int() >> (8*t.Size - 1) >> 1
	return v.pattern && spare == 0 || t.Kind.IsBitString() && spare == -1
}

func describeRange(t *iec.Type) string {
	switch {
	case t.Subrange != nil:
		return fmt.Sprintf("%d to %d", t.Subrange.Low, t.Subrange.High)
	case t.Kind.IsSigned():
		return fmt.Sprintf("%s (%d to %d)", t, int64(-1)<<(8*t.Size-1), uint64(1)<<(8*t.Size-1)-1)
	case isWhole(t):
		return fmt.Sprintf("%s (0 to %d)", t, iec.FromBits(t, math.MaxUint64).Bits())
	}
	return t.String()
}

func (c *checker) mismatch(v value, t *iec.Type, target string) value {
	from, advice := v.Type(), ""
	_, isConst := v.constant()
	switch {
	case v.loose && isConst && t.Kind == iec.KindTime:
		advice = fmt.Sprintf("; write T#%[1]ss or T#%[1]sms", v.name())
	case v.loose && isConst && t.Kind.IsString():
		advice = fmt.Sprintf("; write '%s'", v.name())
	case from.Kind > iec.KindWString || t.Kind > iec.KindWString:
	case v.name() == "the value":
		advice = fmt.Sprintf("; convert it with %s_TO_%s", settledType(v).Base(), t.Base())
	default:
		advice = fmt.Sprintf("; write %s_TO_%s(%s)", settledType(v).Base(), t.Base(), v.name())
	}
	return c.errorf(cmp.Or[syntax.Node](v.blame, v.source), "%s is %s but %s is %s%s", target, t, v.name(), v.typeName(), advice)
}

// settledType is the type that v has where nothing asks for another.
func settledType(v value) *iec.Type {
	k, isConst := v.constant()
	switch {
	case !v.loose:
		return v.Type()
	case v.Type().Kind.IsReal() && (!isConst || math.Abs(k.Float()) <= math.MaxFloat32):
		return iec.REAL
	case !v.Type().Kind.IsReal() && looseFits(v, iec.DINT):
		return iec.DINT
	}
	return v.Type()
}

var signedOfSize = map[int]*iec.Type{1: iec.SINT, 2: iec.INT, 4: iec.DINT, 8: iec.LINT}

// common returns an empty value of the type in which a and b meet, or the zero value.
func common(a, b value) value {
	if a.loose && !b.loose {
		a, b = b, a
	}
	ta, tb := a.Type().Base(), b.Type().Base()
	typed := func(t *iec.Type) value {
		return value{Expr: &ir.Var{T: t}, loose: a.loose}
	}
	switch {
	case ta.Kind.IsString() && tb.Kind.IsString():
		if a.Type().Size < b.Type().Size {
			return typed(b.Type())
		}
		return typed(a.Type())
	case ta.Kind == iec.KindBool && b.loose && isWhole(tb), ta.Same(tb) && !isWhole(ta):
		return typed(ta)
	case ta.Kind == iec.KindTime && tb.Kind == iec.KindLTime, ta.Kind == iec.KindLTime && tb.Kind == iec.KindTime:
		return typed(iec.LTIME)
	case ta.Kind == iec.KindEnum && isWhole(tb):
		return common(value{Expr: &ir.Var{T: iec.DINT}, nominal: 2}, b)
	case tb.Kind == iec.KindEnum && isWhole(ta):
		return common(b, a)
	case !isNumeric(ta) || !isNumeric(tb):
		return value{}
	case b.loose && !a.loose && ta.Kind.IsReal():
		return typed(ta)
	case b.loose && !a.loose && tb.Kind.IsReal():
		if ta.Size < 8 {
			return typed(settledType(b))
		}
		return typed(iec.LREAL)
	case ta == iec.LREAL || tb == iec.LREAL:
		return typed(iec.LREAL)
	case ta == iec.REAL || tb == iec.REAL:
		return typed(iec.REAL)
	case a.loose && ta != tb:
		return typed(iec.ULINT)
	}
	return commonInteger(a, b)
}

// commonInteger finds an integer that holds both a and b, of which only b may be loose.
func commonInteger(a, b value) value {
	ta, tb, nominal := a.Type().Base(), b.Type().Base(), max(a.size(), b.size())
	result := value{loose: a.loose}
	if k, _ := b.constant(); b.loose && !a.loose {
		nominal = a.size()
		if k.Type == nil || fits(k, ta) || b.pattern && looseFits(b, ta) {
			tb = ta
		} else {
			for !looseFits(value{Expr: b.Expr, pattern: true}, signedOfSize[nominal]) && nominal < 8 {
				nominal *= 2
			}
			if tb = settledType(value{Expr: b.Expr, loose: true}); !ta.Kind.IsSigned() && fits(k, iec.UDINT) {
				tb = iec.DWORD
			}
		}
	}
	if ta.Size < tb.Size {
		ta, tb = tb, ta
	}
	t := ta
	if ta.Kind.IsSigned() != tb.Kind.IsSigned() && (ta.Size == tb.Size || tb.Kind.IsSigned()) && ta.Size < 8 {
		t = signedOfSize[2*ta.Size]
	}
	if result.Expr = (&ir.Var{T: t}); nominal < t.Size {
		result.nominal = nominal
	}
	return result
}

// unify converts values to one type. It returns them, and an empty value of
// that type which is the zero value after a mistake.
func (c *checker) unify(what string, values ...value) (value, []ir.Expr) {
	for _, v := range values {
		if v.Expr == nil {
			return value{}, nil
		}
	}
	// Typed values go first, so that the literals follow them.
	var model, first value
	for _, loose := range []bool{false, true} {
		for _, v := range values {
			switch {
			case v.loose != loose:
			case model.Expr == nil:
				model, first = v, v
			default:
				if model = common(model, v); model.Expr == nil {
					return c.clash(what, first, v), nil
				}
			}
		}
	}
	t, args := model.Type(), make([]ir.Expr, len(values))
	if t.Subrange != nil {
		t = t.Base()
	}
	for i, v := range values {
		if _, isConst := v.constant(); isWhole(t) && (!v.loose || isConst) {
			args[i] = c.cast(v.Expr, t)
		} else if args[i] = c.convert(v, t, "the other operand of "+what).Expr; args[i] == nil {
			return value{}, nil
		}
	}
	return value{Expr: &ir.Var{T: t}, loose: model.loose, nominal: model.nominal}, args
}

func (c *checker) clash(what string, a, b value) value {
	advice := ""
	if a.Type().Kind == iec.KindTime && b.loose {
		advice = fmt.Sprintf("; write T#%[1]ss or T#%[1]sms", b.name())
	} else if from, to := settledType(b).Base(), a.Type().Base(); from.Kind <= iec.KindWString && to.Kind <= iec.KindWString {
		if from.Kind.IsTemporal() && from == to {
			return c.errorf(nil, "%s cannot combine two values of the type %s; convert both, for example with %[2]s_TO_DINT", what, from)
		}
		if to.Kind == iec.KindBool || to.Kind.IsTemporal() && !from.Kind.IsTemporal() {
			from, to = to, from
		}
		advice = fmt.Sprintf("; convert one, for example with %s_TO_%s", from, to)
	}
	return c.errorf(nil, "%s cannot combine %s (%s) with %s (%s)%s", what, a.name(), a.typeName(), b.name(), b.typeName(), advice)
}

// as returns e with the looseness and nominal size of v.
func (v value) as(e ir.Expr) value {
	if e == nil {
		return value{}
	}
	return value{Expr: e, loose: v.loose, nominal: v.nominal}
}
