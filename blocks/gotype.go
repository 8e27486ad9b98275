package blocks

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"

	"opcuasim/iec"
)

var plainTypes = map[reflect.Kind]*iec.Type{
	reflect.Bool: iec.BOOL, reflect.Float32: iec.REAL, reflect.Float64: iec.LREAL,
	reflect.Int8: iec.SINT, reflect.Int16: iec.INT, reflect.Int32: iec.DINT, reflect.Int64: iec.LINT,
	reflect.Uint8: iec.USINT, reflect.Uint16: iec.UINT, reflect.Uint32: iec.UDINT, reflect.Uint64: iec.ULINT,
}

// structTypes gives each Go struct one *iec.Type, however many blocks use it.
var structTypes sync.Map

// typeOf returns the IEC type with the memory layout of a Go type.
func typeOf(goType reflect.Type) (*iec.Type, error) {
	if goType.Kind() != reflect.Pointer && goType.Implements(reflect.TypeFor[iec.Typed]()) {
		t := reflect.Zero(goType).Interface().(iec.Typed).IECType()
		if t.Size != int(goType.Size()) {
			return nil, fmt.Errorf("%s has %d bytes, but %s has %d", goType, goType.Size(), t, t.Size)
		}
		return t, nil
	}
	switch goType.Kind() {
	case reflect.Array:
		elem, err := typeOf(goType.Elem())
		if err != nil {
			return nil, err
		}
		return iec.ArrayOf(elem, iec.Dim{High: int64(goType.Len() - 1)})
	case reflect.Struct:
		return structOf(goType)
	}
	if t := plainTypes[goType.Kind()]; t != nil {
		return t, nil
	}
	return nil, fmt.Errorf("%s has a pointer or no fixed size, so a block cannot hold it", goType)
}

func structOf(goType reflect.Type) (*iec.Type, error) {
	if t, ok := structTypes.Load(goType); ok {
		return t.(*iec.Type), nil
	}
	t := &iec.Type{Kind: iec.KindStruct, Size: int(goType.Size()), Align: goType.Align()}
	initial := make([]byte, t.Size)
	for f := range goType.Fields() {
		if f.Name == "_" {
			t.Name = f.Tag.Get("iec")
			continue
		}
		member, err := typeOf(f.Type)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", f.Name, err)
		}
		field, err := describe(f, member, int(f.Offset), initial)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", f.Name, err)
		}
		if is(f, "inline") {
			for _, lent := range member.Fields {
				lent.Offset += field.Offset
				t.Fields = append(t.Fields, lent)
			}
		} else if !is(f, "cache") {
			t.Fields = append(t.Fields, field)
		}
	}
	t.Init = string(initial)
	known, _ := structTypes.LoadOrStore(goType, t)
	return known.(*iec.Type), nil
}

// describe reads the tags that pins and members share, and stores the field's default in initial.
func describe(f reflect.StructField, t *iec.Type, offset int, initial []byte) (iec.Field, error) {
	field := iec.Field{
		Name: cmp.Or(f.Tag.Get("name"), f.Name), Type: t, Offset: offset,
		Doc: f.Tag.Get("doc"), Unit: f.Tag.Get("unit"), Retain: is(f, "retain"),
	}
	copy(initial[offset:], t.Init)
	if text := f.Tag.Get("default"); text != "" {
		v, err := iec.Parse(t, text)
		if err != nil {
			return field, err
		}
		v.Store(initial[offset:])
	}
	var err error
	field.Bounds, err = parseRange(f.Tag.Get("min"), f.Tag.Get("max"))
	return field, err
}

func is(f reflect.StructField, what string) bool {
	return slices.Contains(strings.Split(f.Tag.Get("is"), ","), what)
}

// parseRange leaves an empty end open, and returns nil if both are.
func parseRange(low, high string) (r *iec.Range, err error) {
	if low == "" && high == "" {
		return nil, nil
	}
	r = &iec.Range{Min: math.Inf(-1), Max: math.Inf(1)}
	if low != "" {
		r.Min, err = strconv.ParseFloat(low, 64)
	}
	if high != "" && err == nil {
		r.Max, err = strconv.ParseFloat(high, 64)
	}
	return r, err
}
