package main

import (
	"io"
	"strings"
	"testing"

	"github.com/rs/zerolog"
)

func TestUsersTextCannotForgeLogLines(t *testing.T) {
	const forged = "x\n2026-01-01 INF forged \x1b[2J\u009b2J\r"
	var out strings.Builder
	log := zerolog.New(textLog(&out, false))
	log.Warn().Str("client", forged).Strs("nodes", []string{forged}).AnErr("error", io.EOF).Msg(forged)
	if line := strings.TrimSuffix(out.String(), "\n"); strings.ContainsAny(line, "\n\r\x1b\u009b") || !strings.Contains(line, `x\n2026`) {
		t.Errorf("got %q", line)
	}
}
