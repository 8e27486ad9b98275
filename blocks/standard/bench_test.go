package standard_test

import (
	"math"
	"testing"
	"time"

	"opcuasim/internal/testkit/blocktest"
)

// Each benchmark steps many instances, then does the same arithmetic in a plain Go loop.
func BenchmarkStep(b *testing.B) {
	type three struct{ a, b, c, out float32 }
	reals := make([]three, blocktest.Instances)
	for i := range reals {
		reals[i] = three{1.5, 2.5, 3.5, 0}
	}
	whole := make([]int16, len(reals))
	flags := make([]bool, len(reals))
	timers := make([]struct {
		in, q         bool
		start, pt, et time.Duration
	}, len(reals))
	for i := range timers {
		timers[i].in, timers[i].pt = true, 1000*time.Hour
	}
	var now time.Duration

	for _, c := range []struct {
		name   string
		inputs []string
		plain  func()
	}{
		{"ADD", []string{"IN1=1.5", "IN2=2.5"}, func() {
			for i := range reals {
				reals[i].out = reals[i].a + reals[i].b
			}
		}},
		{"DIV", []string{"IN1=1.5", "IN2=2.5"}, func() {
			for i := range reals {
				reals[i].out = reals[i].a / reals[i].b
			}
		}},
		{"GT", []string{"IN1=1.5", "IN2=2.5"}, func() {
			for i := range reals {
				flags[i] = reals[i].a > reals[i].b
			}
		}},
		{"LIMIT", []string{"MN=1.5", "IN=2.5", "MX=3.5"}, func() {
			for i := range reals {
				reals[i].out = min(max(reals[i].a, reals[i].b), reals[i].c)
			}
		}},
		{"SIN", []string{"IN=1.5"}, func() {
			for i := range reals {
				reals[i].out = float32(math.Sin(float64(reals[i].a)))
			}
		}},
		{"REAL_TO_INT", []string{"IN=1.5"}, func() {
			for i := range reals {
				whole[i] = int16(math.RoundToEven(float64(reals[i].a)))
			}
		}},
		{"TON", []string{"IN=TRUE", "PT=T#1000h"}, func() {
			now += time.Millisecond
			for i := range timers {
				t := &timers[i]
				if !t.in {
					t.start = now
				}
				t.et = min(now-t.start, t.pt)
				t.q = t.in && t.et == t.pt
			}
		}},
	} {
		b.Run(c.name, func(b *testing.B) {
			blocktest.New(b, find(b, c.name), time.Millisecond, c.inputs...).Compare(b, c.plain)
		})
	}
}
