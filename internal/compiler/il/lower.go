package il

import (
	"maps"

	"opcuasim/internal/compiler/st"
	"opcuasim/internal/compiler/syntax"
	"opcuasim/internal/suggest"
)

// longestChain is how many operators go into one expression.
const longestChain = 32

type lowering struct {
	p       *st.Parser
	out     []syntax.Stmt
	result  syntax.Expr // nil where there is none
	chain   int
	pending []bracket
	carried map[string]*syntax.Temp // the current result at each label where it is used
}

// bracket is an operator that waits for its closing parenthesis.
type bracket struct {
	instruction
	left syntax.Expr
}

func lower(p *st.Parser, list []instruction) []syntax.Stmt {
	l := lowering{p: p, carried: carriedResults(list)}
	for i, in := range list {
		l.instruction(in, list[i+1:])
		p.Recover()
	}
	if len(l.pending) > 0 {
		p.Errorf(l.pending[0].name.Pos, "this ( is never closed; add a line with )")
		p.Recover()
	}
	return l.out
}

// carriedResults finds the labels after which the current result is used
// before anything is loaded.
func carriedResults(list []instruction) map[string]*syntax.Temp {
	carried := map[string]*syntax.Temp{}
	jumpsTo := map[string][]int{}
	var work []int
	for i, in := range list {
		switch {
		case in.role == jump && !in.conditional:
			jumpsTo[key(in.target)] = append(jumpsTo[key(in.target)], i)
		case usesResult(in):
			work = append(work, i)
		}
	}
	for len(work) > 0 {
		i := work[len(work)-1] - 1
		work = work[:len(work)-1]
		for ; i >= 0 && list[i].role == label && carried[key(list[i].name)] == nil; i-- {
			name := key(list[i].name)
			carried[name] = &syntax.Temp{Pos: list[i].name.Pos}
			work = append(work, jumpsTo[name]...)
		}
	}
	return carried
}

func usesResult(in instruction) bool {
	switch in.role {
	case load, label:
		return false
	case jump, call, leave:
		return in.conditional
	}
	return !in.formal
}

func (l *lowering) emit(s syntax.Stmt) { l.out = append(l.out, s) }

// settle computes the current result now, so that later stores cannot change it.
func (l *lowering) settle() {
	switch l.result.(type) {
	case nil, *syntax.Temp, *syntax.Literal, *syntax.Bad:
		return
	}
	temp := &syntax.Temp{Pos: l.result.At()}
	l.emit(&syntax.Assign{Pos: temp.Pos, Target: temp, Value: l.result})
	l.result, l.chain = temp, 0
}

// carry hands the current result over to a label.
func (l *lowering) carry(label syntax.Ident) {
	if temp := l.carried[key(label)]; temp != nil && l.result != nil {
		l.emit(&syntax.Assign{Pos: label.Pos, Target: temp, Value: l.result})
	}
}

func negateIf(negated bool, x syntax.Expr) syntax.Expr {
	if negated {
		return syntax.Not(x)
	}
	return x
}

func (l *lowering) instruction(in instruction, rest []instruction) {
	pos := in.name.Pos
	if usesResult(in) && l.result == nil {
		if in.role == function && len(in.operands) == 0 && len(rest) > 0 {
			in.formal = true // a function without inputs, such as TIME
		} else {
			hint := ""
			if in.role == function {
				hint = suggest.Hint(in.name.Name, maps.Keys(operators))
			}
			l.p.Errorf(pos, "%s needs a current result: put LD before it%s", in.name.Name, hint)
			l.result = &syntax.Bad{Pos: pos}
		}
	}
	if len(l.pending) > 0 && (in.role == label || in.role == jump || in.role == leave) {
		l.p.Errorf(pos, "labels, jumps and returns cannot stand between ( and )")
		l.pending = nil
	}
	if l.chain++; l.chain > longestChain {
		l.settle()
	}
	switch in.role {
	case load:
		l.discard()
		l.result, l.chain = negateIf(in.negated, in.operands[0]), 0
	case negate:
		l.result = syntax.Not(l.result)
	case operate:
		l.operate(in)
	case shut:
		l.shut(pos)
	case function:
		l.function(in)
	case label:
		l.carry(in.name)
		l.emit(&syntax.Label{Ident: in.name})
		if l.result = nil; l.carried[key(in.name)] != nil {
			l.result = l.carried[key(in.name)]
		}
	default:
		needed := len(rest) > 0 && rest[0].role != load
		if needed || in.role == jump {
			l.settle()
		}
		l.act(in)
		if !needed {
			l.result = nil
		}
	}
}

// discard drops the current result, but still makes the call that gave it.
func (l *lowering) discard() {
	if c, ok := l.result.(*syntax.Call); ok {
		l.emit(c)
	}
}

func (l *lowering) operate(in instruction) {
	if !in.deferred {
		for _, y := range in.operands {
			l.result = &syntax.Binary{Pos: in.name.Pos, Op: in.op, X: l.result, Y: negateIf(in.negated, y)}
			if l.chain++; l.chain > longestChain {
				l.settle()
			}
		}
		return
	}
	l.settle()
	l.pending = append(l.pending, bracket{in, l.result})
	if l.result = nil; len(in.operands) > 0 {
		l.result = in.operands[0]
	}
}

func (l *lowering) shut(pos syntax.Pos) {
	if len(l.pending) == 0 {
		l.p.Errorf(pos, "this ) closes nothing")
		return
	}
	b := l.pending[len(l.pending)-1]
	l.pending = l.pending[:len(l.pending)-1]
	l.result = &syntax.Binary{Pos: b.name.Pos, Op: b.op, X: b.left, Y: negateIf(b.negated, l.result)}
}

func (l *lowering) function(in instruction) {
	c := &syntax.Call{Pos: in.name.Pos, Callee: &in.name, Args: in.args}
	if in.formal {
		l.discard()
	} else {
		c.Args = []syntax.Arg{{Value: l.result}}
		for _, x := range in.operands {
			c.Args = append(c.Args, syntax.Arg{Value: x})
		}
	}
	l.result = c
}

// act lowers an instruction that changes a variable or the flow.
func (l *lowering) act(in instruction) {
	pos := in.name.Pos
	var s syntax.Stmt
	switch in.role {
	case store:
		s = &syntax.Assign{Pos: pos, Target: in.operands[0], Value: negateIf(in.negated, l.result)}
	case latch:
		s = &syntax.Store{Pos: pos, Cond: l.result, Target: in.operands[0], Set: !in.negated}
	case feed:
		s = &syntax.Call{Pos: pos, Callee: in.operands[0], Args: []syntax.Arg{{Name: in.name, Value: l.result}}}
	case call:
		s = &syntax.Call{Pos: pos, Callee: in.operands[0], Args: in.args}
	case leave:
		s = &syntax.Return{Pos: pos}
	case jump:
		l.carry(in.target)
		s = &syntax.Jump{Ident: in.target}
	}
	if in.conditional {
		s = syntax.When(negateIf(in.negated, l.result), s)
	} else if in.role == jump || in.role == leave {
		l.result = nil
	}
	l.emit(s)
}
