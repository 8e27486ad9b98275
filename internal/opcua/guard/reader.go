package guard

import (
	"encoding/binary"
	"fmt"
	"time"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/fault"
)

// reader reads the flat types without allocating. After the first error it
// yields only zeros, so callers check once at the end.
type reader struct {
	rest      []byte
	size      int // the offset in the message at which rest ends
	maxString int
	err       *fault.Error
}

func (r *reader) fail(status ua.StatusCode, format string, args ...any) {
	if r.err == nil {
		r.err = fault.New(status, "%s at byte %d", fmt.Sprintf(format, args...), r.size-len(r.rest))
		if status == ua.StatusBadEncodingLimitsExceeded {
			r.err.Fix = "send less in one request, or raise the server's limit"
		}
	}
	r.rest = nil
}

func (r *reader) failure() error {
	if r.err == nil {
		return nil
	}
	return r.err
}

// take returns the next n bytes, or nil if there are fewer.
func (r *reader) take(n int) []byte {
	if n > len(r.rest) {
		r.fail(ua.StatusBadDecodingError, "the message ends early")
		return nil
	}
	b := r.rest[:n:n]
	r.rest = r.rest[n:]
	return b
}

// unsigned reads a little-endian integer of up to 8 bytes.
func (r *reader) unsigned(size int) uint64 {
	var b [8]byte
	copy(b[:], r.take(size))
	return binary.LittleEndian.Uint64(b[:])
}

func (r *reader) uint8() uint8   { return uint8(r.unsigned(1)) }
func (r *reader) uint16() uint16 { return uint16(r.unsigned(2)) }
func (r *reader) uint32() uint32 { return uint32(r.unsigned(4)) }
func (r *reader) int32() int32   { return int32(r.unsigned(4)) }

// length reads the length of an array or string; -1 means null. Every element
// takes at least a byte, so a length never exceeds what is left to read.
func (r *reader) length(what string, limit int) int {
	switch n := int(r.int32()); {
	case n < -1:
		r.fail(ua.StatusBadDecodingError, "%s has the length %d", what, n)
	case n > limit:
		r.fail(ua.StatusBadEncodingLimitsExceeded, "%s has the length %d, over the limit of %d,", what, n, limit)
	case n > len(r.rest):
		r.fail(ua.StatusBadDecodingError, "%s has the length %d, more than the message holds,", what, n)
	default:
		return n
	}
	return -1
}

// stringBytes returns a String or ByteString in place, or nil if it is null.
func (r *reader) stringBytes() []byte {
	n := r.length("a string", r.maxString)
	if n < 0 {
		return nil
	}
	return r.take(n)
}

// The flags that an ExpandedNodeId adds to the first byte of a NodeId.
const (
	hasNamespaceURI = 0x80
	hasServerIndex  = 0x40
)

// nodeIDBytes returns an encoded NodeId in place (OPC 10000-6, 5.2.2.9).
func (r *reader) nodeIDBytes() []byte {
	start := r.rest
	switch form := ua.NodeIDType(r.uint8() &^ (hasNamespaceURI | hasServerIndex)); form {
	case ua.NodeIDTypeTwoByte:
		r.take(1)
	case ua.NodeIDTypeFourByte:
		r.take(1 + 2)
	case ua.NodeIDTypeNumeric:
		r.take(2 + 4)
	case ua.NodeIDTypeGUID:
		r.take(2 + 16)
	case ua.NodeIDTypeString, ua.NodeIDTypeByteString:
		r.take(2)
		r.stringBytes()
	default:
		r.fail(ua.StatusBadDecodingError, "a node id has the unknown form %d", uint8(form))
	}
	if r.err != nil {
		return nil
	}
	return start[:len(start)-len(r.rest)]
}

// typeID reads the id at the start of a message, and returns its number if it
// is a numeric id in namespace 0.
func (r *reader) typeID() uint32 {
	b := r.nodeIDBytes()
	if b == nil {
		return 0
	}
	switch form := ua.NodeIDType(b[0]); {
	case form == ua.NodeIDTypeTwoByte:
		return uint32(b[1])
	case form == ua.NodeIDTypeFourByte && b[1] == 0:
		return uint32(binary.LittleEndian.Uint16(b[2:]))
	case form == ua.NodeIDTypeNumeric && b[1] == 0 && b[2] == 0:
		return binary.LittleEndian.Uint32(b[3:])
	}
	return 0
}

// A DateTime counts ticks of 100 ns from 1601 (OPC 10000-6, 5.2.2.5).
const (
	ticksPerSecond = 10_000_000
	secondsTo1970  = 11_644_473_600
	lastTick       = 2_650_467_743_990_000_000 // 9999-12-31 23:59:59
)

// time returns the zero time for the earliest DateTime, and the end of the
// year 9999 for any later than that.
func (r *reader) time() time.Time {
	ticks := min(int64(r.unsigned(8)), lastTick)
	if ticks <= 0 {
		return time.Time{}
	}
	return time.Unix(ticks/ticksPerSecond-secondsTo1970, ticks%ticksPerSecond*100).UTC()
}
