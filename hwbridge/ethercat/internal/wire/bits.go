package wire

// Bits returns the n bits of b from bit offset on, least significant first.
// Process data is packed, so a field may start anywhere.
func Bits(b []byte, offset, n int) uint64 {
	var v uint64
	for done := 0; done < n; {
		at, shift := (offset+done)/8, (offset+done)%8
		take := min(8-shift, n-done)
		v |= uint64(b[at]>>shift) & (1<<take - 1) << done
		done += take
	}
	return v
}

// PutBits stores the low n bits of v at bit offset and leaves the rest of b alone.
func PutBits(b []byte, offset, n int, v uint64) {
	for done := 0; done < n; {
		at, shift := (offset+done)/8, (offset+done)%8
		take := min(8-shift, n-done)
		mask := byte(uint(1)<<take-1) << shift
		b[at] = b[at]&^mask | byte(v>>done)<<shift&mask
		done += take
	}
}
