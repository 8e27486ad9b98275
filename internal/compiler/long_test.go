//go:build long

package compiler

import (
	"strings"
	"testing"
)

func TestTokenLimit(t *testing.T) {
	l := New(catalogue, nil, parse(t, "big.st", strings.Repeat(";", 1_000_001)))
	if len(l.Errors) != 1 || !strings.Contains(l.Errors.Error(), "limit of 1,000,000 words") {
		t.Errorf("got %v", l.Errors)
	}
}
