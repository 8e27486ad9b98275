// Package layout places boxes from left to right and routes right-angled wires
// between them. It knows nothing of plants.
//
// It is the layered method of Sugiyama, Tagawa and Toda, with fixed ports. Each
// connected part goes through these steps, and the parts are then packed on a page:
//
//	layer.go  gives each box a column, and each wire a lane in the columns that it passes
//	order.go  sorts each column, so that few wires cross
//	align.go  moves boxes and lanes down until most wires are straight
//	track.go  gives each wire that turns its own vertical track between two columns
//	draw.go   turns all that into lines
//
// No wire runs through a box, and wires from different ports never share a stretch.
package layout

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

// Pitch is the height of a row, in pixels. A port is in the middle of its row.
const Pitch = 20

const (
	partGap   = 2 * Pitch
	pageShape = 2.6 // width by height
	// A small diagram is laid out in several ways, and the tidiest is kept.
	mostTries  = 120
	triesShare = 20_000 // tries × boxes and lanes
)

// Box is something to place. Of two boxes in a loop, the earlier goes to the left.
type Box struct{ Width, Rows int }

// Port is a row of a box.
type Port struct{ Box, Row int }

// Wire leads from the right edge of a box to the left edge of one.
type Wire struct{ From, To Port }

// Point is x and y, in pixels.
type Point [2]int

// Net is the drawing of all wires from one port.
type Net struct {
	From      Port
	Lines     [][]Point
	Feedback  [][]Point // the lines that lead back to the left
	Arrows    []Point   // places on those for an arrow
	Junctions []Point
}

// Drawing is the result of Arrange.
type Drawing struct {
	Width, Height int
	Corners       []Point // the top left of each box
	Nets          []Net
	Unrouted      []Wire // too long to draw in a diagram of this size
}

// Arrange lays out a diagram. The same input gives the same drawing.
func Arrange(boxes []Box, wires []Wire) Drawing {
	d := Drawing{Corners: make([]Point, len(boxes))}
	columns := assignColumns(len(boxes), wires)
	wires, d.Unrouted = withinReach(wires, columns)
	parts := split(boxes, wires, columns)
	size := 1
	for _, p := range parts {
		size += len(p.items)
	}
	for _, p := range parts {
		p.arrangeBest(min(mostTries, triesShare/size))
	}
	for i, corner := range pack(parts) {
		p := parts[i]
		p.draw(&d, corner)
		d.Width, d.Height = max(d.Width, corner[0]+p.width), max(d.Height, corner[1]+p.height)
	}
	return d
}

func (p *part) arrangeBest(tries int) {
	best, least := 0, math.MaxInt
	for try := 0; try < tries && tries > 1 && len(p.nets) > 0; try++ {
		p.arrange(try)
		if cost := p.untidiness(); cost < least {
			best, least = try, cost
		}
	}
	p.arrange(best)
}

// arrange makes one attempt. The first keeps to the given order, and the others are shuffled.
func (p *part) arrange(try int) {
	var random *rand.Rand
	if try > 0 {
		random = rand.New(rand.NewPCG(uint64(try), 0))
	}
	p.order(random)
	p.align(random)
	p.assignTracks()
	p.measure()
}

// pack sorts the parts, tallest first, and returns their corners. It fills shelves
// from the left, and stacks low parts within a shelf.
func pack(parts []*part) []Point {
	slices.SortStableFunc(parts, func(a, b *part) int {
		return cmp.Or(cmp.Compare(min(len(b.nets), 1), min(len(a.nets), 1)), cmp.Compare(b.height, a.height))
	})
	area, pageWidth := 0.0, 0
	for _, p := range parts {
		area += float64(p.width+partGap) * float64(p.height+partGap)
		pageWidth = max(pageWidth, p.width)
	}
	pageWidth = max(pageWidth, int(math.Sqrt(area*pageShape)*1.15))
	corners := make([]Point, len(parts))
	var shelfTop, shelfEnd, stackLeft, stackEnd, free int
	for i, p := range parts {
		switch {
		case stackEnd+p.height+partGap <= shelfEnd && stackLeft+p.width <= pageWidth:
		case free+p.width <= pageWidth:
			stackLeft, stackEnd = free, shelfTop
		default:
			shelfTop, stackLeft, stackEnd, free = shelfEnd, 0, shelfEnd, 0
		}
		corners[i] = Point{stackLeft, stackEnd}
		stackEnd += p.height + partGap
		shelfEnd, free = max(shelfEnd, stackEnd), max(free, stackLeft+p.width+partGap)
	}
	return corners
}
