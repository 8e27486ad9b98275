package main

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/mattn/go-colorable"
	"github.com/rs/zerolog"
	"github.com/spf13/pflag"
	"golang.org/x/term"

	"opcuasim/internal/station"
	"opcuasim/internal/text/plaintext"
)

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
	queue := station.NewLogQueue(out)
	return zerolog.New(queue).Level(level).With().Timestamp().Logger(), queue.Flush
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
