// Package syntax is the tree that every source format is read into: the
// declarations and statements of Structured Text, plus the temporaries and
// edge detectors that Instruction List and the diagrams need.
package syntax

import (
	"unicode"

	"opcuasim/iec"
)

// MaxNesting bounds the depth of the tree, so that every stage may recurse.
const MaxNesting = 500

// MaxName is the longest name, in bytes.
const MaxName = 255

// IsName reports whether name is letters, digits and underscores, and starts with no digit.
func IsName(name string) bool {
	for i, r := range name {
		if r != '_' && !unicode.IsLetter(r) && (i == 0 || !unicode.IsDigit(r)) {
			return false
		}
	}
	return name != "" && len(name) <= MaxName
}

// Node is any part of the tree.
type Node interface{ At() Pos }

// File is the content of one source file.
type File struct {
	Units  []*Unit
	Errors Errors // those that belong to no unit
}

// UnitKind says what a Unit declares.
type UnitKind uint8

// The kinds of unit.
const (
	FunctionBlock UnitKind = iota
	Function
	Program
	DataType
	Global
)

func (k UnitKind) String() string {
	return [...]string{"FUNCTION_BLOCK", "FUNCTION", "PROGRAM", "TYPE", "VAR_GLOBAL"}[k]
}

// Unit is a declaration at the top of a file. It can fail without harm to the others.
type Unit struct {
	Kind   UnitKind
	Name   Ident
	Doc    string
	Result Type   // of a Function; nil if it has none
	Vars   []*Var // a DataType or Global has exactly one, which bears its name
	Body   []Stmt
	// Revision, if not empty, is the same for all copies of a unit that an
	// exporter has put into several files.
	Revision string
	List     string   // of a Global: the name of its list, by which code may qualify it
	Parts    []string // the names of actions and methods, which cannot be called
	Errors   Errors
}

// Section is the kind of a variable.
type Section uint8

// The sections of a unit's declarations.
const (
	Private Section = iota
	Input
	Output
	InOut
	Public
	Temporary
	External
)

// Trigger says which change of a BOOL counts.
type Trigger uint8

// The triggers.
const (
	Level Trigger = iota
	Rising
	Falling
)

// Var declares a variable or a member of a structure.
type Var struct {
	Name      Ident
	Section   Section
	Type      Type // nil after a mistake
	Init      Expr // may be nil
	Constant  bool
	Retain    bool
	Trigger   Trigger
	Bit       Expr // if not nil, this member is that bit of the member before it
	Doc, Unit string
	Range     *iec.Range // the usual span of a pin; may be nil
}

// Type is an *Ident, or one of the nodes below.
type Type interface{ Node }

type (
	// StringType is STRING(Length).
	StringType struct {
		Pos
		Wide   bool
		Length Expr
	}
	// ArrayType is ARRAY[Dims] OF Elem.
	ArrayType struct {
		Pos
		Dims []Range
		Elem Type
	}
	// StructType is STRUCT Members END_STRUCT.
	StructType struct {
		Pos
		Members []*Var
	}
	// EnumType is (A, B := 5). An item's Value may be nil.
	EnumType struct {
		Pos
		Items []Arg
	}
	// TypeOf is the type of the expression X.
	TypeOf struct {
		Pos
		X Expr
	}
	// SubrangeType is INT(Low..High).
	SubrangeType struct {
		Pos
		Base Type
		Range
	}
)

// Range is Low..High. In a case label High may be nil.
type Range struct{ Low, High Expr }

// Expr is an expression. After a mistake it is a *Bad, never nil.
type Expr interface{ Node }

// Op is an operator, spelt as in Structured Text.
type Op string

type (
	// Bad stands for an expression whose error is already reported.
	Bad struct{ Pos }
	// Ident is a name.
	Ident struct {
		Pos
		Name string
	}
	// Literal is a constant as written: 12, 1.5E3, 'text', T#5s, INT#16#FF, Color#Red, TRUE.
	Literal struct {
		Pos
		Text string
	}
	// Member is X.Name.
	Member struct {
		Pos
		X    Expr
		Name Ident
	}
	// Bit is X.3.
	Bit struct {
		Pos
		X      Expr
		Number Expr
	}
	// Index is X[Indices].
	Index struct {
		Pos
		X       Expr
		Indices []Expr
	}
	// Unary is -X or NOT X.
	Unary struct {
		Pos
		Op Op
		X  Expr
	}
	// Binary is X Op Y. Its position is the operator's.
	Binary struct {
		Pos
		Op   Op
		X, Y Expr
	}
	// Call calls a function or an instance. It is a statement too.
	Call struct {
		Pos
		Callee Expr
		Args   []Arg
		Type   string // in a diagram, the type written on the block
	}
	// Temp is a nameless variable that takes the type of the first value
	// stored in it: a link in a diagram, or the current result of IL. Its
	// address is its identity.
	Temp struct{ Pos }
	// Edge is TRUE when X has changed as Trigger says since this node last ran.
	Edge struct {
		Pos
		Trigger Trigger
		X       Expr
	}
	// ArrayInit is the initial value [1, 2, 3(0)].
	ArrayInit struct {
		Pos
		Items []ArrayItem
	}
	// Raw is an initial value from an XML file, where a string may lack its
	// quotes. Parsed is nil if Text is no initial value of Structured Text.
	Raw struct {
		Pos
		Text   string
		Parsed Expr
	}
	// StructInit is the initial value (a := 1, b := 2).
	StructInit struct {
		Pos
		Members []Arg
	}
)

// ArrayItem is one entry of an ArrayInit. Each part may be nil.
type ArrayItem struct {
	Index []Expr // where it goes; nil for the next place
	Count Expr
	Value Expr
}

// Arg is "Name := Value", "Name => Value", or with an empty name a positional argument.
type Arg struct {
	Name   Ident
	Output bool
	Value  Expr // nil if left open
}

// Stmt is a statement.
type Stmt interface{ Node }

type (
	// Assign is Target := Value.
	Assign struct {
		Pos
		Target, Value Expr
	}
	// Store sets or resets Target while Cond is TRUE. If Target is an instance,
	// it calls that with Cond as the input S or R, as Instruction List does.
	Store struct {
		Pos
		Cond, Target Expr
		Set          bool
	}
	// If runs the first of Branches whose condition holds, or Else.
	If struct {
		Pos
		Branches []Branch
		Else     []Stmt
	}
	// Case runs the first of Arms that has a label for Selector, or Else.
	Case struct {
		Pos
		Selector Expr
		Arms     []Arm
		Else     []Stmt
	}
	// For is FOR Counter := From TO To BY By DO Body. By may be nil.
	For struct {
		Pos
		Counter, From, To, By Expr
		Body                  []Stmt
	}
	// While is WHILE Cond DO Body.
	While struct {
		Pos
		Cond Expr
		Body []Stmt
	}
	// Repeat is REPEAT Body UNTIL Until.
	Repeat struct {
		Pos
		Body  []Stmt
		Until Expr
	}
	// Part is one section of a body. It has labels of its own.
	Part struct {
		Pos
		Body []Stmt
	}
	// Exit leaves the innermost loop.
	Exit struct{ Pos }
	// Continue starts the next round of the innermost loop.
	Continue struct{ Pos }
	// Return leaves the unit.
	Return struct{ Pos }
	// Label marks the target of a Jump.
	Label struct{ Ident }
	// Jump goes to the label that it names.
	Jump struct{ Ident }
)

// Branch is the IF or an ELSIF part of an If.
type Branch struct {
	Cond Expr
	Body []Stmt
}

// Arm is one choice of a Case.
type Arm struct {
	Labels []Range
	Body   []Stmt
}

// When returns IF cond THEN body END_IF.
func When(cond Expr, body ...Stmt) Stmt {
	return &If{Pos: cond.At(), Branches: []Branch{{Cond: cond, Body: body}}}
}

// Not returns NOT x.
func Not(x Expr) Expr { return &Unary{Pos: x.At(), Op: "NOT", X: x} }

// Bool returns the literal TRUE or FALSE.
func Bool(pos Pos, value bool) Expr {
	if value {
		return &Literal{Pos: pos, Text: "TRUE"}
	}
	return &Literal{Pos: pos, Text: "FALSE"}
}
