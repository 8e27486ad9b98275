package guard

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"
	"time"

	"github.com/gopcua/opcua/ua"
)

// generator makes random values of the kinds that ua encodes and decodes rightly.
type generator struct {
	*rand.Rand
	depth int
}

func (g *generator) text() string { return "Größe.Lag.Out"[:4+g.IntN(10)] }

func (g *generator) nodeID() *ua.NodeID {
	return []*ua.NodeID{
		ua.NewTwoByteNodeID(uint8(g.Uint32())),
		ua.NewFourByteNodeID(2, uint16(g.Uint32())),
		ua.NewNumericNodeID(300, g.Uint32()),
		ua.NewStringNodeID(2, g.text()),
		ua.NewByteStringNodeID(1, []byte(g.text())),
		ua.NewGUIDNodeID(1, "72962B91-FA75-4AE6-8D28-B404DC7DAF63"),
	}[g.IntN(6)]
}

func (g *generator) variant() *ua.Variant {
	typeID := ua.TypeID(g.IntN(len(elementTypes)))
	if typeID == ua.TypeIDNull {
		return ua.MustVariant(nil)
	}
	value := g.make(elementTypes[typeID])
	if typeID != ua.TypeIDByteString && typeID != ua.TypeIDByte {
		for range g.IntN(4) {
			array := reflect.Zero(reflect.SliceOf(value.Type()))
			for range 1 + g.IntN(2) {
				array = reflect.Append(array, value)
				if value.Kind() != reflect.Slice {
					value = g.make(value.Type())
				}
			}
			value = array
		}
	}
	return ua.MustVariant(value.Interface())
}

func (g *generator) builtIn(typ reflect.Type) any {
	nests := g.depth < 9
	switch reflect.Zero(typ).Interface().(type) {
	case time.Time:
		return time.Unix(g.Int64N(4e9), 100*g.Int64N(1e7)).UTC()
	case *ua.NodeID:
		return g.nodeID()
	case *ua.ExpandedNodeID:
		return ua.NewExpandedNodeID(g.nodeID(), []string{"", "urn:x"}[g.IntN(2)], g.Uint32N(2))
	case *ua.GUID:
		return ua.NewGUID("72962B91-FA75-4AE6-8D28-B404DC7DAF63")
	case *ua.Variant:
		if nests {
			return g.variant()
		}
		return ua.MustVariant(g.Int32())
	case *ua.DiagnosticInfo:
		if !nests {
			return &ua.DiagnosticInfo{}
		}
	case *ua.ExtensionObject:
		if !nests || g.IntN(3) == 0 {
			return ua.NewExtensionObject(nil)
		}
		sent := []any{&ua.UserNameIdentityToken{}, &ua.DataChangeFilter{}, &ua.EventFilter{}, &ua.LiteralOperand{}, &ua.ReadRawModifiedDetails{}, &ua.EUInformation{}}
		return ua.NewExtensionObject(g.make(reflect.TypeOf(sent[g.IntN(len(sent))])).Interface())
	}
	return nil
}

func (g *generator) make(typ reflect.Type) reflect.Value {
	g.depth++
	defer func() { g.depth-- }()
	if v := g.builtIn(typ); v != nil {
		return reflect.ValueOf(v)
	}
	v := reflect.New(typ).Elem()
	switch {
	case v.CanInt():
		v.SetInt(int64(g.Uint64()))
	case v.CanUint():
		v.SetUint(g.Uint64()) // which also gives every mask
	case v.CanFloat():
		v.SetFloat(g.NormFloat64())
	case v.Kind() == reflect.Bool:
		v.SetBool(g.IntN(2) == 0)
	case v.Kind() == reflect.String:
		v.SetString(g.text())
	case v.Kind() == reflect.Slice:
		for range g.IntN(3) {
			v.Set(reflect.Append(v, g.make(typ.Elem())))
		}
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(typ.Elem()))
		for i := range typ.Elem().NumField() {
			v.Elem().Field(i).Set(g.make(typ.Elem().Field(i).Type))
		}
	}
	return v
}

func encode(t testing.TB, request any) []byte {
	t.Helper()
	buf := ua.NewBuffer(nil)
	buf.WriteStruct(ua.NewFourByteNodeID(0, ua.ServiceTypeID(request)))
	buf.WriteStruct(request)
	if buf.Error() != nil {
		t.Fatal(buf.Error())
	}
	return buf.Bytes()
}

// samples returns n random requests or responses of every service.
func samples(t testing.TB, typeOf func(id uint32) reflect.Type, n int) [][]byte {
	g := &generator{Rand: rand.New(rand.NewPCG(1, 2))}
	var bodies [][]byte
	for id := range uint32(math.MaxInt16) {
		if typ := typeOf(id); typ != nil {
			for range n {
				bodies = append(bodies, encode(t, g.make(reflect.PointerTo(typ)).Interface()))
			}
		}
	}
	if len(bodies) < 39*n {
		t.Fatalf("only %d services are known", len(bodies)/n)
	}
	return bodies
}

func TestDecodeAgreesWithUA(t *testing.T) {
	for _, body := range samples(t, requestType, 25) {
		_, want, err := ua.DecodeService(append([]byte(nil), body...))
		if err != nil {
			t.Fatal(err)
		}
		header, peekErr := Peek(body)
		got, err := Decode(body, Limits{})
		clear(body) // the result must not point into it
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("%T: %v\ngot  % x\nwant % x", want, err, encode(t, got), encode(t, want))
		}
		if peekErr != nil || header != (Header{uint32(ua.ServiceTypeID(want)), got.Header().RequestHandle}) {
			t.Fatalf("%T: Peek gave %v, %v", want, header, peekErr)
		}
	}
}

func TestEveryTruncationIsRefused(t *testing.T) {
	for _, body := range samples(t, requestType, 2) {
		for n := range body {
			if _, err := Decode(body[:n], Limits{}); status(err) != ua.StatusBadDecodingError {
				t.Fatalf("% x: %v", body[:n], err)
			}
		}
	}
}
