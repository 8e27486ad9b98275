package wire

import (
	"fmt"
	"math"
	"reflect"
	"time"

	"github.com/gopcua/opcua/ua"
)

// AppendUint32 appends a UInt32, a StatusCode, an enumeration or a length.
func AppendUint32[T ~uint32 | ~int](b []byte, v T) []byte { return le.AppendUint32(b, uint32(v)) }

// PutUint32 fills in a count or a size for which room was left at the start of b.
func PutUint32(b []byte, v int) { le.PutUint32(b, uint32(v)) }

// AppendFloat64 appends a Double.
func AppendFloat64(b []byte, v float64) []byte { return le.AppendUint64(b, math.Float64bits(v)) }

// AppendBool appends a Boolean.
func AppendBool(b []byte, v bool) []byte {
	if v {
		return append(b, 1)
	}
	return append(b, 0)
}

// Append appends the encoding of d.
func (d DateTime) Append(b []byte) []byte { return le.AppendUint64(b, uint64(d)) }

// AppendString appends a String, never as null.
func AppendString(b []byte, s string) []byte {
	return append(le.AppendUint32(b, uint32(len(s))), s...)
}

// AppendBytes appends a ByteString; nil is null.
func AppendBytes(b, v []byte) []byte {
	if v == nil {
		return le.AppendUint32(b, math.MaxUint32)
	}
	return append(le.AppendUint32(b, uint32(len(v))), v...)
}

// AppendArray appends an array of UInt32s or StatusCodes.
func AppendArray[T ~uint32](b []byte, values []T) []byte {
	b = AppendUint32(b, len(values))
	for _, v := range values {
		b = AppendUint32(b, v)
	}
	return b
}

// AppendStruct appends a structure made of gopcua's types or this package's.
//
// It differs from ua.Encode where that troubles clients: empty strings and nil
// arrays have length 0 instead of being null, a nil pointer stands for its
// type's zero value, and times are right in every year. It panics on a type
// that OPC UA cannot encode, which is a mistake in the program.
func AppendStruct[T any](b []byte, value *T) []byte { return appendValue(b, reflect.ValueOf(value)) }

func appendValue(b []byte, v reflect.Value) []byte {
	switch v.Kind() {
	case reflect.Bool:
		return AppendBool(b, v.Bool())
	case reflect.Int8, reflect.Int16, reflect.Int32, reflect.Int64:
		return le.AppendUint64(b, uint64(v.Int()))[:len(b)+int(v.Type().Size())]
	case reflect.Uint8, reflect.Uint16, reflect.Uint32, reflect.Uint64:
		return le.AppendUint64(b, v.Uint())[:len(b)+int(v.Type().Size())]
	case reflect.Float32:
		return le.AppendUint32(b, math.Float32bits(float32(v.Float())))
	case reflect.Float64:
		return AppendFloat64(b, v.Float())
	case reflect.String:
		if v.Type() == reflect.TypeFor[Text]() {
			return Text(v.String()).Append(b)
		}
		return AppendString(b, v.String())
	case reflect.Slice:
		if v.Type().Elem().Kind() == reflect.Uint8 {
			return AppendBytes(b, v.Bytes())
		}
		b = AppendUint32(b, v.Len())
		for i := range v.Len() {
			b = appendValue(b, v.Index(i))
		}
		return b
	case reflect.Pointer:
		if v.IsNil() {
			v = reflect.New(v.Type().Elem())
		}
		return appendValue(b, v.Elem())
	case reflect.Struct:
		return appendFields(b, v)
	}
	panic(fmt.Sprintf("wire: cannot encode a %s", v.Type()))
}

func appendFields(b []byte, v reflect.Value) []byte {
	switch x := v.Addr().Interface().(type) {
	case *time.Time:
		return At(*x).Append(b)
	case *NodeID:
		return x.Append(b)
	case *Variant:
		return x.Append(b)
	case *ua.NodeID:
		return FromUA(x).Append(b)
	case *ua.LocalizedText:
		return Text(x.Text).Append(b)
	case *ua.ExtensionObject:
		if x.Value == nil {
			return append(b, 0, 0, ua.ExtensionObjectEmpty)
		}
		b = append(FromUA(x.TypeID.NodeID).Append(b), ua.ExtensionObjectBinary, 0, 0, 0, 0)
		start := len(b)
		b = appendValue(b, reflect.ValueOf(x.Value))
		PutUint32(b[start-4:], len(b)-start)
		return b
	case ua.BinaryEncoder:
		encoded, err := x.Encode()
		if err != nil {
			panic(fmt.Sprintf("wire: cannot encode a %s: %v", v.Type(), err))
		}
		return append(b, encoded...)
	}
	for i := range v.NumField() {
		b = appendValue(b, v.Field(i))
	}
	return b
}
