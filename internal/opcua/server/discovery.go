package server

import (
	"cmp"
	"net"
	"net/url"
	"slices"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/auth"
	"opcuasim/internal/opcua/channel"
	"opcuasim/internal/opcua/pki"
)

const (
	productName      = "opcuasim"
	productURI       = "urn:opcuasim"
	transportProfile = "http://opcfoundation.org/UA-Profile/Transport/uatcp-uasc-uabinary"
	defaultPort      = "4840"
)

func (r *request) findServers(req *ua.FindServersRequest) error {
	var servers []*ua.ApplicationDescription
	if len(req.ServerURIs) == 0 || slices.Contains(req.ServerURIs, r.server.applicationURI()) {
		servers = append(servers, r.server.description(r.conn.endpointURL(req.EndpointURL)))
	}
	return respond(r, &ua.FindServersResponse{Servers: servers})
}

func (r *request) getEndpoints(req *ua.GetEndpointsRequest) error {
	if len(req.ProfileURIs) > 0 && !slices.Contains(req.ProfileURIs, transportProfile) {
		return respond(r, &ua.GetEndpointsResponse{})
	}
	endpoints := r.server.endpoints(r.conn.endpointURL(req.EndpointURL))
	identity, err := r.server.identity()
	if err != nil {
		return err
	}
	if identity != nil {
		for _, e := range endpoints {
			e.ServerCertificate = identity.Chain
		}
	}
	// With a certificate each, the endpoints can pass the 8,192 bytes that small
	// clients take. Those get the first few, whose policies they most likely have.
	for ; ; endpoints = endpoints[:len(endpoints)-1] {
		err = respond(r, &ua.GetEndpointsResponse{Endpoints: endpoints})
		if len(r.out.body) <= r.ticket.maxSize || len(endpoints) == 1 {
			return err
		}
	}
}

// endpointURL returns the server's URL as the client reaches it. Behind NAT or
// in a container only the client knows that, so its word comes first.
func (c *conn) endpointURL(requested string) string {
	for _, text := range []string{requested, c.channel.EndpointURL()} {
		if u, err := url.Parse(text); err == nil && u.Hostname() != "" && len(u.Host) <= maxNameLength {
			return (&url.URL{Scheme: "opc.tcp", Host: net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), defaultPort))}).String()
		}
	}
	return "opc.tcp://" + c.socket.LocalAddr().String()
}

func (s *Server) applicationURI() string {
	if s.config.PKI == nil {
		return productURI + ":server"
	}
	return s.config.PKI.ApplicationURI()
}

// identity returns the server's certificate and key; nil if it has none.
func (s *Server) identity() (*pki.Identity, error) {
	if s.config.PKI == nil {
		return nil, nil
	}
	return s.config.PKI.Identity()
}

func (s *Server) description(endpointURL string) *ua.ApplicationDescription {
	return &ua.ApplicationDescription{
		ApplicationURI: s.applicationURI(), ProductURI: productURI, ApplicationName: ua.NewLocalizedText(productName),
		ApplicationType: ua.ApplicationTypeServer, DiscoveryURLs: []string{endpointURL},
	}
}

// endpoints lists the endpoints, without the certificate.
func (s *Server) endpoints(endpointURL string) []*ua.EndpointDescription {
	var list []*ua.EndpointDescription
	for _, policy := range s.config.Policies {
		modes := []ua.MessageSecurityMode{ua.MessageSecurityModeSign, ua.MessageSecurityModeSignAndEncrypt}
		if policy == channel.None {
			modes = []ua.MessageSecurityMode{ua.MessageSecurityModeNone}
		}
		for i, mode := range modes {
			const encryptionBonus = 100 // any encryption ranks above any mere signature
			list = append(list, &ua.EndpointDescription{
				EndpointURL: endpointURL, Server: s.description(endpointURL),
				SecurityMode: mode, SecurityPolicyURI: policy.URI, SecurityLevel: policy.Level + uint8(i*encryptionBonus),
				UserIdentityTokens: s.tokenPolicies(policy), TransportProfileURI: transportProfile,
			})
		}
	}
	return list
}

func (s *Server) tokenPolicies(channelPolicy *channel.Policy) []*ua.UserTokenPolicy {
	var list []*ua.UserTokenPolicy
	policy := tokenPolicy(channelPolicy)
	if s.config.Anonymous != auth.None {
		list = append(list, &ua.UserTokenPolicy{PolicyID: "anonymous", TokenType: ua.UserTokenTypeAnonymous})
	}
	if s.config.hasPasswords() {
		list = append(list, &ua.UserTokenPolicy{PolicyID: "username_" + policy.Name, TokenType: ua.UserTokenTypeUserName, SecurityPolicyURI: policy.URI})
	}
	if s.config.hasCertificates() {
		list = append(list, &ua.UserTokenPolicy{PolicyID: "certificate_" + policy.Name, TokenType: ua.UserTokenTypeCertificate, SecurityPolicyURI: policy.URI})
	}
	return list
}

// tokenPolicy returns the policy that protects a login on a channel. Without
// security it is the one that most clients have, so no password goes in clear.
func tokenPolicy(channelPolicy *channel.Policy) *channel.Policy {
	if channelPolicy == channel.None {
		return channel.Basic256Sha256
	}
	return channelPolicy
}
