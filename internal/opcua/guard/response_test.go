package guard

import (
	"bytes"
	"reflect"
	"testing"

	"github.com/gopcua/opcua/ua"
)

func TestDecodeResponseAgreesWithUA(t *testing.T) {
	for _, body := range samples(t, responseType, 5) {
		_, want, err := ua.DecodeService(bytes.Clone(body))
		if err != nil {
			t.Fatal(err)
		}
		if got, err := DecodeResponse(body); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("%T: %v\n% x", want, err, body)
		}
	}
}

func TestTheDensestRealResponsesFit(t *testing.T) {
	for _, value := range [][]byte{{0}, {1, 1, 1}} { // null, Boolean true
		body := join(
			[]byte{1, 0, 0x7A, 2}, // type id of ReadResponse, 634
			make([]byte, 24),      // response header
			int32s(20_000), bytes.Repeat(value, 20_000),
			int32s(-1), // diagnostics
		)
		if _, err := DecodeResponse(body); err != nil {
			t.Errorf("% x: %v", value, err)
		}
	}
}

func FuzzDecodeResponse(f *testing.F) {
	for _, body := range samples(f, responseType, 1) {
		f.Add(body)
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		response, err := DecodeResponse(body)
		if status(err) == ua.StatusBadInternalError {
			t.Fatalf("an error without a status: %v", err)
		} else if err == nil {
			_, _ = ua.Encode(response) // follows every pointer, as a client will
		}
	})
}
