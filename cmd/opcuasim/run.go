package main

import (
	"github.com/spf13/cobra"
)

func newRunCommand() *cobra.Command {
	var options serveOptions
	cmd := &cobra.Command{
		Use:   "run [FILE]",
		Short: "Serve a plant over OPC UA",
		Long:  "Run serves the plant in FILE until Ctrl-C. Without a FILE it takes ./config.toml,\nor else the built-in demo.",
		Args:  atMost(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			file := choosePlant(args)
			c, err := file.load()
			if err != nil {
				return err
			}
			log, flush := options.log.open()
			defer flush()
			s := newStation(file, c, &options, log, cmd.OutOrStdout())
			return s.serve(cmd.Context(), waitForEnd)
		},
	}
	options.addFlags(cmd.Flags())
	options.state.addFlags(cmd.Flags())
	return cmd
}
