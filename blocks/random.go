package blocks

import (
	"math"

	"opcuasim/iec"
)

// Random is private state that gives a stream of random numbers (SplitMix64).
// The engine seeds each from the plant's seed and the instance's path, so a run
// repeats, and adding a block disturbs no other's stream.
type Random uint64

// RandomType marks a Random in a Type's Layout.
var RandomType = &iec.Type{Name: "Random", Kind: iec.KindULInt, Size: 8, Align: 8}

// IECType returns RandomType.
func (Random) IECType() *iec.Type { return RandomType }

// Seed starts the stream that belongs to seed.
func (r *Random) Seed(seed uint64) {
	*r = Random(seed)
	*r = Random(r.Uint64())
}

// Uint64 returns 64 random bits.
func (r *Random) Uint64() uint64 {
	*r += 0x9e3779b97f4a7c15
	z := uint64(*r)
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// Uniform returns a number from 0 up to but not including 1.
func (r *Random) Uniform() float64 { return float64(r.Uint64()>>11) / (1 << 53) }

// Normal returns a normally distributed number with mean 0 and standard deviation 1.
func (r *Random) Normal() float64 {
	return math.Sqrt(-2*math.Log(1-r.Uniform())) * math.Cos(2*math.Pi*r.Uniform())
}
