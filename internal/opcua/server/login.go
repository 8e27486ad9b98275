package server

import (
	"cmp"
	"crypto/x509"
	"slices"
	"time"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/auth"
	"opcuasim/internal/opcua/channel"
	"opcuasim/internal/opcua/fault"
	"opcuasim/internal/opcua/pki"
	"opcuasim/internal/opcua/space"
)

// checkClient makes the security checks of CreateSession, and returns the
// server's proof that it owns its certificate (OPC 10000-4, 5.6.2).
func (s *session) checkClient(ch *channel.Channel, req *ua.CreateSessionRequest) (_ *ua.SignatureData, err error) {
	if !slices.Contains(s.server.config.Policies, s.policy) {
		return nil, fault.New(ua.StatusBadSecurityPolicyRejected, "the security policy %s is not offered", s.policy.Name).
			WithFix("choose a secure endpoint in the client, or add %q to the server's security setting", s.policy.Name)
	}
	if s.policy == channel.None {
		s.identity, err = s.server.identity() // for the client to encrypt a password with
		return nil, err
	}
	if len(req.ClientNonce) < channel.NonceLength {
		return nil, fault.New(ua.StatusBadNonceInvalid, "the client's nonce has %d bytes, and needs %d", len(req.ClientNonce), channel.NonceLength)
	}
	s.certificate = ch.ClientChain()[0]
	copy(s.clientNonce[:], req.ClientNonce)
	if chain, err := pki.ParseChain(req.ClientCertificate); err != nil || !chain[0].Equal(s.certificate) {
		return nil, fault.New(ua.StatusBadSecurityChecksFailed, "the certificate in CreateSession is not the one that opened the channel")
	}
	if err := pki.CheckURI(s.certificate, req.ClientDescription.ApplicationURI); err != nil {
		return nil, err
	}
	signature, err := s.policy.Sign(s.identity.Key, s.certificate.Raw, req.ClientNonce)
	return &ua.SignatureData{Algorithm: s.policy.SignatureURI, Signature: signature}, err
}

// activateSession logs a user in, or moves a session to a new connection
// (OPC 10000-4, 5.6.3).
func (r *request) activateSession(req *ua.ActivateSessionRequest) (err error) {
	defer r.server.countRejectedSession(&err)
	s, before := r.session, r.view.login
	moving := before.conn != r.conn
	if moving && (!before.activated || !s.fits(r.conn.channel)) {
		return fault.New(ua.StatusBadSecureChannelIDInvalid,
			"the session was created on another connection, and is not yet activated or has another certificate or security there")
	}
	s.mu.Lock()
	nonce := s.nonce
	s.mu.Unlock()
	if s.certificate != nil && !s.verify(s.policy, s.certificate, req.ClientSignature, nonce) {
		return fault.New(ua.StatusBadApplicationSignatureInvalid, "the client's signature over the server's certificate and last nonce is wrong")
	}
	user, mechanism, err := r.identify(req, nonce)
	if err != nil {
		return err
	}
	if moving && user.Name != before.caller.User {
		return fault.New(ua.StatusBadIdentityTokenRejected, "the session belongs to another user")
	}
	after := &login{conn: r.conn, activated: true, mechanism: mechanism, caller: space.Caller{
		Client: peer{name: s.name, address: r.conn.address}.String(), User: user.Name, Role: user.Role,
	}}
	if nonce, err = s.activate(before, after, req.LocaleIDs); err != nil {
		return err
	}
	r.conn.lastSession = s
	message := "session opened"
	if before.activated {
		message = "session reactivated"
	}
	r.server.config.Log.Info().Str("client", after.caller.Client).Str("user", cmp.Or(user.Name, "anonymous")).
		Stringer("role", user.Role).Str("security", securityName(s.policy.Name, s.mode)).Msg(message)
	return respond(r, &ua.ActivateSessionResponse{ServerNonce: nonce})
}

// activate puts a login in force, and returns the next nonce.
func (s *session) activate(before, after *login, locales []string) ([]byte, error) {
	const keptNames = 16
	s.mu.Lock()
	defer s.mu.Unlock()
	// The swap fails if another activation has used up the nonce meanwhile.
	if s.closed.Load() || !s.login.CompareAndSwap(before, after) {
		return nil, fault.New(ua.StatusBadSessionIDInvalid, "the session ended or moved during the login")
	}
	s.touch(time.Now())
	s.nonce = newNonce()
	s.publishing.remove(func(t *ticket) bool { return t.conn != after.conn }, ua.StatusBadSecureChannelIDInvalid)
	if len(locales) > 0 {
		s.locales = nil
		for _, locale := range locales[:min(len(locales), keptNames)] {
			s.locales = append(s.locales, clip(locale))
		}
	}
	if !before.activated || before.caller.User != after.caller.User {
		s.userHistory = append(s.userHistory[max(0, len(s.userHistory)-keptNames+1):], after.caller.User)
	}
	return s.nonce, nil
}

// fits reports whether a channel has the session's security and certificate.
func (s *session) fits(ch *channel.Channel) bool {
	return ch.Policy() == s.policy && ch.Mode() == s.mode && (s.certificate == nil || s.certificate.Equal(ch.ClientChain()[0]))
}

// verify checks a signature over the server's certificate and a nonce. Some
// clients sign the certificate's whole chain.
func (s *session) verify(policy *channel.Policy, signer *x509.Certificate, signature *ua.SignatureData, nonce []byte) bool {
	return policy.Verify(signer, signature.Signature, s.identity.Certificate.Raw, nonce) == nil ||
		policy.Verify(signer, signature.Signature, s.identity.Chain, nonce) == nil
}

// identify checks the user's token. Its PolicyId is not needed, as there is one
// policy for each kind, and some clients send a fixed one.
func (r *request) identify(req *ua.ActivateSessionRequest, nonce []byte) (user auth.User, mechanism ua.UserTokenType, err error) {
	config := &r.server.config
	switch token := req.UserIdentityToken.Value.(type) {
	case nil, *ua.AnonymousIdentityToken:
		if config.Anonymous == auth.None {
			return user, 0, fault.New(ua.StatusBadIdentityTokenRejected, "anonymous clients are not allowed").
				WithFix("log in as a user, or give the server's anonymous setting a role")
		}
		return auth.User{Role: config.Anonymous}, ua.UserTokenTypeAnonymous, nil
	case *ua.UserNameIdentityToken:
		mechanism = ua.UserTokenTypeUserName
		user, err = r.checkPassword(token, nonce)
	case *ua.X509IdentityToken:
		mechanism = ua.UserTokenTypeCertificate
		user, err = r.checkUserCertificate(token, req.UserTokenSignature, nonce)
	default:
		err = fault.New(ua.StatusBadIdentityTokenInvalid, "the client logs in with a kind of token that the server does not take").
			WithFix("log in anonymously, with a password or with a certificate")
	}
	if err == nil && user.Role == auth.None {
		err = fault.New(ua.StatusBadUserAccessDenied, "the user %q has no role", user.Name)
	}
	return user, mechanism, err
}

func (r *request) checkPassword(token *ua.UserNameIdentityToken, nonce []byte) (auth.User, error) {
	s, password := r.session, token.Password
	policy := tokenPolicy(s.policy)
	switch {
	case !r.server.config.hasPasswords():
		return auth.User{}, fault.New(ua.StatusBadIdentityTokenRejected, "the client logs in as %q, but no user has a password", clip(token.UserName)).
			WithFix("log in anonymously, or add the user to the plant file")
	case token.EncryptionAlgorithm != "":
		var err error
		if password, err = policy.DecryptSecret(s.identity.Key, password, nonce); err != nil {
			return auth.User{}, err
		}
	case s.mode != ua.MessageSecurityModeSignAndEncrypt:
		return auth.User{}, fault.New(ua.StatusBadIdentityTokenInvalid, "the client sent the password of %q in clear", clip(token.UserName)).
			WithFix("use SignAndEncrypt, or have the client encrypt it with %s; and change that password", policy.Name)
	}
	return r.server.config.Users.Password(r.conn.ctx, token.UserName, string(password), r.conn.address)
}

func (r *request) checkUserCertificate(token *ua.X509IdentityToken, signature *ua.SignatureData, nonce []byte) (auth.User, error) {
	config := &r.server.config
	if !config.hasCertificates() {
		return auth.User{}, fault.New(ua.StatusBadIdentityTokenRejected, "the client logs in with a certificate, but no user has one").
			WithFix("log in another way, or add the user to the plant file")
	}
	chain, err := pki.ParseChain(token.CertificateData)
	if err != nil {
		return auth.User{}, fault.New(ua.StatusBadIdentityTokenInvalid, "the user's certificate cannot be read")
	}
	if !r.session.verify(tokenPolicy(r.session.policy), chain[0], signature, nonce) {
		return auth.User{}, fault.New(ua.StatusBadUserSignatureInvalid, "the client does not prove that it has the key to the user's certificate")
	}
	if err := config.PKI.VerifyUser(chain); err != nil {
		cause := asFault(err)
		return auth.User{}, &fault.Error{Status: ua.StatusBadIdentityTokenRejected, Reason: cause.Reason, Fix: cause.Fix}
	}
	return config.Users.Certificate(chain[0])
}

func securityName(policy string, mode ua.MessageSecurityMode) string {
	switch mode {
	case ua.MessageSecurityModeSign:
		return policy + " Sign"
	case ua.MessageSecurityModeSignAndEncrypt:
		return policy + " SignAndEncrypt"
	}
	return policy
}

func denied(caller space.Caller, needed auth.Role) error {
	return fault.New(ua.StatusBadUserAccessDenied, "this takes the role %s, and %s has the role %s", needed, cmp.Or(caller.User, "an anonymous client"), caller.Role).
		WithFix("log in as a user with that role, or change the roles in the plant file")
}
