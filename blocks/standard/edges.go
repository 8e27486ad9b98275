package standard

import "opcuasim/blocks"

const (
	risingNote  = "Before the first cycle the signal counts as FALSE, so one that starts TRUE gives a pulse in cycle 0."
	fallingNote = "Before the first cycle the signal counts as FALSE, so one that starts FALSE gives no pulse."
	historyNote = "Unity Pro keeps the last value in the EBOOL at IN. Here each instance keeps it, so any BOOL will do."
)

var rTrig = blocks.Define(blocks.Info{
	Name:     "R_TRIG",
	Summary:  "Rising edge",
	Equation: "Q(k) = CLK(k) AND NOT CLK(k−1)",
	Notes:    []string{risingNote},
}, (*risingTrigger).step)

type risingTrigger struct {
	CLK bool `in:"signal to watch"`
	Q   bool `out:"TRUE for one cycle when CLK turns TRUE"`

	edge blocks.Edge
}

func (b *risingTrigger) step(*blocks.Context) error {
	b.Q = b.edge.Rising(b.CLK)
	return nil
}

var fTrig = blocks.Define(blocks.Info{
	Name:     "F_TRIG",
	Summary:  "Falling edge",
	Equation: "Q(k) = NOT CLK(k) AND CLK(k−1)",
	Notes:    []string{fallingNote},
}, (*fallingTrigger).step)

type fallingTrigger struct {
	CLK bool `in:"signal to watch"`
	Q   bool `out:"TRUE for one cycle when CLK turns FALSE"`

	edge falling
}

func (b *fallingTrigger) step(*blocks.Context) error {
	b.Q = b.edge.fell(b.CLK)
	return nil
}

var re = blocks.Define(blocks.Info{
	Name:     "RE",
	Summary:  "Rising edge, with the pins of Unity Pro",
	Equation: "OUT(k) = IN(k) AND NOT IN(k−1)",
	Notes:    []string{risingNote, historyNote},
}, (*risingEdge).step)

type risingEdge struct {
	IN  bool `in:"signal to watch"`
	OUT bool `out:"TRUE for one cycle when IN turns TRUE"`

	edge blocks.Edge
}

func (b *risingEdge) step(*blocks.Context) error {
	b.OUT = b.edge.Rising(b.IN)
	return nil
}

var fe = blocks.Define(blocks.Info{
	Name:     "FE",
	Summary:  "Falling edge, with the pins of Unity Pro",
	Equation: "OUT(k) = NOT IN(k) AND IN(k−1)",
	Notes:    []string{fallingNote, historyNote},
}, (*fallingEdge).step)

type fallingEdge struct {
	IN  bool `in:"signal to watch"`
	OUT bool `out:"TRUE for one cycle when IN turns FALSE"`

	edge falling
}

func (b *fallingEdge) step(*blocks.Context) error {
	b.OUT = b.edge.fell(b.IN)
	return nil
}

// falling is the counterpart of blocks.Edge.
type falling struct{ was bool }

func (f *falling) fell(now bool) bool {
	fell := f.was && !now
	f.was = now
	return fell
}
