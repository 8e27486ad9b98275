package server

import (
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"errors"
	"slices"
	"testing"

	"github.com/gopcua/opcua"
	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/auth"
	"opcuasim/internal/opcua/channel"
	"opcuasim/internal/opcua/fault"
	"opcuasim/internal/opcua/pki"
	"opcuasim/internal/testkit/must"
	"opcuasim/internal/testkit/uaprobe"
)

const password = "correct horse"

// secureRig is a rig on loopback with all policies. Anonymous clients observe,
// "op" has a password and "eng" a certificate.
type secureRig struct {
	*rig
	application, engineer, expired *uaprobe.Certificate
}

func newSecureRig(t *testing.T) (secure func(*testing.T, ...func(*Config)) secureRig) {
	store, err := pki.Open(pki.Config{Dir: t.TempDir(), TrustAny: true})
	must.NoError(t, err)
	t.Cleanup(store.Close)
	hash, err := auth.HashPassword(password)
	must.NoError(t, err)
	userKey := uaprobe.Key(2048, "user")
	r := secureRig{
		application: uaprobe.NewCertificate("client", uaprobe.Key(2048, "client"), nil),
		engineer:    uaprobe.NewCertificate("eng", userKey, nil),
		expired:     uaprobe.NewCertificate("former", userKey, nil, uaprobe.Expired),
	}
	return func(t *testing.T, adjust ...func(*Config)) secureRig {
		users, err := auth.New([]auth.User{
			{Name: "op", PasswordHash: hash, Role: auth.Operator},
			{Name: "eng", Certificate: r.engineer.Certificate, Role: auth.Engineer},
			{Name: "former", Certificate: r.expired.Certificate, Role: auth.Engineer},
		})
		must.NoError(t, err)
		r.rig = newRig(t, newPlant(1), append([]func(*Config){func(c *Config) {
			c.PKI, c.Policies, c.Users, c.Anonymous = store, channel.Policies(), users, auth.Observer
		}}, adjust...)...).listen()
		return r
	}
}

func (r secureRig) probe(options uaprobe.Options) *uaprobe.Client {
	r.t.Helper()
	c, err := uaprobe.Dial(r.address, options)
	must.NoError(r.t, err)
	r.t.Cleanup(c.Close)
	return c
}

func (r secureRig) secured(mode ua.MessageSecurityMode) uaprobe.Options {
	return uaprobe.Options{Policy: "Basic256Sha256", Mode: mode, Certificate: r.application}
}

func (r secureRig) created(options uaprobe.Options) *uaprobe.Client {
	r.t.Helper()
	c := r.probe(options)
	must.NoError(r.t, c.CreateSession())
	return c
}

func refusal(t *testing.T, what string, err error, want ua.StatusCode) {
	t.Helper()
	if !errors.Is(err, want) && (err != nil || want != ua.StatusOK) {
		t.Errorf("%s: got %v, want %s", what, err, fault.Name(want))
	}
}

func try[R ua.Response](c *uaprobe.Client, request ua.Request) error {
	_, err := uaprobe.Call[R](c, request)
	return err
}

var activateWith = try[*ua.ActivateSessionResponse]

const sign, encrypt = ua.MessageSecurityModeSign, ua.MessageSecurityModeSignAndEncrypt

// TestSecurity shares one set of keys among its parts, as making them is slow.
func TestSecurity(t *testing.T) {
	secure := newSecureRig(t)
	for name, test := range map[string]func(*testing.T, secureRig){
		"gopcua on every endpoint": testEveryEndpoint, "small client": testSmallClient, "create": testCreateSession,
		"signature": testClientSignature, "password": testPassword, "certificate": testUserCertificate, "move": testMoveSession,
	} {
		t.Run(name, func(t *testing.T) { test(t, secure(t)) })
	}
	t.Run("closed server", func(t *testing.T) {
		r := secure(t, func(c *Config) { c.Policies, c.Anonymous = []*channel.Policy{channel.Basic256Sha256}, auth.None })
		open := r.probe(uaprobe.Options{})
		found, err := uaprobe.Call[*ua.GetEndpointsResponse](open, &ua.GetEndpointsRequest{})
		must.NoError(t, err)
		equal(t, "endpoints and logins", []int{len(found.Endpoints), len(found.Endpoints[0].UserIdentityTokens)}, []int{2, 2})
		refusal(t, "without security", open.CreateSession(), ua.StatusBadSecurityPolicyRejected)
		refusal(t, "anonymous", r.created(r.secured(sign)).Activate("", ""), ua.StatusBadIdentityTokenRejected)
		r.logged("CreateSession refused", "None is not offered", "secure endpoint")
		r.logged("ActivateSession refused", "anonymous clients are not allowed", "log in")
	})
}

func testEveryEndpoint(t *testing.T, r secureRig) {
	endpoints, err := opcua.GetEndpoints(t.Context(), "opc.tcp://"+r.address)
	must.NoError(t, err)
	equal(t, "endpoints", len(endpoints), 7)
	for i, e := range endpoints {
		// Hashing a password is slow, so the kinds of login take turns.
		kind, want := ua.UserTokenTypeCertificate, []ua.StatusCode{0, 0}
		login := []opcua.Option{opcua.AuthCertificate(r.engineer.Raw), opcua.AuthPrivateKey(r.engineer.Key)}
		switch i {
		case 0, 4:
			kind, login, want[1] = ua.UserTokenTypeUserName, []opcua.Option{opcua.AuthUsername("op", password)}, ua.StatusBadUserAccessDenied
		case 1:
			kind, login, want = ua.UserTokenTypeAnonymous, nil, []ua.StatusCode{ua.StatusBadUserAccessDenied, ua.StatusBadUserAccessDenied}
		}
		c, err := opcua.NewClient(e.EndpointURL, append(login, opcua.AutoReconnect(false), opcua.RequestTimeout(uaprobe.Patience),
			opcua.Certificate(r.application.Raw), opcua.PrivateKey(r.application.Key), opcua.SecurityFromEndpoint(e, kind))...)
		must.NoError(t, err)
		must.NoError(t, c.Connect(t.Context()))
		written, err := c.Write(t.Context(), &ua.WriteRequest{NodesToWrite: []*ua.WriteValue{writeOf("Level", 1.0), writeOf("Speed", 2.0)}})
		must.NoError(t, err)
		equal(t, e.SecurityPolicyURI, written.Results, want)
		must.NoError(t, c.Close(t.Context()))
	}
}

func creation(cert *uaprobe.Certificate) *ua.CreateSessionRequest {
	nonce := make([]byte, 32)
	_, _ = rand.Read(nonce)
	return &ua.CreateSessionRequest{
		ClientDescription: &ua.ApplicationDescription{ApplicationURI: uaprobe.ApplicationURI, ApplicationName: ua.NewLocalizedText("probe")},
		ClientCertificate: cert.Raw, ClientNonce: nonce,
	}
}

func testSmallClient(t *testing.T, r secureRig) {
	options := r.secured(encrypt)
	options.Policy, options.BufferSize, options.MaxMessageSize, options.MaxChunkCount = "Aes256_Sha256_RsaPss", 8192, 8192, 1
	c := r.probe(options)
	created, err := uaprobe.Call[*ua.CreateSessionResponse](c, creation(r.application))
	must.NoError(t, err)
	equal(t, "signature", created.ServerSignature.Algorithm, "http://opcfoundation.org/UA/security/rsa-pss-sha2-256")

	found, err := uaprobe.Call[*ua.GetEndpointsResponse](r.probe(uaprobe.Options{}), &ua.GetEndpointsRequest{})
	must.NoError(t, err)
	for _, e := range found.Endpoints {
		equal(t, "certificate", e.ServerCertificate, created.ServerCertificate)
		e.ServerCertificate = nil
	}
	equal(t, "endpoints", created.ServerEndpoints, found.Endpoints)
	chain, err := pki.ParseChain(created.ServerCertificate)
	must.NoError(t, err)
	equal(t, "application URI", found.Endpoints[0].Server.ApplicationURI, chain[0].URIs[0].String())
}

func testCreateSession(t *testing.T, r secureRig) {
	c, create := r.probe(r.secured(sign)), try[*ua.CreateSessionResponse]
	short, renamed, good := creation(r.application), creation(r.application), creation(r.application)
	short.ClientNonce, renamed.ClientDescription.ApplicationURI = short.ClientNonce[:31], "urn:other"
	refusal(t, "short nonce", create(c, short), ua.StatusBadNonceInvalid)
	refusal(t, "another URI", create(c, renamed), ua.StatusBadCertificateURIInvalid)
	refusal(t, "another certificate", create(c, creation(r.engineer)), ua.StatusBadSecurityChecksFailed)
	must.NoError(t, create(c, good))
	refusal(t, "the same nonce", create(c, good), ua.StatusBadNonceInvalid)
	equal(t, "counted", r.server.summary().SecurityRejectedSessionCount, 4)
}

func testClientSignature(t *testing.T, r secureRig) {
	c := r.created(r.secured(sign))
	request, err := c.ActivateRequest("", "")
	must.NoError(t, err)
	refusal(t, "none", activateWith(c, activation(nil)), ua.StatusBadApplicationSignatureInvalid)
	must.NoError(t, activateWith(c, request))
	refusal(t, "replayed", activateWith(c, request), ua.StatusBadApplicationSignatureInvalid)
}

func testPassword(t *testing.T, r secureRig) {
	c := r.created(uaprobe.Options{})
	refusal(t, "wrong", c.Activate("op", "wrong horse"), ua.StatusBadUserAccessDenied)
	inClear := &ua.UserNameIdentityToken{UserName: "op", Password: []byte(password)}
	refusal(t, "in clear", activateWith(c, activation(inClear)), ua.StatusBadIdentityTokenInvalid)
	refusal(t, "issued token", activateWith(c, activation(&ua.IssuedIdentityToken{})), ua.StatusBadIdentityTokenInvalid)
	request, err := c.ActivateRequest("op", password)
	must.NoError(t, err)
	must.NoError(t, activateWith(c, request))
	equal(t, "user", r.server.Status().Clients[0].User, "op")
	refusal(t, "replayed", activateWith(c, request), ua.StatusBadIdentityTokenInvalid)
	equal(t, "passwords in the log", r.log.lines("horse"), nil)
	r.logged("ActivateSession refused", "BadUserAccessDenied", "op")
}

// loginBy activates a new session on a channel without security with a user's
// certificate, and a signature by key.
func (r secureRig) loginBy(cert *uaprobe.Certificate, key *rsa.PrivateKey) error {
	c := r.probe(uaprobe.Options{})
	created, err := uaprobe.Call[*ua.CreateSessionResponse](c, creation(r.application))
	must.NoError(r.t, err)
	c.Session = created.AuthenticationToken
	digest := sha256.Sum256(slices.Concat(created.ServerCertificate, created.ServerNonce))
	request := activation(&ua.X509IdentityToken{CertificateData: cert.Raw})
	request.UserTokenSignature.Signature, err = rsa.SignPKCS1v15(nil, key, crypto.SHA256, digest[:])
	must.NoError(r.t, err)
	return activateWith(c, request)
}

func testUserCertificate(t *testing.T, r secureRig) {
	must.NoError(t, r.loginBy(r.engineer, r.engineer.Key))
	refusal(t, "without its key", r.loginBy(r.engineer, r.application.Key), ua.StatusBadUserSignatureInvalid)
	refusal(t, "expired", r.loginBy(r.expired, r.expired.Key), ua.StatusBadIdentityTokenRejected)
	refusal(t, "nobody's", r.loginBy(r.application, r.application.Key), ua.StatusBadIdentityTokenRejected)
	equal(t, "sessions", len(r.server.Status().Clients), 1)
}

func testMoveSession(t *testing.T, r secureRig) {
	owner := r.created(r.secured(encrypt))
	must.NoError(t, owner.Activate("op", password))
	sub, err := uaprobe.Call[*ua.CreateSubscriptionResponse](owner, &ua.CreateSubscriptionRequest{RequestedPublishingInterval: 600_000})
	must.NoError(t, err)
	move := func(options uaprobe.Options, user string) error {
		c := r.probe(options)
		c.Adopt(owner)
		return c.Activate(user, password)
	}
	stranger := r.secured(encrypt)
	stranger.Certificate = r.engineer
	refusal(t, "another certificate", move(stranger, "op"), ua.StatusBadSecureChannelIDInvalid)
	refusal(t, "less security", move(r.secured(sign), "op"), ua.StatusBadSecureChannelIDInvalid)
	refusal(t, "another user", move(r.secured(encrypt), ""), ua.StatusBadIdentityTokenRejected)
	must.NoError(t, move(r.secured(encrypt), "op"))

	for _, test := range []struct {
		mode ua.MessageSecurityMode
		user string
		want ua.StatusCode
	}{{encrypt, "", ua.StatusBadUserAccessDenied}, {sign, "op", ua.StatusBadUserAccessDenied}, {encrypt, "op", ua.StatusOK}} {
		c := r.created(r.secured(test.mode))
		must.NoError(t, c.Activate(test.user, password))
		moved, err := uaprobe.Call[*ua.TransferSubscriptionsResponse](c, &ua.TransferSubscriptionsRequest{SubscriptionIDs: []uint32{sub.SubscriptionID}})
		must.NoError(t, err)
		status(t, "transfer to "+test.user+" with "+test.mode.String(), moved.Results[0].StatusCode, test.want)
	}
}
