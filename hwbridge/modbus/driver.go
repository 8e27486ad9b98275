package modbus

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"slices"
	"time"

	"github.com/simonvetter/modbus"

	"opcuasim/hwbridge"
)

const (
	// maxMisses is how often in a row a unit may stay silent before its channels fail.
	maxMisses = 3
	// silentRest is how long it is then left out, so that its timeouts do not
	// slow down the others on the line all the time.
	silentRest = 2 * time.Second
)

type driver struct {
	Config
	units  []*unit
	client *modbus.ModbusClient // nil while not connected
}

// A unit is one module.
type unit struct {
	id        uint8
	batches   []*batch // outputs first
	misses    int
	restUntil time.Time
}

func (d *driver) add(b *batch) {
	i := slices.IndexFunc(d.units, func(u *unit) bool { return u.id == b.first().Unit })
	if i < 0 {
		i, d.units = len(d.units), append(d.units, &unit{id: b.first().Unit})
	}
	d.units[i].batches = append(d.units[i].batches, b)
}

// exceptions are the answers of a module that is there but objects.
var exceptions = []error{
	modbus.ErrIllegalFunction, modbus.ErrIllegalDataAddress, modbus.ErrIllegalDataValue,
	modbus.ErrServerDeviceFailure, modbus.ErrAcknowledge, modbus.ErrServerDeviceBusy, modbus.ErrMemoryParityError,
}

func (d *driver) Open(ctx context.Context, outputs, inputs []hwbridge.Point) error {
	for _, u := range d.units {
		u.misses, u.restUntil = maxMisses, time.Time{} // there are no values yet to bridge a miss with
	}
	err := d.dial(ctx)
	if err == nil {
		err = d.Exchange(ctx, outputs, inputs)
	}
	for _, u := range d.units {
		for i := 0; i < len(u.batches) && err == nil; i++ {
			err = d.checkExists(u.batches[i], outputs, inputs)
		}
	}
	if err != nil {
		d.Close()
	}
	return err
}

// checkExists names the channel that is to blame if the module lacks what a batch asked for.
func (d *driver) checkExists(b *batch, outputs, inputs []hwbridge.Point) error {
	points := b.points(outputs, inputs)
	lacks := func(err error) bool {
		return errors.Is(err, modbus.ErrIllegalDataAddress) || errors.Is(err, modbus.ErrIllegalFunction)
	}
	cause, culprit := points[b.first().point].Err, b.first()
	if !lacks(cause) {
		return nil
	}
	for i := 0; i < len(b.fields) && d.client != nil; i++ {
		f := &b.fields[i]
		// Outputs that share a register go together, or one would clear the other.
		sharing := slices.DeleteFunc(slices.Clone(b.fields), func(g field) bool { return g.Register != f.Register || g.size != f.size })
		if lacks(d.transfer(&batch{b.output, sharing, f.size}, points)) {
			culprit = f
			break
		}
	}
	return hwbridge.Refuse("%s: the module has no %s (%w); addresses count from 0, so 40001 is holding register 0", culprit.Pin, culprit.Place, cause)
}

// dial gives up when ctx ends, which the library alone would not.
func (d *driver) dial(ctx context.Context) error {
	client, err := modbus.NewClient(&modbus.ClientConfiguration{
		URL: d.Address, Timeout: d.Timeout, Speed: d.Baud, StopBits: d.StopBits,
		Parity: [...]uint{Even: modbus.PARITY_EVEN, Odd: modbus.PARITY_ODD, None: modbus.PARITY_NONE}[d.Parity],
		Logger: log.New(io.Discard, "", 0),
	})
	if err != nil {
		return hwbridge.Refuse("%s: %w", d.Address, err)
	}
	opened := make(chan error)
	go func() {
		select {
		case opened <- client.Open():
		case <-ctx.Done():
			client.Close()
		}
	}()
	select {
	case err = <-opened:
	case <-ctx.Done():
		err = ctx.Err()
	}
	if err != nil {
		return fmt.Errorf("cannot open %s: %w", d.Address, err)
	}
	d.client = client
	return nil
}

func (b *batch) points(outputs, inputs []hwbridge.Point) []hwbridge.Point {
	if b.output {
		return outputs
	}
	return inputs
}

// Exchange writes every output each time, which also feeds a module's watchdog
// and restores one that has restarted.
func (d *driver) Exchange(ctx context.Context, outputs, inputs []hwbridge.Point) error {
	var silence error
	answered := false
	for _, u := range d.units {
		if answered && time.Now().Before(u.restUntil) {
			continue
		}
		if err := d.redial(ctx); err != nil {
			return err
		}
		err := d.serve(u, outputs, inputs)
		if err == nil {
			answered, u.misses, u.restUntil = true, 0, time.Time{}
			continue
		}
		d.Close() // a late answer must not be taken for that to the next request
		silence = fmt.Errorf("unit %d at %s does not answer: %w", u.id, d.Address, err)
		if u.misses++; u.misses >= maxMisses {
			u.restUntil = time.Now().Add(silentRest)
			for _, b := range u.batches {
				b.mark(silence, outputs, inputs)
			}
		}
	}
	if answered {
		// The silent ones go last, so that the others never wait for them.
		slices.SortStableFunc(d.units, func(a, b *unit) int { return a.restUntil.Compare(b.restUntil) })
		return nil
	}
	return silence
}

// serve returns an error only if the unit does not answer.
func (d *driver) serve(u *unit, outputs, inputs []hwbridge.Point) error {
	for _, b := range u.batches {
		switch err := d.transfer(b, b.points(outputs, inputs)); {
		case err != nil && !slices.Contains(exceptions, err):
			return err
		case err != nil || b.output:
			b.mark(err, outputs, inputs)
		}
	}
	return nil
}

func (b *batch) mark(err error, outputs, inputs []hwbridge.Point) {
	for _, f := range b.fields {
		b.points(outputs, inputs)[f.point].Err = err
	}
}

func (d *driver) redial(ctx context.Context) error {
	if d.client != nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, d.Timeout)
	defer cancel()
	return d.dial(ctx)
}

func (d *driver) transfer(b *batch, points []hwbridge.Point) error {
	first := b.first()
	if err := d.client.SetUnitId(first.Unit); err != nil {
		return err
	}
	if b.output {
		words := make([]uint16, b.size)
		for _, f := range b.fields {
			f.put(words[f.Register-first.Register:], &points[f.point])
		}
		return d.write(first.Table, first.Register, words)
	}
	words, err := d.read(first.Table, first.Register, uint16(b.size))
	if err != nil {
		return err
	}
	for _, f := range b.fields {
		f.get(words[f.Register-first.Register:], &points[f.point])
	}
	return nil
}

// write uses the function for a single value where it can, since small modules know no other.
func (d *driver) write(table Table, address uint16, words []uint16) error {
	switch {
	case table == Holding && len(words) == 1:
		return d.client.WriteRegister(address, words[0])
	case table == Holding:
		return d.client.WriteRegisters(address, words)
	case len(words) == 1:
		return d.client.WriteCoil(address, words[0] != 0)
	}
	bits := make([]bool, len(words))
	for i, w := range words {
		bits[i] = w != 0
	}
	return d.client.WriteCoils(address, bits)
}

// read returns bits as words of 0 and 1.
func (d *driver) read(table Table, address, count uint16) ([]uint16, error) {
	readBits := d.client.ReadCoils
	switch table {
	case Holding:
		return d.client.ReadRegisters(address, count, modbus.HOLDING_REGISTER)
	case Input:
		return d.client.ReadRegisters(address, count, modbus.INPUT_REGISTER)
	case Discrete:
		readBits = d.client.ReadDiscreteInputs
	}
	bits, err := readBits(address, count)
	words := make([]uint16, len(bits))
	for i, on := range bits {
		if on {
			words[i] = 1
		}
	}
	return words, err
}

func (d *driver) Close() {
	if d.client != nil {
		d.client.Close()
		d.client = nil
	}
}
