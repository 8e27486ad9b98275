package server

import (
	"encoding/binary"
	"io"
	"net"
	"reflect"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"opcuasim/internal/testkit/must"

	"github.com/gopcua/opcua/ua"
)

var le = binary.LittleEndian

// client sends hand-built requests on a channel without security. It encodes
// and decodes with gopcua, so the server's own codec is not judged by itself.
type client struct {
	t        testing.TB
	socket   net.Conn
	channel  [8]byte // the ids of the channel and its token
	sequence uint32
	token    *ua.NodeID
	hint     time.Duration // TimeoutHint
	frame    []byte
	created  *ua.CreateSessionResponse

	mu      sync.Mutex
	replies map[uint32]chan []byte // by request id, which is also the handle
	ended   chan struct{}
	why     ua.StatusCode // from the Error message, once ended
}

// open opens a channel on which the test itself reads.
func (r *rig) open(maxMessage uint32) *client {
	c := &client{t: r.t, socket: r.dial(), token: ua.NewTwoByteNodeID(0), replies: map[uint32]chan []byte{}, ended: make(chan struct{})}
	r.t.Cleanup(func() { _ = c.socket.Close() })
	c.write("HELF", encode(r.t, &struct {
		Version, Receive, Send, MaxMessage, MaxChunks uint32
		URL                                           string
	}{0, 65535, 65535, maxMessage, 0, "opc.tcp://hello.example:4841"}))
	if kind, _ := c.readFrame(); kind != "ACKF" {
		r.t.Fatalf("the server answers Hello with %q", kind)
	}
	header := encode(r.t, &struct {
		Channel                 uint32
		Policy                  string
		Certificate, Thumbprint []byte
		Sequence, Request       uint32
	}{Policy: ua.SecurityPolicyURINone, Sequence: 1, Request: 1})
	c.sequence = 1
	c.write("OPNF", header, c.encode(&ua.OpenSecureChannelRequest{SecurityMode: ua.MessageSecurityModeNone, RequestedLifetime: 86_400_000}))
	_, frame := c.readFrame()
	_, response, err := ua.DecodeService(frame[len(header):])
	must.NoError(r.t, err)
	token := response.(*ua.OpenSecureChannelResponse).SecurityToken
	le.PutUint32(c.channel[:], token.ChannelID)
	le.PutUint32(c.channel[4:], token.TokenID)
	return c
}

// connect returns a client without a session.
func (r *rig) connect() *client { return r.open(0).listen() }

// session returns a client with an anonymous session.
func (r *rig) session() *client { return r.connect().login() }

func (c *client) create(timeoutMs float64) *ua.CreateSessionRequest {
	return &ua.CreateSessionRequest{
		ClientDescription: &ua.ApplicationDescription{ApplicationURI: "urn:plc", ApplicationName: ua.NewLocalizedText("Test PLC")},
		SessionName:       "line 1", RequestedSessionTimeout: timeoutMs,
	}
}

func (c *client) begin(request *ua.CreateSessionRequest) *client {
	c.t.Helper()
	c.created = ask[*ua.CreateSessionResponse](c, request)
	c.token = c.created.AuthenticationToken
	return c
}

func activation(token any) *ua.ActivateSessionRequest {
	return &ua.ActivateSessionRequest{ClientSignature: &ua.SignatureData{}, UserTokenSignature: &ua.SignatureData{}, UserIdentityToken: ua.NewExtensionObject(token)}
}

func (c *client) activate() *client {
	c.t.Helper()
	ask[*ua.ActivateSessionResponse](c, activation(&ua.AnonymousIdentityToken{PolicyID: "anonymous"}))
	return c
}

func (c *client) login() *client { return c.begin(c.create(3_600_000)).activate() }

func encode[T any](t testing.TB, v T) []byte {
	b, err := ua.Encode(v)
	must.NoError(t, err)
	return b
}

// encode gives a request its header. The clock in it is years off, as a PLC's may be.
func (c *client) encode(request ua.Request) []byte {
	request.SetHeader(&ua.RequestHeader{
		AuthenticationToken: c.token, RequestHandle: c.sequence + 1, TimeoutHint: uint32(c.hint.Milliseconds()),
		Timestamp: time.Date(1984, 1, 1, 0, 0, 0, 0, time.UTC),
	})
	return append(encode(c.t, ua.NewFourByteNodeID(0, ua.ServiceTypeID(request))), encode(c.t, request)...)
}

func (c *client) write(kind string, parts ...[]byte) {
	body := slices.Concat(parts...)
	_, _ = c.socket.Write(append(le.AppendUint32([]byte(kind), uint32(8+len(body))), body...)) // reading shows a failure
}

// readFrame returns a frame, valid until the next; kind is "" at the end.
func (c *client) readFrame() (kind string, body []byte) {
	var header [8]byte
	if _, err := io.ReadFull(c.socket, header[:]); err != nil {
		return "", nil
	}
	c.frame = slices.Grow(c.frame[:0], 65535)[:le.Uint32(header[4:])-8]
	if _, err := io.ReadFull(c.socket, c.frame); err != nil {
		return "", nil
	}
	return string(header[:4]), c.frame
}

// listen starts to sort responses by their request.
func (c *client) listen() *client {
	go func() {
		defer close(c.ended)
		var message []byte
		for {
			switch kind, frame := c.readFrame(); kind {
			case "MSGC":
				message = append(message, frame[16:]...)
			case "MSGF":
				c.reply(le.Uint32(frame[12:])) <- append(message, frame[16:]...)
				message = nil
			case "ERRF":
				c.why = ua.StatusCode(le.Uint32(frame))
				_ = c.socket.Close()
			default:
				return
			}
		}
	}()
	return c
}

func (c *client) reply(id uint32) chan []byte {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.replies[id] == nil {
		c.replies[id] = make(chan []byte, 1)
	}
	return c.replies[id]
}

// sendBytes sends a request and returns its id.
func (c *client) sendBytes(body []byte) uint32 {
	id := c.sequence + 1
	for kind := "MSGC"; kind == "MSGC"; {
		n := min(len(body), 60_000)
		if n == len(body) {
			kind = "MSGF"
		}
		c.sequence++
		c.write(kind, c.channel[:], le.AppendUint32(le.AppendUint32(nil, c.sequence), id), body[:n])
		body = body[n:]
	}
	return id
}

func (c *client) send(request ua.Request) uint32 { return c.sendBytes(c.encode(request)) }

// awaitBytes waits for a response; nil if the connection ends first.
func (c *client) awaitBytes(id uint32) []byte {
	c.t.Helper()
	reply := c.reply(id)
	defer func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		delete(c.replies, id)
	}()
	select {
	case body := <-reply:
		return body
	case <-c.ended:
		if len(reply) > 0 {
			return <-reply
		}
	case <-time.After(10 * time.Minute):
		c.t.Fatal("no response")
	}
	return nil
}

func (c *client) await(id uint32) ua.Response {
	c.t.Helper()
	body := c.awaitBytes(id)
	if body == nil {
		c.t.Fatalf("the connection ended: %v", c.why)
	}
	_, message, err := ua.DecodeService(body)
	must.NoError(c.t, err)
	response := message.(ua.Response)
	// gopcua ignores trailing bytes, which stricter clients do not.
	if n, _ := ua.Decode(body[4:], reflect.New(reflect.TypeOf(message).Elem()).Interface()); n != len(body)-4 {
		c.t.Errorf("a %T has %d bytes too many", message, len(body)-4-n)
	}
	equal(c.t, "request handle", response.Header().RequestHandle, id)
	return response
}

// answered reports whether a response has come, once all is quiet on the fake clock.
func (c *client) answered(id uint32) bool {
	synctest.Wait()
	return len(c.reply(id)) > 0
}

// result waits for the response to a request that succeeds.
func result[R ua.Response](c *client, id uint32) R {
	c.t.Helper()
	response := c.await(id)
	typed, ok := response.(R)
	if !ok || response.Header().ServiceResult != ua.StatusOK {
		c.t.Fatalf("got %T with %v, want %T", response, response.Header().ServiceResult, typed)
	}
	return typed
}

func ask[R ua.Response](c *client, request ua.Request) R {
	c.t.Helper()
	return result[R](c, c.send(request))
}

// failed checks that a request was answered with a ServiceFault.
func (c *client) failed(id uint32, want ua.StatusCode) {
	c.t.Helper()
	response := c.await(id)
	if _, ok := response.(*ua.ServiceFault); !ok {
		c.t.Errorf("got %T, want a ServiceFault", response)
	}
	status(c.t, "service result", response.Header().ServiceResult, want)
}

func (c *client) refused(request ua.Request, want ua.StatusCode) {
	c.t.Helper()
	c.failed(c.send(request), want)
}

func named(name string) *ua.NodeID         { return ua.NewStringNodeID(2, name) }
func numbered(id uint32) *ua.NodeID        { return ua.NewNumericNodeID(0, id) }
func valueOf(n *ua.NodeID) *ua.ReadValueID { return attributeOf(n, ua.AttributeIDValue) }

func attributeOf(n *ua.NodeID, attribute ua.AttributeID) *ua.ReadValueID {
	return &ua.ReadValueID{NodeID: n, AttributeID: attribute, DataEncoding: &ua.QualifiedName{}}
}

func reading(items ...*ua.ReadValueID) *ua.ReadRequest {
	return &ua.ReadRequest{TimestampsToReturn: ua.TimestampsToReturnBoth, NodesToRead: items}
}

func (c *client) read(item *ua.ReadValueID) *ua.DataValue {
	c.t.Helper()
	return ask[*ua.ReadResponse](c, reading(item)).Results[0]
}

// get reads a value that must be Good.
func (c *client) get(n *ua.NodeID) any {
	c.t.Helper()
	v := c.read(valueOf(n))
	status(c.t, n.String(), v.Status, ua.StatusOK)
	return v.Value.Value()
}

func writeOf(name string, value any) *ua.WriteValue {
	return &ua.WriteValue{NodeID: named(name), AttributeID: ua.AttributeIDValue, Value: &ua.DataValue{EncodingMask: ua.DataValueValue, Value: ua.MustVariant(value)}}
}

func (c *client) put(items ...*ua.WriteValue) []ua.StatusCode {
	c.t.Helper()
	return ask[*ua.WriteResponse](c, &ua.WriteRequest{NodesToWrite: items}).Results
}

func calling(object, method *ua.NodeID, args ...any) *ua.CallRequest {
	call := &ua.CallMethodRequest{ObjectID: object, MethodID: method}
	for _, arg := range args {
		call.InputArguments = append(call.InputArguments, ua.MustVariant(arg))
	}
	return &ua.CallRequest{MethodsToCall: []*ua.CallMethodRequest{call}}
}

func (c *client) call(object, method *ua.NodeID, args ...any) *ua.CallMethodResult {
	c.t.Helper()
	return ask[*ua.CallResponse](c, calling(object, method, args...)).Results[0]
}

const interval = 100 * time.Millisecond

// subscribing asks for a keep-alive after 10 intervals, and a lifetime of 100.
func subscribing() *ua.CreateSubscriptionRequest {
	return &ua.CreateSubscriptionRequest{RequestedPublishingInterval: 100, RequestedMaxKeepAliveCount: 10, RequestedLifetimeCount: 100, PublishingEnabled: true}
}

func (c *client) subscribe() uint32 {
	c.t.Helper()
	return ask[*ua.CreateSubscriptionResponse](c, subscribing()).SubscriptionID
}

// watching asks for every cycle of a variable.
func watching(name string, handle, queueSize uint32) *ua.MonitoredItemCreateRequest {
	return &ua.MonitoredItemCreateRequest{
		ItemToMonitor: valueOf(named(name)), MonitoringMode: ua.MonitoringModeReporting,
		RequestedParameters: &ua.MonitoringParameters{ClientHandle: handle, QueueSize: queueSize, DiscardOldest: true},
	}
}

func (c *client) tryMonitor(sub uint32, items ...*ua.MonitoredItemCreateRequest) []*ua.MonitoredItemCreateResult {
	c.t.Helper()
	return ask[*ua.CreateMonitoredItemsResponse](c, &ua.CreateMonitoredItemsRequest{
		SubscriptionID: sub, TimestampsToReturn: ua.TimestampsToReturnBoth, ItemsToCreate: items,
	}).Results
}

func (c *client) monitor(sub uint32, items ...*ua.MonitoredItemCreateRequest) (ids []uint32) {
	c.t.Helper()
	for _, created := range c.tryMonitor(sub, items...) {
		status(c.t, "new item", created.StatusCode, ua.StatusOK)
		ids = append(ids, created.MonitoredItemID)
	}
	return ids
}

func (c *client) publish() *ua.PublishResponse {
	c.t.Helper()
	return ask[*ua.PublishResponse](c, &ua.PublishRequest{})
}

func notifications(m *ua.NotificationMessage) (list []*ua.MonitoredItemNotification) {
	for _, data := range m.NotificationData {
		if changes, ok := data.Value.(*ua.DataChangeNotification); ok {
			list = append(list, changes.MonitoredItems...)
		}
	}
	return list
}

// changes holds the values of a message by client handle. A status other than
// Good follows its value.
type changes map[uint32][]any

func changesIn(m *ua.NotificationMessage) changes {
	found := changes{}
	for _, n := range notifications(m) {
		if n.Value.Has(ua.DataValueValue) {
			found[n.ClientHandle] = append(found[n.ClientHandle], n.Value.Value.Value())
		}
		if n.Value.Status != ua.StatusOK {
			found[n.ClientHandle] = append(found[n.ClientHandle], n.Value.Status)
		}
	}
	return found
}

// expect publishes once, and checks the values that come; none for a keep-alive.
func (c *client) expect(what string, want changes) *ua.PublishResponse {
	c.t.Helper()
	response := c.publish()
	equal(c.t, what, changesIn(response.NotificationMessage), want)
	return response
}

func counts(from, to int32) (values []any) {
	for ; from <= to; from++ {
		values = append(values, from)
	}
	return values
}
