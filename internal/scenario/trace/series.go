package trace

// Point is a value at a time in seconds.
type Point struct{ Time, Value float64 }

// maxBuckets is at least twice as many as a plot has pixels across.
const maxBuckets = 4096

// Series is a curve in bounded memory. However long it grows, it keeps the first,
// lowest, highest and last point of each short stretch, so that a spike of one cycle
// still shows. Its zero value is empty.
type Series struct {
	buckets []bucket
	shift   uint // a bucket holds 1<<shift points
	count   uint64
}

type bucket struct{ first, low, high, last Point }

func (b *bucket) absorb(next bucket) {
	if next.low.Value < b.low.Value {
		b.low = next.low
	}
	if next.high.Value > b.high.Value {
		b.high = next.high
	}
	b.last = next.last
}

// Add appends a point that is later than all before it.
func (s *Series) Add(p Point) {
	if s.count>>s.shift == maxBuckets {
		for i := range maxBuckets / 2 {
			s.buckets[i] = s.buckets[2*i]
			s.buckets[i].absorb(s.buckets[2*i+1])
		}
		s.buckets, s.shift = s.buckets[:maxBuckets/2], s.shift+1
	}
	if i := s.count >> s.shift; i < uint64(len(s.buckets)) {
		s.buckets[i].absorb(bucket{p, p, p, p})
	} else {
		s.buckets = append(s.buckets, bucket{p, p, p, p})
	}
	s.count++
}

// Points returns the kept points in order of time.
func (s *Series) Points() []Point {
	var points []Point
	for _, b := range s.buckets {
		if b.high.Time < b.low.Time {
			b.low, b.high = b.high, b.low
		}
		for _, p := range []Point{b.first, b.low, b.high, b.last} {
			if len(points) == 0 || p != points[len(points)-1] {
				points = append(points, p)
			}
		}
	}
	return points
}
