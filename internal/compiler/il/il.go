// Package il parses Instruction List, and lowers it to the statements of
// Structured Text.
//
// Instructions that only compute are gathered into one expression. The current
// result goes into a temporary where it must outlive a store or cross a jump.
package il

import (
	"maps"
	"strings"

	"opcuasim/internal/compiler/scan"
	"opcuasim/internal/compiler/st"
	"opcuasim/internal/compiler/syntax"
	"opcuasim/internal/suggest"
)

// role is what an instruction does with the current result.
type role uint8

const (
	load     role = iota // LD x
	store                // ST x
	latch                // S x, R x
	operate              // AND x, ADD( x
	negate               // NOT
	shut                 // )
	jump                 // JMP label
	call                 // CAL inst(...)
	leave                // RET
	feed                 // PT inst: sets an input and calls the instance
	function             // LIMIT a, b: the current result is the first argument
	label
)

type operator struct {
	role        role
	op          syntax.Op
	negated     bool // the modifier N
	conditional bool // the modifier C
}

// operators is table 52 of IEC 61131-3 (2003), with the input operators of table 54.
var operators = map[string]operator{
	"LD": {role: load}, "LDN": {role: load, negated: true},
	"ST": {role: store}, "STN": {role: store, negated: true},
	"S": {role: latch}, "R": {role: latch, negated: true},
	"NOT": {role: negate}, ")": {role: shut},

	"AND": {role: operate, op: "AND"}, "ANDN": {role: operate, op: "AND", negated: true},
	"&": {role: operate, op: "AND"}, "&N": {role: operate, op: "AND", negated: true},
	"OR": {role: operate, op: "OR"}, "ORN": {role: operate, op: "OR", negated: true},
	"XOR": {role: operate, op: "XOR"}, "XORN": {role: operate, op: "XOR", negated: true},
	"ADD": {role: operate, op: "+"}, "SUB": {role: operate, op: "-"},
	"MUL": {role: operate, op: "*"}, "DIV": {role: operate, op: "/"}, "MOD": {role: operate, op: "MOD"},
	"GT": {role: operate, op: ">"}, "GE": {role: operate, op: ">="}, "EQ": {role: operate, op: "="},
	"LT": {role: operate, op: "<"}, "LE": {role: operate, op: "<="}, "NE": {role: operate, op: "<>"},

	"JMP": {role: jump}, "JMPC": {role: jump, conditional: true}, "JMPCN": {role: jump, conditional: true, negated: true},
	"CAL": {role: call}, "CALC": {role: call, conditional: true}, "CALCN": {role: call, conditional: true, negated: true},
	"RET": {role: leave}, "RETC": {role: leave, conditional: true}, "RETCN": {role: leave, conditional: true, negated: true},

	"S1": {role: feed}, "R1": {role: feed}, "CLK": {role: feed}, "CU": {role: feed},
	"CD": {role: feed}, "PV": {role: feed}, "IN": {role: feed}, "PT": {role: feed},
}

type instruction struct {
	operator
	name     syntax.Ident // of the operator, function or label, as written
	deferred bool         // the modifier (
	operands []syntax.Expr
	args     []syntax.Arg
	formal   bool // a function with an argument list, which ignores the current result
	target   syntax.Ident
}

// ParseBody parses a text that holds instructions only.
func ParseBody(text string, start syntax.Pos) ([]syntax.Stmt, syntax.Errors) {
	p := st.NewParser(text, start)
	body := Body(p)
	return body, p.Finish()
}

// Starts reports whether the body at p looks like Instruction List rather than Structured Text.
func Starts(p *st.Parser) bool {
	i := 0
	for st.IsName(p.Peek(i)) && p.Peek(i+1).Key == ":" {
		i += 2
	}
	first, second := p.Peek(i), p.Peek(i+1)
	op, known := operators[first.Key]
	isOperand := second.Kind == scan.Word || second.Kind == scan.Literal || second.Kind == scan.Address || second.Key == "-"
	return known && op.role != shut && isOperand && p.Peek(i+2).Key != ";" && p.Peek(i+2).Key != "="
}

// Body parses
//
//	body = {[name ":"] [instruction] end-of-line}
func Body(p *st.Parser) []syntax.Stmt {
	var list []instruction
	failed := false
	for !p.AtUnitEnd() {
		if st.IsName(p.Tok) && p.Peek(1).Key == ":" {
			list = append(list, instruction{operator: operator{role: label}, name: p.Name()})
			p.Next()
			continue
		}
		list = append(list, parseInstruction(p))
		if !atLineEnd(p) {
			p.Expected("the end of the line")
		}
		for !atLineEnd(p) {
			p.Next()
		}
		failed = p.Recover() || failed
	}
	if failed {
		return nil // without the faulty lines, the others would give false errors
	}
	return lower(p, list)
}

func atLineEnd(p *st.Parser) bool { return p.StartsLine() || p.AtUnitEnd() }

// instruction = operator ["("] [operand {"," operand}] | jump-operator name
//
//	| call-operator variable [arguments] | name [arguments | operand {"," operand}]
func parseInstruction(p *st.Parser) instruction {
	if _, known := operators[p.Tok.Key]; !known && p.Tok.Kind != scan.Word {
		p.Expected("an instruction such as LD")
	}
	t := p.Next()
	if t.Key == "&" && p.Tok.Key == "N" && p.Tok.Col == t.Col+1 {
		p.Next()
		t.Key, t.Text = "&N", "&N"
	}
	op, known := operators[t.Key]
	if !known {
		op.role = function
	}
	in := instruction{operator: op, name: syntax.Ident{Pos: t.Pos, Name: t.Text}}
	switch op.role {
	case negate, shut, leave:
		return in
	case operate:
		in.deferred = !atLineEnd(p) && p.Accept("(")
	case function:
		if in.formal = !atLineEnd(p) && p.Tok.Key == "("; in.formal {
			in.args = p.Arguments()
			return in
		}
		if p.Tok.Key == ":=" {
			p.Errorf(p.Tok.Pos, "Instruction List has no :=; write LD and ST%s", suggest.Hint(t.Key, maps.Keys(operators)))
		}
	}
	if atLineEnd(p) {
		if op.role != function && !in.deferred {
			p.Errorf(t.Pos, "%s needs an operand", t.Key)
		}
		return in
	}
	switch op.role {
	case jump:
		in.target = p.Name()
	case call:
		in.operands = []syntax.Expr{p.Variable()}
		if p.Tok.Key == "(" {
			in.args = p.Arguments()
		}
	default:
		in.operands = []syntax.Expr{operand(p)}
		for (op.role == function || op.role == operate && !in.deferred) && p.Accept(",") {
			in.operands = append(in.operands, operand(p))
		}
	}
	return in
}

// operand = ["-" | "+"] literal | variable
func operand(p *st.Parser) syntax.Expr {
	t := p.Tok
	if t.Kind == scan.Address {
		return p.Operand()
	}
	signed := p.Accept("-") || p.Accept("+")
	if p.Tok.Kind != scan.Literal && p.Tok.Key != "TRUE" && p.Tok.Key != "FALSE" {
		if signed {
			p.Expected("a number")
		}
		return p.Variable()
	}
	var x syntax.Expr = &syntax.Literal{Pos: t.Pos, Text: p.Next().Text}
	if t.Key == "-" {
		x = &syntax.Unary{Pos: t.Pos, Op: "-", X: x}
	}
	return x
}

func key(name syntax.Ident) string { return strings.ToUpper(name.Name) }
