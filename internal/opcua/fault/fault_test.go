package fault

import (
	"errors"
	"fmt"
	"io"
	"testing"

	"github.com/gopcua/opcua/ua"
)

func TestError(t *testing.T) {
	err := fmt.Errorf("plc1: %w", New(ua.StatusBadTimeout, "no answer in %d s", 5).WithFix("check the cable"))
	if want := "plc1: no answer in 5 s (BadTimeout); check the cable"; err.Error() != want {
		t.Errorf("got %q, want %q", err, want)
	}
	if !errors.Is(err, ua.StatusBadTimeout) {
		t.Error("the error does not match its status")
	}
	for err, want := range map[error]ua.StatusCode{err: ua.StatusBadTimeout, nil: ua.StatusOK, io.EOF: ua.StatusBadInternalError} {
		if got := Status(err); got != want {
			t.Errorf("Status(%v) = %v, want %v", err, got, want)
		}
	}
}

func TestNamesAreThoseOfTheStandard(t *testing.T) {
	for status, want := range map[ua.StatusCode]string{
		0: "Good", 0x80340000: "BadNodeIdUnknown", 0x80830000: "BadTcpEndpointUrlInvalid", 0x80170000: "BadCertificateUriInvalid", 0x8FFF0000: "0x8FFF0000",
	} {
		if got := Name(status); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
