package blocks

import "opcuasim/iec"

// DelayLine is private state that remembers a signal's last samples. They are
// kept in the Context, so that a long line does not weigh on the process image.
type DelayLine struct {
	id    uint32 // 1 + its index in Context.lines, or 0 while it has no room
	next  uint32 // where the next sample goes
	count uint32 // how many samples it holds
}

// DelayLineType marks a DelayLine in a Type's Layout.
var DelayLineType = &iec.Type{Name: "DelayLine", Kind: iec.KindStruct, Size: 12, Align: 4}

// IECType returns DelayLineType.
func (DelayLine) IECType() *iec.Type { return DelayLineType }

// Reserve makes room for at least n samples, and keeps those that the line holds.
// It allocates only when the line must grow, so a block's Start calls it first.
func (d *DelayLine) Reserve(c *Context, n int) {
	if d.id == 0 {
		c.lines = append(c.lines, make([]float32, max(n, 1)))
		d.id = uint32(len(c.lines))
	} else if room := len(c.lines[d.id-1]); n > room {
		grown := d.AppendSamples(make([]float32, 0, max(n, 2*room)), c)
		c.lines[d.id-1], d.next = grown[:cap(grown)], d.count
	}
}

// Push adds a sample to a line that has been reserved. A full line drops its oldest.
func (d *DelayLine) Push(c *Context, x float32) {
	ring := c.lines[d.id-1]
	ring[d.next] = x
	if d.next++; int(d.next) == len(ring) {
		d.next = 0
	}
	d.count = min(d.count+1, uint32(len(ring)))
}

// Ago returns the sample pushed k pushes before the last one, if the line holds it.
func (d *DelayLine) Ago(c *Context, k int) (x float32, ok bool) {
	if k < 0 || k >= int(d.count) {
		return 0, false
	}
	ring := c.lines[d.id-1]
	i := int(d.next) - 1 - k
	if i < 0 {
		i += len(ring)
	}
	return ring[i], true
}

// Clear forgets every sample.
func (d *DelayLine) Clear() { d.next, d.count = 0, 0 }

// Room returns how many samples the line can hold.
func (d *DelayLine) Room(c *Context) int {
	if d.id == 0 {
		return 0
	}
	return len(c.lines[d.id-1])
}

// AppendSamples appends the samples, oldest first.
func (d *DelayLine) AppendSamples(dst []float32, c *Context) []float32 {
	if d.count == 0 {
		return dst
	}
	ring := c.lines[d.id-1]
	if d.count > d.next {
		dst = append(dst, ring[d.next:]...)
	}
	return append(dst, ring[:d.next]...)
}
