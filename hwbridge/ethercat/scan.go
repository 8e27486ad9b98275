package ethercat

import (
	"context"
	"fmt"
	"strings"
	"text/tabwriter"
	"time"

	"opcuasim/hwbridge"
	"opcuasim/hwbridge/ethercat/internal/master"
	"opcuasim/hwbridge/ethercat/internal/sii"
	"opcuasim/hwbridge/ethercat/internal/terminal"
	"opcuasim/iec"
	"opcuasim/internal/text/tomlfile"
)

// Scan lists the slaves behind an interface, as text that can be pasted into a
// plant file. It resets them, and takes none beyond PREOP, so no output moves.
func Scan(ctx context.Context, interfaceName string) (string, error) {
	var virtual *Rack
	if interfaceName == Virtual {
		virtual, _ = NewRack(DefaultRack())
	}
	link, release, err := connect(interfaceName, virtual)
	if err != nil {
		return "", err
	}
	defer release()
	bus, err := master.Scan(ctx, link, time.Second)
	if err != nil {
		return "", err
	}
	defer bus.Stop()
	return report(ctx, interfaceName, bus), ctx.Err()
}

func report(ctx context.Context, interfaceName string, bus *master.Bus) string {
	var text, outputs, inputs strings.Builder
	var names []string
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "# slave\tname\tvendor\tproduct\trevision\tbytes out\tbytes in\twhat")
	for _, s := range bus.Slaves {
		names = append(names, name(s))
		m, what := terminal.ByIdentity(s.Info.Identity), s.Info.Description
		switch err := s.Prepare(ctx, nil); {
		case err != nil:
			what = err.Error()
		case m == nil:
			listEntries(&outputs, s, s.Outputs, "from")
			listEntries(&inputs, s, s.Inputs, "to")
		case m.IsOutput():
			what = m.Summary()
			listChannels(&outputs, s, m, "from")
		default:
			what = m.Summary()
			listChannels(&inputs, s, m, "to")
		}
		fmt.Fprintf(table, "# %d\t%s\t0x%X\t0x%08X\t0x%08X\t%d\t%d\t%s\n",
			s.Position, name(s), s.Info.Vendor, s.Info.Product, s.Info.Revision, len(s.Out), len(s.In), what)
	}
	table.Flush()
	fmt.Fprintf(&text, `
# For each channel that you use, take away the # and put in a pin and its range.
[hardware.rack]
driver    = "ethercat"
interface = %s
terminals = %s
outputs = [
%s]
inputs = [
%s]
`, tomlfile.Encode(interfaceName), tomlfile.Encode(names), &outputs, &inputs)
	return text.String()
}

func listChannels(text *strings.Builder, s *master.Slave, m *terminal.Model, key string) {
	rest := ""
	if low, high := m.Signal.Span(); m.Signal != hwbridge.Digital {
		rest = fmt.Sprintf(", range = %s, signal = %s", tomlfile.EncodeRange(low, high), tomlfile.Encode(m.Signal.String()))
		if m.IsOutput() {
			rest += ", safe = " + tomlfile.Encode(max(low, 0))
		}
	} else if m.IsOutput() {
		rest = ", safe = false"
	}
	for n := range m.Channels {
		fmt.Fprintf(text, "  # { %s = \"PIN\", slave = %d, channel = %d%s },\n", key, s.Position, n+1, rest)
	}
}

func listEntries(text *strings.Builder, s *master.Slave, pdos []sii.PDO, key string) {
	for _, p := range pdos {
		for _, e := range p.Entries {
			if e.Index == 0 || e.Bits == 0 || e.Bits > 64 {
				continue
			}
			t, note := entryTypes[e.Type], strings.TrimSpace(p.Name+" "+e.Name)
			if t == nil {
				t, note = unsignedFor(e.Bits), strings.TrimSpace(fmt.Sprintf("%s (%d bits of unknown type)", note, e.Bits))
			}
			fmt.Fprintf(text, "  # { %s = \"PIN\", slave = %d, entry = %s, type = %s }, # %s\n",
				key, s.Position, tomlfile.Encode(Object{e.Index, e.Sub}.String()), tomlfile.Encode(t.String()), note)
		}
	}
}

func unsignedFor(bits uint8) *iec.Type {
	for _, t := range []*iec.Type{iec.USINT, iec.UINT, iec.UDINT} {
		if int(bits) <= 8*t.Size {
			return t
		}
	}
	return iec.ULINT
}
