package nodes

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/gopcua/opcua/ua"

	"opcuasim/engine"
	"opcuasim/iec"
	"opcuasim/internal/opcua/space"
	"opcuasim/internal/opcua/wire"
)

func (r rig) history(path string) (values []string) {
	for v := range r.model.Load().History(r.handle(path), 0, false) {
		values = append(values, v.Value.String())
	}
	return values
}

func TestHistoryAgreesWithAPlainList(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var h history
	var plain []wire.DataValue
	h.setLimit(7)
	for i := range 2000 {
		if random.IntN(20) == 0 {
			h.setLimit(2 + random.IntN(20))
		}
		v := wire.DataValue{Value: wire.Of(int32(random.IntN(3))), Time: wire.DateTime(2 * i)}
		if h.add(v); len(plain) == 0 || plain[len(plain)-1].Value != v.Value {
			plain = append(plain, v)
		}
		plain = plain[max(0, len(plain)-h.limit):]

		from, backward := wire.DateTime(2*i+2-random.IntN(60)), random.IntN(2) == 0
		want := slices.DeleteFunc(slices.Clone(plain), func(v wire.DataValue) bool { return v.Time != from && (v.Time > from) == backward })
		if backward {
			slices.Reverse(want)
		}
		got := slices.Collect(func(yield func(wire.DataValue) bool) { h.read(from, backward, yield) })
		if !slices.Equal(got, want) || cap(h.values) > h.limit {
			t.Fatalf("step %d: got %v, want %v", i, got, want)
		}
	}
}

func TestHistoryHasTheLastCycles(t *testing.T) {
	r := newRig(t, engine.Spec{Blocks: []engine.Block{{Path: "F", Type: farmType, Pins: []engine.PinOptions{{Pin: "Count", History: true}}}}})
	for range 8 {
		r.step(5000)
	}
	values := r.history("F.Count")
	if n := len(values); n != 36_000 || values[0] != "4002" || values[n-1] != "40001" {
		t.Errorf("the history has %d values, from %s to %s", n, values[0], values[n-1])
	}
}

func TestAllHistoriesTogetherAreBounded(t *testing.T) {
	if n := historyLimit(iec.REAL, 100_000); n < 10 || n*100_000*48 > 128<<20 {
		t.Errorf("each of 100,000 histories keeps %d values", n)
	}
}

// listen returns a function that gives the alarms' events since it was last called.
func (r rig) listen() func() string {
	var events []string
	r.recorder.mu.Lock()
	defer r.recorder.mu.Unlock()
	r.recorder.fire = func(e *space.Event) {
		state := e.Fields["ActiveState/EffectiveDisplayName"].Text()
		if !e.Fields["AckedState/Id"].Bool() {
			state += "!"
		}
		if !e.Fields["Retain"].Bool() {
			state = "(" + state + ")"
		}
		events = append(events, state)
	}
	return func() string {
		r.recorder.mu.Lock()
		defer r.recorder.mu.Unlock()
		defer func() { events = nil }()
		return strings.Join(events, " ")
	}
}

// act calls a method of conditionMethods on the alarm of X, with the id of its last event.
func (r rig) act(method int, eventID string) error {
	args := []wire.Variant{wire.Of([]byte(eventID)), wire.Of(wire.Text(""))}
	return r.recorder.call(conditionMethods[method], space.Caller{}, wire.StringID(2, "X.Alarm"), args)
}

func (r rig) lastEventID() string { return r.recorder.conditions()[0].ID }

const (
	acknowledge = iota
	_
	disable
	enable
)

func alarmed(typ string, alarm engine.Alarm) engine.Variable {
	return tag("X", typ, engine.PinOptions{Alarm: &alarm, History: true})
}

func TestLimitsAndDeadband(t *testing.T) {
	four := engine.Alarm{HighHigh: new(20.0), High: new(10.0), Low: new(-10.0), LowLow: new(-20.0), Deadband: 2}
	for _, c := range []struct {
		typ          string
		alarm        engine.Alarm
		values, want string
	}{
		{"REAL", four, "10 -10 9 0", ""},
		{"REAL", four, "10.5 9 8.1 11", "High!"},
		{"REAL", four, "11 8", "High! Inactive!"},
		{"REAL", four, "21 19 18 9 8", "HighHigh! High! Inactive!"},
		{"INT", four, "-11 -21 -19 -18 -9 -8", "Low! LowLow! Low! Inactive!"},
		{"INT", four, "21 -21 11", "HighHigh! LowLow! High!"},
		{"LREAL", engine.Alarm{HighHigh: new(5.0)}, "6 5", "HighHigh! Inactive!"},
		{"REAL", engine.Alarm{High: new(0.1)}, "0.1", ""},
		{"BOOL", engine.Alarm{When: true}, "1 1 0", "Active! Inactive!"},
	} {
		r := newRig(t, variables(alarmed(c.typ, c.alarm)))
		events := r.listen()
		r.play("X", strings.Fields(c.values)...)
		if got := events(); got != c.want {
			t.Errorf("%s %s gives %q, want %q", c.typ, c.values, got, c.want)
		}
	}
}

func TestAcknowledging(t *testing.T) {
	r := newRig(t, variables(alarmed("REAL", engine.Alarm{HighHigh: new(20.0), High: new(10.0)})))
	events := r.listen()
	expect := func(err error, want ua.StatusCode) {
		t.Helper()
		if want == ua.StatusOK && err != nil || want != ua.StatusOK && !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
	r.play("X", "11")
	first := r.lastEventID()
	expect(r.act(acknowledge, "unknown"), ua.StatusBadEventIDUnknown)
	expect(r.act(acknowledge, first), ua.StatusOK)
	expect(r.act(acknowledge, first), ua.StatusBadConditionBranchAlreadyAcked)
	r.play("X", "21")
	second := r.lastEventID()
	r.play("X", "0")
	expect(r.act(acknowledge, first), ua.StatusBadEventIDUnknown) // its user has not seen the worse state
	if list := r.Alarms(); len(list) != 1 || list[0].Path != "X" || list[0].Active || list[0].Acknowledged {
		t.Errorf("the alarms are %+v", list)
	}
	expect(r.act(acknowledge, second), ua.StatusOK)
	if got, want := events(), "High! High HighHigh! Inactive! (Inactive)"; got != want || len(r.Alarms()) != 0 {
		t.Errorf("got %q, want %q and no alarms", got, want)
	}

	expect(r.act(enable, ""), ua.StatusBadConditionAlreadyEnabled)
	expect(r.act(disable, ""), ua.StatusOK)
	r.play("X", "21", "11")
	expect(r.act(acknowledge, second), ua.StatusBadConditionDisabled)
	expect(r.act(enable, ""), ua.StatusOK)
	if got, want := events(), "(Inactive) High!"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestABadValueLeavesAnAlarmAsItIs(t *testing.T) {
	r := newRig(t, variables(alarmed("REAL", engine.Alarm{High: new(10.0)})))
	r.play("X", "11")
	x := must(r.engine.Plant().Lookup("X"))
	r.engine.SetQuality(x, false)
	r.play("X", "0")
	event := r.recorder.conditions()[0]
	if !event.Fields["ActiveState/Id"].Bool() || event.Fields["Quality"] != wire.Of(ua.StatusBadDeviceFailure) || r.read("X").Status != ua.StatusBadDeviceFailure {
		t.Errorf("the alarm is %v", event.Fields)
	}
	r.engine.SetQuality(x, true)
	if r.step(1); r.Alarms()[0].Active {
		t.Error("the alarm stays active when the value is good again")
	}
}

func TestAReloadKeepsWhatIsUnchanged(t *testing.T) {
	limit := func(high float64) engine.Variable { return alarmed("REAL", engine.Alarm{High: &high}) }
	other := func(typ string) engine.Variable { return tag("Y", typ, engine.PinOptions{History: true}) }
	r := newRig(t, variables(limit(10), other("INT")))
	r.play("X", "11")
	r.play("Y", "5")
	id, events := r.lastEventID(), r.listen()

	r.reload(variables(other("STRING"), tag("New", "INT"), limit(10)))
	r.play("X", "12")
	if got := fmt.Sprint(r.history("X"), r.history("Y")); got != `[0 11 12] [""]` || events() != "" {
		t.Errorf("the histories are %s", got)
	}
	if err := r.act(acknowledge, id); err != nil {
		t.Error(err)
	}
	r.reload(variables(limit(math.MaxFloat32)))
	r.reload(variables(limit(5)))
	r.reload(variables(tag("X", "REAL")))
	if got, want := events(), "High (Inactive) High! (High!)"; got != want || len(r.Alarms()) != 0 {
		t.Errorf("got %q, want %q and no alarms", got, want)
	}
}
