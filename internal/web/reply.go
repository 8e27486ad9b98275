package web

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"strings"

	"opcuasim/engine"
	"opcuasim/internal/opcua/auth"
)

const maxBody = 1 << 20

// handler answers a request of a user who may make it, or returns why not.
type handler func(http.ResponseWriter, *http.Request, auth.User) error

// failure is a refusal, and the body that reports it.
type failure struct {
	status  int
	Message string            `json:"error"`
	Pins    map[string]string `json:"pins,omitempty"`    // the reason for each value of a write
	Written int               `json:"written,omitempty"` // how many of its values have landed all the same
}

func (f *failure) Error() string { return f.Message }

func failf(status int, format string, args ...any) *failure {
	return &failure{status: status, Message: fmt.Sprintf(format, args...)}
}

// refuse reports an error. One of no known kind is put down to the request.
func refuse(w http.ResponseWriter, err error) {
	f, ok := errors.AsType[*failure](err)
	if !ok {
		f = failf(http.StatusUnprocessableEntity, "%v", err)
		if errors.Is(err, engine.ErrUnknown) || errors.Is(err, fs.ErrNotExist) {
			f.status = http.StatusNotFound
		}
	}
	reply(w, f.status, f)
}

func reply(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // it fails only if the client has gone
}

func refuseUnknownPost(w http.ResponseWriter, r *http.Request) {
	refuse(w, failf(http.StatusNotFound, "there is no POST %.80q; reading takes GET", r.URL.Path))
}

// query makes a handler of a function that reads. Its result goes out as JSON.
func (s *Server) query(answer func(url.Values) (any, error)) http.Handler {
	return s.needs(auth.Observer, func(w http.ResponseWriter, r *http.Request, _ auth.User) error {
		body, err := answer(r.URL.Query())
		if err == nil {
			reply(w, http.StatusOK, body)
		}
		return err
	})
}

// decode reads the JSON body of a request, which may be empty.
func decode[T any](w http.ResponseWriter, r *http.Request) (body T, err error) {
	decoder := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxBody))
	decoder.DisallowUnknownFields()
	if err = decoder.Decode(&body); err == nil {
		if _, err = decoder.Token(); err == nil {
			err = errors.New("more follows the first value")
		}
	}
	if errors.Is(err, io.EOF) {
		return body, nil
	}
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return body, failf(http.StatusRequestEntityTooLarge, "the request is larger than the limit of %d MiB", maxBody>>20)
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		if wrong.Field == "" {
			return body, failf(http.StatusBadRequest, "the request is a JSON %s, but must be an object", wrong.Value)
		}
		return body, failf(http.StatusBadRequest, "the request has a JSON %s where %q cannot take one", wrong.Value, wrong.Field)
	}
	return body, failf(http.StatusBadRequest, "the request is not the JSON object that is expected: %.200s", strings.TrimPrefix(err.Error(), "json: "))
}
