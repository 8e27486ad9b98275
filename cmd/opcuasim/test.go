package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"opcuasim/engine"
	"opcuasim/examples"
	"opcuasim/internal/config"
	"opcuasim/internal/scenario"
	"opcuasim/internal/store"
)

type testOptions struct {
	serveOptions
	junit, report string
	live          bool
}

func newTestCommand() *cobra.Command {
	o := &testOptions{}
	o.state.forget = true
	cmd := &cobra.Command{
		Use:   "test SCENARIO...",
		Short: "Run scenario files in virtual time",
		Long: `Test runs each scenario as fast as it can, with no server and no hardware. With --live
the server is up and the plant runs in real time, or as a client steps it.
A folder stands for its scenario.toml.`,
		Example: "  opcuasim test scenario.toml --junit junit.xml --report report.html",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return usagef("name a scenario file, such as %s", examples.ScenarioFile)
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			paths := scenarioPaths(args)
			if o.state.record != "" && (!o.live || len(paths) > 1) {
				return usagef("--record goes with --live and one scenario")
			}
			return o.testAll(cmd.Context(), paths, cmd.OutOrStdout())
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&o.junit, "junit", "", "write the results as JUnit XML to this `FILE`")
	flags.StringVar(&o.report, "report", "", "write a report with trends to this `FILE.html`")
	flags.BoolVar(&o.live, "live", false, "serve the plant, so that a real PLC closes the loop")
	o.addFlags(flags)
	return cmd
}

// scenarioPaths also expands wildcards, which the shells of Windows leave to the program.
func scenarioPaths(args []string) (paths []string) {
	for _, arg := range args {
		matches, _ := filepath.Glob(arg) // a malformed pattern is just a name
		if _, err := os.Stat(arg); err == nil || len(matches) == 0 {
			matches = []string{arg}
		}
		for _, path := range matches {
			if info, err := os.Stat(path); err == nil && info.IsDir() {
				path = filepath.Join(path, examples.ScenarioFile)
			}
			paths = append(paths, path)
		}
	}
	return paths
}

func (o *testOptions) testAll(ctx context.Context, paths []string, stdout io.Writer) error {
	// The files are opened first, so that a long test does not end in a wrong name.
	reports := map[*output]func(io.Writer, []*scenario.Result) error{}
	for path, write := range map[string]func(io.Writer, []*scenario.Result) error{o.junit: scenario.WriteJUnit, o.report: scenario.WriteReport} {
		if path == "" {
			continue
		}
		if o.junit == o.report || filepath.Ext(path) == ".toml" {
			return usagef("%s cannot take the report; give --junit and --report each a file of its own", path)
		}
		out, err := createOutput(path, stdout, paths)
		if err != nil {
			return err
		}
		defer out.discard()
		reports[out] = write
	}

	log, flush := o.log.open()
	defer flush()
	var results []*scenario.Result
	for _, path := range paths {
		result, err := o.test(ctx, path, log, stdout)
		if err != nil {
			result = &scenario.Result{Path: path, Err: err}
		}
		fmt.Fprint(stdout, result)
		if results = append(results, result); ctx.Err() != nil {
			break
		}
	}
	failed := len(slices.DeleteFunc(slices.Clone(results), (*scenario.Result).Passed))
	fmt.Fprintf(stdout, "%s: %d passed, %d failed\n", count(len(paths), "scenario"), len(results)-failed, failed)
	for out, write := range reports {
		if err := write(out, results); err != nil {
			return out.explain(err)
		}
		if err := out.commit(); err != nil {
			return err
		}
	}
	if failed > 0 || len(results) < len(paths) {
		return errReported
	}
	return nil
}

func (o *testOptions) test(ctx context.Context, path string, log zerolog.Logger, stdout io.Writer) (*scenario.Result, error) {
	s, err := scenario.Read(path)
	if err != nil {
		return nil, err
	}
	var c *config.Config
	var plant *engine.Plant
	bench := scenario.Bench{Trends: o.report != "", Log: log}
	bench.Data, _ = plantFile(path).folder("data", o.data) // only the built-in demo can lack a folder
	if s.Plant != "" {
		if c, err = config.Load(s.Plant); err != nil {
			return nil, err
		}
		plant = c.Plant
		bench.Data, _ = plantFile(s.Plant).folder("data", o.data)
	}
	if s.Replay != "" {
		replay, err := store.OpenReplay(s.Replay, plant, loadPlant, log)
		if err != nil {
			return nil, err
		}
		defer replay.Close()
		bench.Engine, bench.Advance, plant = replay.Engine, replay.Advance, replay.Engine.Plant()
	}
	if err := s.Bind(plant, o.live); err != nil {
		return nil, err
	}
	if o.live {
		return o.testLive(ctx, s, newStation(plantFile(s.Plant), c, &o.serveOptions, log, stdout), bench)
	}
	if bench.Engine == nil {
		bench.Engine = engine.New(plant)
		bench.Advance = bench.Engine.Advance
	}
	defer logEvents(bench.Engine, log)()
	return s.Run(ctx, bench), nil
}

func (o *testOptions) testLive(ctx context.Context, s *scenario.Scenario, st *station, bench scenario.Bench) (result *scenario.Result, err error) {
	supervisor := st.engine.Supervise()
	defer supervisor.Close()
	err = st.serve(ctx, func(ctx context.Context) error {
		bench.Engine, bench.Advance = st.engine, supervisor.Advance
		bench.Connected = func() bool { return len(st.server.Status().Clients) > 0 }
		result = s.Run(ctx, bench)
		return nil
	})
	return result, err
}

// loadPlant is a store.Loader.
func loadPlant(path string) (*engine.Plant, error) {
	c, err := config.Load(path)
	if err != nil {
		return nil, err
	}
	return c.Plant, nil
}
