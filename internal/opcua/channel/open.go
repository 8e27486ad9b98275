package channel

import (
	"bytes"
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/fault"
	"opcuasim/internal/opcua/guard"
	"opcuasim/internal/opcua/pki"
)

// A token lives as long as the client asks, within these bounds.
const (
	minLifetime     = time.Second
	defaultLifetime = time.Hour
	maxLifetime     = 24 * time.Hour
)

// open answers an OpenSecureChannel request, the first or a renewal
// (OPC 10000-6, 6.7.4).
func (c *Channel) open(frame []byte) error {
	payload, err := c.unsealOpen(frame)
	if err != nil {
		return err
	}
	requestID, body, err := c.cutSequenceHeader(payload)
	if err != nil {
		return err
	}
	decoded, err := guard.Decode(body, guard.Limits{})
	if err != nil {
		return err
	}
	request, ok := decoded.(*ua.OpenSecureChannelRequest)
	if !ok {
		return malformed("an OPN message holds another request than OpenSecureChannel")
	}
	if err := c.checkOpenRequest(request); err != nil {
		return err
	}
	if c.policy != None {
		// Trust comes last, so that only who owns a certificate's key can get it
		// into the folder of rejected ones.
		if err := c.config.Store.Verify(c.peerChain); err != nil {
			return err
		}
	}
	return c.issueToken(requestID, request)
}

// unsealOpen checks the security header, and returns the verified sequence header and body.
func (c *Channel) unsealOpen(frame []byte) ([]byte, error) {
	header, rest, err := cutAsymmetricHeader(frame)
	if err != nil {
		return nil, err
	}
	if c.current == nil {
		err = c.choosePolicy(header.policyURI, header.certificates)
	} else {
		err = c.checkRenewal(frame, header.policyURI, header.certificates)
	}
	if err != nil || c.policy == None {
		return rest, err
	}

	if !bytes.Equal(header.thumbprint, pki.Thumbprint(c.identity.Certificate)) {
		return nil, fault.New(ua.StatusBadCertificateInvalid, "the client encrypted for another server certificate than this server's").
			WithFix("have the client fetch and trust the server's present certificate")
	}
	return c.decryptOpen(frame, rest)
}

// choosePolicy settles the policy and both certificates for the channel's life.
func (c *Channel) choosePolicy(uri string, certificates []byte) (err error) {
	c.policy = PolicyByURI(uri)
	if c.policy == None {
		return nil
	}
	if c.policy == nil || c.config.Store == nil || !slices.Contains(c.config.Policies, c.policy) {
		var offered []string
		for _, p := range c.config.Policies {
			offered = append(offered, p.Name)
		}
		return fault.New(ua.StatusBadSecurityPolicyRejected, "the security policy %.100q is not offered", strings.TrimPrefix(uri, policyPrefix)).
			WithFix("set the client to one of: %s", cmp.Or(strings.Join(offered, ", "), None.Name))
	}
	if c.peerChain, err = pki.ParseChain(certificates); err != nil {
		return err
	}
	c.identity, err = c.config.Store.Identity()
	return err
}

func (c *Channel) checkRenewal(frame []byte, uri string, certificates []byte) error {
	if err := c.checkID(frame); err != nil {
		return err
	}
	if uri != c.policy.URI {
		return fault.New(ua.StatusBadSecurityPolicyRejected, "a renewal changes the security policy from %s to %.100q", c.policy.Name, uri)
	}
	if c.policy != None && !bytes.HasPrefix(certificates, c.peerChain[0].Raw) {
		return fault.New(ua.StatusBadSecurityChecksFailed, "a renewal comes with another certificate than the channel was opened with")
	}
	return nil
}

func (c *Channel) checkOpenRequest(request *ua.OpenSecureChannelRequest) error {
	mode, want := request.SecurityMode, ua.SecurityTokenRequestTypeRenew
	if c.current == nil {
		c.mode, want = mode, ua.SecurityTokenRequestTypeIssue
	}
	secure := mode == ua.MessageSecurityModeSign || mode == ua.MessageSecurityModeSignAndEncrypt
	switch {
	case c.current == nil && request.RequestType == ua.SecurityTokenRequestTypeRenew:
		// With this status, .NET clients stop trying and open a new channel.
		return fault.New(ua.StatusBadTCPSecureChannelUnknown, "the client wants to resume a channel that ended with its connection")
	case request.RequestType != want:
		return fault.New(ua.StatusBadRequestTypeInvalid, "OpenSecureChannel must issue a token on a new connection, and renew it on an open channel")
	case mode != c.mode:
		return fault.New(ua.StatusBadSecurityModeRejected, "a renewal changes the security mode")
	case c.policy == None && mode == ua.MessageSecurityModeNone:
		return nil
	case c.policy == None || !secure:
		return fault.New(ua.StatusBadSecurityModeRejected, "the security mode %s does not go with the policy %s", strings.TrimPrefix(mode.String(), "MessageSecurityMode"), c.policy.Name).
			WithFix("use the mode None with the policy None, and Sign or SignAndEncrypt with the others")
	case len(request.ClientNonce) != NonceLength:
		return fault.New(ua.StatusBadNonceInvalid, "the client's nonce has %d bytes instead of %d", len(request.ClientNonce), NonceLength)
	case bytes.Equal(request.ClientNonce, c.clientNonce) || bytes.Equal(request.ClientNonce, zeroNonce[:]):
		return fault.New(ua.StatusBadNonceInvalid, "the client's nonce is not random")
	}
	c.clientNonce = request.ClientNonce
	return nil
}

var zeroNonce [NonceLength]byte

func (c *Channel) issueToken(requestID uint32, request *ua.OpenSecureChannelRequest) error {
	asked := time.Duration(request.RequestedLifetime) * time.Millisecond
	lifetime := min(max(cmp.Or(asked, defaultLifetime), minLifetime), maxLifetime)
	now := time.Now()
	tokenID := uint32(1)
	if newest := c.newest(); newest != nil {
		tokenID = max(newest.id+1, 1)
	}
	nonce := c.newNonce()
	t := c.newToken(tokenID, lifetime, nonce, request.ClientNonce)
	body, err := ua.Encode(&ua.OpenSecureChannelResponse{
		ResponseHeader: &ua.ResponseHeader{
			Timestamp:          now,
			RequestHandle:      request.RequestHeader.RequestHandle,
			ServiceDiagnostics: &ua.DiagnosticInfo{},
			StringTable:        []string{},
			AdditionalHeader:   ua.NewExtensionObject(nil),
		},
		SecurityToken: &ua.ChannelSecurityToken{ChannelID: c.id, TokenID: t.id, CreatedAt: now, RevisedLifetime: uint32(lifetime.Milliseconds())},
		ServerNonce:   nonce,
	})
	if err != nil {
		return fault.New(ua.StatusBadEncodingError, "cannot encode the answer to OpenSecureChannel: %v", err)
	}
	_ = c.conn.SetReadDeadline(t.cutoff)

	c.sending.Lock()
	defer c.sending.Unlock()
	if c.current == nil {
		c.maxResponseSize = c.peerLimit(t.send)
	}
	c.adopt(t)
	payload := c.appendSequenceHeader(nil, requestID)
	payload = le.AppendUint16(append(payload, byte(ua.NodeIDTypeFourByte), 0), id.OpenSecureChannelResponse_Encoding_DefaultBinary)
	frame, err := c.sealOpen(append(payload, body...))
	if err != nil {
		return fault.New(ua.StatusBadSecurityChecksFailed, "cannot secure the answer to OpenSecureChannel: %v", err)
	}
	return c.write(frame)
}
