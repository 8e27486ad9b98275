package builtin_test

import (
	"math"
	"strings"
	"testing"

	"opcuasim/blocks/builtin"
	"opcuasim/engine"
	"opcuasim/iec"
)

// build makes a plant with a cycle of 100 ms from lines of the form "Name TYPE PIN=text …".
// Where TYPE is a data type, the line is a variable.
func build(lines string) (*engine.Plant, error) {
	var spec engine.Spec
	for line := range strings.Lines(strings.TrimSpace(lines)) {
		words := strings.Fields(line)
		var inputs []engine.Input
		for _, word := range words[2:] {
			pin, text, _ := strings.Cut(word, "=")
			inputs = append(inputs, engine.Input{Pin: pin, Text: text})
		}
		if typ := builtin.Catalogue().Find(words[1]); typ != nil {
			spec.Blocks = append(spec.Blocks, engine.Block{Path: words[0], Type: typ, Inputs: inputs})
		} else {
			t, err := iec.ParseType(words[1], nil)
			if err != nil {
				return nil, err
			}
			spec.Variables = append(spec.Variables, engine.Variable{Path: words[0], Type: t, Inputs: inputs})
		}
	}
	return engine.Build(spec)
}

type plant struct {
	*engine.Engine
	t *testing.T
}

func start(t *testing.T, lines string) plant {
	t.Helper()
	p, err := build(lines)
	if err != nil {
		t.Fatal(err)
	}
	e := engine.New(p)
	e.Start()
	return plant{e, t}
}

// run makes changes such as "Ctl.SP=40", and runs some cycles.
func (p plant) run(cycles uint64, changes ...string) {
	p.t.Helper()
	for _, change := range changes {
		path, text, _ := strings.Cut(change, "=")
		if err := p.Set(path, text); err != nil {
			p.t.Fatal(err)
		}
	}
	if err := p.Step(p.t.Context(), cycles); err != nil {
		p.t.Fatal(err)
	}
}

func (p plant) value(path string) iec.Value {
	p.t.Helper()
	s, err := p.Plant().Lookup(path)
	if err != nil {
		p.t.Fatal(err)
	}
	view := p.View()
	defer view.Close()
	return view.Value(s)
}

func (p plant) expect(path string, want, tolerance float64) {
	p.t.Helper()
	if got := p.value(path).Float(); math.Abs(got-want) > tolerance {
		p.t.Errorf("%s = %v, want %v", path, got, want)
	}
}

// Each plant runs cycles 0 to 3.
func TestGenericBlocksInPlants(t *testing.T) {
	for _, c := range []struct{ name, lines, want string }{
		{"a loop on itself", "A ADD IN1=A.OUT IN2=1", "DINT 4"},
		{"a loop typed by a literal", "A ADD IN1=B.OUT IN2=1 \n B MOVE IN=A.OUT", "DINT 4"},
		{"a loop typed by a later literal", "A ADD IN1=B.OUT IN2=1 \n B MUL IN1=A.OUT IN2=0.5", "REAL 1.875"},
		{"a loop typed by a wire", "Step INT =3 \n A MOVE IN=B.OUT \n B ADD IN1=A.OUT IN2=Step", "INT 9"},
		{"a loop typed by a later wire", "Two INT =2 \n A ADD IN1=B.OUT IN2=1 \n B MUL IN1=A.OUT IN2=Two", "INT 15"},
		{"a loop typed by a name", "A MOD IN1=B.OUT IN2=3 \n B ADD_UINT IN1=A.OUT IN2=2", "UINT 0"},
		{"a loop of durations", "A MUL IN1=B.OUT IN2=2 \n B ADD IN1=A.OUT IN2=T#1s", "TIME T#14s"},
		{"a loop of logic", "A NOT IN=B.OUT \n B AND IN1=A.OUT IN2=TRUE", "BOOL FALSE"},
		{"a loop through a comparison", "A SEL G=C.OUT IN0=B.OUT IN1=0 \n B ADD IN1=A.OUT IN2=1 \n C GE IN1=A.OUT IN2=9", "DINT 3"},
		{"a peak hold", "X LREAL =2.5 \n A MAX IN1=A.OUT IN2=X", "LREAL 2.5"},
		{"strings of two lengths", "S STRING[4] ='pump' \n L STRING[20] ='motor' \n A MIN IN1=S IN2=L", "STRING[20] 'motor'"},
		{"a short string to convert", "S STRING[4] ='12' \n A STRING_TO_INT IN=S", "INT 12"},
		{"an enumerator", "Gen fbGenerator SType=gst_Saw \n A EQ IN1=Gen.SType IN2=gst_Saw", "BOOL TRUE"},
		{"a choice of parameters", "Ctl PI_B PARA.kp=3 \n M SEL G=TRUE IN0=Ctl.PARA IN1.kp=7 \n A MOVE IN=M.OUT.kp", "REAL 7.0"},
	} {
		t.Run(c.name, func(t *testing.T) {
			p := start(t, c.lines)
			p.run(3)
			if v := p.value("A.OUT"); v.Type.String()+" "+v.String() != c.want {
				t.Errorf("A.OUT is %s %s, want %s", v.Type, v, c.want)
			}
		})
	}
}

func TestMistakesWithGenericBlocks(t *testing.T) {
	for _, c := range [][2]string{
		{"A ADD IN1=N IN2=X", "A.IN1: it is INT but IN2 is REAL, and ADD needs one type; convert it with INT_TO_REAL(…)"},
		{"A ADD IN1=N IN2=1.5", `A.IN2: "1.5" is not a whole number, which INT needs`},
		{"A ADD IN1=T#1s IN2=5", `A.IN2: "5" has no unit; write T#5s or T#5ms`},
		{"A ADD_INT IN1=X", `A.IN1 is INT but X is REAL; write "REAL_TO_INT(X)"`},
		{"A ADD IN1=X IN3=X", "A.IN3: IN2 is missing"},
		{"A SUB IN1=X IN2=X IN3=X", `"IN3" is not a pin of SUB`},
		{"A MOD IN1=B.OUT IN2=2 \n B MUL IN1=A.OUT IN2=X", "A.IN1: MOD takes integers, not REAL"},
	} {
		_, err := build("N INT \n X REAL \n" + c[0])
		if err == nil || !strings.Contains(err.Error(), c[1]) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%s:\n got %v\nwant one message with %s", c[0], err, c[1])
		}
	}
}

func TestSetAndResetShareAVariable(t *testing.T) {
	p := start(t, `
		Start BOOL
		Stop BOOL
		Running BOOL
		S SET EN=Start OUT=Running
		R RESET EN=Stop OUT=Running`)
	for _, c := range []struct {
		change string
		want   float64
	}{{"Start=TRUE", 1}, {"Start=FALSE", 1}, {"Running=FALSE", 0}, {"Start=TRUE", 1}, {"Stop=TRUE", 0}} {
		p.run(2, c.change)
		p.expect("Running", c.want, 0)
	}
}

func TestControlLoops(t *testing.T) {
	const process = "\n Lag fbFirstOrder In=Ctl.OUT T1=20 G=0.8"
	for _, name := range []string{"PI_B", "PIDFF"} {
		t.Run(name, func(t *testing.T) {
			p := start(t, "Clock SAMPLETM \n Ctl "+name+" EN=Clock.Q PV=Lag.Out SP=40 PARA.kp=2.0 PARA.ti=T#20s"+process)
			p.run(3000)
			p.expect("Lag.Out", 40, 0.01)
			p.expect("Ctl.OUT", 50, 0.01)
			p.run(3000, "Ctl.MAN_AUTO=FALSE", "Ctl.OUT=25")
			p.expect("Lag.Out", 20, 0.01)
		})
	}
}

// The motor takes 25 s for its travel, and reports nothing back.
func TestThreeStepControl(t *testing.T) {
	p := start(t, `
		Clock SAMPLETM
		Ctl PI_B EN=Clock.Q PV=Lag.Out SP=40 PARA.ti=T#20s
		Servo SERVO SEN=Clock.Q INPD=Ctl.OUTD MA_I=Ctl.MA_O PARA.t_motor=T#25s PARA.t_mini=T#200ms
		Up SEL G=Servo.RAISE IN0=0.0 IN1=4
		Speed SEL G=Servo.LOWER IN0=Up.OUT IN1=-4
		Motor fbLimIntegrator In=Speed.OUT
		Lag fbFirstOrder In=Motor.Out T1=20`)
	p.run(4000)
	p.expect("Lag.Out", 40, 0.8) // the shortest pulse
}

func TestIntegerControlLoop(t *testing.T) {
	p := start(t, `
		Ctl PID_INT AUTO=TRUE PV=Raw.OUT PARA=[4000,0,100,300,0,100]
		Pwm PWM_INT INP=Ctl.OUT PARA=[200]
		Heat BOOL_TO_REAL IN=Pwm.PW_O
		Lag fbFirstOrder In=Heat.OUT G=10000 T1=30
		Raw REAL_TO_INT IN=Lag.Out
		Servo SERVO_INT INP=Ctl.OUT PID=Ctl.PARA`)
	p.run(6000)
	p.expect("Lag.Out", 4000, 150) // the ripple
	p.run(6000, "Ctl.PARA[0]=7000")
	p.expect("Lag.Out", 7000, 150)
}

func TestRetainedTimerCarriesOnAfterARestart(t *testing.T) {
	p, err := engine.Build(engine.Spec{Blocks: []engine.Block{{
		Path: "T", Type: builtin.Catalogue().Find("TON"),
		Inputs: []engine.Input{{Pin: "IN", Text: "TRUE"}, {Pin: "PT", Text: "T#1m"}},
		Pins:   []engine.PinOptions{{Pin: "ET", Retain: true}},
	}}})
	if err != nil {
		t.Fatal(err)
	}
	before, after := plant{engine.New(p), t}, plant{engine.New(p), t}
	before.Start()
	before.run(50)
	after.RestoreRetained(before.Retained())
	after.Start()
	after.run(10)
	after.expect("T.ET", 6000, 0)
}
