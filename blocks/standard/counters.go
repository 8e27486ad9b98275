package standard

import (
	"fmt"

	"opcuasim/blocks"
	"opcuasim/iec"
)

// counters returns CTU, CTD and CTUD for one integer type, with suffix on their names.
func counters[T integer](suffix string) []*blocks.Type {
	notes := func(name string, more ...string) []string {
		return append(more,
			"Counting goes on past PV and 0, and stops at the limits of the type. An input that is TRUE in cycle 0 counts as an edge.",
			fmt.Sprintf("%[1]s counts in INT. For another integer type, add its name: %[1]s_DINT, %[1]s_UDINT and so on.", name))
	}
	return []*blocks.Type{
		blocks.Define(blocks.Info{
			Name:     "CTU" + suffix,
			Summary:  "Up counter",
			Equation: "if R: CV = 0\nelse at a rising edge of CU: CV = CV + 1\nQ = CV ≥ PV",
			Notes:    notes("CTU"),
		}, (*upCounter[T]).step),
		blocks.Define(blocks.Info{
			Name:     "CTD" + suffix,
			Summary:  "Down counter",
			Equation: "if LD: CV = PV\nelse at a rising edge of CD: CV = CV − 1\nQ = CV ≤ 0",
			Notes:    notes("CTD", "CV starts at 0, so Q is TRUE until PV has been loaded."),
		}, (*downCounter[T]).step),
		blocks.Define(blocks.Info{
			Name:    "CTUD" + suffix,
			Summary: "Up and down counter",
			Equation: "if R: CV = 0\nelse if LD: CV = PV\nelse at a rising edge of CU: CV = CV + 1, of CD: CV = CV − 1\n" +
				"QU = CV ≥ PV\nQD = CV ≤ 0",
			Notes: notes("CTUD", "Edges of CU and CD in the same cycle cancel."),
		}, (*upDownCounter[T]).step),
	}
}

var typedCounters = map[*iec.Type]func(suffix string) []*blocks.Type{
	iec.SINT: counters[int8], iec.INT: counters[int16], iec.DINT: counters[int32], iec.LINT: counters[int64],
	iec.USINT: counters[uint8], iec.UINT: counters[uint16], iec.UDINT: counters[uint32], iec.ULINT: counters[uint64],
}

type upCounter[T integer] struct {
	CU bool `in:"a rising edge counts up"`
	R  bool `in:"holds CV at 0"`
	PV T    `in:"count at which Q turns TRUE"`
	Q  bool `out:"CV has reached PV"`
	CV T    `out:"count"`

	up blocks.Edge
}

func (b *upCounter[T]) step(*blocks.Context) error {
	switch up := b.up.Rising(b.CU); {
	case b.R:
		b.CV = 0
	case up:
		b.CV = max(b.CV, b.CV+1) // not past the wrap
	}
	b.Q = b.CV >= b.PV
	return nil
}

type downCounter[T integer] struct {
	CD bool `in:"a rising edge counts down"`
	LD bool `in:"holds CV at PV"`
	PV T    `in:"count to start from"`
	Q  bool `out:"CV has reached 0"`
	CV T    `out:"count"`

	down blocks.Edge
}

func (b *downCounter[T]) step(*blocks.Context) error {
	switch down := b.down.Rising(b.CD); {
	case b.LD:
		b.CV = b.PV
	case down:
		b.CV = min(b.CV, b.CV-1)
	}
	b.Q = b.CV <= 0
	return nil
}

type upDownCounter[T integer] struct {
	CU bool `in:"a rising edge counts up"`
	CD bool `in:"a rising edge counts down"`
	R  bool `in:"holds CV at 0"`
	LD bool `in:"holds CV at PV, unless R is TRUE"`
	PV T    `in:"count to load, and at which QU turns TRUE"`
	QU bool `out:"CV has reached PV"`
	QD bool `out:"CV has reached 0"`
	CV T    `out:"count"`

	up, down blocks.Edge
}

func (b *upDownCounter[T]) step(*blocks.Context) error {
	switch up, down := b.up.Rising(b.CU), b.down.Rising(b.CD); {
	case b.R:
		b.CV = 0
	case b.LD:
		b.CV = b.PV
	case up && !down:
		b.CV = max(b.CV, b.CV+1)
	case down && !up:
		b.CV = min(b.CV, b.CV-1)
	}
	b.QU, b.QD = b.CV >= b.PV, b.CV <= 0
	return nil
}
