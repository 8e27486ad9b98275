package auth

import (
	"fmt"
	"strings"
)

// Role is what a user may do. Each role includes the ones before it, so roles
// compare with < and >. Package nodes exports it.
type Role uint8

// The roles.
const (
	None     Role = iota // may not log in
	Observer             // reads
	Operator             // also writes inputs
	Engineer             // also runs the simulation
)

var roleNames = [...]string{None: "none", Observer: "observer", Operator: "operator", Engineer: "engineer"}

// String returns the role's name as the plant file spells it.
func (r Role) String() string {
	if int(r) < len(roleNames) {
		return roleNames[r]
	}
	return fmt.Sprintf("Role(%d)", uint8(r))
}

// ParseRole returns the role of the given name, in any letter case.
func ParseRole(name string) (Role, error) {
	for role, have := range roleNames {
		if strings.EqualFold(have, name) {
			return Role(role), nil
		}
	}
	return None, fmt.Errorf("%q is not a role; write none, observer, operator or engineer", name)
}

// AnonymousRole returns the role of clients that do not log in, where none has been chosen.
func AnonymousRole(loopback bool) Role {
	if loopback {
		return Engineer
	}
	return Observer
}
