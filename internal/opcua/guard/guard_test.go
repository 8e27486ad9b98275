package guard

import (
	"bytes"
	"encoding/binary"
	"errors"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/fault"
)

var status = fault.Status

func int32s(numbers ...int32) []byte {
	b, _ := binary.Append(nil, binary.LittleEndian, numbers)
	return b
}

func join(parts ...[]byte) []byte { return slices.Concat(parts...) }

// request starts a message with the given encoding id.
func request(id uint16, parts ...[]byte) []byte {
	return append([]byte{
		1, 0, byte(id), byte(id >> 8), // type id
		0, 0, // authentication token
		0, 0, 0, 0, 0, 0, 0, 0, // timestamp
		42, 0, 0, 0, // request handle
		0, 0, 0, 0, // diagnostics wanted
		0xFF, 0xFF, 0xFF, 0xFF, // audit entry
		0, 0, 0, 0, // timeout
		0, 0, 0, // additional header
	}, join(parts...)...)
}

const (
	readID  = 631
	writeID = 673
	callID  = 712
)

// call is a CallRequest with one argument.
func call(variant ...[]byte) []byte {
	return request(callID, int32s(1), []byte{0, 1, 0, 2}, int32s(1), join(variant...))
}

// object is a Variant that holds an ExtensionObject with a binary body.
func object(id uint16, body []byte) []byte {
	return join([]byte{22, 1, 0, byte(id), byte(id >> 8), 1}, int32s(int32(len(body))), body)
}

func allocatedBy(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestRefusals(t *testing.T) {
	malformed, tooMuch := ua.StatusBadDecodingError, ua.StatusBadEncodingLimitsExceeded
	nestedOperands := []byte{0}
	for range 60 {
		nestedOperands = object(597, nestedOperands) // LiteralOperand
	}
	for name, c := range map[string]struct {
		body []byte
		want ua.StatusCode
	}{
		"unknown service":       {request(9999), ua.StatusBadServiceUnsupported},
		"a response":            {request(634), ua.StatusBadServiceUnsupported},
		"other namespace":       {[]byte{1, 1, readID & 0xFF, readID >> 8}, ua.StatusBadServiceUnsupported},
		"49 bytes for 16 GiB":   {request(readID, make([]byte, 12), int32s(1<<31-1)), tooMuch},
		"array past the end":    {request(readID, make([]byte, 12), int32s(1_000_000)), malformed},
		"array length -2":       {call([]byte{0x86}, int32s(-2)), malformed},
		"string length -2":      {call([]byte{12}, int32s(-2)), malformed},
		"structure length -2":   {call([]byte{22, 0, 1, 1}, int32s(-2)), malformed},
		"structure encoding":    {call([]byte{22, 0, 1, 3}, int32s(0)), malformed},
		"short structure":       {call(object(886, make([]byte, 15)), make([]byte, 9)), malformed}, // Range
		"node id form":          {call([]byte{17, 6, 0, 0, 0, 0}), malformed},
		"variant type":          {call([]byte{32}, int32s(0)), malformed},
		"wrong dimensions":      {call([]byte{0xC3}, int32s(2), []byte{1, 2}, int32s(2, 2, 2)), malformed},
		"negative dimensions":   {call([]byte{0xC3}, int32s(2), []byte{1, 2}, int32s(2, -1, -2)), malformed},
		"dimensions that wrap":  {call([]byte{0xC3}, int32s(0), int32s(4, 65536, 65536, 65536, 65536)), malformed},
		"endless dimensions":    {call([]byte{0xC3}, int32s(0), int32s(1<<31-1)), tooMuch},
		"nested variants":       {call(bytes.Repeat([]byte{24}, 1<<20)), tooMuch},
		"nested arrays":         {call(bytes.Repeat([]byte{0x98, 1, 0, 0, 0}, 1<<18)), tooMuch},
		"nested data values":    {call(bytes.Repeat([]byte{23, 1}, 1<<19)), tooMuch},
		"nested diagnostics":    {call([]byte{25}, bytes.Repeat([]byte{0x40}, 1<<20)), tooMuch},
		"nested structures":     {call(nestedOperands), tooMuch},
		"one-byte data values":  {call([]byte{0x97}, int32s(100_000), make([]byte, 100_000)), tooMuch},
		"nested wide arrays":    {call(bytes.Repeat(join([]byte{0x98}, int32s(50_000)), 20_000)), tooMuch},
		"many thin dimensions":  {call([]byte{0xC3}, int32s(50_000), make([]byte, 50_000), int32s(5, 50_000, 1, 1, 1, 1)), tooMuch},
		"too many byte strings": {call([]byte{0x8F}, int32s(70_000), make([]byte, 4*70_000)), tooMuch},
	} {
		t.Run(name, func(t *testing.T) {
			var err error
			used := allocatedBy(func() { _, err = Decode(c.body, Limits{}) })
			if status(err) != c.want {
				t.Errorf("got %v, want %v", err, c.want)
			}
			if used > 1<<20+48*uint64(len(c.body)) {
				t.Errorf("%d bytes took %d", len(c.body), used)
			}
		})
	}
}

func TestLimitsAreExact(t *testing.T) {
	for _, c := range []struct {
		body         []byte
		enough, less Limits
	}{
		{call([]byte{0x83}, int32s(5), make([]byte, 5)), Limits{MaxArrayLength: 5}, Limits{MaxArrayLength: 4}},
		{call([]byte{12}, int32s(5), []byte("hello")), Limits{MaxStringLength: 5}, Limits{MaxStringLength: 4}},
		{call([]byte{24, 24, 0}), Limits{MaxDepth: 3}, Limits{MaxDepth: 2}},
		{call([]byte{12}, int32s(5000), make([]byte, 5000)), Limits{MaxMemory: 6000}, Limits{MaxMemory: 5000}},
	} {
		if _, err := Decode(c.body, c.enough); err != nil {
			t.Errorf("%+v: %v", c.enough, err)
		}
		if _, err := Decode(c.body, c.less); status(err) != ua.StatusBadEncodingLimitsExceeded {
			t.Errorf("%+v: %v", c.less, err)
		}
	}
}

func TestTheDensestRealRequestFits(t *testing.T) {
	write := join([]byte{0, 1}, int32s(13, -1), []byte{1, 1, 1}) // node, attribute, range, Boolean true
	if _, err := Decode(request(writeID, int32s(20_000), bytes.Repeat(write, 20_000)), Limits{}); err != nil {
		t.Error(err)
	}
}

func TestValuesThatUAGetsWrong(t *testing.T) {
	ticks := func(n uint64) []byte { return binary.LittleEndian.AppendUint64([]byte{13}, n) }
	for name, c := range map[string]struct {
		variant []byte
		want    any
	}{
		"end of time":       {ticks(1<<63 - 1), time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC)},
		"first tick":        {ticks(1), time.Date(1601, 1, 1, 0, 0, 0, 100, time.UTC)},
		"before time":       {ticks(1 << 63), time.Time{}},
		"long array":        {join([]byte{0x83}, int32s(70_000), make([]byte, 70_000)), make(ua.ByteArray, 70_000)},
		"null array":        {join([]byte{0x86}, int32s(-1)), []int32(nil)},
		"empty array":       {join([]byte{0x86}, int32s(0)), []int32{}},
		"empty with shape":  {join([]byte{0xC6}, int32s(0), int32s(2, 0, 3)), []int32{}},
		"null shape":        {join([]byte{0xC6}, int32s(1, 7), int32s(-1)), []int32{7}},
		"matrix":            {join([]byte{0xC6}, int32s(6, 1, 2, 3, 4, 5, 6), int32s(2, 2, 3)), [][]int32{{1, 2, 3}, {4, 5, 6}}},
		"byte strings":      {join([]byte{0x8F}, int32s(2, 1), []byte("a"), int32s(2), []byte("bc")), [][]byte{[]byte("a"), []byte("bc")}},
		"reserved type":     {join([]byte{26}, int32s(1), []byte("a")), []byte("a")},
		"unknown structure": {object(9999, []byte{1, 2}), Opaque{1, 2}},
		"empty structure":   {object(321, nil), &ua.AnonymousIdentityToken{}},
		"longer structure":  {object(886, make([]byte, 20)), &ua.Range{}},
		"no structure":      {object(0, nil), nil},
	} {
		t.Run(name, func(t *testing.T) {
			v, n, err := DecodeVariant(append(c.variant, 0xEE), Limits{})
			if err != nil || n != len(c.variant) {
				t.Fatalf("took %d of %d bytes: %v", n, len(c.variant), err)
			}
			got := v.Value()
			if object, ok := got.(*ua.ExtensionObject); ok {
				got = object.Value
			}
			if !reflect.DeepEqual(got, c.want) {
				t.Errorf("got %#v, want %#v", got, c.want)
			}
		})
	}
}

func TestAnErrorNamesThePlace(t *testing.T) {
	_, err := Decode(call(object(321, int32s(-7))), Limits{})
	if want := "CallRequest: a string has the length -7 at byte 59"; err == nil || !strings.HasPrefix(err.Error(), want) {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestPeekReadsUnknownServicesWithoutAllocating(t *testing.T) {
	body := request(9999)
	allocations := testing.AllocsPerRun(10, func() {
		if header, err := Peek(body); err != nil || header != (Header{TypeID: 9999, RequestHandle: 42}) {
			t.Fatalf("got %v, %v", header, err)
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func FuzzDecode(f *testing.F) {
	for _, body := range samples(f, requestType, 2) {
		f.Add(body)
	}
	f.Add(call([]byte{0xC6}, int32s(6, 1, 2, 3, 4, 5, 6), int32s(2, 2, 3)))
	f.Add(call([]byte{0x8F}, int32s(1, 1), []byte("a")))
	f.Fuzz(func(t *testing.T, body []byte) {
		header, peekErr := Peek(body)
		request, err := Decode(body, Limits{})
		if err != nil {
			if _, ok := errors.AsType[*fault.Error](err); !ok {
				t.Fatalf("an error without a status: %v", err)
			}
			return
		}
		if peekErr != nil || header.RequestHandle != request.Header().RequestHandle {
			t.Fatalf("Peek gave %v, %v", header, peekErr)
		}
		// The encoder follows every pointer, as the services will.
		_, _ = ua.Encode(request)
	})
}

func BenchmarkDecodeRead(b *testing.B) {
	item := join([]byte{3, 2, 0}, int32s(9), []byte("Gen77.Out"), int32s(13, -1), []byte{0, 0}, int32s(-1))
	body := request(readID, make([]byte, 12), int32s(1000), bytes.Repeat(item, 1000))
	b.Run("guard", func(b *testing.B) {
		for b.Loop() {
			_, _ = Decode(body, Limits{})
		}
	})
	b.Run("ua", func(b *testing.B) {
		for b.Loop() {
			_, _, _ = ua.DecodeService(body)
		}
	})
}
