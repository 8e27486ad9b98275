package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"opcuasim/engine"
	"opcuasim/internal/importer/signallist"
	"opcuasim/internal/text/plaintext"
)

func newImportCommand() *cobra.Command {
	var out string
	cmd := &cobra.Command{
		Use:   "import FILE",
		Short: "Turn a signal list (CSV or XLSX) into a plant file",
		Long: `Import reads a signal list, such as a TIA Portal tag table, and prints its signals as
[variables]. It reports each name that it has had to change.`,
		Example: "  opcuasim import PLCTags.xlsx --out config.toml",
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return usagef("name the signal list to import")
			}
			return atMost(1)(cmd, args)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			if info, err := os.Stat(out); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
				return fmt.Errorf("%s exists, and import never overwrites; choose another name", out)
			}
			list, err := signallist.Read(args[0], engine.MaxVariables)
			if err != nil {
				return err
			}
			if err := writeOutput(out, cmd.OutOrStdout(), args, list.WritePlant); err != nil {
				return err
			}
			for _, note := range list.Notes {
				fmt.Fprintln(cmd.ErrOrStderr(), note)
			}
			fmt.Fprintln(cmd.ErrOrStderr(), "imported", plaintext.Count(len(list.Signals), "signal"))
			return nil
		},
	}
	cmd.Flags().StringVar(&out, "out", "", "write the plant to this new `FILE`, not to stdout")
	return cmd
}
