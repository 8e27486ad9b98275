package rack

import (
	"fmt"
	"math"

	"opcuasim/hwbridge"
	"opcuasim/hwbridge/ethercat/internal/terminal"
	"opcuasim/hwbridge/ethercat/internal/wire"
)

// What an analog output does without a master.
const (
	takeFallback = 0
	holdLast     = 2
)

// brokenWire is the current below which a 4-20 mA input sets its error bit, in mA.
const brokenWire = 3.5

// A channel is the field side of a terminal: a pair of screws.
type channel struct {
	level  float64  // V, mA, or 0 and 1
	source *channel // the output that an input is wired to, or nil

	mapped bool
	sm     int
	place  terminal.Place // in the slave's memory

	fallback   int16
	onWatchdog byte
}

// connect wires outputs to inputs of the same unit, in the order of the rack.
func (r *Rack) connect() {
	free := map[string][]*channel{}
	for _, outputs := range []bool{true, false} {
		for _, s := range r.slaves {
			if s.model == nil || s.model.IsOutput() != outputs {
				continue
			}
			unit := s.model.Signal.Unit()
			for i := range s.channels {
				if outputs {
					free[unit] = append(free[unit], &s.channels[i])
				} else if len(free[unit]) > 0 {
					s.channels[i].source, free[unit] = free[unit][0], free[unit][1:]
				}
			}
		}
	}
}

// placeChannels finds the channels in the PDOs that are assigned now.
func (s *slave) placeChannels() {
	if s.model == nil {
		return
	}
	for i := range s.channels {
		s.channels[i].mapped = false
	}
	for sm, pdos := range s.assigned {
		base := int(s.info.SyncManagers[sm].Start) * 8
		for _, p := range s.model.Places(pdos) {
			if p.Channel < len(s.channels) && base+p.Offset+p.Bits <= memorySize*8 {
				c := &s.channels[p.Channel]
				p.Offset, p.StatusOffset = base+p.Offset, base+p.StatusOffset
				c.mapped, c.sm, c.place = true, sm, p
			}
		}
	}
}

// convert moves values between the process data and the screws.
func (s *slave) convert() {
	for i := range s.channels {
		if c := &s.channels[i]; s.model.IsOutput() {
			s.drive(c)
		} else {
			s.measure(c)
		}
	}
}

func (s *slave) drive(c *channel) {
	live := !s.off && c.mapped && s.state().Step() == wire.Op && !s.fed.IsZero() && s.matches(c.sm, s.dataArea(c.sm))
	counts := c.fallback
	if live {
		counts = int16(wire.Bits(s.memory[:], c.place.Offset, c.place.Bits))
	}
	low, high := s.model.Signal.Span()
	switch {
	case s.off:
		c.level = 0
	case s.model.Signal == hwbridge.Digital:
		c.level = float64(counts)
	case live || c.onWatchdog != holdLast:
		c.level = min(max(s.model.Level(float64(counts)), low), high)
	}
}

func (s *slave) measure(c *channel) {
	if c.source != nil {
		c.level = c.source.level
	}
	if !c.mapped {
		return
	}
	var counts, status uint64
	if low, high := s.model.Signal.Span(); s.model.Signal != hwbridge.Digital {
		counts = uint64(int16(math.Round(s.model.Counts(min(max(c.level, low), high)))))
		switch {
		case s.model.Signal == hwbridge.Live20mA && c.level < brokenWire:
			status = terminal.Underrange | terminal.Failed
		case c.level < low:
			status = terminal.Underrange
		case c.level > high:
			status = terminal.Overrange
		}
	} else if c.level != 0 {
		counts = 1
	}
	wire.PutBits(s.memory[:], c.place.StatusOffset, c.place.StatusBits, status)
	wire.PutBits(s.memory[:], c.place.Offset, c.place.Bits, counts)
}

// Levels returns what a meter shows at each channel of a slave: volts,
// milliamperes, or 0 and 1.
func (r *Rack) Levels(position int) []float64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.advance()
	var levels []float64
	for _, c := range r.slaves[position].channels {
		levels = append(levels, c.level)
	}
	return levels
}

// Feed takes the wire off an input, counted from 1, and applies a level to it.
func (r *Rack) Feed(position, number int, level float64) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if position < 0 || position >= len(r.slaves) {
		return fmt.Errorf("there is no slave %d; the rack has slaves 0 to %d", position, len(r.slaves)-1)
	}
	s := r.slaves[position]
	if number < 1 || number > len(s.channels) || s.model.IsOutput() {
		return fmt.Errorf("slave %d (%s) has no input %d", position, s.info.Name, number)
	}
	if math.IsNaN(level) {
		return fmt.Errorf("%v is not a level", level)
	}
	s.channels[number-1].source, s.channels[number-1].level = nil, level
	return nil
}
