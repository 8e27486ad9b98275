// Package memcopy copies small values between fixed offsets, without bounds checks.
package memcopy

import "unsafe"

// Offsets are those of one copy.
type Offsets struct{ To, From uint32 }

// One copies a T from one piece of memory to another, or within one.
func One[T byte | [4]byte](at Offsets, to, from unsafe.Pointer) {
	*(*T)(unsafe.Add(to, at.To)) = *(*T)(unsafe.Add(from, at.From))
}

// Batch is copies in no order. The usual sizes have loops of their own.
type Batch struct {
	words, bytes []Offsets
	others       []sized
}

type sized struct {
	Offsets
	size int
}

// Add adds a copy of size bytes.
func (b *Batch) Add(to, from int32, size int) {
	switch next := (Offsets{uint32(to), uint32(from)}); size {
	case 4:
		b.words = append(b.words, next)
	case 1:
		b.bytes = append(b.bytes, next)
	default:
		b.others = append(b.others, sized{next, size})
	}
}

// Run makes all the copies from one piece of memory to another.
func (b *Batch) Run(to, from unsafe.Pointer) {
	for _, at := range b.words {
		One[[4]byte](at, to, from)
	}
	for _, at := range b.bytes {
		One[byte](at, to, from)
	}
	for _, other := range b.others {
		copy(unsafe.Slice((*byte)(unsafe.Add(to, other.To)), other.size), unsafe.Slice((*byte)(unsafe.Add(from, other.From)), other.size))
	}
}
