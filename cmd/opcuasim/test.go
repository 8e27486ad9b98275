package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"opcuasim/examples"
	"opcuasim/internal/scenario"
	"opcuasim/internal/station"
	"opcuasim/internal/text/plaintext"
)

type testOptions struct {
	serveOptions
	junit, report string
	live          bool
}

func newTestCommand() *cobra.Command {
	o := &testOptions{}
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
			if o.record != "" && (!o.live || len(paths) > 1) {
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
	options := station.TestOptions{Options: o.forStation(log, stdout), Live: o.live, Trends: o.report != ""}
	var results []*scenario.Result
	for _, path := range paths {
		result, err := station.Test(ctx, path, options)
		if err != nil {
			result = &scenario.Result{Path: path, Err: err}
		}
		fmt.Fprint(stdout, result)
		if results = append(results, result); ctx.Err() != nil {
			break
		}
	}
	failed := len(slices.DeleteFunc(slices.Clone(results), (*scenario.Result).Passed))
	fmt.Fprintf(stdout, "%s: %d passed, %d failed\n", plaintext.Count(len(paths), "scenario"), len(results)-failed, failed)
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
