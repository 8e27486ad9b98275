package web

import (
	"cmp"
	"crypto/rand"
	"net"
	"net/http"
	"sync"
	"time"

	"opcuasim/internal/opcua/auth"
	"opcuasim/internal/opcua/fault"

	"github.com/gopcua/opcua/ua"
)

const (
	loginLifetime = 12 * time.Hour // without a request
	maxLogins     = 1000
)

// logins is who is logged in, by the secret in their cookie.
type logins struct {
	mu      sync.Mutex
	byToken map[string]*login
}

type login struct {
	user auth.User
	used time.Time
}

// add makes room, if it must, by dropping the login that has been idle longest.
func (l *logins) add(user auth.User) (token string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.byToken == nil {
		l.byToken = map[string]*login{}
	}
	if len(l.byToken) >= maxLogins {
		oldest := ""
		for token, other := range l.byToken {
			if oldest == "" || other.used.Before(l.byToken[oldest].used) {
				oldest = token
			}
		}
		delete(l.byToken, oldest)
	}
	token = rand.Text()
	l.byToken[token] = &login{user, time.Now()}
	return token
}

func (l *logins) find(token string) (auth.User, bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	found := l.byToken[token]
	if found == nil || time.Since(found.used) > loginLifetime {
		return auth.User{}, false
	}
	found.used = time.Now()
	return found.user, true
}

func (l *logins) remove(token string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.byToken, token)
}

// cookieName has the port in it, since a browser shares cookies between the simulators on one host.
func cookieName(r *http.Request) string {
	_, port, _ := net.SplitHostPort(r.Host)
	return "opcuasim" + port
}

func tokenOf(r *http.Request) string {
	if cookie, err := r.Cookie(cookieName(r)); err == nil {
		return cookie.Value
	}
	return ""
}

func (s *Server) setCookie(w http.ResponseWriter, r *http.Request, token string, maxAge int) {
	http.SetCookie(w, &http.Cookie{
		Name: cookieName(r), Value: token, Path: "/api", MaxAge: maxAge,
		HttpOnly: true, Secure: s.Public, SameSite: http.SameSiteStrictMode,
	})
}

// identify returns who sent r: a script with its password, a browser with its cookie, or nobody.
func (s *Server) identify(r *http.Request) (auth.User, error) {
	if name, password, ok := r.BasicAuth(); ok {
		return s.checkPassword(r, name, password)
	}
	return s.cookieUser(r), nil
}

func (s *Server) cookieUser(r *http.Request) auth.User {
	if user, ok := s.logins.find(tokenOf(r)); ok {
		return user
	}
	return auth.User{Role: s.Anonymous}
}

func (s *Server) checkPassword(r *http.Request, name, password string) (auth.User, error) {
	user, err := s.Users.Password(r.Context(), name, password, r.RemoteAddr)
	if err == nil {
		return user, nil
	}
	s.Log.Warn().Str("client", clientOf(r)).Msgf("login refused: %v", err)
	if fault.Status(err) == ua.StatusBadUserAccessDenied {
		return user, failf(http.StatusUnauthorized, "the name or the password is wrong")
	}
	return user, failf(http.StatusTooManyRequests, "too many logins are being tried; wait a moment")
}

func clientOf(r *http.Request) string { return "web " + r.RemoteAddr }

func nameOf(user auth.User) string { return cmp.Or(user.Name, "anonymous") }

// needs lets only users of a role, or of a higher one, through to a handler.
func (s *Server) needs(role auth.Role, next handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		user, err := s.identify(r)
		switch {
		case err != nil:
		case user.Role >= role:
			err = next(w, r, user)
		case user.Name != "":
			err = failf(http.StatusForbidden, "this needs the role %s, and %s is an %s", role, user.Name, user.Role)
		case s.Users.HasPasswords():
			err = failf(http.StatusUnauthorized, "this needs the role %s; log in", role)
		default:
			err = failf(http.StatusUnauthorized, "this needs a login with the role %s; add such a user under [users] in the plant file", role)
		}
		if err != nil {
			refuse(w, err)
		}
	})
}

type session struct {
	User     string `json:"user"` // empty without a login
	Role     string `json:"role"`
	CanLogIn bool   `json:"canLogIn"`
}

func (s *Server) serveSession(w http.ResponseWriter, _ *http.Request, user auth.User) error {
	reply(w, http.StatusOK, session{user.Name, user.Role.String(), s.Users.HasPasswords()})
	return nil
}

func (s *Server) logIn(w http.ResponseWriter, r *http.Request, _ auth.User) error {
	body, err := decode[struct{ User, Password string }](w, r)
	if err != nil {
		return err
	}
	user, err := s.checkPassword(r, body.User, body.Password)
	if err != nil {
		return err
	}
	s.logins.remove(tokenOf(r))
	s.setCookie(w, r, s.logins.add(user), 0)
	s.Log.Info().Str("user", user.Name).Str("client", clientOf(r)).Msgf("logged in as %s", user.Role)
	return s.serveSession(w, r, user)
}

func (s *Server) logOut(w http.ResponseWriter, r *http.Request, _ auth.User) error {
	s.logins.remove(tokenOf(r))
	s.setCookie(w, r, "", -1)
	return s.serveSession(w, r, auth.User{Role: s.Anonymous})
}
