package engine_test

import (
	"fmt"
	"math"
	"testing"

	"opcuasim/engine"
)

// loops returns closed loops of a PID, a lag and a timer: three blocks each.
func loops(n int) engine.Spec {
	var lines []string
	for i := range n {
		lines = append(lines,
			fmt.Sprintf("C%d fbSimplePID y=L%[1]d.Out w=50 Gain=2 Ti=10 Td=0.5 Tf=1", i),
			fmt.Sprintf("L%d fbFirstOrder In=C%[1]d.u T1=5", i),
			fmt.Sprintf("T%d TON IN=C%[1]d.auto PT=T#1h", i))
	}
	return spec(lines...)
}

var sizes = []int{1_000, 10_000, 100_000}

func perBlock(b *testing.B, blocks int) {
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/float64(blocks), "ns/block")
}

// BenchmarkScan is the scan alone, as in "simulate"; BenchmarkCycle adds the
// copy that a served plant publishes.
func BenchmarkScan(b *testing.B) {
	for _, size := range sizes {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			r := rig{engine.New(build(b, loops(size/3))), b}
			r.step(2)
			b.ReportAllocs()
			b.ResetTimer()
			r.step(uint64(b.N))
			perBlock(b, size)
		})
	}
}

func BenchmarkCycle(b *testing.B) {
	for _, size := range sizes {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			r := rig{engine.New(build(b, loops(size/3))), b}
			r.step(2)
			b.ReportAllocs()
			for b.Loop() {
				r.step(1)
			}
			perBlock(b, size)
		})
	}
}

func BenchmarkBuild(b *testing.B) {
	for _, size := range sizes {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			s := loops(size / 3)
			for b.Loop() {
				engine.New(build(b, s))
			}
			perBlock(b, size)
		})
	}
}

// plainLoop is one of loops, with the arithmetic of the three blocks and nothing else.
type plainLoop struct {
	w, gain, low, high, g                       float32
	e, u, uvel, partP, partI, partD             float32
	satMax, satMin, auto, q                     bool
	y                                           float32
	integral, lastE, yf, lag                    float64
	filterShare, lagShare, perTi, timesTd, rate float64
	elapsed, pt                                 int64
	et                                          uint32
}

func (l *plainLoop) step(cycle int64) {
	e, gain := float64(l.w)-float64(l.y), float64(l.gain)
	dy := l.filterShare * (float64(l.y) - l.yf)
	l.yf += dy
	p, d := gain*e, -gain*l.timesTd*dy
	integral := l.integral + gain*l.perTi*(e+l.lastE)
	u := p + integral + d
	l.satMax, l.satMin, l.lastE = u >= float64(l.high), u <= float64(l.low), e
	switch {
	case l.satMax:
		u = float64(l.high)
	case l.satMin:
		u = float64(l.low)
	default:
		l.integral = integral
	}
	l.uvel = float32((u - float64(l.u)) * l.rate)
	l.e, l.u, l.partP, l.partI, l.partD = float32(e), float32(u), float32(p), float32(l.integral), float32(d)

	l.lag += l.lagShare * (float64(l.g)*float64(l.u) - l.lag)
	l.y = float32(l.lag)

	if l.elapsed = min(l.elapsed+cycle, l.pt); !l.auto {
		l.elapsed = 0
	}
	l.q, l.et = l.elapsed >= l.pt, uint32(l.elapsed/1e6)
}

// BenchmarkPlainGo is what BenchmarkScan is compared with.
func BenchmarkPlainGo(b *testing.B) {
	for _, size := range sizes {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			all := make([]plainLoop, size/3)
			for i := range all {
				all[i] = plainLoop{
					w: 50, gain: 2, perTi: 0.1 / 2 / 10, timesTd: 0.5 / 0.1, rate: 10, high: 100, g: 1, auto: true, pt: 3600e9,
					filterShare: 1 - math.Exp(-0.1), lagShare: 1 - math.Exp(-0.1/5),
				}
			}
			for b.Loop() {
				for i := range all {
					all[i].step(int64(engine.DefaultCycle))
				}
			}
			perBlock(b, size)
		})
	}
}
