package uaprobe

import (
	"cmp"
	"encoding/asn1"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/gopcua/opcua/ua"
	"github.com/gopcua/opcua/uapolicy"
)

// Patience is how long a connection made by Dial lasts, unless the caller
// moves its deadline.
const Patience = 2 * time.Minute

// Dial opens a channel to host:port or an opc.tcp URL.
func Dial(endpoint string, options Options) (*Client, error) {
	if cmp.Or(options.Policy, "None") != "None" && options.Server == nil {
		var err error
		if options.Server, err = ServerCertificate(endpoint); err != nil {
			return nil, err
		}
	}
	address, _, _ := strings.Cut(strings.TrimPrefix(endpoint, "opc.tcp://"), "/")
	conn, err := net.DialTimeout("tcp", address, Patience)
	if err != nil {
		return nil, err
	}
	_ = conn.SetDeadline(time.Now().Add(Patience))
	c := New(conn, options)
	if strings.HasPrefix(endpoint, "opc.tcp://") {
		c.URL = endpoint
	}
	if err := c.Handshake(); err != nil {
		_ = conn.Close()
		return nil, err
	}
	return c, nil
}

// ServerCertificate asks a server for its certificate.
func ServerCertificate(endpoint string) ([]byte, error) {
	c, err := Dial(endpoint, Options{})
	if err != nil {
		return nil, err
	}
	defer c.Close()
	response, err := Call[*ua.GetEndpointsResponse](c, &ua.GetEndpointsRequest{EndpointURL: c.URL})
	if err != nil {
		return nil, err
	}
	for _, e := range response.Endpoints {
		if len(e.ServerCertificate) > 0 {
			return e.ServerCertificate, nil
		}
	}
	return nil, errors.New("no endpoint has a certificate")
}

// leaf returns the first certificate of a chain.
func leaf(chain []byte) ([]byte, error) {
	var first asn1.RawValue
	_, err := asn1.Unmarshal(chain, &first)
	return first.FullBytes, err
}

// Close closes the channel and the connection, and leaves any session open.
func (c *Client) Close() {
	_ = c.Conn.SetWriteDeadline(time.Now().Add(time.Second))
	_ = c.Write(c.Chunk("CLOF", c.requestID+1, c.Encode(&ua.CloseSecureChannelRequest{})))
	_ = c.Conn.Close()
}

// Encode gives a request its header and returns it as a message. It panics if
// the request holds a nil pointer that the encoding has no form for.
func (c *Client) Encode(request ua.Request) []byte {
	request.SetHeader(&ua.RequestHeader{AuthenticationToken: c.Session, Timestamp: time.Now(), RequestHandle: c.requestID + 1})
	buf := ua.NewBuffer(nil)
	buf.WriteStruct(ua.NewFourByteNodeID(0, ua.ServiceTypeID(request)))
	buf.WriteStruct(request)
	if err := buf.Error(); err != nil {
		panic(err)
	}
	return buf.Bytes()
}

// Decode decodes a response. A bad service result is returned as a ua.StatusCode.
func Decode[R ua.Response](body []byte) (response R, err error) {
	_, decoded, err := ua.DecodeService(slices.Clone(body))
	if err != nil {
		return response, err
	}
	if r, ok := decoded.(ua.Response); ok && r.Header().ServiceResult != ua.StatusOK {
		return response, r.Header().ServiceResult
	}
	response, ok := decoded.(R)
	if !ok {
		return response, fmt.Errorf("got a %T, want a %T", decoded, response)
	}
	return response, nil
}

// Call sends a request and returns the next response.
func Call[R ua.Response](c *Client, request ua.Request) (response R, err error) {
	if _, err := c.Send(c.Encode(request)); err != nil {
		return response, err
	}
	_, body, err := c.Receive()
	if err != nil {
		return response, err
	}
	return Decode[R](body)
}

// ValueOf names the value of a node, for Read and for monitored items.
func ValueOf(node *ua.NodeID) *ua.ReadValueID {
	return &ua.ReadValueID{NodeID: node, AttributeID: ua.AttributeIDValue, DataEncoding: &ua.QualifiedName{}}
}

// CreateSession creates a session, which is not yet active.
func (c *Client) CreateSession() error {
	request := &ua.CreateSessionRequest{
		ClientDescription: &ua.ApplicationDescription{
			ApplicationURI:  ApplicationURI,
			ApplicationName: ua.NewLocalizedText("uaprobe"),
			ApplicationType: ua.ApplicationTypeClient,
		},
		EndpointURL:             c.URL,
		SessionName:             "uaprobe",
		ClientNonce:             nonce(),
		RequestedSessionTimeout: float64(Patience.Milliseconds()),
	}
	if c.secure() {
		request.ClientCertificate = c.Certificate.Chain
	}
	response, err := Call[*ua.CreateSessionResponse](c, request)
	if err != nil {
		return err
	}
	c.session, c.Session = response, response.AuthenticationToken
	if !c.secure() {
		return nil
	}
	keys, _ := c.asymmetric()
	return keys.VerifySignature(slices.Concat(c.Certificate.Raw, request.ClientNonce), response.ServerSignature.Signature)
}

// Adopt makes the session of another client this one's, as after a reconnect.
func (c *Client) Adopt(other *Client) { c.session, c.Session = other.session, other.Session }

// ActivateRequest returns the request that activates the session: anonymously
// if user is empty.
func (c *Client) ActivateRequest(user, password string) (*ua.ActivateSessionRequest, error) {
	request := &ua.ActivateSessionRequest{ClientSignature: &ua.SignatureData{}, UserTokenSignature: &ua.SignatureData{}}
	server, _ := leaf(c.session.ServerCertificate)
	if c.secure() {
		keys, _ := c.asymmetric()
		signature, err := keys.Signature(slices.Concat(server, c.session.ServerNonce))
		if err != nil {
			return nil, err
		}
		request.ClientSignature = &ua.SignatureData{Algorithm: keys.SignatureURI(), Signature: signature}
	}
	if user == "" {
		request.UserIdentityToken = ua.NewExtensionObject(&ua.AnonymousIdentityToken{PolicyID: c.tokenPolicy(ua.UserTokenTypeAnonymous).PolicyID})
		return request, nil
	}
	policy := c.tokenPolicy(ua.UserTokenTypeUserName)
	serverKey, err := uapolicy.PublicKey(server)
	if err != nil {
		return nil, err
	}
	keys, err := uapolicy.Asymmetric(cmp.Or(policy.SecurityPolicyURI, c.policyURI()), nil, serverKey)
	if err != nil {
		return nil, err
	}
	secret, err := keys.Encrypt(String(password + string(c.session.ServerNonce)))
	request.UserIdentityToken = ua.NewExtensionObject(&ua.UserNameIdentityToken{
		PolicyID: policy.PolicyID, UserName: user, Password: secret, EncryptionAlgorithm: keys.EncryptionURI(),
	})
	return request, err
}

func (c *Client) tokenPolicy(kind ua.UserTokenType) *ua.UserTokenPolicy {
	for _, e := range c.session.ServerEndpoints {
		for _, policy := range e.UserIdentityTokens {
			if e.SecurityPolicyURI == c.policyURI() && e.SecurityMode == c.Mode && policy.TokenType == kind {
				return policy
			}
		}
	}
	return &ua.UserTokenPolicy{}
}

// Activate activates the session: anonymously if user is empty.
func (c *Client) Activate(user, password string) error {
	request, err := c.ActivateRequest(user, password)
	if err != nil {
		return err
	}
	response, err := Call[*ua.ActivateSessionResponse](c, request)
	if err == nil {
		c.session.ServerNonce = response.ServerNonce
	}
	return err
}

// Login creates and activates a session.
func (c *Client) Login(user, password string) error {
	if err := c.CreateSession(); err != nil {
		return err
	}
	return c.Activate(user, password)
}
