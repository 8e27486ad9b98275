package engine

import "unsafe"

// wire is a copy between two offsets.
type wire struct{ to, from uint32 }

// carry copies a T from one piece of memory to another, or within one.
func carry[T byte | [4]byte](w wire, to, from unsafe.Pointer) {
	*(*T)(unsafe.Add(to, w.to)) = *(*T)(unsafe.Add(from, w.from))
}

// wiring is wires in no order. The usual sizes have loops of their own.
type wiring struct {
	words, bytes []wire
	others       []wideWire
}

type wideWire struct {
	wire
	size int
}

func (w *wiring) add(to, from int32, size int) {
	switch next := (wire{uint32(to), uint32(from)}); size {
	case 4:
		w.words = append(w.words, next)
	case 1:
		w.bytes = append(w.bytes, next)
	default:
		w.others = append(w.others, wideWire{next, size})
	}
}

func (w *wiring) carry(to, from unsafe.Pointer) {
	for _, word := range w.words {
		carry[[4]byte](word, to, from)
	}
	for _, b := range w.bytes {
		carry[byte](b, to, from)
	}
	for _, other := range w.others {
		copy(unsafe.Slice((*byte)(unsafe.Add(to, other.to)), other.size), unsafe.Slice((*byte)(unsafe.Add(from, other.from)), other.size))
	}
}
