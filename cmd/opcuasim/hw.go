package main

import (
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"opcuasim/hwbridge/ethercat"
	"opcuasim/internal/text/plaintext"
)

const meterInterval = 200 * time.Millisecond

func newHardwareCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "hw", Short: "List or emulate EtherCAT terminals", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return usagef("say what to do: scan or emulate") },
	}
	cmd.AddCommand(newScanCommand(), newEmulateCommand())
	return cmd
}

// chosenInterface takes the interface from the flag or the argument. There is
// no default, since the frames must go to no network but the one that is meant.
func chosenInterface(flag string, args []string) (string, error) {
	if len(args) == 1 && flag == "" {
		flag, args = args[0], nil
	}
	if flag == "" || len(args) > 0 {
		return "", usagef("name one network interface, as in --interface eth1")
	}
	return flag, nil
}

func newScanCommand() *cobra.Command {
	var flag string
	cmd := &cobra.Command{
		Use:   "scan --interface NAME",
		Short: "List the terminals on a bus, as a section for a plant file",
		Long: "Scan lists the slaves behind a network interface, and prints a section to paste into a plant file.\n" +
			"It resets them, so use it only on a bus that no other master runs. The interface \"virtual\" needs no hardware.",
		Args: atMost(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			name, err := chosenInterface(flag, args)
			if err != nil {
				return err
			}
			text, err := ethercat.Scan(cmd.Context(), name)
			if err == nil {
				_, err = io.WriteString(cmd.OutOrStdout(), text)
			}
			return err
		},
	}
	cmd.Flags().StringVar(&flag, "interface", "", "the network interface that leads to the bus, or virtual")
	return cmd
}

func newEmulateCommand() *cobra.Command {
	var flag string
	var terminals, inputs []string
	cmd := &cobra.Command{
		Use:   "emulate --interface NAME",
		Short: "Answer an EtherCAT master with emulated terminals",
		Long: "Emulate puts a rack of terminals behind a network interface, and prints their states and levels as they change.\n" +
			"The first voltage output is wired to the first voltage input and so on, and likewise currents and digital signals.",
		Example: "  opcuasim hw emulate --interface veth1 --terminals EK1100,EL4002,EL3024 --input 2.1=12",
		Args:    atMost(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			name, err := chosenInterface(flag, args)
			if err != nil {
				return err
			} else if name == ethercat.Virtual {
				return usagef(`a plant with interface = "virtual" has a rack of its own; emulate needs a network interface`)
			}
			rack, err := buildRack(terminals, inputs)
			if err != nil {
				return usageError{err}
			}
			ended := make(chan struct{})
			var meter sync.WaitGroup
			defer meter.Wait()
			defer close(ended)
			return rack.Serve(cmd.Context(), name, func() {
				fmt.Fprintf(cmd.ErrOrStderr(), "emulating %s on %s; Ctrl-C ends it\n", plaintext.Count(len(terminals), "terminal"), name)
				meter.Go(func() { showRack(cmd.OutOrStdout(), rack, ended) })
			})
		},
	}
	cmd.Flags().StringVar(&flag, "interface", "", "the network interface that leads to the master")
	cmd.Flags().StringSliceVar(&terminals, "terminals", ethercat.DefaultRack(), "the terminals, in their order on the bus")
	cmd.Flags().StringArrayVar(&inputs, "input", nil, "apply a level to an input, as `SLAVE.CHANNEL=LEVEL` in V, mA, or 0 and 1 (repeatable)")
	return cmd
}

var inputLevel = regexp.MustCompile(`^(\d{1,4})\.(\d{1,3})=([-+]?\d{1,9}(?:\.\d+)?)$`)

func buildRack(terminals, inputs []string) (*ethercat.Rack, error) {
	for i := range terminals {
		terminals[i] = strings.TrimSpace(terminals[i])
	}
	rack, err := ethercat.NewRack(terminals)
	if err != nil {
		return nil, fmt.Errorf("--terminals: %w", err)
	}
	for _, text := range inputs {
		parts := inputLevel.FindStringSubmatch(text)
		if parts == nil {
			return nil, fmt.Errorf("--input %q is not SLAVE.CHANNEL=LEVEL, such as 2.1=12.5", text)
		}
		slave, _ := strconv.Atoi(parts[1])
		channel, _ := strconv.Atoi(parts[2])
		level, _ := strconv.ParseFloat(parts[3], 64)
		if err := rack.Feed(slave, channel, level); err != nil {
			return nil, fmt.Errorf("--input %s: %w", text, err)
		}
	}
	return rack, nil
}

// showRack prints the terminals that have changed, until ended is closed.
func showRack(out io.Writer, rack *ethercat.Rack, ended <-chan struct{}) {
	tick := time.NewTicker(meterInterval)
	defer tick.Stop()
	var shown []string
	for {
		lines := rack.Describe()
		for i, line := range lines {
			if shown == nil || line != shown[i] {
				fmt.Fprintln(out, line)
			}
		}
		shown = lines
		select {
		case <-tick.C:
		case <-ended:
			return
		}
	}
}
