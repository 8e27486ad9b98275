package station

import (
	"io"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/rs/zerolog"
)

func TestAStalledLogMakesNobodyWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reader, writer := io.Pipe()
		queue := NewLogQueue(writer)
		log := zerolog.New(queue)
		log.Info().Msg("line")
		synctest.Wait() // that line is now stuck in the pipe
		for range logQueueLength + 7 {
			log.Info().Msg("line")
		}
		go func() {
			queue.Flush()
			writer.Close()
		}()
		text, _ := io.ReadAll(reader)
		if n := strings.Count(string(text), `"line"`); n != logQueueLength+1 || !strings.Contains(string(text), `"7 log lines were dropped`) {
			t.Errorf("got %d lines, starting with %.200s", n, text)
		}
	})
}
