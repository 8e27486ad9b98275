package dataflow

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// A wire carries last cycle's value exactly if it enters the first node of a loop that it lies on.
func TestOrderOfRandomGraphs(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		sources := make([][]int32, 1+random.IntN(8))
		for range random.IntN(14) {
			to := random.IntN(len(sources))
			sources[to] = append(sources[to], random.Int32N(int32(len(sources))))
		}
		var leadsBack func(from, to int32, seen uint) bool
		leadsBack = func(from, to int32, seen uint) bool {
			return from == to || from > to && seen&(1<<from) == 0 &&
				slices.ContainsFunc(sources[from], func(next int32) bool { return leadsBack(next, to, seen|1<<from) })
		}
		order := Order(sources)
		for to, froms := range sources {
			for _, from := range froms {
				if late := slices.Index(order, from) >= slices.Index(order, int32(to)); late != leadsBack(from, int32(to), 0) {
					t.Fatalf("sources %v give the order %v; wire %d to %d is wrong", sources, order, from, to)
				}
			}
		}
	}
}
