package terminal

import (
	"fmt"

	"opcuasim/hwbridge/ethercat/internal/sii"
)

// Summary says what the terminal is for.
func (m *Model) Summary() string {
	if m.layout == none {
		return "coupler"
	}
	what := "input"
	if m.IsOutput() {
		what = "output"
	}
	if m.Channels > 1 {
		what += "s"
	}
	return fmt.Sprintf("%d %s, %s", m.Channels, what, m.Signal)
}

// Info returns what an emulated terminal of this model says about itself.
func (m *Model) Info() *sii.Info {
	in := &sii.Info{
		Identity:    sii.Identity{Vendor: beckhoff, Product: m.product(), Revision: 0x0010_0000},
		Name:        m.Name,
		Description: fmt.Sprintf("%s emulated, %s", m.Name, m.Summary()),
	}
	for n := range m.Channels {
		if m.IsOutput() {
			in.Outputs = append(in.Outputs, m.pdos(n)...)
		} else {
			in.Inputs = append(in.Inputs, m.pdos(n)...)
		}
	}
	add := func(use sii.Use, start uint16, control uint8) {
		in.SyncManagers = append(in.SyncManagers, sii.SyncManager{Area: sii.Area{Start: start}, Control: control, Use: use})
		n := len(in.SyncManagers) - 1
		sm := &in.SyncManagers[n]
		if sm.Length = uint16(sii.Bits(in.Assigned(n))+7) / 8; use < sii.Outputs {
			sm.Length = 128
		}
		sm.Enabled = sm.Length > 0
	}
	switch m.layout {
	case none:
		in.NoFirmware = true
	case bitIn:
		in.NoFirmware = true
		add(sii.Inputs, 0x1000, 0x00)
	case bitOut:
		in.NoFirmware = true
		for n := range (m.Channels + 7) / 8 {
			add(sii.Outputs, 0x0F00+uint16(n), 0x44)
		}
	default:
		add(sii.MailboxOut, 0x1000, 0x26)
		add(sii.MailboxIn, 0x1080, 0x22)
		add(sii.Outputs, 0x1100, 0x24)
		add(sii.Inputs, 0x1180, 0x20)
		in.MailboxOut, in.MailboxIn = in.SyncManagers[0].Area, in.SyncManagers[1].Area
		in.CoE, in.Assignable = true, m.layout == wordIn
	}
	return in
}

// pdos returns the PDOs of channel n, from 0.
func (m *Model) pdos(channel int) []sii.PDO {
	n, name := uint16(channel), fmt.Sprintf("Channel %d", channel+1)
	pdo := func(index uint16, sm uint8, entries ...sii.Entry) sii.PDO {
		return sii.PDO{Index: index, SM: sm, Name: name, Entries: entries}
	}
	object := 0x6000 + 0x10*n
	if m.IsOutput() {
		object += 0x1000
	}
	bit := func(sub uint8, name string) sii.Entry {
		return sii.Entry{Index: object, Sub: sub, Name: name, Type: sii.Bool, Bits: 1}
	}
	value := sii.Entry{Index: object, Sub: 0x11, Name: "Value", Type: sii.Int16, Bits: 16}
	switch m.layout {
	case bitOut:
		return []sii.PDO{pdo(0x1600+n, uint8(n/8), bit(1, "Output"))}
	case bitIn:
		return []sii.PDO{pdo(0x1A00+n, 0, bit(1, "Input"))}
	case wordOut:
		return []sii.PDO{pdo(0x1600+n, 2, value)}
	case narrowWordIn:
		return []sii.PDO{pdo(0x1A00+n, 3, sii.Entry{Index: object, Sub: 1, Name: "Status", Type: sii.Uint8, Bits: 8}, value)}
	}
	return []sii.PDO{
		pdo(0x1A00+2*n, 3, bit(1, "Underrange"), bit(2, "Overrange"), sii.Entry{Bits: 4}, bit(7, "Error"),
			sii.Entry{Bits: 7}, bit(0x0F, "Invalid"), bit(0x10, "Toggle"), value),
		pdo(0x1A01+2*n, sii.Unassigned, value),
	}
}
