package engine_test

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"
	"unsafe"

	"opcuasim/blocks"
	"opcuasim/engine"
	"opcuasim/iec"
	"opcuasim/internal/testkit/blocktest"
)

// quotient is Out = In/Div. Once settled, it does not look at Div any more.
type quotient struct {
	In      float32 `in:"dividend; 666 is an error" is:"signal"`
	Div     float32 `in:"divisor" default:"1"`
	Out     float32 `out:"quotient"`
	Settled bool    `out:"the quicker step has run"`

	div float32 `is:"cache"`
}

func (b *quotient) step(c *blocks.Context) error {
	b.div = b.Div
	err := b.divide(c)
	b.Settled = false
	return err
}

func (b *quotient) divide(*blocks.Context) error {
	if b.Settled = true; b.In == 666 {
		return blocks.ErrOverflow
	}
	return blocks.Set(&b.Out, float64(b.In/b.div))
}

func (b *quotient) Settle(*blocks.Context) func(*quotient, *blocks.Context) error {
	return (*quotient).divide
}

func TestASettledBlockSeesEveryChangeOfAParameter(t *testing.T) {
	two := func(r rig) iec.Value { v, _ := r.signal("Q.Div").Parse("2"); return v }
	for name, change := range map[string]func(r rig){
		"a write":            func(r rig) { r.set("Q.Div", "2") },
		"a write in a pause": func(r rig) { r.set("Q.Div", "2"); r.ReleaseAll() },
		"a replayed write": func(r rig) {
			_, err := r.Apply(engine.Action{Kind: engine.ActionWrite, Signal: r.signal("Q.Div"), Value: two(r)})
			r.must(err)
		},
		"a write under a force": func(r rig) {
			r.force("Q.Div", "4")
			r.set("Q.Div", "2")
			r.step(3)
			r.want("Q.Out=2", "Q.Settled=FALSE")
			r.ReleaseAll()
		},
		"a write while disabled": func(r rig) {
			r.set("Q.EN", "FALSE")
			r.set("Q.Div", "2")
			r.step(3)
			r.want("Q.Out=8", "Q.ENO=FALSE")
			r.set("Q.EN", "TRUE")
		},
		"a write while failing": func(r rig) {
			r.set("Q.In", "666")
			r.step(1)
			r.want("Q.ENO=FALSE")
			r.set("Q.Div", "2")
			r.step(3)
			r.set("Q.In", "8")
		},
		"a reload": func(r rig) { r.Reload(build(r.t, spec("Q Quotient In=8 Div=2"))) },
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, "Q Quotient In=8")
			r.step(2)
			r.want("Q.Out=8", "Q.Settled=TRUE")
			change(r)
			r.step(1)
			r.want("Q.Out=4", "Q.ENO=TRUE", "Q.Settled=FALSE")
			r.set("Q.In", "6")
			r.step(1)
			r.want("Q.Out=3", "Q.Settled=TRUE")
		})
	}
}

func TestOnlyBlocksWithStillParametersSettle(t *testing.T) {
	r := newRig(t, "S Sum In=1", "On BOOL =TRUE",
		"Signal Quotient In=S.Out Div=2", "Wired Quotient In=12 Div=S.Out", "Gated Quotient In=12 EN=On",
		"Bumper Bump X=Bumped.Div", "Bumped Quotient In=12")
	r.step(3)
	r.want("Signal.Out=1.5", "Wired.Out=4", "Gated.Out=12", "Bumped.Div=4", "Bumped.Out=4")
	r.want("Signal.Settled=TRUE", "Wired.Settled=FALSE", "Gated.Settled=FALSE", "Bumped.Settled=FALSE")
}

func TestASettledControllerSharesItsOutputWithAVariable(t *testing.T) {
	r := newRig(t, "Valve REAL =20", "Pi PI_B PV=49 SP=50 PARA.ti=T#1s OUT=Valve")
	r.step(11)
	r.want("Valve=21") // a deviation of 1 for ti adds kp
	r.force("Valve", "5")
	r.step(1)
	r.want("Valve=5", "Pi.OUT=21.1")
	r.ReleaseAll()
	r.set("Pi.MAN_AUTO", "FALSE")
	r.set("Valve", "70")
	r.step(1)
	r.want("Pi.OUT=70", "Valve=70")
}

func TestAnInOutMayDisableAnotherBlock(t *testing.T) {
	r := newRig(t, "Toggle Flip X=S.EN", "S Sum In=1")
	if got, want := r.trace("S.Out", 5), []float64{1, 1, 2, 2, 3}; !slices.Equal(got, want) {
		t.Errorf("the sum goes %v, want %v", got, want)
	}
}

// TestSettlingChangesNothing runs each type that settles beside a twin that does not, and compares
// all their state in each cycle. Its parameters stray from the usual ones, and come back.
func TestSettlingChangesNothing(t *testing.T) {
	usual := map[string]string{"fbSimplePID": "Ti=5 Td=1 Tf=0.3", "PI_B": "PARA.ti=T#5s", "PIDFF": "PARA.ti=T#5s PARA.td=T#1s"}
	for name := range catalogue.Names() {
		typ := catalogue.Find(name)
		if typ.Settle == nil || name == "Quotient" {
			continue
		}
		t.Run(name, func(t *testing.T) {
			const cycles = 4000
			quick, counted, twin := 0, *typ, *typ
			twin.Settle, counted.Settle = nil, func(self unsafe.Pointer, c *blocks.Context) blocks.StepFunc {
				step := typ.Settle(self, c)
				if step == nil {
					return nil
				}
				return func(self unsafe.Pointer, c *blocks.Context) error { quick++; return step(self, c) }
			}
			line := " " + name + " " + usual[name]
			s := spec("A"+line, "B"+line)
			s.Blocks[0].Type, s.Blocks[1].Type, s.Cycle = &counted, &twin, 70*time.Millisecond
			r := rig{engine.New(build(t, s)), t}
			stray := newStrayer(r)
			for cycle := range cycles {
				stray()
				r.step(1)
				if a, b := r.SavedFields("A"), r.SavedFields("B"); !slices.Equal(a, b) {
					t.Fatalf("in cycle %d the settled block has\n%v, and its twin\n%v", cycle, a, b)
				}
			}
			if quick < cycles/5 {
				t.Errorf("only %d of %d steps were settled ones", quick, cycles)
			}
		})
	}
}

// newStrayer returns a function that sets the inputs of A and B alike, for one cycle.
func newStrayer(r rig) func() {
	var inputs []engine.Signal
	for i, pin := range r.Plant().Instance("A").Type.Pins {
		if s := r.Plant().Instance("A").Pin(i); pin.Direction != blocks.Output && !s.Type().Kind.IsAggregate() {
			inputs = append(inputs, s)
		} else if pin.Direction != blocks.Output {
			for member := range s.Type().Parts() {
				inputs = append(inputs, s.Part(member))
			}
		}
	}
	set := func(s engine.Signal, v iec.Value) {
		r.Write([]engine.Write{{Signal: s, Value: v}, {Signal: r.signal("B" + s.String()[1:]), Value: v}})
	}
	random, away := rand.New(rand.NewPCG(1, 2)), []engine.Write{}
	return func() {
		switch s := inputs[random.IntN(len(inputs))]; {
		case random.IntN(8) == 0:
			for _, w := range slices.Backward(away) {
				set(w.Signal, w.Value)
			}
			away = nil
		case !s.Pin().Signal || s.Type() == iec.BOOL:
			if random.IntN(3) == 0 {
				away = append(away, engine.Write{Signal: s, Value: r.value(s.String())})
				set(s, blocktest.RandomValue(random, s.Type(), 0.1))
			}
		}
		for _, s := range inputs {
			if s.Pin().Signal && s.Type() != iec.BOOL && random.IntN(3) == 0 {
				set(s, blocktest.RandomValue(random, s.Type(), 0.01))
			}
		}
	}
}
