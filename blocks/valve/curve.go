package valve

import (
	"errors"

	"opcuasim/blocks"
)

const noteTable = "OPENING must rise from entry to entry, and FLOW must not fall. The closed valve (0, 0) is implied. " +
	"The arrays keep the length that the plant file gives them; a table with fewer points fills both up with zeros, " +
	"so a client that changes the number of points writes both in one request."

var errTable = errors.New("OPENING must rise, and FLOW must not fall")

// curve is a valve's characteristic, from the closed valve on.
type curve struct{ opening, flow []float32 }

// curveOf returns the points of a table, without the zeros that fill it up.
func curveOf(opening, flow *blocks.Array[float32]) curve {
	c := curve{opening.Items(), flow.Items()}
	n := len(c.opening)
	for n > 1 && c.opening[n-1] == 0 && c.flow[n-1] == 0 {
		n--
	}
	return curve{c.opening[:n], c.flow[:n]}
}

// firstFault returns the index of the first point that is out of order, or -1.
func (c curve) firstFault() int {
	var opening, flow float32
	for i := range c.opening {
		if c.opening[i] < opening || i > 0 && c.opening[i] == opening || c.flow[i] < flow {
			return i
		}
		opening, flow = c.opening[i], c.flow[i]
	}
	return -1
}

func (c curve) check() error {
	const unequal = "; the two must be equally long (a client writes both in one request)"
	i, last := c.firstFault(), len(c.opening)-1
	switch {
	case i < 0 && c.flow[last] == 0:
		return blocks.PinErrorf("FLOW", "there is no flow at any opening; FLOW[%d] must be above 0", last)
	case i < 0:
		return nil
	case c.opening[i] < 0:
		return blocks.PinErrorf("OPENING", "OPENING[%d] = %v is negative", i, c.opening[i])
	case c.flow[i] < 0:
		return blocks.PinErrorf("FLOW", "FLOW[%d] = %v is negative", i, c.flow[i])
	case c.opening[i] == 0 && c.opening[last] == 0:
		return blocks.PinErrorf("OPENING", "OPENING[%d] is missing or 0, but FLOW goes on"+unequal, i)
	case c.opening[i] <= c.opening[i-1]:
		return blocks.PinErrorf("OPENING", "OPENING[%d] = %v is not above OPENING[%d] = %v; the openings must rise", i, c.opening[i], i-1, c.opening[i-1])
	case c.flow[i] == 0 && c.flow[last] == 0:
		return blocks.PinErrorf("FLOW", "FLOW[%d] is missing or 0, but OPENING goes on"+unequal, i)
	}
	return blocks.PinErrorf("FLOW", "FLOW[%d] = %v is below FLOW[%d] = %v; the curve must not fall", i, c.flow[i], i-1, c.flow[i-1])
}

// interpolate reads a curve in either direction. It takes the first segment that
// reaches x, and so steps over flat ones. Beyond the last point it stays there.
func interpolate(from, to []float32, x float64) (y float64, beyond bool) {
	if x <= 0 {
		return 0, false
	}
	var x0, y0 float64
	for i := range from {
		x1, y1 := float64(from[i]), float64(to[i])
		if x <= x1 {
			return y0 + (x-x0)/(x1-x0)*(y1-y0), false
		}
		x0, y0 = x1, y1
	}
	return y0, true
}
