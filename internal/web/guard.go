package web

import (
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"opcuasim/internal/opcua/pki"
)

const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

// guard keeps the pages of other sites from reading or driving the plant through a user's browser.
func (s *Server) guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", contentPolicy)
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "same-origin")
		h.Set("Cache-Control", "no-store")
		switch {
		case !s.knowsHost(r.Host):
			refuse(w, failf(http.StatusMisdirectedRequest, "this server is not called %.80q; use its IP address, or add the name to hosts under [server]", r.Host))
		case fromElsewhere(r):
			refuse(w, failf(http.StatusForbidden, "requests from the pages of other sites are refused"))
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// knowsHost refuses a name that a stranger's DNS may have pointed here. An address cannot be one.
func (s *Server) knowsHost(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	if _, err := netip.ParseAddr(strings.Trim(host, "[]")); err == nil {
		return true
	}
	same := func(name string) bool {
		return strings.EqualFold(strings.TrimSuffix(name, "."), strings.TrimSuffix(host, "."))
	}
	if same("localhost") || slices.ContainsFunc(s.Hosts, same) {
		return true
	}
	if !s.Public {
		return false
	}
	identity, err := s.PKI.Identity()
	return err == nil && slices.ContainsFunc(pki.Hosts(identity.Certificate), same)
}

// fromElsewhere reports whether a browser sent r for another site. A link to the page may be followed.
func fromElsewhere(r *http.Request) bool {
	scheme := "http://"
	if r.TLS != nil {
		scheme = "https://"
	}
	if origin := r.Header.Get("Origin"); origin != "" && !strings.EqualFold(origin, scheme+r.Host) {
		return true
	}
	site := r.Header.Get("Sec-Fetch-Site")
	return (site == "cross-site" || site == "same-site") && r.URL.Path != "/"
}
