package opcua

import (
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/gopcua/opcua"
	"github.com/gopcua/opcua/ua"
	"github.com/gopcua/opcua/uasc"

	"opcuasim/hwbridge"
)

// connectTime allows for a PLC's slow public-key arithmetic.
const connectTime = 15 * time.Second

// login opens a session. It takes the library's steps one by one, since its
// Connect goes on without a session when the server's signature is wrong.
func (d *driver) login(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, connectTime)
	defer cancel()
	options := []opcua.Option{opcua.AutoReconnect(false), opcua.DialTimeout(d.Timeout), opcua.RequestTimeout(connectTime)}
	// The library's handshake heeds a deadline but no cancellation, so this also
	// bounds how long a server that never speaks can delay a shutdown.
	discovery, done := context.WithTimeout(ctx, 2*d.Timeout)
	endpoints, err := opcua.GetEndpoints(discovery, d.Address, options...)
	if done(); err != nil {
		return fmt.Errorf("cannot reach %s: %w", d.Address, brief(err))
	}
	endpoint, err := d.choose(endpoints)
	if err != nil {
		return err
	}
	session := opcua.DefaultSessionConfig()
	session.SessionName, session.SessionTimeout = "opcuasim", 30*time.Second+3*d.Period
	session.ClientDescription.ApplicationName = ua.NewLocalizedText("opcuasim")
	session.ClientDescription.ApplicationURI, session.ClientDescription.ProductURI = "urn:opcuasim:client", "urn:opcuasim"
	if err := d.identify(endpoint, session); err != nil {
		return err
	}
	if d.Policy != "None" {
		secure, err := d.secure(endpoint, session)
		if err != nil {
			return err
		}
		options = append(options, secure...)
	}

	// The endpoint's own URL is ignored: it often names a host that only the server knows.
	if d.client, err = opcua.NewClient(d.Address, options...); err != nil {
		return err
	}
	if err := d.client.Dial(ctx); err != nil {
		return fmt.Errorf("%s opens no %s channel: %w; does it trust this program's certificate?", d.Address, d.Policy, brief(err))
	}
	created, err := d.client.CreateSession(ctx, session)
	if err == nil && created == nil {
		err = errors.New("its signature is wrong")
	}
	if err == nil {
		err = d.client.ActivateSession(ctx, created)
	}
	if code, _ := errors.AsType[ua.StatusCode](err); code == ua.StatusBadUserAccessDenied ||
		code == ua.StatusBadIdentityTokenRejected || code == ua.StatusBadIdentityTokenInvalid {
		return hwbridge.Refuse("%s refuses the login (%w); check user and password", d.Address, brief(err))
	} else if err != nil {
		return fmt.Errorf("%s gives no session: %w", d.Address, brief(err))
	}
	return nil
}

func (d *driver) choose(endpoints []*ua.EndpointDescription) (*ua.EndpointDescription, error) {
	mode := ua.MessageSecurityModeSignAndEncrypt
	if d.Policy == "None" {
		mode = ua.MessageSecurityModeNone
	} else if d.SignOnly {
		mode = ua.MessageSecurityModeSign
	}
	describe := func(policy string, mode ua.MessageSecurityMode) string {
		if policy = strings.TrimPrefix(policy, ua.SecurityPolicyURIPrefix); mode == ua.MessageSecurityModeNone {
			return policy
		}
		return policy + " " + strings.TrimPrefix(mode.String(), "MessageSecurityMode")
	}
	var offers []string
	for _, e := range endpoints {
		if e.SecurityPolicyURI == ua.SecurityPolicyURIPrefix+d.Policy && e.SecurityMode == mode {
			return e, nil
		}
		offers = append(offers, describe(e.SecurityPolicyURI, e.SecurityMode))
	}
	slices.Sort(offers)
	return nil, hwbridge.Refuse("%s does not offer the security %s, only %s", d.Address, describe(d.Policy, mode), strings.Join(slices.Compact(offers), ", "))
}

// identify gives the session a token that the endpoint takes, and never one with a readable password.
func (d *driver) identify(endpoint *ua.EndpointDescription, session *uasc.SessionConfig) error {
	for _, t := range endpoint.UserIdentityTokens {
		policy := t.SecurityPolicyURI
		if policy == "" {
			policy = endpoint.SecurityPolicyURI
		}
		hidden := policy != ua.SecurityPolicyURINone || endpoint.SecurityMode == ua.MessageSecurityModeSignAndEncrypt
		if d.User == "" && t.TokenType == ua.UserTokenTypeAnonymous {
			session.UserIdentityToken = &ua.AnonymousIdentityToken{PolicyID: t.PolicyID}
			return nil
		} else if d.User == "" || t.TokenType != ua.UserTokenTypeUserName || !hidden {
			continue
		}
		password, err := d.Password()
		if err != nil {
			return hwbridge.Refuse("%w", err)
		}
		session.UserIdentityToken = &ua.UserNameIdentityToken{PolicyID: t.PolicyID, UserName: d.User}
		session.AuthPolicyURI, session.AuthPassword = policy, password
		return nil
	}
	if d.User == "" {
		return hwbridge.Refuse("%s takes no anonymous clients; give a user and a password", d.Address)
	}
	return hwbridge.Refuse("%s takes no encrypted password with the security %s; choose another", d.Address, d.Policy)
}

// secure fails without a refusal while trust is lacking, since that can be given while the plant runs.
func (d *driver) secure(endpoint *ua.EndpointDescription, session *uasc.SessionConfig) ([]opcua.Option, error) {
	if d.Certificates == nil {
		return nil, hwbridge.Refuse("the security %s needs certificates", d.Policy)
	}
	own, key, err := d.Certificates.Own()
	if err != nil {
		return nil, err
	}
	if err := d.Certificates.Verify(endpoint.ServerCertificate); err != nil {
		return nil, fmt.Errorf("%s: %w", d.Address, err)
	}
	parsed, err := x509.ParseCertificate(own)
	if err != nil {
		return nil, err
	}
	if len(parsed.URIs) > 0 {
		session.ClientDescription.ApplicationURI = parsed.URIs[0].String()
	}
	return []opcua.Option{
		opcua.Certificate(own), opcua.PrivateKey(key), opcua.SecurityFromEndpoint(endpoint, ua.UserTokenTypeAnonymous),
	}, nil
}

// A status is a status code that prints as its name, which the library buries in a sentence.
type status ua.StatusCode

func (s status) Error() string {
	if known, ok := ua.StatusCodes[ua.StatusCode(s)&0xFFFF0000]; ok {
		return strings.ReplaceAll(strings.TrimPrefix(known.Name, "Status"), "ID", "Id") // as the standard spells it
	}
	return fmt.Sprintf("status 0x%08X", uint32(s))
}

// brief puts an error of the library into a user's words.
func brief(err error) error {
	if code, ok := errors.AsType[ua.StatusCode](err); ok {
		return status(code)
	} else if errors.Is(err, context.DeadlineExceeded) {
		return errors.New("no answer in time")
	} else if errors.Is(err, io.EOF) {
		return errors.New("it has closed the connection")
	}
	return err
}
