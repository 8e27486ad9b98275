package opcua

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"opcuasim/hwbridge"
	"opcuasim/internal/opcua/client"
)

const (
	maxPerRequest = 1000
	severity      = 0xC0000000 // of a status code; zero is Good
)

type driver struct {
	Config
	client *client.Client

	perRead, perWrite int
	outputs, inputs   []variable
	reads             []*ua.ReadValueID
}

func (d *driver) Open(ctx context.Context, outputs, inputs []hwbridge.Point) error {
	err := d.login(ctx)
	if err == nil {
		err = d.survey(ctx, outputs, inputs)
	}
	if err != nil {
		d.Close()
	}
	return err
}

// survey learns the server's namespaces and limits, and checks each channel's variable.
func (d *driver) survey(ctx context.Context, outputs, inputs []hwbridge.Point) error {
	d.perRead = 1
	facts, err := d.read(ctx, []*ua.ReadValueID{
		valueOf(ua.NewNumericNodeID(0, id.Server_NamespaceArray)),
		valueOf(ua.NewNumericNodeID(0, id.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead)),
		valueOf(ua.NewNumericNodeID(0, id.Server_ServerCapabilities_OperationLimits_MaxNodesPerWrite)),
	})
	if err != nil {
		return err
	}
	namespaces, _ := content(facts[0]).([]string)
	d.perRead, d.perWrite = limit(facts[1]), limit(facts[2])

	if d.outputs, err = d.inspect(ctx, outputs, namespaces, true); err != nil {
		return err
	}
	if d.inputs, err = d.inspect(ctx, inputs, namespaces, false); err != nil {
		return err
	}
	d.reads = nil
	for _, v := range d.inputs {
		d.reads = append(d.reads, valueOf(v.node))
	}
	return nil
}

func valueOf(node *ua.NodeID) *ua.ReadValueID {
	return client.Attribute(node, ua.AttributeIDValue)
}

func limit(dv *ua.DataValue) int {
	if n, _ := content(dv).(uint32); n > 0 {
		return int(min(n, maxPerRequest))
	}
	return maxPerRequest
}

func (d *driver) inspect(ctx context.Context, points []hwbridge.Point, namespaces []string, output bool) ([]variable, error) {
	attributes := []ua.AttributeID{ua.AttributeIDUserAccessLevel, ua.AttributeIDDataType, ua.AttributeIDValueRank, ua.AttributeIDValue}
	list := make([]variable, len(points))
	var reads []*ua.ReadValueID
	for i, p := range points {
		uri, node, err := parseNode(p.Place)
		if err == nil && uri != "" {
			index := slices.Index(namespaces, uri)
			if index < 0 {
				return nil, hwbridge.Refuse("%s: the server has no namespace %s, only %s", p.Pin, uri, strings.Join(namespaces, ", "))
			}
			err = node.SetNamespace(uint16(index))
		}
		if err != nil {
			return nil, hwbridge.Refuse("%s: %w", p.Pin, err)
		}
		if j := slices.IndexFunc(list[:i], func(v variable) bool { return output && v.key == node.String() }); j >= 0 {
			return nil, hwbridge.Refuse("%s: %s already writes %s; an output takes one pin", p.Pin, points[j].Pin, p.Place)
		}
		list[i] = variable{node: node, key: node.String()}
		for _, a := range attributes {
			reads = append(reads, client.Attribute(node, a))
		}
	}
	results, err := d.read(ctx, reads)
	if err != nil {
		return nil, err
	}
	for i := range points {
		r := results[i*len(attributes):]
		if err := list[i].adopt(&points[i], output, r[0], r[1], r[2], r[3]); err != nil {
			return nil, hwbridge.Refuse("%s: %s: %w", points[i].Pin, points[i].Place, err)
		}
	}
	return list, nil
}

func (d *driver) read(ctx context.Context, nodes []*ua.ReadValueID) ([]*ua.DataValue, error) {
	var results []*ua.DataValue
	for part := range slices.Chunk(nodes, d.perRead) {
		ctx, cancel := context.WithTimeout(ctx, d.Timeout)
		values, err := d.client.Read(ctx, part)
		if cancel(); err != nil {
			return nil, fmt.Errorf("reading from %s: %w", d.Address, brief(err))
		}
		results = append(results, values...)
	}
	return results, nil
}

// Exchange writes every output each time, which restores a PLC that has restarted.
func (d *driver) Exchange(ctx context.Context, outputs, inputs []hwbridge.Point) error {
	var pending []int
	for i := range outputs {
		if outputs[i].Err = d.outputs[i].encode(&outputs[i]); outputs[i].Err == nil {
			pending = append(pending, i)
		}
	}
	for part := range slices.Chunk(pending, d.perWrite) {
		if err := d.write(ctx, part, outputs); err != nil {
			return fmt.Errorf("writing to %s: %w", d.Address, brief(err))
		}
	}
	results, err := d.read(ctx, d.reads)
	for i, dv := range results {
		d.inputs[i].decode(&inputs[i], dv)
	}
	return err
}

func (d *driver) write(ctx context.Context, which []int, outputs []hwbridge.Point) error {
	var values []*ua.WriteValue
	for _, i := range which {
		// PLCs refuse a value that comes with a status or a time.
		values = append(values, &ua.WriteValue{
			NodeID: d.outputs[i].node, AttributeID: ua.AttributeIDValue,
			Value: &ua.DataValue{EncodingMask: ua.DataValueValue, Value: d.outputs[i].next},
		})
	}
	ctx, cancel := context.WithTimeout(ctx, d.Timeout)
	defer cancel()
	results, err := d.client.Write(ctx, values)
	if err != nil {
		return err
	}
	for n, code := range results {
		if code&severity != 0 {
			outputs[which[n]].Err = fmt.Errorf("the server refuses the value: %w", status(code))
		}
	}
	return nil
}

func (d *driver) Close() {
	if d.client != nil {
		ctx, cancel := context.WithTimeout(context.Background(), d.Timeout)
		defer cancel()
		d.client.Close(ctx)
		d.client = nil
	}
}
