// Package guard turns untrusted bytes into the request and response types of package ua.
//
// The decoder of ua allocates whatever length a message declares, recurses
// without limit and panics on some lengths, so guard reads the binary encoding
// (OPC 10000-6, 5.2) itself and hands ua only node ids and byte strings whose
// extent it has checked. Its results equal those of ua, except where ua fails
// real clients:
//
//   - A result never points into the message, which the caller may reuse.
//   - An ExtensionObject of an unknown type keeps its body, as [Opaque].
//   - An ExtensionObject of a known type with an empty body holds the zero value.
//   - A DateTime is right over its whole range, "end of time" included.
//   - A Variant may hold more than 65,535 elements, or have a dimension of 0.
package guard

import (
	"cmp"
	"reflect"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/fault"
)

// The limits that apply where a field of Limits is zero.
const (
	DefaultMaxArrayLength  = 1 << 20
	DefaultMaxStringLength = 4 << 20
	DefaultMaxDepth        = 100 // the least that OPC 10000-6, 5.1.8 asks for
	DefaultMaxMemory       = 128 << 20
)

// A message may decode to baseMemory plus an amount for each of its bytes.
const (
	baseMemory            = 64 << 10
	memoryPerRequestByte  = 32  // the densest real request, a Write of Booleans, takes about 20
	memoryPerResponseByte = 192 // the densest real response, a Read of null values, takes about 150
)

// Limits bounds what one message may hold. Past a limit, Decode answers
// BadEncodingLimitsExceeded.
type Limits struct {
	MaxArrayLength  int // elements in one array
	MaxStringLength int // bytes in one String or ByteString
	MaxDepth        int // Variants, DataValues, DiagnosticInfos and ExtensionObjects inside each other
	MaxMemory       int // bytes that the decoded message takes
}

// Opaque is the body of an ExtensionObject whose type is not known.
type Opaque []byte

// Encode implements ua.BinaryEncoder.
func (o Opaque) Encode() ([]byte, error) { return o, nil }

// Header is what it takes to refuse a request without decoding it.
type Header struct {
	TypeID        uint32 // the request's encoding id; 0 unless numeric and in namespace 0
	RequestHandle uint32
}

// Peek reads the start of a request of any service, and allocates nothing if
// that is well formed. On an error it returns as much as it could read.
func Peek(body []byte) (Header, error) {
	r := reader{rest: body, size: len(body), maxString: len(body)}
	var h Header
	h.TypeID = r.typeID()
	r.nodeIDBytes() // AuthenticationToken
	r.take(8)       // Timestamp
	h.RequestHandle = r.uint32()
	return h, r.failure()
}

// Decode decodes a request, which starts with its type id. The error is a
// *fault.Error with BadServiceUnsupported, BadDecodingError or
// BadEncodingLimitsExceeded. Bytes after the request are ignored.
func Decode(body []byte, limits Limits) (ua.Request, error) {
	return decodeMessage[ua.Request](newDecoder(body, limits, memoryPerRequestByte), requestType, "request")
}

// DecodeResponse is Decode for a response or a ServiceFault, within the default limits.
func DecodeResponse(body []byte) (ua.Response, error) {
	return decodeMessage[ua.Response](newDecoder(body, Limits{}, memoryPerResponseByte), responseType, "response")
}

// decodeMessage decodes one of the types that typeOf knows, all of which are an M.
func decodeMessage[M any](d *decoder, typeOf func(id uint32) reflect.Type, kind string) (none M, err error) {
	typeID := d.typeID()
	if d.err != nil {
		return none, d.err
	}
	typ := typeOf(typeID)
	if typ == nil {
		return none, fault.New(ua.StatusBadServiceUnsupported, "the message type i=%d is not a known %s", typeID, kind)
	}
	message := reflect.New(typ)
	d.structure(message.Elem())
	if d.err != nil {
		d.err.Reason = typ.Name() + ": " + d.err.Reason
		return none, d.err
	}
	return message.Interface().(M), nil
}

// DecodeVariant decodes the Variant at the start of data, and returns how many
// bytes it took.
func DecodeVariant(data []byte, limits Limits) (*ua.Variant, int, error) {
	d := newDecoder(data, limits, memoryPerRequestByte)
	v := d.variant()
	if d.err != nil {
		return nil, 0, d.err
	}
	return v, len(data) - len(d.rest), nil
}

func newDecoder(data []byte, limits Limits, memoryPerByte int64) *decoder {
	return &decoder{
		reader:   reader{rest: data, size: len(data), maxString: cmp.Or(limits.MaxStringLength, DefaultMaxStringLength)},
		maxArray: cmp.Or(limits.MaxArrayLength, DefaultMaxArrayLength),
		maxDepth: cmp.Or(limits.MaxDepth, DefaultMaxDepth),
		memory:   min(int64(cmp.Or(limits.MaxMemory, DefaultMaxMemory)), baseMemory+memoryPerByte*int64(len(data))),
	}
}
