package engine_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"opcuasim/engine"
	"opcuasim/iec"
)

func TestBuildReportsEveryProblemWithItsLine(t *testing.T) {
	cases := [][2]string{
		{"Gen SIG_GEN", ""},
		{"Area.Lag Copy", ""},
		{"Typeless Nothing", ""},
		{"A Copy In=Gen.OUTT", `A.In: "Gen.OUTT" is not a pin of Gen (SIG_GEN); did you mean Gen.OUT?`},
		{"B Copy In=Gem.OUT", `B.In: "Gem.OUT": there is no block, variable or folder "Gem"; did you mean Gen.OUT?`},
		{"C Copy In=Gen", "C.In: Gen is a block (SIG_GEN); name one of its pins, such as Gen.OUT"},
		{"D Copy Inn=1", `D: "Inn" is not a pin of Copy; did you mean In?`},
		{"E Copy Out=1", "E.Out is an output, so nothing can be wired or assigned to it"},
		{"Count CTU PV=Area.Lag.Out", `Count.PV is INT but Area.Lag.Out is REAL; write "REAL_TO_INT(Area.Lag.Out)"`},
		{"F Sum Div=-1", "F.Div: -1.0 is out of bounds: it must be at least 0"},
		{"G Sum Para.A=11", "G.Para.A: 11.0 is out of bounds: it must be at most 10"},
		{"H Copy In=1,5", `H.In: "1,5" has a decimal comma; write 1.5`},
		{"I Copy In=1 IN=2", "I.In is set twice (names ignore letter case); remove one of the two"},
		{"gen Copy", "gen and Gen (line 1) differ only in letter case, which IEC 61131-3 ignores; rename one of the two"},
		{"AREA.X Copy", "AREA and Area (line 2) differ only in letter case, which IEC 61131-3 ignores; rename one of the two"},
		{"Area REAL", "the name Area is already in use (line 2); rename one of the two"},
		{"2nd Copy", `"2nd" is not a valid name; use the letters A to Z, digits and _, and do not start with a digit`},
		{"J Window Low=2", "J.Low: must be below High"},
		{"K Bump X=Gen.OUT", "K.X: an in/out writes back to its source, but Gen.OUT is an output; wire it to a variable"},
		{"L Copy In=Area", "L.In: Area is a folder; name a pin or variable in it"},
		{"M Copy In=Lag.Out", `M.In: "Lag.Out": there is no block, variable or folder "Lag"; did you mean Area.Lag.Out?`},
		{"N Copy In=Typeless.Out", ""},
		{"O fbGenerator SType=gst_Sine", `O.SType: "gst_Sine" is none of gst_Sin, gst_Square, gst_Saw, gst_DblSaw; did you mean gst_Sin?`},
		{"Q Copy In=Nowhere.Q", `Q.In: "Nowhere.Q": there is no block, variable or folder "Nowhere"; correct the name, or add it to the plant`},
		{"Line1.Tank.Wanted REAL", ""},
		{"Line2.Tank.Wanted REAL", ""},
		{"Line2.R Copy In=Wanted", `Line2.R.In: "Wanted": there is no block, variable or folder "Line2.Wanted"; did you mean Line2.Tank.Wanted?`},
		{"P REAL =P", "P is wired to itself"},
	}
	var lines []string
	var want engine.Problems
	for i, c := range cases {
		if lines = append(lines, c[0]); c[1] != "" {
			want = append(want, engine.Problem{Line: i + 1, Message: c[1]})
		}
	}
	_, err := engine.Build(spec(lines...))
	if got, _ := errors.AsType[engine.Problems](err); !slices.Equal(got, want) {
		t.Errorf("got\n%v\n\nwant\n%v", got, want)
	}
}

func TestFaultyConstantDoesNotHideASecondOne(t *testing.T) {
	if _, err := engine.Build(spec("A Sum Div=-1 div=2")); err == nil || !strings.Contains(err.Error(), "A.Div is set twice") {
		t.Errorf("got %v", err)
	}
}

func TestBuildRefusesTooManyBlocks(t *testing.T) {
	_, err := engine.Build(engine.Spec{Blocks: make([]engine.Block, engine.MaxBlocks+1)})
	if err == nil || err.Error() != "the plant has more than the limit of 100000 blocks" {
		t.Errorf("got %v", err)
	}
}

func TestSignalsCrossThePlantInOneCycle(t *testing.T) {
	r := newRig(t, "C Copy In=Mid", "Mid REAL =area.b.out", "Area.B Copy In=A.Out", "Area.A Copy In=Source", "Source REAL =7")
	r.step(1)
	r.want("C.Out=7")
}

func TestFirstWrittenBlockOfALoopReadsLastCycle(t *testing.T) {
	r := newRig(t, "Tail Copy In=Sum.OUT", "Hold Copy In=Sum.OUT", "Sum ADD IN1=Hold.Out IN2=1")
	r.step(3)
	r.want("Hold.Out=2", "Sum.OUT=3", "Tail.Out=3")

	r = newRig(t, "Sum ADD IN1=Hold.Out IN2=1", "Hold Copy In=Sum.OUT")
	r.step(3)
	r.want("Hold.Out=3", "Sum.OUT=3")
}

func TestGenericLoopTakesTheOneFirmType(t *testing.T) {
	lines := []string{"Add ADD IN1=Mul.OUT IN2=1", "Mul MUL IN1=Add.OUT IN2=Half"}
	for range 2 {
		r := newRig(t, append(slices.Clone(lines), "Half LREAL =0.5")...)
		if add, mul := r.signal("Add.OUT").Type(), r.signal("Mul.OUT").Type(); add != iec.LREAL || mul != iec.LREAL {
			t.Errorf("%v: Add is %s and Mul is %s", lines, add, mul)
		}
		slices.Reverse(lines)
	}
}

func TestPathsIgnoreCaseAndPrintAsDeclared(t *testing.T) {
	s := spec("Area.Acc Sum Para.B=Table[2]")
	table, _ := iec.ArrayOf(iec.REAL, iec.Dim{Low: 1, High: 3})
	s.Variables = []engine.Variable{{Path: "Table", Type: table, Inputs: []engine.Input{{Text: "[4, 5, 6]"}}}}
	r := rig{engine.New(build(t, s)), t}
	r.step(1)
	r.want("Area.Acc.Para.B=5")
	for path, writable := range map[string]bool{
		"Area.Acc.Para.A": true, "Area.Acc.Para.B": false, "Area.Acc.Para": false, "Area.Acc.Out": false, "Area.Acc.EN": true, "Table[1]": true,
	} {
		if s := r.signal(strings.ToUpper(path)); s.String() != path || s.Writable() != writable {
			t.Errorf("%s is %s, writable %v", path, s, s.Writable())
		}
	}
	plant := r.Plant()
	if n := testing.AllocsPerRun(10, func() { plant.Find("Area.Acc.Out") }); n != 0 {
		t.Errorf("Find allocates %v times", n)
	}
}

func TestTextForAString(t *testing.T) {
	s := spec("Plain STRING =batch-7", "Quoted STRING ='Plain'", "Short STRING =Plain", "Long STRING =Short")
	s.Variables[2].Type, _ = iec.StringOf(iec.STRING, 5)
	r := rig{engine.New(build(t, s)), t}
	r.step(1)
	if got := fmt.Sprint(r.value("Plain"), r.value("Quoted"), r.value("Long")); got != "'batch-7' 'Plain' 'batch'" {
		t.Errorf("got %s", got)
	}
}
