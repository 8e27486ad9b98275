package main

import (
	"io"
	"strings"
	"testing"
	"testing/synctest"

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

func TestAStalledLogMakesNobodyWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reader, writer := io.Pipe()
		queue := newLogQueue(writer)
		log := zerolog.New(queue)
		log.Info().Msg("line")
		synctest.Wait() // that line is now stuck in the pipe
		for range logQueueLength + 7 {
			log.Info().Msg("line")
		}
		go func() {
			queue.flush()
			writer.Close()
		}()
		text, _ := io.ReadAll(reader)
		if n := strings.Count(string(text), `"line"`); n != logQueueLength+1 || !strings.Contains(string(text), `"7 log lines were dropped`) {
			t.Errorf("got %d lines, starting with %.200s", n, text)
		}
	})
}
