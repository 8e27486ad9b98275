package nodes

import (
	"hash/maphash"
	"math/bits"

	"opcuasim/engine"
)

// pathIndex finds an instance by its exact path, for every value of every Read and
// Write. It is a hash table with open addressing. A slot is four bytes, where a map
// takes 24, so the table of a large plant still fits in the processor's cache.
type pathIndex struct {
	instances []*engine.Instance
	seed      maphash.Seed
	// A slot is 0, or has 1 + the index of an instance in its low indexBits and some
	// bits of the path's hash above.
	slots []uint32
}

const indexMask = 1<<indexBits - 1

func newPathIndex(instances []*engine.Instance) pathIndex {
	x := pathIndex{instances: instances, seed: maphash.MakeSeed(), slots: make([]uint32, 2<<bits.Len(uint(len(instances))))}
	for i, in := range instances {
		at, mark := x.hash(in.Path)
		for x.slots[at] != 0 {
			at = (at + 1) & (len(x.slots) - 1)
		}
		x.slots[at] = mark | uint32(i+1)
	}
	return x
}

func (x *pathIndex) hash(path string) (at int, mark uint32) {
	sum := maphash.String(x.seed, path)
	return int(sum) & (len(x.slots) - 1), uint32(sum>>32) &^ indexMask
}

// indexOf returns the index of the instance at a path, or -1.
func (x *pathIndex) indexOf(path string) int {
	for at, mark := x.hash(path); x.slots[at] != 0; at = (at + 1) & (len(x.slots) - 1) {
		if i := int(x.slots[at]&indexMask) - 1; x.slots[at]&^indexMask == mark && x.instances[i].Path == path {
			return i
		}
	}
	return -1
}

// owner returns the index of the instance whose path starts path, or -1. Most ids name
// a pin, so it tries that first.
func (x *pathIndex) owner(path string) int {
	for end := len(path) - 1; end > 0; end-- {
		if path[end] != '.' && path[end] != '[' {
			continue
		}
		if i := x.indexOf(path[:end]); i >= 0 {
			return i
		}
	}
	return x.indexOf(path)
}
