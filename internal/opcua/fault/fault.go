// Package fault is the error type of the OPC UA server: a status code for the
// client, and a reason and a fix for the person who reads the log.
package fault

import (
	"errors"
	"fmt"
	"strings"

	"github.com/gopcua/opcua/ua"
)

// Error is a refusal. errors.Is matches it against its status code.
type Error struct {
	Status ua.StatusCode
	Reason string // what was wrong; text from the client is quoted and cut short
	Fix    string // what the user can do about it; may be empty
}

// New returns an error with the given status and a formatted reason.
func New(status ua.StatusCode, format string, args ...any) *Error {
	return &Error{Status: status, Reason: fmt.Sprintf(format, args...)}
}

// WithFix sets the way out and returns e.
func (e *Error) WithFix(format string, args ...any) *Error {
	e.Fix = fmt.Sprintf(format, args...)
	return e
}

// Error returns "reason (BadSomething); fix".
func (e *Error) Error() string {
	text := e.Reason + " (" + Name(e.Status) + ")"
	if e.Fix != "" {
		text += "; " + e.Fix
	}
	return text
}

// Unwrap returns the status code.
func (e *Error) Unwrap() error { return e.Status }

// Status returns the status code that err carries: Good for nil, and
// BadInternalError for an error without one.
func Status(err error) ua.StatusCode {
	if err == nil {
		return ua.StatusOK
	}
	if status, ok := errors.AsType[ua.StatusCode](err); ok {
		return status
	}
	return ua.StatusBadInternalError
}

// standardSpelling undoes what gopcua does to the names to make them Go names.
var standardSpelling = strings.NewReplacer("ID", "Id", "URI", "Uri", "URL", "Url", "TCP", "Tcp", "OK", "Good")

// Name returns a status code's name as clients show it, such as "BadTimeout".
func Name(status ua.StatusCode) string {
	if desc, ok := ua.StatusCodes[status]; ok {
		return standardSpelling.Replace(strings.TrimPrefix(desc.Name, "Status"))
	}
	return fmt.Sprintf("0x%08X", uint32(status))
}
