// Package security checks who may connect and do what: security policies, users
// and roles, the trust list, and the commands for passwords and certificates.
package security

import (
	"testing"

	"opcuasim/internal/testkit/program"
)

func TestMain(m *testing.M) { program.Main(m) }
