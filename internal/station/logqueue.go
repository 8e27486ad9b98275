package station

import (
	"bytes"
	"io"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
)

const (
	logQueueLength = 4096
	logFlushTime   = 2 * time.Second
)

// LogQueue stands between the program and an output that may stall, such as a
// pipe that nobody reads, or a Windows console in which text is selected.
type LogQueue struct {
	lines   chan []byte // nil asks for a signal on flushed
	flushed chan struct{}
	dropped atomic.Uint64
}

// NewLogQueue returns a writer of JSON lines that never waits for out.
func NewLogQueue(out io.Writer) *LogQueue {
	q := &LogQueue{lines: make(chan []byte, logQueueLength), flushed: make(chan struct{})}
	go func() {
		defer close(q.flushed)
		direct := zerolog.New(out).With().Timestamp().Logger()
		for line := range q.lines {
			if n := q.dropped.Swap(0); n > 0 {
				direct.Warn().Msgf("%d log lines were dropped, because the log was not being read", n)
			}
			if line == nil {
				return
			}
			_, _ = out.Write(line) // there is nowhere to report a failure
		}
	}()
	return q
}

func (q *LogQueue) Write(line []byte) (int, error) {
	select {
	case q.lines <- bytes.Clone(line):
	default:
		q.dropped.Add(1)
	}
	return len(line), nil
}

// Flush ends the log.
func (q *LogQueue) Flush() {
	deadline := time.After(logFlushTime)
	select {
	case q.lines <- nil:
	case <-deadline:
		return
	}
	select {
	case <-q.flushed:
	case <-deadline:
	}
}
