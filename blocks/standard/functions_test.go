package standard_test

import (
	"strings"
	"testing"
	"time"

	"opcuasim/blocks"
	"opcuasim/blocks/standard"
	"opcuasim/iec"
	"opcuasim/internal/testkit/blocktest"
)

var catalogue = blocks.NewCatalogue(standard.Library)

func find(t testing.TB, name string) *blocks.Type {
	t.Helper()
	typ, err := catalogue.Lookup(name)
	if err != nil {
		t.Fatal(err)
	}
	return typ
}

// checkCalls runs each line of the form
//
//	TYPE PIN=literal … -> PIN=literal …
//
// for one cycle. A result must have the type that its literal has by itself. In
// place of results, "error: words" expects a failure that leaves the outputs alone.
func checkCalls(t *testing.T, lines string) {
	t.Helper()
	for line := range strings.Lines(strings.TrimSpace(lines)) {
		call, results, _ := strings.Cut(strings.TrimSpace(line), " -> ")
		t.Run(call, func(t *testing.T) {
			words := strings.Fields(call)
			r := blocktest.New(t, find(t, words[0]), time.Second, words[1:]...)
			r.Step()
			if cause, fails := strings.CutPrefix(results, "error: "); fails {
				checkFailure(t, r, cause)
				return
			}
			if r.Err != nil || results == "" {
				t.Fatalf("error %v, want %q", r.Err, results)
			}
			for result := range strings.FieldsSeq(results) {
				pin, literal, _ := strings.Cut(result, "=")
				typ, _, _ := iec.Infer(literal)
				want, err := iec.Parse(typ, literal)
				if got := r.Value(pin); err != nil || !got.Type.Same(typ) || got.Memory() != want.Memory() {
					t.Errorf("%s = %s %s, want %s %s (%v)", pin, got.Type, got, typ, want, err)
				}
			}
		})
	}
}

func checkFailure(t *testing.T, r *blocktest.Rig, cause string) {
	t.Helper()
	if r.Err == nil || !strings.Contains(r.Err.Error(), cause) {
		t.Errorf("error %v, want one about %q", r.Err, cause)
	}
	for _, p := range r.Type.Pins {
		if p.Direction == blocks.Output && r.Value(p.Name) != r.Type.Default(&p) {
			t.Errorf("%s changed to %s", p.Name, r.Value(p.Name))
		}
	}
}

func TestArithmetic(t *testing.T) {
	checkCalls(t, `
		ADD IN1=1 IN2=2 -> OUT=3
		ADD IN1=1 IN2=2.5 IN3=4 -> OUT=7.5
		ADD IN1=1 IN2=5000000000 -> OUT=LINT#5000000001
		ADD IN1=INT#32767 IN2=1 -> OUT=INT#-32768
		ADD IN1=1 IN2=USINT#255 -> OUT=USINT#0
		ADD IN1=16777216.0 IN2=1 IN3=1 -> OUT=16777216.0
		ADD IN1=LREAL#16777216 IN2=1 IN3=1 -> OUT=LREAL#16777218
		ADD IN1=3E38 IN2=3E38 -> error: finite
		add_int in1=1 in2=2 in3=3 -> OUT=INT#6
		ADD_REAL IN1=1 IN2=2 -> OUT=3.0
		SUB IN1=UINT#0 IN2=1 -> OUT=UINT#65535
		SUB IN1=1.5 IN2=4 -> OUT=-2.5
		MUL IN1=2 IN2=-3 IN3=4 -> OUT=-24
		MUL IN1=1.5 IN2=-3 -> OUT=-4.5
		MUL IN1=INT#300 IN2=300 -> OUT=INT#24464
		MUL IN1=1E20 IN2=1E20 -> error: finite
		DIV IN1=-7 IN2=2 -> OUT=-3
		DIV IN1=7 IN2=2.0 -> OUT=3.5
		DIV IN1=UINT#65535 IN2=2 -> OUT=UINT#32767
		DIV IN1=-2147483648 IN2=-1 -> OUT=-2147483648
		DIV IN1=1 IN2=0 -> error: division by zero
		DIV IN1=0.0 IN2=0 -> error: division by zero
		DIV IN1=1E30 IN2=1E-30 -> error: finite
		MOD IN1=-7 IN2=2 -> OUT=-1
		MOD IN1=7 IN2=-2 -> OUT=1
		MOD IN1=7 IN2=0 -> error: division by zero
		NEG IN=INT#-32768 -> OUT=INT#-32768
		NEG IN=UINT#1 -> OUT=UINT#65535
		NEG IN=2.5 -> OUT=-2.5
		NEG IN=0.0 -> OUT=0.0
		ABS IN=-5 -> OUT=5
		ABS IN=-0.0 -> OUT=0.0
		ABS IN=UINT#65535 -> OUT=UINT#65535
		ABS IN=INT#-32768 -> OUT=INT#-32768`)
}

func TestTimeArithmetic(t *testing.T) {
	checkCalls(t, `
		ADD IN1=T#1s IN2=T#500ms IN3=T#1m -> OUT=T#1m1s500ms
		ADD IN1=TOD#23:30:00 IN2=T#25h -> OUT=TOD#00:30:00
		ADD IN1=DT#2024-02-28-23:00:00 IN2=T#2h999ms -> OUT=DT#2024-02-29-01:00:00
		ADD IN1=DT#2106-02-07-00:00:00 IN2=T#1d -> error: 2106
		ADD IN1=LTIME#1ns IN2=LTIME#1s -> OUT=LTIME#1s1ns
		ADD IN1=LTIME#100000d IN2=LTIME#100000d -> error: too long
		ADD_TOD_TIME IN1=1:00:00 IN2=T#1s -> OUT=TOD#01:00:01
		ADD_TIME IN1=1s IN2=2s -> OUT=T#3s
		SUB IN1=T#0s IN2=T#1ms -> OUT=T#49d17h2m47s295ms
		SUB IN1=LTIME#2s IN2=LTIME#1s -> OUT=LTIME#1s
		SUB IN1=LTIME#0s IN2=LTIME#1ns -> error: negative
		SUB IN1=TOD#00:30:00 IN2=T#49h -> OUT=TOD#23:30:00
		SUB IN1=TOD#12:00:00 IN2=TOD#10:30:00 -> OUT=T#1h30m
		SUB IN1=TOD#10:00:00 IN2=TOD#10:30:00 -> error: negative
		SUB IN1=DT#2024-03-01-00:00:00 IN2=T#1s -> OUT=DT#2024-02-29-23:59:59
		SUB IN1=DT#1970-01-01-00:00:00 IN2=T#1s -> error: 1970
		SUB IN1=DT#2024-03-01-00:00:05 IN2=DT#2024-03-01-00:00:00 -> OUT=T#5s
		SUB IN1=D#2024-03-01 IN2=D#2024-02-28 -> OUT=T#2d
		SUB_DATE_DATE IN1=D#2024-03-01 IN2=D#2023-03-01 -> error: too long
		MUL IN1=T#2s IN2=3 -> OUT=T#6s
		MUL IN1=T#10s IN2=0.7 -> OUT=T#7s
		MUL IN1=SINT#4 IN2=T#250ms -> OUT=T#1s
		MUL IN1=LREAL#0.5 IN2=LTIME#1us -> OUT=LTIME#500ns
		MUL IN1=T#1ms IN2=-1 -> error: negative
		MUL IN1=LTIME#1ns IN2=-1 -> error: negative
		MUL IN1=T#0s IN2=-1 -> OUT=T#0s
		MUL IN1=T#1s IN2=-0.5 -> error: negative
		MUL IN1=T#25d IN2=2 -> error: too long
		MULTIME IN1=1s IN2=2 -> OUT=T#2s
		DIV IN1=T#2s IN2=3 -> OUT=T#666ms
		DIV IN1=T#2s IN2=3.0 -> OUT=T#667ms
		DIV IN1=T#2s IN2=-1 -> error: negative
		DIV IN1=T#2s IN2=0 -> error: division by zero
		DIV_TIME IN1=T#2s IN2=0.0 -> error: division by zero`)
}

func TestNumericalFunctions(t *testing.T) {
	checkCalls(t, `
		SQRT IN=2 -> OUT=1.41421356
		SQRT IN=LREAL#2 -> OUT=LREAL#1.4142135623730950488
		SQRT IN=-1 -> error: root of a negative
		EXP IN=1 -> OUT=2.718281828
		EXP IN=88.8 -> error: finite
		LN IN=2 -> OUT=0.69314718
		LN IN=0 -> error: logarithm
		LOG IN=2 -> OUT=0.30102999566
		LOG IN=LREAL#1000 -> OUT=LREAL#3
		LOG IN=LREAL#1E15 -> OUT=LREAL#15
		LOG IN=-1 -> error: logarithm
		SIN IN=1 -> OUT=0.8414709848
		COS IN=1 -> OUT=0.5403023059
		TAN IN=1 -> OUT=1.5574077247
		ASIN IN=1 -> OUT=1.5707963268
		ASIN IN=1.01 -> error: outside
		ACOS IN=-1 -> OUT=3.1415926536
		ACOS IN=-2 -> error: outside
		ATAN IN=1 -> OUT=0.7853981634
		EXPT IN1=2 IN2=10 -> OUT=1024.0
		EXPT IN1=LREAL#4 IN2=0.5 -> OUT=LREAL#2
		EXPT IN1=-2 IN2=INT#-3 -> OUT=-0.125
		EXPT_LREAL_UINT IN1=3 IN2=2 -> OUT=LREAL#9
		EXPT_REAL_REAL IN1=0 IN2=0 -> OUT=1.0
		EXPT IN1=-8 IN2=0.5 -> error: root of a negative
		EXPT IN1=0 IN2=-1 -> error: division by zero
		EXPT IN1=10 IN2=39 -> error: finite`)
}

func TestComparison(t *testing.T) {
	checkCalls(t, `
		EQ IN1=1 IN2=1 IN3=1 -> OUT=TRUE
		EQ IN1=1 IN2=1 IN3=2 -> OUT=FALSE
		EQ IN1=0.0 IN2=-0.0 -> OUT=TRUE
		EQ IN1='Run' IN2='Run' -> OUT=TRUE
		EQ IN1='Run' IN2='run' -> OUT=FALSE
		NE IN1=T#1s IN2=T#1000ms -> OUT=FALSE
		NE IN1='a' IN2='ab' -> OUT=TRUE
		NE IN1=-1 IN2=1 -> OUT=TRUE
		GT IN1=3 IN2=2 IN3=-1 -> OUT=TRUE
		GT IN1=3 IN2=1 IN3=2 -> OUT=FALSE
		GT IN1=2.5 IN2=2 -> OUT=TRUE
		GT IN1=2.0 IN2=2 -> OUT=FALSE
		GE IN1=2.0 IN2=2 -> OUT=TRUE
		LT IN1=1.5 IN2=2 -> OUT=TRUE
		LT IN1=2.0 IN2=2 -> OUT=FALSE
		LE IN1=2.0 IN2=2 -> OUT=TRUE
		LE IN1=2.5 IN2=2 -> OUT=FALSE
		GT IN1=2 IN2=2 -> OUT=FALSE
		GT IN1=TRUE IN2=FALSE -> OUT=TRUE
		GT IN1=WORD#16#8000 IN2=1 -> OUT=TRUE
		GT IN1='b' IN2='ab' IN3='a' -> OUT=TRUE
		GE IN1=2.0 IN2=2 IN3=-1 -> OUT=TRUE
		GE IN1=-2.0 IN2=-1 -> OUT=FALSE
		GE IN1='a' IN2='a' -> OUT=TRUE
		LT IN1=D#2024-01-31 IN2=D#2099-02-01 -> OUT=TRUE
		LT IN1=SINT#-1 IN2=0 IN3=0 -> OUT=FALSE
		LT IN1='Z' IN2='a' -> OUT=TRUE
		LE IN1=0 IN2=50.0 IN3=50 -> OUT=TRUE
		LE IN1=LTIME#2ns IN2=LTIME#1ns -> OUT=FALSE
		LE IN1='a' IN2='c' IN3='b' -> OUT=FALSE`)
}

func TestLogic(t *testing.T) {
	checkCalls(t, `
		AND IN1=TRUE IN2=TRUE IN3=FALSE -> OUT=FALSE
		AND IN1=TRUE IN2=1 -> OUT=TRUE
		AND IN1=WORD#16#0FF0 IN2=16#00FF -> OUT=WORD#16#00F0
		AND IN1=12 IN2=10 -> OUT=DWORD#8
		OR IN1=FALSE IN2=FALSE IN3=TRUE -> OUT=TRUE
		OR_BYTE IN1=12 IN2=10 -> OUT=BYTE#14
		XOR IN1=TRUE IN2=TRUE -> OUT=FALSE
		XOR IN1=TRUE IN2=TRUE IN3=TRUE -> OUT=TRUE
		NOT IN=FALSE -> OUT=TRUE
		NOT IN=TRUE -> OUT=FALSE
		NOT IN=BYTE#16#0F -> OUT=BYTE#16#F0
		SHL IN=BYTE#2#0001_1001 N=3 -> OUT=BYTE#2#1100_1000
		SHR IN=BYTE#2#0001_1001 N=3 -> OUT=BYTE#2#0000_0011
		ROL IN=BYTE#2#0001_1001 N=4 -> OUT=BYTE#2#1001_0001
		ROR IN=BYTE#2#0001_1001 N=3 -> OUT=BYTE#2#0010_0011
		SHL IN=WORD#1 N=UINT#16 -> OUT=WORD#0
		SHR IN=LWORD#16#FFFF_FFFF_FFFF_FFFF N=SINT#-1 -> OUT=LWORD#0
		ROL IN=WORD#1 N=-1 -> OUT=WORD#16#8000
		ROR_DWORD IN=1 N=33 -> OUT=DWORD#16#8000_0000
		ROR IN=WORD#5 N=0 -> OUT=WORD#5`)
}

func TestSelection(t *testing.T) {
	checkCalls(t, `
		MOVE IN=-2.5 -> OUT=-2.5
		MOVE IN='text' -> OUT='text'
		MOVE IN=[1,2,3] -> OUT=[1,2,3]
		SEL G=FALSE IN0=1 IN1=2.5 -> OUT=1.0
		SEL G=TRUE IN0=T#1s IN1=T#2s -> OUT=T#2s
		SEL G=TRUE IN0='stopped' IN1='on' -> OUT='on'
		SEL G=FALSE IN0=[1,2] IN1=[0.5,4] -> OUT=[1.0,2.0]
		MUX K=2 IN0=10 IN1=11 IN2=12 -> OUT=12
		MUX K=USINT#0 IN0=TRUE IN1=FALSE -> OUT=TRUE
		MUX K=1 IN0='a' IN1='b' -> OUT='b'
		MUX K=2 IN0=10 IN1=11 -> error: no input
		MUX K=SINT#-1 IN0=10 IN1=11 -> error: no input
		MUX K=2 IN0='a' IN1='b' -> error: no input
		MUX K=-1 IN0='a' IN1='b' -> error: no input
		MIN IN1=3 IN2=-4 IN3=5 -> OUT=-4
		MIN IN1='pear' IN2='apple' IN3='fig' -> OUT='apple'
		MAX IN1=-3.5 IN2=-4 -> OUT=-3.5
		MAX IN1='fig' IN2='apple' IN3='pear' -> OUT='pear'
		MAX IN1=TOD#08:00:00 IN2=TOD#17:00:00 -> OUT=TOD#17:00:00
		LIMIT MN=0 IN=-1.5 MX=100 -> OUT=0.0
		LIMIT MN=0 IN=50 MX=100 -> OUT=50
		LIMIT MN=10 IN=0 MX=5 -> OUT=5
		LIMIT MN='b' IN='a' MX='d' -> OUT='b'
		LIMIT_IND MN=5 IN=98 MX=95 -> OUT=95 MX_IND=TRUE MN_IND=FALSE
		LIMIT_IND MN=5 IN=95 MX=95 -> OUT=95 MX_IND=FALSE MN_IND=FALSE
		LIMIT_IND_REAL MN=5 IN=4 MX=95 -> OUT=5.0 MX_IND=FALSE MN_IND=TRUE
		LIMIT_IND MN='b' IN='x' MX='d' -> OUT='d' MX_IND=TRUE MN_IND=FALSE
		AVE K_X1=INT#300 K_X2=300 K_X3=100 K_X4=-1 -> Y=INT#224
		AVE K_X1=INT#2 K_X2=30000 K_X3=-1 K_X4=0 -> error: out of range
		AVE K_X1=1.0 K_X2=10 K_X3=-1 K_X4=20 -> error: weights`)
}

func TestAverageReference(t *testing.T) {
	r := blocktest.New(t, find(t, "AVE"), time.Second, "K_X1=0.1", "K_X2=10", "K_X3=0.25", "K_X4=15", "K_X5=0.5", "K_X6=40")
	r.Step()
	if got := r.Float("Y"); got < 29.117645 || got > 29.117655 {
		t.Errorf("Y = %v, want 29.11765", got)
	}
}

func TestRecoveryAfterError(t *testing.T) {
	r := blocktest.New(t, find(t, "DIV"), time.Second, "IN1=6", "IN2=2")
	for _, c := range []struct {
		input string
		out   float64
		eno   bool
	}{{"IN2=2", 3, true}, {"IN2=0", 3, false}, {"IN2=3", 2, true}} {
		r.Set(c.input)
		r.Step()
		if r.Float("OUT") != c.out || r.Bool("ENO") != c.eno {
			t.Errorf("%s: OUT = %v, ENO = %v", c.input, r.Float("OUT"), r.Bool("ENO"))
		}
	}
}
