package standard

import "opcuasim/blocks"

var sr = blocks.Define(blocks.Info{
	Name:     "SR",
	Summary:  "Latch in which set wins",
	Equation: "Q1 = S1 OR (Q1 AND NOT R)",
}, (*setLatch).step)

type setLatch struct {
	S1 bool `in:"sets Q1"`
	R  bool `in:"resets Q1, unless S1 is TRUE"`
	Q1 bool `out:"state of the latch"`
}

func (b *setLatch) step(*blocks.Context) error {
	b.Q1 = b.S1 || b.Q1 && !b.R
	return nil
}

var rs = blocks.Define(blocks.Info{
	Name:     "RS",
	Summary:  "Latch in which reset wins",
	Equation: "Q1 = NOT R1 AND (S OR Q1)",
}, (*resetLatch).step)

type resetLatch struct {
	S  bool `in:"sets Q1, unless R1 is TRUE"`
	R1 bool `in:"resets Q1"`
	Q1 bool `out:"state of the latch"`
}

func (b *resetLatch) step(*blocks.Context) error {
	b.Q1 = !b.R1 && (b.S || b.Q1)
	return nil
}

const coilNote = `Wire the condition to EN and name a variable at OUT, as in EN = "Start" and OUT = "Running". ` +
	"While EN is FALSE the variable is left alone, so a SET and a RESET can share it. Where both act in one cycle, the later one wins."

var set = blocks.Define(blocks.Info{
	Name:     "SET",
	Summary:  "Sets a variable to TRUE",
	Equation: "if EN: OUT = TRUE",
	Notes:    []string{coilNote},
}, func(b *coil, _ *blocks.Context) error { b.OUT = true; return nil })

var reset = blocks.Define(blocks.Info{
	Name:     "RESET",
	Summary:  "Sets a variable to FALSE",
	Equation: "if EN: OUT = FALSE",
	Notes:    []string{coilNote},
}, func(b *coil, _ *blocks.Context) error { b.OUT = false; return nil })

type coil struct {
	OUT bool `inout:"variable to write"`
}
