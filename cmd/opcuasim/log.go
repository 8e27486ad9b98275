package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/mattn/go-colorable"
	"github.com/rs/zerolog"
	"github.com/spf13/pflag"
	"golang.org/x/term"

	"opcuasim/engine"
	"opcuasim/internal/text/plaintext"
	"opcuasim/internal/text/tomlfile"
)

// choice is a flag that takes one of a few words.
type choice struct {
	value string
	words []string
}

func (c *choice) String() string { return c.value }
func (c *choice) Type() string   { return strings.Join(c.words, "|") }

func (c *choice) Set(text string) error {
	if text = strings.ToLower(text); !slices.Contains(c.words, text) {
		return fmt.Errorf("use %s", tomlfile.Enumerate(c.words, "or"))
	}
	c.value = text
	return nil
}

// logOptions are the flags of a command that logs.
type logOptions struct{ level, format choice }

func (o *logOptions) addFlags(flags *pflag.FlagSet) {
	o.level = choice{"info", []string{"debug", "info", "warn", "error"}}
	o.format = choice{"text", []string{"text", "json"}}
	flags.Var(&o.level, "log-level", "the least level to log")
	flags.Var(&o.format, "log-format", "the form of the log")
}

// open returns a logger to stderr that never makes its caller wait, and a function
// that waits briefly for the last lines to be written.
func (o *logOptions) open() (log zerolog.Logger, flush func()) {
	var out io.Writer = os.Stderr
	if o.format.value == "text" {
		out = textLog(colorable.NewColorableStderr(), isTerminal(os.Stderr) && os.Getenv("NO_COLOR") == "")
	}
	level, _ := zerolog.ParseLevel(o.level.value)
	queue := newLogQueue(out)
	return zerolog.New(queue).Level(level).With().Timestamp().Logger(), queue.flush
}

func init() { zerolog.TimeFieldFormat = "2006-01-02T15:04:05.000Z07:00" }

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// textLog turns events into lines for people. Whatever their text, each stays one line.
func textLog(out io.Writer, colour bool) io.Writer {
	return zerolog.ConsoleWriter{
		Out: out, NoColor: !colour, TimeFormat: time.DateTime,
		FormatFieldValue: func(value any) string { return plaintext.Line(fmt.Sprintf("%s", value)) },
		FormatPrepare: func(event map[string]any) error {
			if message, ok := event[zerolog.MessageFieldName].(string); ok {
				event[zerolog.MessageFieldName] = plaintext.Line(message)
			}
			return nil
		},
	}
}

const (
	logQueueLength = 4096
	logFlushTime   = 2 * time.Second
)

// logQueue stands between the program and an output that may stall, such as a
// pipe that nobody reads, or a Windows console in which text is selected.
type logQueue struct {
	lines   chan []byte // nil asks for a signal on flushed
	flushed chan struct{}
	dropped atomic.Uint64
}

func newLogQueue(out io.Writer) *logQueue {
	q := &logQueue{lines: make(chan []byte, logQueueLength), flushed: make(chan struct{})}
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

func (q *logQueue) Write(line []byte) (int, error) {
	select {
	case q.lines <- bytes.Clone(line):
	default:
		q.dropped.Add(1)
	}
	return len(line), nil
}

// flush ends the log.
func (q *logQueue) flush() {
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

// logEvents logs what the engine has to tell, until the returned function is called.
func logEvents(e *engine.Engine, log zerolog.Logger) (stop func()) {
	return e.Watch(func(event engine.Event) {
		level := zerolog.InfoLevel
		if event.Kind == engine.BlockFailed || event.Kind == engine.Overrun || event.Kind == engine.PriorityRefused {
			level = zerolog.WarnLevel
		}
		log.WithLevel(level).Stringer("at", event.Time).Msg(event.Message)
	})
}
