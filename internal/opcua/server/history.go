package server

import (
	"math"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/fault"
	"opcuasim/internal/opcua/space"
	"opcuasim/internal/opcua/wire"
)

// historyCursor is a raw read of one variable's history, and how far it has
// come (OPC 10000-11, 6.4.3).
type historyCursor struct {
	node     wire.NodeID
	backward bool
	from     wire.DateTime // the next value is at or beyond this
	until    wire.DateTime // values at or beyond this are outside; 0 for no end
	last     wire.DateTime // of the value returned last
	pageSize int
	// left counts down the values of a read that has no end time.
	left                 int
	startBound, endBound bool // whether these are still to come
}

func (r *request) historyRead(req *ua.HistoryReadRequest) error {
	if err := r.checkCount(len(req.NodesToRead)); err != nil {
		return err
	}
	if req.TimestampsToReturn >= ua.TimestampsToReturnNeither && !req.ReleaseContinuationPoints {
		return fault.New(ua.StatusBadTimestampsToReturnInvalid, "history must be read with a timestamp")
	}
	h := historyReader{pager: pager[historyCursor]{r: r, from: &r.session.histories}, req: req, remaining: len(req.NodesToRead)}
	r.out.body = wire.AppendUint32(r.out.body, len(req.NodesToRead))
	for _, item := range req.NodesToRead {
		h.page, h.count = h.page[:0], 0
		point, err := h.read(item)
		status := ua.StatusOK
		if err != nil {
			status = fault.Status(err)
			r.logRefusal(wire.FromUA(item.NodeID), err)
		} else if h.count == 0 && point == nil && !req.ReleaseContinuationPoints {
			status = ua.StatusGoodNoData
		}
		h.result(status, point)
		if len(r.out.body) > r.ticket.maxSize {
			break
		}
	}
	r.out.body = appendNoDiagnostics(r.out.body)
	return nil
}

// historyReader writes the results of one HistoryRead.
type historyReader struct {
	pager[historyCursor]
	req       *ua.HistoryReadRequest
	remaining int    // results still to write
	page      []byte // the encoded values of the present result
	count     int
}

// read fills the page for one variable, and returns its continuation point.
func (h *historyReader) read(item *ua.HistoryReadValueID) (point []byte, err error) {
	o := operand{wire.FromUA(item.NodeID), ua.AttributeIDValue, item.IndexRange, nameOf(item.DataEncoding)}
	var cursor historyCursor
	resumed := len(item.ContinuationPoint) > 0
	if resumed {
		var ok bool
		if cursor, ok = h.take(item.ContinuationPoint); !ok || cursor.node != o.node {
			return nil, fault.New(ua.StatusBadContinuationPointInvalid, "the continuation point is used up or was dropped").WithFix("read again from the start")
		}
	}
	if h.req.ReleaseContinuationPoints {
		return nil, nil
	}
	e, indexes, err := h.r.view.resolve(&o)
	if e.Node != nil && (!e.IsDerived || !e.Historizing) {
		return nil, fault.New(ua.StatusBadHistoryOperationUnsupported, "the node keeps no history").WithFix("set history = true for the pin")
	}
	if err == nil && !resumed {
		cursor, err = h.newCursor(o.node)
	}
	if err != nil || h.fill(&cursor, e.Handle, indexes) {
		return nil, err
	}
	if point = h.keep(cursor); point == nil {
		return nil, overLimit(ua.StatusBadNoContinuationPoints, "continuation points", h.r.server.limits.MaxContinuationPoints)
	}
	return point, nil
}

func (h *historyReader) newCursor(node wire.NodeID) (historyCursor, error) {
	details, ok := h.req.HistoryReadDetails.Value.(*ua.ReadRawModifiedDetails)
	if h.req.HistoryReadDetails.Value == nil {
		return historyCursor{}, fault.New(ua.StatusBadHistoryOperationInvalid, "the request does not say what to read")
	}
	if !ok || details.IsReadModified {
		return historyCursor{}, fault.New(ua.StatusBadHistoryOperationUnsupported, "the server keeps only raw values").WithFix("read raw history")
	}
	start, end := wire.At(details.StartTime), wire.At(details.EndTime)
	wanted := int(min(details.NumValuesPerNode, math.MaxInt32))
	c := historyCursor{
		node: node, from: start, until: end, backward: end != 0 && (start == 0 || end < start),
		pageSize: h.r.server.limits.MaxHistoryValues, left: math.MaxInt,
		startBound: details.ReturnBounds, endBound: details.ReturnBounds,
	}
	switch {
	case start == 0 && end == 0 || (start == 0 || end == 0) && wanted == 0:
		return c, fault.New(ua.StatusBadHistoryOperationInvalid, "the request needs two of start time, end time and number of values")
	case start == 0 || end == 0:
		c.from, c.until, c.left = max(start, end), 0, wanted
	case start == end && end < math.MaxInt64:
		c.until++ // a read of one instant includes it
	}
	if wanted != 0 {
		c.pageSize = min(c.pageSize, wanted)
	}
	return c, nil
}

// fill puts the cursor's next values on the page, and reports whether they were
// the last. Bounds follow OPC 10000-11, 4.4.
func (h *historyReader) fill(c *historyCursor, node space.Handle, indexes wire.Range) (done bool) {
	const emptyResultSize = 21 + continuationSize
	room := h.r.ticket.maxSize - len(h.r.out.body) - h.remaining*emptyResultSize - 4
	add := func(value wire.DataValue) bool {
		selectRange(&value, indexes)
		longer := value.Append(h.page, h.req.TimestampsToReturn, value.Time)
		if h.count == c.pageSize || len(longer) > room && (h.count > 0 || len(h.r.out.body) > headerSize+4) {
			return false
		}
		h.page = longer
		h.count++
		c.left, c.last = c.left-1, value.Time
		return true
	}
	step := wire.DateTime(1)
	if c.backward {
		step = -1
	}
	history := h.r.view.Derived.History
	if c.startBound {
		bound := wire.DataValue{Status: ua.StatusBadBoundNotFound, Time: c.from}
		for value := range history(node, c.from, !c.backward) {
			bound = value
			break
		}
		if !add(bound) {
			return false
		}
		c.startBound = false
		if bound.Status != ua.StatusBadBoundNotFound && c.from < math.MaxInt64 {
			c.from += step
		}
	}
	for value := range history(node, c.from, c.backward) {
		if c.left == 0 {
			return true
		}
		if c.until != 0 && (value.Time-c.until)*step >= 0 {
			return !c.endBound || add(value)
		}
		if !add(value) {
			return false
		}
		c.from = value.Time + step
	}
	missing := wire.DataValue{Status: ua.StatusBadBoundNotFound, Time: c.until}
	if c.until == 0 {
		const second = 10_000_000
		missing.Time = c.last + step*second
	}
	return !c.endBound || c.left == 0 || add(missing)
}

// result writes a HistoryReadResult with the values on the page.
func (h *historyReader) result(status ua.StatusCode, point []byte) {
	h.remaining--
	b := wire.AppendBytes(wire.AppendUint32(h.r.out.body, status), point)
	if wire.IsBad(status) || h.req.ReleaseContinuationPoints {
		h.r.out.body = append(wire.NodeID{}.Append(b), ua.ExtensionObjectEmpty)
		return
	}
	b = append(wire.Core(id.HistoryData_Encoding_DefaultBinary).Append(b), ua.ExtensionObjectBinary)
	h.r.out.body = append(wire.AppendUint32(wire.AppendUint32(b, 4+len(h.page)), h.count), h.page...)
}
