package modellib

import (
	"testing"

	"opcuasim/blocks/internal/dynamics"
	"opcuasim/internal/testkit/blocktest"
)

// Each plain loop has its coefficients ready, and no checks, modes or sample period.

func BenchmarkIntegrator(b *testing.B) {
	plain := make([]struct {
		in, out float32
		y       float64
	}, blocktest.Instances)
	blocktest.New(b, integratorType, ms, "In=1").Compare(b, func() {
		for i := range plain {
			p := &plain[i]
			p.y += 0.001 * float64(p.in)
			p.out = float32(p.y)
		}
	})
}

func BenchmarkFirstOrder(b *testing.B) {
	plain := make([]struct {
		in, gain, out float32
		y, share      float64
	}, blocktest.Instances)
	blocktest.New(b, firstOrderType, ms, "In=1", "T1=1000").Compare(b, func() {
		for i := range plain {
			p := &plain[i]
			p.y += p.share * (float64(p.gain)*float64(p.in) - p.y)
			p.out = float32(p.y)
		}
	})
}

func BenchmarkGenerator(b *testing.B) {
	plain := make([]struct {
		zero, amp, out float32
		phase          dynamics.Phase
	}, blocktest.Instances)
	increment := dynamics.PhaseOfTurns(0.001)
	blocktest.New(b, generatorType, ms).Compare(b, func() {
		for i := range plain {
			p := &plain[i]
			p.out = p.zero + p.amp*float32(p.phase.Sine())
			p.phase += increment
		}
	})
}

func BenchmarkSimplePID(b *testing.B) {
	type pid struct {
		y, w, low, high, gain, u, velocity, p, i, d, e float32
		ki, kd, share, integral, yf, lastE, lastU      float64
	}
	plain := make([]pid, blocktest.Instances)
	for i := range plain {
		plain[i] = pid{y: 1, w: 2, high: 100, gain: 5, ki: 1e-4, kd: 5000, share: 1e-3, yf: 1}
	}
	blocktest.New(b, simplePIDType, ms, "y=1", "w=2", "Gain=5", "Ti=40", "Td=1", "Tf=1").Compare(b, func() {
		for i := range plain {
			c := &plain[i]
			e, yf := float64(c.w-c.y), c.yf+c.share*(float64(c.y)-c.yf)
			p, integral, d := float64(c.gain)*e, c.integral+c.ki*(e+c.lastE)/2, c.kd*(c.yf-yf)
			u := p + integral + d
			if u > float64(c.high) {
				u, integral = float64(c.high), c.integral
			} else if u < float64(c.low) {
				u, integral = float64(c.low), c.integral
			}
			c.u, c.velocity, c.p, c.i, c.d, c.e = float32(u), float32((u-c.lastU)*1000), float32(p), float32(integral), float32(d), float32(e)
			c.integral, c.yf, c.lastE, c.lastU = integral, yf, e, u
		}
	})
}
