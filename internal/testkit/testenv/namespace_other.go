//go:build !linux

package testenv

import "testing"

// InNamespace skips the test, since only Linux has network namespaces.
func InNamespace(t testing.TB, _ ...string) bool {
	t.Skip("network namespaces need Linux")
	return false
}
