// Package valve has a proportional valve, and the block that measures such a
// valve and makes it linear.
package valve

import "opcuasim/blocks"

// Library is the valve blocks.
var Library = &blocks.Library{
	Name:    "Valves",
	Summary: "A proportional valve, and its linearisation with automatic calibration",
	Types:   []*blocks.Type{propValveType, valveLinType},
}
