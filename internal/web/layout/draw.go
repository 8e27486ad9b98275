package layout

import (
	"cmp"
	"slices"
)

// pen draws a part with its top left at origin.
type pen struct {
	*part
	origin Point
}

func (p *part) draw(d *Drawing, origin Point) {
	pen := pen{p, origin}
	for _, it := range p.items {
		if !it.isLane() {
			d.Corners[it.box] = pen.at(pen.leftEdge(it), it.y)
		}
	}
	for _, n := range p.nets {
		d.Nets = append(d.Nets, pen.net(n))
	}
}

func (p pen) at(x, y int) Point { return Point{p.origin[0] + x, p.origin[1] + y} }

// leftEdge puts a box on the side of its column where its wires are, or else in the middle.
// A lane has no width, so the lines on either side meet there.
func (p pen) leftEdge(it *item) int {
	x, spare := p.columnX[it.column], p.columnWidth[it.column]-it.width
	switch {
	case it.feeds == it.fed:
		return x + spare/2
	case it.feeds:
		return x + spare
	}
	return x
}

func (p pen) net(n *net) Net {
	drawn := Net{From: n.port}
	start := n.source.column + 1
	for _, h := range n.hops {
		var ends []Point
		for _, e := range h.left {
			ends = append(ends, p.at(p.leftEdge(e.item)+e.width, e.level()))
		}
		for _, e := range h.right {
			ends = append(ends, p.at(p.leftEdge(e.item), e.level()))
		}
		x := p.origin[0] + h.x
		drawn.Junctions = append(drawn.Junctions, junctions(ends, x)...)
		switch {
		case h.gap < start:
			drawn.Feedback = append(drawn.Feedback, join(ends, x)...)
		case h.gap == start && len(h.left) == 2: // the source, then the lane that leads back
			drawn.Feedback = append(drawn.Feedback, join(ends[:2], x)...)
			drawn.Lines = append(drawn.Lines, join(slices.Delete(ends, 1, 2), x)...)
		default:
			drawn.Lines = append(drawn.Lines, join(ends, x)...)
		}
	}
	for _, lane := range n.lanes {
		if lane.column < start {
			drawn.Arrows = append(drawn.Arrows, p.at(p.leftEdge(lane), lane.y+Pitch/2))
		}
	}
	return drawn
}

func byLevel(ends []Point) []Point {
	return slices.SortedStableFunc(slices.Values(ends), func(a, b Point) int { return cmp.Compare(a[1], b[1]) })
}

// join returns a line from the highest end to the lowest along a track at x, and a branch to each other end.
func join(ends []Point, x int) [][]Point {
	if len(ends) < 2 {
		return nil
	}
	ends = byLevel(ends)
	first, last := ends[0], ends[len(ends)-1]
	lines := [][]Point{{first, {x, first[1]}, {x, last[1]}, last}}
	if first[1] == last[1] {
		lines[0] = []Point{first, last}
	}
	for _, e := range ends[1 : len(ends)-1] {
		lines = append(lines, []Point{{x, e[1]}, e})
	}
	return lines
}

// junctions returns where the branches of join meet its track.
func junctions(ends []Point, x int) (points []Point) {
	for i, e := range byLevel(ends) {
		if i > 0 && i < len(ends)-1 {
			points = append(points, Point{x, e[1]})
		}
	}
	return slices.Compact(points)
}
