package main

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"math/bits"
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"
)

// The functions here check every value of a response where it lies. Decoding
// with package ua would cost more than the fastest servers take to answer.

// afterHeader returns a buffer that stands behind the header of a good response.
func afterHeader(body []byte, typeID uint32) (*ua.Buffer, error) {
	buf := ua.NewBuffer(body)
	var got ua.NodeID
	buf.ReadStruct(&got)
	buf.ReadN(8 + 4) // timestamp, request handle
	if result := ua.StatusCode(buf.ReadUint32()); result != ua.StatusOK {
		return nil, result
	}
	if got.IntID() != typeID {
		return nil, fmt.Errorf("got a response of type %d, want %d", got.IntID(), typeID)
	}
	buf.ReadStruct(new(ua.DiagnosticInfo))
	for range buf.ReadInt32() {
		buf.ReadBytes()
	}
	buf.ReadStruct(new(ua.ExtensionObject))
	return buf, buf.Error()
}

// results returns the encoded results of a response that must have the given number.
func results(body []byte, typeID uint32, want int) ([]byte, error) {
	buf, err := afterHeader(body, typeID)
	if err != nil {
		return nil, err
	}
	if got := buf.ReadInt32(); int(got) != want {
		return nil, fmt.Errorf("got %d results, want %d", got, want)
	}
	return buf.Bytes(), nil
}

var le = binary.LittleEndian

// ticks is a DateTime as it is encoded: in units of 100 ns since 1601.
type ticks uint64

func ticksOf(t time.Time) ticks { return ticks(t.UnixNano()/100 + 116_444_736_000_000_000) }

// cutFloat passes over a DataValue, which must be a good Float.
func cutFloat(data []byte) (source ticks, rest []byte, err error) {
	const (
		shortest = 1 + 1 + 4 // mask, type, Float
		severity = 0xC0000000
	)
	if len(data) < shortest || data[0]&ua.DataValueValue == 0 || data[1] != byte(ua.TypeIDFloat) {
		var value ua.DataValue
		_, err := value.Decode(data)
		if err == nil {
			err = cmp.Or(value.Status, ua.StatusBadTypeMismatch)
		}
		return 0, nil, err
	}
	mask := data[0]
	statusSize := 4 * bits.OnesCount8(mask&ua.DataValueStatusCode)
	size := shortest + statusSize +
		8*bits.OnesCount8(mask&(ua.DataValueSourceTimestamp|ua.DataValueServerTimestamp)) +
		2*bits.OnesCount8(mask&(ua.DataValueSourcePicoseconds|ua.DataValueServerPicoseconds))
	if len(data) < size {
		return 0, nil, io.ErrUnexpectedEOF
	}
	if statusSize > 0 && le.Uint32(data[shortest:])&severity != 0 {
		return 0, nil, ua.StatusCode(le.Uint32(data[shortest:]))
	}
	if mask&ua.DataValueSourceTimestamp != 0 {
		source = ticks(le.Uint64(data[shortest+statusSize:]))
	}
	return source, data[size:], nil
}

func checkRead(body []byte, values int) error {
	data, err := results(body, id.ReadResponse_Encoding_DefaultBinary, values)
	for i := 0; i < values && err == nil; i++ {
		_, data, err = cutFloat(data)
	}
	return inService("Read", err)
}

func checkWrite(body []byte, values int) error {
	data, err := results(body, id.WriteResponse_Encoding_DefaultBinary, values)
	if err == nil && len(data) < 4*values {
		err = io.ErrUnexpectedEOF
	}
	for i := 0; i < values && err == nil; i++ {
		if status := ua.StatusCode(le.Uint32(data[4*i:])); status != ua.StatusOK {
			err = status
		}
	}
	return inService("Write", err)
}

// scanPublish calls each for every value, and returns what to acknowledge.
func scanPublish(body []byte, each func(source ticks)) ([]*ua.SubscriptionAcknowledgement, error) {
	buf, err := afterHeader(body, id.PublishResponse_Encoding_DefaultBinary)
	if err != nil {
		return nil, inService("Publish", err)
	}
	acknowledge := &ua.SubscriptionAcknowledgement{SubscriptionID: buf.ReadUint32()}
	buf.ReadN(4*int(max(buf.ReadInt32(), 0)) + 1) // available sequence numbers, more to come
	acknowledge.SequenceNumber = buf.ReadUint32()
	buf.ReadN(8) // publish time
	notifications := buf.ReadInt32()
	if notifications <= 0 {
		return nil, buf.Error() // a keep-alive
	}
	for range notifications {
		var typeID ua.NodeID
		buf.ReadStruct(&typeID)
		buf.ReadByte() // encoding
		if typeID.IntID() != id.DataChangeNotification_Encoding_DefaultBinary {
			return nil, fmt.Errorf("a Publish brought a notification of type %d", typeID.IntID())
		}
		changes := ua.NewBuffer(buf.ReadBytes())
		count := changes.ReadInt32()
		data := changes.Bytes()
		for range count {
			const handleSize = 4
			var source ticks
			if source, data, err = cutFloat(data[min(handleSize, len(data)):]); err != nil {
				return nil, inService("Publish", err)
			}
			each(source)
		}
	}
	return []*ua.SubscriptionAcknowledgement{acknowledge}, buf.Error()
}

func inService(name string, err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}
