package nodes

import (
	"crypto/x509"
	"errors"
	"fmt"

	"opcuasim/internal/opcua/auth"
	"opcuasim/internal/opcua/pki"
)

// Role is what a client may do. Each role includes the ones before it.
type Role = auth.Role

// The roles.
const (
	NoRole   Role = auth.None     // is refused
	Observer Role = auth.Observer // browses, reads and subscribes
	Operator Role = auth.Operator // also writes inputs and acknowledges alarms
	Engineer Role = auth.Engineer // also runs the simulation
)

// User is someone who logs in with a password, a certificate, or either.
type User struct {
	Name         string
	PasswordHash string            // from HashPassword; may be empty
	Certificate  *x509.Certificate // may be nil
	Role         Role
}

// HashPassword returns a PasswordHash, as "opcuasim passwd" does.
func HashPassword(password string) (string, error) { return auth.HashPassword(password) }

// Users checks logins, and slows down whoever guesses passwords. Servers may share it.
type Users auth.Users

// NewUsers returns the given users, ready to log in.
func NewUsers(users ...User) (*Users, error) {
	accounts := make([]auth.User, len(users))
	for i, user := range users {
		if accounts[i] = auth.User(user); user.Role < Observer || user.Role > Engineer {
			return nil, fmt.Errorf("the user %q has no role; give Observer, Operator or Engineer", user.Name)
		}
	}
	ready, err := auth.New(accounts)
	return (*Users)(ready), err
}

// Certificates is an open certificate store: the folder that "opcuasim cert" manages.
// It has the server's own certificate, and those of the clients that it trusts.
type Certificates pki.Store

// CertificateOptions says where a certificate store is, and how it is used.
type CertificateOptions struct {
	Dir string
	// Hosts are names and addresses for the server's certificate, besides the computer's own.
	Hosts []string
	// TrustAny accepts every client certificate that is valid and not revoked.
	// Without it, a certificate must be in the store's folder "trusted".
	TrustAny bool
}

// OpenCertificates opens a store and creates what is missing, the server's
// certificate in the background. The caller closes it.
func OpenCertificates(options CertificateOptions) (*Certificates, error) {
	if options.Dir == "" {
		return nil, errors.New("the certificate store needs a folder; set Dir")
	}
	store, err := pki.Open(pki.Config(options))
	return (*Certificates)(store), err
}

// Check waits for the server's certificate, and says why clients will warn of it: it
// is about to expire, or does not name one of the Hosts.
func (c *Certificates) Check() error { return (*pki.Store)(c).CheckIdentity() }

// Close waits until the server's certificate has been written.
func (c *Certificates) Close() { (*pki.Store)(c).Close() }
