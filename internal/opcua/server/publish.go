package server

import (
	"slices"
	"time"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/fault"
	"opcuasim/internal/opcua/wire"
)

// publishQueue is where a session's Publish requests and subscriptions wait for
// each other. The session's lock guards it.
type publishQueue struct {
	requests []publishRequest // oldest first
	arrivals uint32
	late     []lateSubscription // longest waiting first
	changes  []statusChange     // that no request was there for
}

type publishRequest struct {
	ticket
	acks acknowledgements
}

// acknowledgements holds the results of a request's acknowledgements. Nearly
// always they are all Good, and then only counted.
type acknowledgements struct {
	count   int
	results []ua.StatusCode // nil while all are Good
}

type lateSubscription struct {
	*subscription
	priority uint8
}

// statusChange tells a session that it has lost a subscription.
type statusChange struct {
	subscription, sequence uint32
	status                 ua.StatusCode
}

// publish serves Publish (OPC 10000-4, 5.13.5).
func (r *request) publish() error {
	const ackSize, maxAcks = 8, 10_000 // their results wait with the request
	request := publishRequest{ticket: r.ticket, acks: acknowledgements{count: r.in.Length(ackSize)}}
	if err := r.malformed(); err != nil {
		return err
	}
	if request.acks.count > maxAcks {
		return fault.New(ua.StatusBadTooManyOperations, "the request has %d acknowledgements, and the limit is %d", request.acks.count, maxAcks)
	}
	for i := range request.acks.count {
		if status := r.acknowledge(r.in.Uint32(), r.in.Uint32()); status != ua.StatusOK {
			if request.acks.results == nil {
				request.acks.results = make([]ua.StatusCode, request.acks.count)
			}
			request.acks.results[i] = status
		}
	}
	for {
		late, err := r.session.queuePublish(&request)
		if err != nil {
			return err
		}
		if late == nil || late.catchUp(r.session, &request) {
			r.postpone()
			return nil
		}
	}
}

func (r *request) acknowledge(subscription, sequence uint32) ua.StatusCode {
	sub := r.lockSubscription(subscription)
	if sub == nil {
		return ua.StatusBadSubscriptionIDInvalid
	}
	defer sub.unlock()
	i := slices.IndexFunc(sub.retained, func(m message) bool { return m.sequence == sequence })
	if i < 0 {
		return ua.StatusBadSequenceNumberUnknown
	}
	sub.forget(i)
	return ua.StatusOK
}

// catchUp answers a request for which the subscription was waiting. It reports
// false if the subscription has left the session meanwhile.
func (sub *subscription) catchUp(s *session, request *publishRequest) bool {
	if !sub.lockFor(s) {
		return false
	}
	defer sub.unlock()
	sub.late = false
	if sub.answer(request) {
		sub.publish()
	}
	return true
}

// queuePublish answers or queues a request, unless a subscription is waiting for
// it. That one is returned: of the highest priority, the longest waiting.
func (s *session) queuePublish(request *publishRequest) (*subscription, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	q := &s.publishing
	q.arrivals++
	switch {
	case s.closed.Load():
		return nil, ua.StatusBadSessionClosed
	case len(q.changes) > 0:
		request.sendStatus(q.changes[0])
		q.changes = slices.Delete(q.changes, 0, 1)
		return nil, nil
	case len(s.subscriptions) == 0:
		return nil, ua.StatusBadNoSubscription
	case len(q.late) > 0:
		best := 0
		for i, late := range q.late {
			if late.priority > q.late[best].priority {
				best = i
			}
		}
		sub := q.late[best].subscription
		q.late = slices.Delete(q.late, best, best+1)
		return sub, nil
	}
	if len(q.requests) >= max(s.server.limits.MaxPublishRequests, len(s.subscriptions)+1) {
		q.requests[0].refuse(ua.StatusBadTooManyPublishRequests)
		q.requests = slices.Delete(q.requests, 0, 1)
	}
	q.requests = append(q.requests, *request)
	return nil, nil
}

// takePublish returns a request for a subscription to answer. Without one, the
// subscription is put in line for the next.
func (s *session) takePublish(sub *subscription) (publishRequest, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	q := &s.publishing
	request, ok := q.take()
	if !ok {
		q.late = append(q.late, lateSubscription{sub, sub.priority})
	}
	return request, ok
}

// take returns the oldest request that its client still waits for.
func (q *publishQueue) take() (publishRequest, bool) {
	for len(q.requests) > 0 {
		request := q.requests[0]
		q.requests = slices.Delete(q.requests, 0, 1)
		if request.deadline.IsZero() || time.Now().Before(request.deadline) {
			return request, true
		}
		request.refuse(ua.StatusBadTimeout)
	}
	return publishRequest{}, false
}

// remove takes requests out, and answers them with a status unless that is Good.
func (q *publishQueue) remove(match func(*ticket) bool, status ua.StatusCode) (count int) {
	q.requests = slices.DeleteFunc(q.requests, func(request publishRequest) bool {
		if !match(&request.ticket) {
			return false
		}
		if count++; status != ua.StatusOK {
			request.refuse(status)
		}
		return true
	})
	return count
}

func (q *publishQueue) refuseAll(status ua.StatusCode) {
	q.remove(func(*ticket) bool { return true }, status)
}

// heardSince reports whether a Publish request is waiting, or one has arrived
// since the last call with the same counter.
func (s *session) heardSince(seen *uint32) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	heard := len(s.publishing.requests) > 0 || s.publishing.arrivals != *seen
	*seen = s.publishing.arrivals
	return heard
}

// notify sends a status change with the next Publish response.
func (s *session) notify(change statusChange) {
	s.mu.Lock()
	defer s.mu.Unlock()
	q := &s.publishing
	if request, ok := q.take(); ok {
		request.sendStatus(change)
	} else if len(q.changes) < s.server.limits.MaxSubscriptionsPerSession {
		q.changes = append(q.changes, change)
	}
}

func (s *session) adopt(sub *subscription) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if limit := s.server.limits.MaxSubscriptionsPerSession; len(s.subscriptions) >= limit {
		return overLimit(ua.StatusBadTooManySubscriptions, "subscriptions in a session", limit)
	}
	s.subscriptions[sub.id] = sub
	sub.seenRequests = s.publishing.arrivals
	s.publishing.changes = slices.DeleteFunc(s.publishing.changes, func(c statusChange) bool { return c.subscription == sub.id })
	return nil
}

func (s *session) disown(sub *subscription) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.subscriptions, sub.id)
	q := &s.publishing
	q.late = slices.DeleteFunc(q.late, func(late lateSubscription) bool { return late.subscription == sub })
	if len(s.subscriptions) == 0 {
		q.refuseAll(ua.StatusBadNoSubscription)
	}
}

// send ends a response that is written up to its NotificationMessage, and posts it.
func (p *publishRequest) send(out *response) {
	b := wire.AppendUint32(out.body, p.acks.count)
	for i := range p.acks.count {
		status := ua.StatusOK
		if p.acks.results != nil {
			status = p.acks.results[i]
		}
		b = wire.AppendUint32(b, status)
	}
	out.body = appendNoDiagnostics(b)
	p.post(out, nil)
}

func (p *publishRequest) sendStatus(change statusChange) {
	out := p.newResponse()
	b := wire.AppendBool(wire.AppendArray[uint32](wire.AppendUint32(out.body, change.subscription), nil), false)
	out.body = wire.AppendStruct(b, &ua.NotificationMessage{
		SequenceNumber: change.sequence, PublishTime: time.Now(),
		NotificationData: []*ua.ExtensionObject{ua.NewExtensionObject(&ua.StatusChangeNotification{Status: change.status})},
	})
	p.send(out)
}
