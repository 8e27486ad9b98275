// Package terminal knows the common Beckhoff terminals: what their channels
// measure or drive, and where a channel lies in the process data.
package terminal

import (
	"iter"
	"strings"

	"opcuasim/hwbridge"
	"opcuasim/hwbridge/ethercat/internal/sii"
)

const beckhoff = 2

// FullScale is the count at the upper end of an analog terminal's range,
// whatever the resolution of its converter.
const FullScale = 32767

// Bits of an analog input's status.
const (
	Underrange = 1 << 0
	Overrange  = 1 << 1
	Failed     = 1 << 6
	Invalid    = 1 << 14
)

// The settings of analog output n, from 0, are the object Settings + n*SettingsStep.
const (
	Settings     = 0x8000
	SettingsStep = 0x10
	// SubWatchdog chooses what the output does without a master: 0 takes
	// SubDefault, 2 holds the last value.
	SubWatchdog = 0x05
	SubDefault  = 0x13
)

// A layout is the shape of one channel in the process data.
type layout uint8

const (
	none layout = iota
	bitOut
	bitIn
	wordOut      // int16
	wordIn       // status uint16, int16
	narrowWordIn // status uint8, int16
)

// A Model is a kind of terminal.
type Model struct {
	Name     string
	Channels int
	Signal   hwbridge.Signal
	layout   layout
}

var models = []Model{
	{Name: "EK1100"},
	{Name: "EK1101"},
	{"EL1002", 2, hwbridge.Digital, bitIn},
	{"EL1004", 4, hwbridge.Digital, bitIn},
	{"EL1008", 8, hwbridge.Digital, bitIn},
	{"EL1014", 4, hwbridge.Digital, bitIn},
	{"EL1018", 8, hwbridge.Digital, bitIn},
	{"EL1809", 16, hwbridge.Digital, bitIn},
	{"EL2002", 2, hwbridge.Digital, bitOut},
	{"EL2004", 4, hwbridge.Digital, bitOut},
	{"EL2008", 8, hwbridge.Digital, bitOut},
	{"EL2809", 16, hwbridge.Digital, bitOut},
	{"EL2828", 8, hwbridge.Digital, bitOut},
	{"EL2889", 16, hwbridge.Digital, bitOut},
	{"EL3002", 2, hwbridge.Bipolar10V, wordIn},
	{"EL3004", 4, hwbridge.Bipolar10V, wordIn},
	{"EL3008", 8, hwbridge.Bipolar10V, wordIn},
	{"EL3021", 1, hwbridge.Live20mA, wordIn},
	{"EL3022", 2, hwbridge.Live20mA, wordIn},
	{"EL3024", 4, hwbridge.Live20mA, wordIn},
	{"EL3042", 2, hwbridge.Unipolar20mA, wordIn},
	{"EL3044", 4, hwbridge.Unipolar20mA, wordIn},
	{"EL3052", 2, hwbridge.Live20mA, wordIn},
	{"EL3054", 4, hwbridge.Live20mA, wordIn},
	{"EL3058", 8, hwbridge.Live20mA, wordIn},
	{"EL3062", 2, hwbridge.Unipolar10V, wordIn},
	{"EL3064", 4, hwbridge.Unipolar10V, wordIn},
	{"EL3068", 8, hwbridge.Unipolar10V, wordIn},
	{"EL3102", 2, hwbridge.Bipolar10V, narrowWordIn},
	{"EL3162", 2, hwbridge.Unipolar10V, narrowWordIn},
	{"EL4002", 2, hwbridge.Unipolar10V, wordOut},
	{"EL4004", 4, hwbridge.Unipolar10V, wordOut},
	{"EL4008", 8, hwbridge.Unipolar10V, wordOut},
	{"EL4012", 2, hwbridge.Unipolar20mA, wordOut},
	{"EL4014", 4, hwbridge.Unipolar20mA, wordOut},
	{"EL4022", 2, hwbridge.Live20mA, wordOut},
	{"EL4024", 4, hwbridge.Live20mA, wordOut},
	{"EL4028", 8, hwbridge.Live20mA, wordOut},
	{"EL4032", 2, hwbridge.Bipolar10V, wordOut},
	{"EL4034", 4, hwbridge.Bipolar10V, wordOut},
	{"EL4102", 2, hwbridge.Unipolar10V, wordOut},
	{"EL4112", 2, hwbridge.Unipolar20mA, wordOut},
	{"EL4132", 2, hwbridge.Bipolar10V, wordOut},
	{"EL4134", 4, hwbridge.Bipolar10V, wordOut},
}

// Names yields the names of the known models.
func Names() iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, m := range models {
			if !yield(m.Name) {
				return
			}
		}
	}
}

// ByName returns the model of that name in any letter case, or nil.
func ByName(name string) *Model {
	for i := range models {
		if strings.EqualFold(models[i].Name, name) {
			return &models[i]
		}
	}
	return nil
}

// ByIdentity returns a slave's model, or nil. The low half of the revision
// numbers a variant, which shares the product code but not the range: an
// EL3062-0030 measures up to 30 V. Variants therefore count as unknown.
func ByIdentity(id sii.Identity) *Model {
	if id.Vendor != beckhoff || id.Revision&0xFFFF != 0 {
		return nil
	}
	for i := range models {
		if models[i].product() == id.Product {
			return &models[i]
		}
	}
	return nil
}

// product returns the product code: the number in the name, then a code for its letters.
func (m *Model) product() uint32 {
	var number uint32
	for _, digit := range m.Name[2:] {
		number = number*10 + uint32(digit-'0')
	}
	if m.layout == none {
		return number<<16 | 0x2C52
	}
	return number<<16 | 0x3052
}

// IsOutput reports whether the channels are outputs.
func (m *Model) IsOutput() bool { return m.layout == bitOut || m.layout == wordOut }

// Counts returns the raw value of a level in volts or milliamperes, not rounded or limited.
func (m *Model) Counts(level float64) float64 {
	zero, top := m.span()
	return (level - zero) / (top - zero) * FullScale
}

// Level is the inverse of Counts.
func (m *Model) Level(counts float64) float64 {
	zero, top := m.span()
	return zero + counts/FullScale*(top-zero)
}

// span returns the levels at 0 counts and at full scale.
func (m *Model) span() (zero, top float64) {
	low, high := m.Signal.Span()
	return max(low, 0), high
}

// A Place is where a channel lies in a slave's outputs or inputs, in bits.
type Place struct {
	Channel                  int // from 0
	Offset, Bits             int
	StatusOffset, StatusBits int
}

// Places finds the channels in the PDOs that a terminal exchanges. It goes by
// size, since the numbers of the entries change between revisions: a channel's
// value is a whole bit or word that ends a PDO, and whatever comes before it
// in that PDO is its status.
func (m *Model) Places(pdos []sii.PDO) []Place {
	width := 16
	if m.Signal == hwbridge.Digital {
		width = 1
	}
	var places []Place
	offset := 0
	for i, p := range pdos {
		size := sii.Bits(pdos[i : i+1])
		if n := len(p.Entries); n > 0 && p.Entries[n-1].Index != 0 && int(p.Entries[n-1].Bits) == width {
			channel := len(places)
			// Where the objects follow the modular device profile they name the
			// channel, which stays right when some PDOs are left out.
			if index := p.Entries[n-1].Index; index&0xEF0F == 0x6000 {
				channel = int(index >> 4 & 0x0F)
			}
			places = append(places, Place{channel, offset + size - width, width, offset, min(size-width, 16)})
		}
		offset += size
	}
	return places
}
