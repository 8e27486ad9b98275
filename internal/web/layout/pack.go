package layout

import (
	"cmp"
	"math"
	"slices"
)

const (
	partGap   = 2 * Pitch
	pageShape = 2.8 // width by height
)

// pack sorts the parts, wired and tall ones first, and returns their corners. It
// takes the width of page that can be shown largest.
func pack(parts []*part) (best []Point) {
	slices.SortStableFunc(parts, func(a, b *part) int {
		return cmp.Or(cmp.Compare(min(len(b.nets), 1), min(len(a.nets), 1)), cmp.Compare(b.height, a.height))
	})
	area, widest := 0.0, 0
	for _, p := range parts {
		area += float64(p.width+partGap) * float64(p.height+partGap)
		widest = max(widest, p.width)
	}
	least := math.Inf(1)
	for stretch := 0.8; stretch < 2; stretch += 0.1 {
		corners := shelve(parts, max(widest, int(stretch*math.Sqrt(area*pageShape))))
		size := 0.0
		for i, p := range parts {
			size = max(size, float64(corners[i][0]+p.width), pageShape*float64(corners[i][1]+p.height))
		}
		if size < least {
			best, least = corners, size
		}
	}
	return best
}

// shelve fills shelves from the left, and stacks low parts within a shelf.
func shelve(parts []*part, pageWidth int) []Point {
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
