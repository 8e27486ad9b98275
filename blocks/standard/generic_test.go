package standard_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"opcuasim/blocks"
	"opcuasim/iec"
	"opcuasim/internal/testkit/blocktest"
)

var (
	colour = iec.EnumOf("Colour", iec.Enumerator{Name: "red", Value: -1}, iec.Enumerator{Name: "blue", Value: 2})
	recipe = must(iec.StructOf("Recipe", iec.Field{Name: "paint", Type: colour}, iec.Field{Name: "kg", Type: iec.LREAL}))
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// use reads "IN1:INT" as a wire of that type, "IN1:?" as one in a feedback loop, and "IN1=2" as a constant.
func use(inputs string) (u blocks.Use) {
	for input := range strings.FieldsSeq(inputs) {
		switch pin, name, _ := strings.Cut(input, ":"); {
		case strings.Contains(pin, "="):
			u.Args = append(u.Args, blocktest.Use(input).Args...)
		case name == "?":
			u.Args = append(u.Args, blocks.Arg{Pin: pin})
		default:
			u.Args = append(u.Args, blocks.Arg{Pin: pin, Type: must(iec.ParseType(name, slices.Values([]*iec.Type{colour, recipe})))})
		}
	}
	return u
}

func TestVariantOfAUse(t *testing.T) {
	for _, c := range [][3]string{
		{"ADD", "", "ADD_REAL_2"},
		{"ADD", "IN2=1", "ADD_DINT_2"},
		{"ADD", "IN1:? IN2=1.0", "ADD_REAL_2"},
		{"ADD", "IN1:? IN2:? IN3:UINT", "ADD_UINT_3"},
		{"ADD", "IN1=1.0 IN2:INT", "ADD_INT_2"},
		{"ADD", "IN1:INT(0..9) IN2:INT", "ADD_INT_2"},
		{"ADD", "IN1:INT EN:BOOL IN0:REAL IN03:REAL INN:REAL", "ADD_INT_2"},
		{"ADD", "IN1:DT IN2:?", "ADD_DT_TIME"},
		{"ADD_INT", "IN1:REAL IN2:? IN3=1", "ADD_INT_3"},
		{"MUL", "IN1:TIME IN2:?", "MUL_TIME_REAL"},
		{"MOD", "", "MOD_DINT"},
		{"AND", "IN1:? IN2:?", "AND_BOOL_2"},
		{"SHL", "N:UINT", "SHL_WORD_UINT"},
		{"SQRT", "IN=4", "SQRT_REAL"},
		{"EXPT", "IN1=2 IN2:LREAL", "EXPT_LREAL"},
		{"EQ", "IN1:Colour IN2=blue", "EQ_Colour_2"},
		{"EQ", "IN1:STRING[8] IN2:STRING[20]", "EQ_STRING_20_2"},
		{"EQ", "IN1:STRING[2] IN2='longer'", "EQ_STRING_2"},
		{"MUX", "K:INT IN0:Recipe IN1:? IN2:Recipe", "MUX_Recipe_INT_3"},
		{"MOVE", "IN=[1,2]", "MOVE_ARRAY_0_1_OF_DINT"},
	} {
		got, err := find(t, c[0]).Specialise(use(c[1]))
		if err != nil || got.ID() != c[2] {
			t.Errorf("%s(%s) = %v, %v; want %s", c[0], c[1], got, err, c[2])
		} else if again, _ := find(t, c[0]).Specialise(use(c[1])); again != got {
			t.Errorf("%s(%s) gives a new type each time", c[0], c[1])
		}
	}
}

func TestRefusedUses(t *testing.T) {
	for _, c := range [][3]string{
		{"ADD", "IN1:INT IN2:REAL", "IN1: it is INT but IN2 is REAL, and ADD needs one type; convert it with INT_TO_REAL(…)"},
		{"MAX", "IN1:DINT IN2=1 IN3:UINT", "IN3: it is UINT but IN1 is DINT, and MAX needs one type; convert it with UINT_TO_DINT(…)"},
		{"ADD", "IN1:TIME IN2:DINT", "IN2: it is DINT but IN1 is TIME, and ADD needs one type; convert it with DINT_TO_TIME(…)"},
		{"EQ", "IN1:Colour IN2:INT", "IN2: it is INT but IN1 is Colour, and EQ needs one type"},
		{"ADD", "IN1:BOOL IN2:INT", "IN1: ADD takes numbers or durations, not BOOL; convert it with BOOL_TO_INT(…)"},
		{"ADD", "IN1:WORD IN2=1", "IN1: ADD takes numbers or durations, not WORD; convert it with WORD_TO_UINT(…)"},
		{"DIV", "IN1:TIME IN2:TIME", "IN1: DIV takes numbers, not TIME; convert it with TIME_TO_REAL(…)"},
		{"SQRT", "IN:INT", "IN: SQRT takes REAL or LREAL, not INT; convert it with INT_TO_REAL(…)"},
		{"MOD", "IN1:REAL", "IN1: MOD takes integers, not REAL; convert it with REAL_TO_DINT(…)"},
		{"AND", "IN1:INT", "IN1: AND takes BOOL or bit strings, not INT; convert it with INT_TO_WORD(…)"},
		{"GT", "IN1:Recipe", "IN1: GT takes single values, not Recipe"},
		{"MUX", "K:REAL", "K: it takes integers, not REAL; convert it with REAL_TO_DINT(…)"},
		{"ADD", "IN1=1 IN2=2 IN4=4", "IN4: IN3 is missing; number the inputs of ADD without a gap"},
		{"MUX", "IN1=1 IN2=2", "IN2: IN0 is missing; number the inputs of MUX without a gap"},
		{"ADD", "IN33=1", "IN33: ADD takes at most 32 inputs, IN1 to IN32; use a second ADD for the rest"},
		{"MUX", "IN31=1", "IN31: MUX takes at most 31 inputs, IN0 to IN30; use a second MUX for the rest"},
		{"AVE", "K_X1=1 K_X2=2 K_X3=3", "K_X3: the inputs of AVE come in pairs; add K_X4"},
	} {
		_, err := find(t, c[0]).Specialise(use(c[1]))
		if _, ok := errors.AsType[*blocks.PinError](err); !ok || err.Error() != c[2] {
			t.Errorf("%s(%s):\n got %v\nwant %s", c[0], c[1], err, c[2])
		}
	}
}

func TestOversizedOperandsAreRefused(t *testing.T) {
	big := must(iec.ArrayOf(iec.LREAL, iec.Dim{High: 1 << 20}))
	_, err := find(t, "SEL").Specialise(blocks.Use{Args: []blocks.Arg{{Pin: "IN0", Type: big}}})
	if err == nil || !strings.Contains(err.Error(), "limit of 16 MiB") {
		t.Errorf("error %v, want one about the limit", err)
	}
}

func TestLongestSeries(t *testing.T) {
	var inputs []string
	for i := range 32 {
		inputs = append(inputs, fmt.Sprintf("IN%d=%d", i+1, i+1))
	}
	checkCalls(t, "ADD "+strings.Join(inputs, " ")+" -> OUT=528")
}

func TestUserDefinedOperands(t *testing.T) {
	r := blocktest.New(t, must(find(t, "SEL").Specialise(use("IN0:Recipe"))), time.Second, "IN1=(paint := blue, kg := 2.5)")
	for _, c := range [][2]string{{"G=FALSE", "(paint := red, kg := 0.0)"}, {"G=TRUE", "(paint := blue, kg := 2.5)"}} {
		r.Set(c[0])
		r.Step()
		if got := r.Value("OUT").String(); got != c[1] {
			t.Errorf("%s: OUT = %s, want %s", c[0], got, c[1])
		}
	}
	r = blocktest.New(t, must(find(t, "LT").Specialise(use("IN1:Colour"))), time.Second, "IN2=blue")
	if r.Step(); !r.Bool("OUT") {
		t.Error("red (−1) is not less than blue (2)")
	}
}

func TestTypesOfOneNameStayApart(t *testing.T) {
	edited := must(iec.StructOf("Recipe", iec.Field{Name: "litres", Type: iec.INT}))
	for _, typ := range []*iec.Type{recipe, edited} {
		move := must(find(t, "MOVE").Specialise(blocks.Use{Args: []blocks.Arg{{Pin: "IN", Type: typ}}}))
		if !move.Pins[1].Type.Same(typ) {
			t.Errorf("OUT has the members %v, want %v", move.Pins[1].Type.Fields, typ.Fields)
		}
	}
}

func TestTypedNames(t *testing.T) {
	for _, name := range []string{"ADD_UDINT", "SUB_DT_DT", "MOVE_STRING", "CTUD_LINT", "AND_EBOOL", "WSTRING_TO_TIME_OF_DAY"} {
		if first := catalogue.Find(name); first == nil || first != catalogue.Find(strings.ToLower(name)) {
			t.Errorf("%s does not name one type", name)
		}
	}
	for _, name := range []string{
		"", "_", "INT", "_INT", "ADD_", "ADD_BOOL", "SQRT_INT", "ADD_INT_REAL", "ADD_DATE_DATE", "MOVE_INT_INT",
		"CTU_REAL", "TON_TIME", "TRUNC_REAL", "INT_TO_", "INT_TO_BIT", "INT_TO_INT_TO_INT",
	} {
		if typ := catalogue.Find(name); typ != nil {
			t.Errorf("%q names %s", name, typ.ID())
		}
	}
}
