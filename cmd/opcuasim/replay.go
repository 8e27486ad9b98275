package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"opcuasim/engine"
	"opcuasim/internal/config"
	"opcuasim/internal/store"
)

// simulateReplay uses the plant inside the recording, unless the user names one.
func (o *simulateOptions) simulateReplay(cmd *cobra.Command, args []string, log zerolog.Logger) (err error) {
	if len(o.set) > 0 {
		return usagef("--set would change the recorded run; to try that, write a scenario with replay = %q", o.replay)
	}
	c := &config.Config{Path: o.replay}
	if len(args) > 0 {
		if c, err = choosePlant(args).load(); err != nil {
			return err
		}
	}
	replay, err := store.OpenReplay(o.replay, c.Plant, loadPlant, log)
	if err != nil {
		return err
	}
	defer replay.Close()
	c.Plant, c.Files = replay.Engine.Plant(), append(c.Files, o.replay)
	s := &simulation{engine: replay.Engine, length: time.Duration(o.length), every: time.Duration(o.every), whole: !cmd.Flags().Changed("for")}
	if s.whole {
		s.length = time.Duration(replay.Cycles()) * c.Plant.Cycle()
	}
	err = o.simulate(c, s, cmd.OutOrStdout(), log, func() error { return s.runReplay(cmd.Context(), replay) })
	if err != nil || !s.replayed {
		return err
	}
	return reportReplay(replay, len(args) > 0, log)
}

// runReplay is run for a recording, in which a reset or a snapshot makes the time
// jump. The rows show the plant's own time, and the plot the time since the start.
func (s *simulation) runReplay(ctx context.Context, replay *store.Replay) error {
	var elapsed, last time.Duration
	err := replay.Advance(ctx, func(image *engine.Image) bool {
		if image.Time <= last {
			s.nextRow = 0
		}
		if s.plot != nil {
			onward := *image
			onward.Time = elapsed
			s.plot.Add(&onward)
		}
		s.reached.Store(int64(elapsed))
		s.addRow(image)
		elapsed, last = elapsed+image.Plant().Cycle(), image.Time
		return s.writeErr == nil && (s.whole || elapsed <= s.length)
	})
	if s.csv != nil {
		s.writeErr = s.csv.Flush()
	}
	switch {
	case ctx.Err() != nil:
		return interrupted(elapsed)
	case s.writeErr != nil:
		return s.writeErr
	case errors.Is(err, store.ErrReplayOver):
		s.replayed = true
		return nil
	}
	return err
}

// reportReplay says whether a replay that has reached its end agrees with the recorded run.
func reportReplay(replay *store.Replay, edited bool, log zerolog.Logger) error {
	switch known, same := replay.Verify(); {
	case !known:
	case same:
		log.Info().Msgf("replayed %d cycles; every output ends as in the recorded run", replay.Cycles())
	case edited:
		log.Warn().Msg("the outputs end differently from the recorded run; without a plant FILE, the recorded plant is used")
	default:
		return fmt.Errorf("after %d cycles the outputs differ from the recorded run, which may come from another release or kind of processor", replay.Cycles())
	}
	return nil
}
