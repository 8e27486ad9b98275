package check

import (
	_ "embed"
	"regexp"
	"slices"
	"sync"

	"opcuasim/internal/compiler/st"
	"opcuasim/internal/compiler/syntax"
)

//go:embed prelude.st
var preludeText string

// preludeUnits are the standard functions that are written in Structured Text.
// They have no source, so a fault in one is blamed on its caller.
var preludeUnits = sync.OnceValue(func() []*syntax.Unit {
	return st.ParseFile(nil, preludeText, (*st.Parser).Statements).Units
})

// prelude returns the standard function of that upper-case name, or nil.
func (c *checker) prelude(name string) *Unit {
	if !slices.ContainsFunc(preludeUnits(), func(u *syntax.Unit) bool { return u.Name.Name == name }) {
		return nil
	}
	if c.preludes == nil {
		c.preludes = New(c.catalogue, preludeUnits(), nil, c.mode)
	}
	return c.preludes.byName[name]
}

var (
	fromBCD = regexp.MustCompile(`^((BYTE|[DL]?WORD)_)?BCD_TO_(U?[SDL]?INT|BYTE|D?WORD)$`)
	toBCD   = regexp.MustCompile(`^(U?[SDL]?INT|BYTE|D?WORD)_TO_BCD(_(BYTE|[DL]?WORD))?$`)
)

// findBCD knows the conversions to and from binary-coded decimal.
func findBCD(name string) *function {
	helper := "TO_BCD"
	if fromBCD.MatchString(name) {
		helper = "FROM_BCD"
	} else if !toBCD.MatchString(name) {
		return nil
	}
	return &function{inputs: "IN", lower: func(c *checker, s *callSite, args []value) value {
		inner := &callSite{Call: s.Call, name: s.name, args: []syntax.Arg{{Value: args[0].source}}}
		if c.callFunction(inner, c.prelude("_"+helper)); inner.result.Expr == nil {
			return value{}
		}
		return value{Expr: inner.result.Expr, loose: true}
	}}
}
