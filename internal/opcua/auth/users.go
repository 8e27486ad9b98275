// Package auth knows the users and their roles, and checks their passwords and
// certificates, for OPC UA and for the web page alike.
package auth

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/fault"
)

// User is someone who logs in with a password, a certificate, or either.
type User struct {
	Name         string
	PasswordHash string            // from HashPassword; may be empty
	Certificate  *x509.Certificate // may be nil
	Role         Role
}

// Users checks logins. It is safe for concurrent use.
type Users struct {
	accounts []*account
	decoy    *account // stands in for an unknown name, so that the time taken does not give it away
	secret   []byte   // keys the digests of accepted passwords
	throttle throttle
	hashing  chan struct{} // holds a value while a password is being hashed
}

type account struct {
	User
	hash *hash
	// accepted is a digest of the password once it has proved right. It keeps
	// logins quick while others flood the server with wrong ones.
	accepted atomic.Pointer[[]byte]
}

// New returns the given users, ready to log in.
func New(users []User) (*Users, error) {
	u := &Users{
		decoy:    &account{hash: newHash()},
		secret:   []byte(rand.Text()),
		throttle: throttle{records: map[origin]*record{}, waiting: map[string]int{}},
		hashing:  make(chan struct{}, 1),
	}
	for _, user := range users {
		for _, other := range u.accounts {
			if other.Name == user.Name {
				return nil, fmt.Errorf("there are two users named %q; rename one", user.Name)
			}
			if user.Certificate != nil && user.Certificate.Equal(other.Certificate) {
				return nil, fmt.Errorf("the users %q and %q have the same certificate; give each their own", other.Name, user.Name)
			}
		}
		a := &account{User: user}
		if user.PasswordHash != "" {
			var err error
			if a.hash, err = parseHash(user.PasswordHash); err != nil {
				return nil, fmt.Errorf("user %q: %w", user.Name, err)
			}
		} else if user.Certificate == nil {
			return nil, fmt.Errorf("the user %q cannot log in; give a password hash or a certificate", user.Name)
		}
		u.accounts = append(u.accounts, a)
	}
	return u, nil
}

// HasPasswords reports whether any user logs in with a password.
func (u *Users) HasPasswords() bool {
	return slices.ContainsFunc(u.accounts, func(a *account) bool { return a.hash != nil })
}

// HasCertificates reports whether any user logs in with a certificate.
func (u *Users) HasCertificates() bool {
	return slices.ContainsFunc(u.accounts, func(a *account) bool { return a.Certificate != nil })
}

// Password returns the user with the given name and password. remoteAddr is
// the client's address, with or without a port. After repeated failures from
// there the call takes seconds, so hold no lock around it.
//
// The error is that of ctx, or a *fault.Error with BadUserAccessDenied or
// BadResourceUnavailable. Its reason is for the log only: it tells whether the user exists.
func (u *Users) Password(ctx context.Context, name, password, remoteAddr string) (User, error) {
	a := u.decoy
	if i := slices.IndexFunc(u.accounts, func(a *account) bool { return a.Name == name && a.hash != nil }); i >= 0 {
		a = u.accounts[i]
	}
	from := origin{host: hostOf(remoteAddr), name: fmt.Sprintf("%.64s", name)}
	ok, err := u.throttle.attempt(ctx, from, func() (bool, error) { return u.check(ctx, a, password) })
	switch {
	case err != nil:
		return User{}, err
	case a == u.decoy:
		return User{}, fault.New(ua.StatusBadUserAccessDenied, "there is no user %.64q with a password", name).
			WithFix("check the name, letter case included, or add the user under [users] in the plant file")
	case !ok:
		return User{}, fault.New(ua.StatusBadUserAccessDenied, "the password of the user %q is wrong", name).
			WithFix("correct it in the client, or set a new one with \"opcuasim passwd\"")
	}
	return a.admit()
}

// maxQueueTime is how long a login waits for its turn to be hashed.
const maxQueueTime = 10 * time.Second

// check hashes one password at a time, and rests as long again after a wrong
// one. So a flood costs the memory of one hash and half a core.
func (u *Users) check(ctx context.Context, a *account, password string) (bool, error) {
	if len(password) > MaxPasswordLength {
		return false, nil
	}
	mac := hmac.New(sha256.New, u.secret)
	mac.Write([]byte(password))
	digest := mac.Sum(nil)
	if accepted := a.accepted.Load(); accepted != nil && hmac.Equal(*accepted, digest) {
		return true, nil
	}
	select {
	case u.hashing <- struct{}{}:
		defer func() { <-u.hashing }()
	case <-time.After(maxQueueTime):
		return false, errBusy()
	case <-ctx.Done():
		return false, ctx.Err()
	}
	start := time.Now()
	if a.hash.matches(password) {
		a.accepted.Store(&digest)
		return true, nil
	}
	time.Sleep(time.Since(start))
	return false, nil
}

// Certificate returns the user with the given certificate. The caller checks
// that it is valid, and that the client owns its key. The error is a *fault.Error.
func (u *Users) Certificate(cert *x509.Certificate) (User, error) {
	for _, a := range u.accounts {
		if a.Certificate != nil && a.Certificate.Equal(cert) {
			return a.admit()
		}
	}
	return User{}, fault.New(ua.StatusBadIdentityTokenRejected, "no user has the certificate %.64q", cert.Subject.CommonName).
		WithFix("add a user with this certificate under [users] in the plant file")
}

func (a *account) admit() (User, error) {
	if a.Role == None {
		return User{}, fault.New(ua.StatusBadUserAccessDenied, "the user %q has the role none", a.Name).WithFix("give the user another role in the plant file")
	}
	return a.User, nil
}

func errBusy() error {
	return fault.New(ua.StatusBadResourceUnavailable, "too many logins are waiting").WithFix("look in the log for a client that keeps sending a wrong password")
}
