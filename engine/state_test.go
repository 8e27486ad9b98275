package engine_test

import (
	"encoding/json"
	"errors"
	"slices"
	"testing"
	"time"

	"opcuasim/engine"
	"opcuasim/iec"
)

// stored returns a state as it comes back from a file.
func stored(t testing.TB, s *engine.State) *engine.State {
	t.Helper()
	data, err := json.Marshal(s)
	back := new(engine.State)
	if err == nil {
		err = json.Unmarshal(data, back)
	}
	if err != nil {
		t.Fatal(err)
	}
	return back
}

func wantNotes(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("the notes are\n%q, want\n%q", got, want)
	}
}

func TestResetAndKeepInputs(t *testing.T) {
	r := newRig(t, "V REAL =1", "A Sum In=V", "Hours Sum In=1 Out!")
	r.set("V", "2")
	r.force("A.Div", "4")
	r.step(10)
	r.Reset(true)
	r.want("V=2", "A.Div=1", "A.Out=2", "Hours.Out=11")
	r.set("V", "3")
	r.Reset(false)
	r.want("V=1", "A.Out=1", "Hours.Out=1")
	if r.step(10); r.moment().Time != time.Second {
		t.Errorf("ten cycles after a reset it is %v", r.moment().Time)
	}
}

func TestRealInputsOutlastAResetAndASnapshot(t *testing.T) {
	lines := []string{"Real REAL =1", "Plain REAL =1", "A Copy In=Real"}
	r := newRig(t, lines...)
	r.step(1)
	before := r.Capture()
	r.SetQuality(r.signal("Real"), true)
	r.Reload(build(t, spec(lines...)))
	for _, replace := range []func(){func() { r.Reset(false) }, func() { r.Restore(before, false); r.step(1) }} {
		r.set("Real", "2")
		r.set("Plain", "2")
		r.force("Real", "3")
		r.step(1)
		replace()
		r.want("Real=2", "A.Out=2", "Plain=1")
	}
}

func TestWrittenInOutsAreInputsToKeep(t *testing.T) {
	lines := []string{"PID PID_INT", "Own Bump"}
	r := newRig(t, lines...)
	r.step(1)
	before := r.Capture()
	r.set("PID.PARA[0]", "5000")
	r.step(5)
	r.Reload(build(t, spec(lines...)))
	r.Reset(true)
	r.want("PID.PARA[0]=5000", "Own.X=1")
	r.Restore(before, true)
	r.want("PID.PARA[0]=5000")
	r.Reset(false)
	r.want("PID.PARA[0]=0")
}

func TestRestoreBringsBackLinesFaultsAndForces(t *testing.T) {
	r := newRig(t, "V REAL =1", "A Sum In=V", "D fbDelay In=A.Out K=3", "B Sum In=D.Out")
	r.must(r.InjectFault(r.signal("A.Out"), engine.Fault{Kind: engine.FaultNoise, Amount: 1}))
	r.must(r.InjectFault(r.signal("D.Out"), engine.Fault{Kind: engine.FaultDelay, Amount: 0.3}))
	r.force("B.Div", "2")
	r.step(10)
	s := stored(t, r.Capture())
	straight := r.trace("B.Out", 10)
	r.Reset(false)
	wantNotes(t, r.Restore(s, false))
	if again := r.trace("B.Out", 10); !slices.Equal(again, straight) || r.moment().Cycle != 19 {
		t.Errorf("got %v up to cycle %d, want %v", again, r.moment().Cycle, straight)
	}
	r.set("V", "9")
	r.Restore(s, true)
	r.want("V=9", "B.Div=2")
	r.Restore(s, false)
	r.want("V=1")
}

func TestRestoreIntoAnEditedPlantNamesTheRest(t *testing.T) {
	r := newRig(t, "Same Sum In=1", "Removed Sum", "Changed Sum In=1", "Wider INT =7", "Other BOOL =TRUE", "Narrowed REAL =99")
	r.force("Removed.In", "1")
	r.step(3)
	s := spec("New Sum", "Changed Copy", "same Sum", "Wider DINT", "Other TIME", "Narrowed REAL =5")
	s.Variables[2].Options = []engine.PinOptions{{Range: &iec.Range{Max: 10}}}
	edited := rig{engine.New(build(t, s)), t}
	wantNotes(t, edited.Restore(stored(t, r.Capture()), false),
		"Other was BOOL and is now TIME, so it starts afresh",
		"Narrowed takes its value from the plant file: 99.0 is out of bounds: it must be 0 to 10",
		`"Removed" is not in the plant, so its state is left out`,
		"Changed has changed its type, so it starts afresh",
		"New is new, so it starts afresh",
		`the force or fault on "Removed.In" is dropped, as that is not in the plant with the same type`,
	)
	edited.want("Same.Out=3", "Changed.Out=0", "Wider=7", "Other=0", "Narrowed=5")
}

func TestReloadKeepsStateAndWritesButAppliesEdits(t *testing.T) {
	r := newRig(t, "Old Sum", "A Sum In=1 Div=1 Para.A=1 Para.B=1", "B Copy In=A.Out", "V REAL =1")
	a, old := r.signal("A.Out"), r.signal("Old.Out")
	tap := r.Tap([]engine.Signal{a, old}, 1, 16)
	r.step(2)
	r.set("A.In", "10")
	r.set("A.Div", "5")
	r.set("A.Para.A", "5")
	r.set("A.Para.B", "5")
	r.force("V", "8")
	reloads := 0
	r.Watch(func(e engine.Event) {
		if e.Kind == engine.Reloaded {
			reloads++
		}
	})
	r.Reload(build(t, spec("V REAL =1", "B Copy", "A Sum In=1 Div=2 Para.A=1 Para.B=2")))
	r.step(1)
	r.want("A.In=10", "A.Div=2", "A.Out=7", "A.Para.A=5", "A.Para.B=2", "B.In=0", "V=8")

	var last [3]float64
	tap.Drain(func(s *engine.Sample) { last = [3]float64{float64(s.Cycle), s.Value(0).Float(), float64(s.Status(1))} })
	view := r.View()
	defer view.Close()
	if last != [3]float64{2, 7, float64(engine.Gone)} || view.Value(a).Float() != 7 || view.Status(old) != engine.Gone || reloads != 1 {
		t.Errorf("through the old signals: tap %v, view %v and %v; %d events", last, view.Value(a), view.Status(old), reloads)
	}
}

func TestRetainedValues(t *testing.T) {
	lines := []string{"Kept REAL =1 !", "Lost REAL =1", "I fbIntegrator In=10 Out!", "A Sum Para.B!"}
	r := newRig(t, lines...)
	r.step(4)
	before := r.Retained()
	r.force("Kept", "99")
	for _, path := range []string{"Kept", "Lost", "A.Para.A", "A.Para.B"} {
		r.set(path, "5")
	}
	if before.SameValues(r.Retained()) || !r.Retained().SameValues(r.Retained()) {
		t.Error("SameValues does not tell the two apart")
	}
	s := stored(t, r.Retained())

	restarted := newRig(t, lines...)
	wantNotes(t, restarted.RestoreRetained(s))
	restarted.want("Kept=5", "Lost=1", "A.Para.A=0", "A.Para.B=5", "I.Out=3")
	if restarted.step(2); restarted.value("I.Out").Float() < 4 {
		t.Errorf("the integrator went on from %v", restarted.value("I.Out"))
	}
	wantNotes(t, newRig(t, lines[1:]...).RestoreRetained(s), `"Kept" is not retained in this plant, so its value is left out`)
}

func TestJournalRepeatsARun(t *testing.T) {
	lines := []string{"V REAL =1", "P BOOL", "A Sum In=V Count=P", "D fbDelay In=A.Out K=2"}
	r := newRig(t, lines...)
	r.step(3)
	journal := r.Record()
	live := r.Tap([]engine.Signal{r.signal("D.Out"), r.signal("A.Trues")}, 1, 100)
	saved := r.Capture()
	for _, act := range []func(){
		func() { r.set("P", "1"); r.set("P", "0") },
		func() { r.set("V", "2"); r.must(r.InjectFault(r.signal("V"), engine.Fault{Kind: engine.FaultStuck})) },
		func() { r.must(r.InjectFault(r.signal("A.Out"), engine.Fault{Kind: engine.FaultNoise, Amount: 1})) },
		func() { r.SetQuality(r.signal("V"), false); r.force("A.Div", "4") },
		func() { r.Restore(saved, true) },
		func() { r.Reload(build(t, spec(append(lines, "X REAL")...))) },
		func() { r.set("V", "7"); r.Reset(true) },
	} {
		act()
		r.step(3)
	}
	digest := journal.Stop()
	entries, cycles := journal.Drain()

	again := newRig(t, lines...)
	replayed := again.Tap([]engine.Signal{again.signal("D.Out"), again.signal("A.Trues")}, 1, 100)
	for n := range cycles {
		for ; len(entries) > 0 && entries[0].After == n; entries = entries[1:] {
			_, err := again.Apply(entries[0].Action)
			again.must(err)
		}
		again.step(1)
	}
	rows := func(tap *engine.Tap) (rows []string) {
		tap.Drain(func(s *engine.Sample) {
			if !s.Between {
				rows = append(rows, s.Time.String()+string(s.Row())+string(rune(s.Status(0))))
			}
		})
		return rows
	}
	if got, want := rows(replayed), rows(live); len(want) != 22 || !slices.Equal(got, want) || again.Digest() != digest {
		t.Errorf("got\n%q, want\n%q", got, want)
	}
}

// No stored state makes loading or the next cycle panic.
func FuzzState(f *testing.F) {
	lines := []string{"V STRING", "G fbGenerator", "D fbDelay In=G.Out K=2", "A Sum"}
	r := newRig(f, lines...)
	r.must(r.InjectFault(r.signal("G.Out"), engine.Fault{Kind: engine.FaultDelay, Amount: 0.2}))
	r.force("V", "x")
	r.step(2)
	seed, _ := json.Marshal(r.Capture())
	f.Add(seed)
	f.Fuzz(func(t *testing.T, data []byte) {
		if s := new(engine.State); json.Unmarshal(data, s) == nil {
			r := newRig(t, lines...)
			r.Restore(s, false)
			_ = r.Step(t.Context(), 2)
			stored(t, r.Capture())
		}
	})
}

func TestReloadAppliesAConstantEditedWithItsType(t *testing.T) {
	r := newRig(t, "Edited INT =5", "Widened INT =5", "V INT", "Add ADD IN1=1 IN2=1", "PID PID_INT PARA[0]=V PARA[2]=100")
	r.set("Widened", "6")
	r.set("PID.PARA[3]", "30")
	r.step(1)
	r.Reload(build(t, spec("Edited REAL =7.5", "Widened REAL =5", "V INT", "Add ADD IN1=1 IN2=1.5", "PID PID_INT PARA[0]=V PARA[2]=250")))
	r.step(1)
	r.want("Edited=7.5", "Widened=6", "Add.OUT=2.5", "PID.PARA[2]=250", "PID.PARA[3]=30")
}

func TestPulsesOutliveAReload(t *testing.T) {
	lines := []string{"Whole Sum", "Split Sum"}
	r := newRig(t, lines...)
	r.step(1)
	r.set("Whole.Count", "TRUE")
	r.set("Whole.Count", "FALSE")
	r.set("Split.Count", "TRUE")
	r.Reload(build(t, spec(append([]string{"New Sum"}, lines...)...)))
	r.set("Split.Count", "FALSE")
	r.want("Whole.Count=FALSE", "Split.Count=FALSE")
	r.step(3)
	r.want("Whole.Trues=1", "Split.Trues=1", "New.Trues=0")
}

func TestConditionOnARemovedSignalFails(t *testing.T) {
	r := newRig(t, "Alarm BOOL", "V REAL")
	c, err := r.Plant().Condition("Alarm")
	r.must(err)
	r.Reload(build(t, spec("V REAL")))
	view := r.View()
	defer view.Close()
	if _, err := c.Holds(view.Image); !errors.Is(err, engine.ErrUnknown) {
		t.Errorf("got %v", err)
	}
}
