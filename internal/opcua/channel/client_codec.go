package channel

import (
	"cmp"
	"context"
	"errors"
	"reflect"
	"time"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/fault"
	"opcuasim/internal/opcua/guard"
)

// encodeRequest gives a request its header, which tells the server the deadline of ctx.
func encodeRequest(ctx context.Context, id uint32, session *ua.NodeID, request ua.Request) ([]byte, error) {
	header := &ua.RequestHeader{
		AuthenticationToken: cmp.Or(session, ua.NewTwoByteNodeID(0)),
		Timestamp:           time.Now(),
		RequestHandle:       id,
		AdditionalHeader:    ua.NewExtensionObject(nil),
	}
	if deadline, ok := ctx.Deadline(); ok {
		header.TimeoutHint = uint32(max(time.Until(deadline).Milliseconds(), 1)) // 0 would mean no limit
	}
	request.SetHeader(header)
	buf := ua.NewBuffer(nil)
	buf.WriteStruct(ua.NewFourByteNodeID(0, ua.ServiceTypeID(request)))
	buf.WriteStruct(request)
	return buf.Bytes(), buf.Error()
}

// decodeAnswer is the only way from a server's bytes to the types of package ua.
func decodeAnswer[R ua.Response](a answer) (none R, err error) {
	if a.aborted != nil {
		return none, a.aborted
	}
	decoded, err := guard.DecodeResponse(a.body)
	if err != nil {
		return none, unusable(err)
	}
	if result := decoded.Header().ServiceResult; result != ua.StatusOK {
		return none, result
	}
	response, ok := decoded.(R)
	if !ok {
		return none, unusable(fault.New(ua.StatusBadUnknownResponse, "it is a %s instead of a %s",
			reflect.TypeOf(decoded).Elem().Name(), reflect.TypeFor[R]().Elem().Name()))
	}
	return response, nil
}

// unusable blames a fault on the server. It drops the fix, which is advice for a server's owner.
func unusable(err error) error {
	if cause, ok := errors.AsType[*fault.Error](err); ok {
		return fault.New(cause.Status, "its answer is unusable: %s", cause.Reason)
	}
	return err
}
