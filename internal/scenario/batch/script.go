package batch

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"opcuasim/engine"
	"opcuasim/iec"
)

// Script is the writes that are still to come, by time.
type Script []timedWrite

type timedWrite struct {
	engine.Write
	at   time.Duration
	text string // as the user wrote it
}

// ScriptError is a --set that cannot be made.
type ScriptError struct{ error }

func scriptErrorf(format string, args ...any) error { return &ScriptError{fmt.Errorf(format, args...)} }

// ParseScript reads writes of the form [AT:]PIN=VALUE, for a run of some length.
// Its error is a [*ScriptError].
func ParseScript(plant *engine.Plant, writes []string, length time.Duration) (Script, error) {
	script := make(Script, len(writes))
	for i, text := range writes {
		var err error
		if script[i], err = parseWrite(plant, text); err != nil {
			return nil, scriptErrorf("--set %s: %w", text, err)
		}
		if script[i].at > length {
			return nil, scriptErrorf("--set %s comes after the end at %v; lengthen --for", text, length)
		}
	}
	slices.SortStableFunc(script, func(a, b timedWrite) int { return cmp.Compare(a.at, b.at) })
	return script, nil
}

func parseWrite(plant *engine.Plant, text string) (w timedWrite, err error) {
	w.text = text
	path, value, ok := strings.Cut(text, "=")
	if !ok {
		return w, fmt.Errorf("write PIN=VALUE, or AT:PIN=VALUE as in 5s:%s=1", text[strings.LastIndex(text, ":")+1:])
	}
	if at, rest, timed := strings.Cut(strings.TrimSuffix(path, ":"), ":"); timed {
		if w.at, err = iec.ParseDuration(at); err != nil {
			return w, err
		}
		path = rest
	}
	if w.Signal, err = plant.Lookup(strings.Trim(path, " :")); err != nil {
		return w, err
	}
	if !w.Signal.Writable() && !w.Signal.Whole().Options().Driven && !w.Signal.Options().Driven {
		return w, fmt.Errorf("%s is an output, or is wired or fixed; only an unwired input or a variable can be set", w.Signal)
	}
	if w.Value, err = w.Signal.Parse(value); err != nil {
		return w, err
	}
	return w, w.Signal.Check(w.Value)
}

// play hands the engine the writes for the cycle at a time. They go together, so
// that both of two limits can move past each other.
func (s *Script) play(e *engine.Engine, at time.Duration) error {
	due := *s
	if len(due) == 0 || due[0].at > at {
		return nil
	}
	var writes []engine.Write
	for _, w := range due {
		if w.at > at {
			break
		}
		writes = append(writes, w.Write)
	}
	e.Feed(writes)
	for i, w := range writes {
		if w.Err != nil {
			return scriptErrorf("--set %s: %w", due[i].text, w.Err)
		}
	}
	*s = due[len(writes):]
	return nil
}
