package guard

import (
	"bytes"
	"math"
	"reflect"
	"time"

	"github.com/gopcua/opcua/ua"
)

// decoder builds values of package ua within the limits.
type decoder struct {
	reader
	maxArray int
	maxDepth int
	depth    int
	memory   int64 // bytes that may still be allocated
}

// spend accounts for count values of the given size, and reports whether they
// may be allocated.
func (d *decoder) spend(count int, size uintptr) bool {
	d.memory -= int64(count) * int64(size)
	if d.memory < 0 {
		d.fail(ua.StatusBadEncodingLimitsExceeded, "the message takes too much memory")
	}
	return d.err == nil
}

// alloc returns a new T on the decoder's account.
func alloc[T any](d *decoder) *T {
	d.spend(1, reflect.TypeFor[T]().Size())
	return new(T)
}

// enter goes one level deeper. Every recursion passes through it, because an
// error makes all later masks and lengths zero.
func (d *decoder) enter() {
	if d.depth++; d.depth > d.maxDepth {
		d.fail(ua.StatusBadEncodingLimitsExceeded, "values are nested more than %d deep", d.maxDepth)
	}
}

func (d *decoder) leave() { d.depth-- }

// value decodes into v, which is settable.
func (d *decoder) value(v reflect.Value) {
	switch v.Kind() {
	case reflect.Bool:
		v.SetBool(d.uint8() != 0)
	case reflect.Int8, reflect.Int16, reflect.Int32, reflect.Int64:
		v.SetInt(int64(d.unsigned(int(v.Type().Size()))))
	case reflect.Uint8, reflect.Uint16, reflect.Uint32, reflect.Uint64:
		v.SetUint(d.unsigned(int(v.Type().Size())))
	case reflect.Float32:
		v.SetFloat(float64(math.Float32frombits(d.uint32())))
	case reflect.Float64:
		v.SetFloat(math.Float64frombits(d.unsigned(8)))
	case reflect.String:
		v.SetString(d.string())
	case reflect.Slice:
		if v.Type() == reflect.TypeFor[[]byte]() {
			v.SetBytes(d.clone(d.stringBytes()))
		} else {
			d.array(v)
		}
	case reflect.Pointer:
		d.pointer(v)
	case reflect.Struct:
		if t, ok := v.Addr().Interface().(*time.Time); ok {
			*t = d.time()
		} else {
			d.structure(v)
		}
	default:
		d.fail(ua.StatusBadDecodingError, "the type %s has no binary encoding", v.Type())
	}
}

func (d *decoder) structure(v reflect.Value) {
	for i := 0; i < v.NumField() && d.err == nil; i++ {
		d.value(v.Field(i))
	}
}

func (d *decoder) array(v reflect.Value) {
	n := d.length("an array", d.maxArray)
	if n < 0 || !d.spend(n, v.Type().Elem().Size()) {
		return
	}
	v.Set(reflect.MakeSlice(v.Type(), n, n))
	for i := 0; i < n && d.err == nil; i++ {
		d.value(v.Index(i))
	}
}

// pointer decodes a built-in type that has its own encoding, or a structure.
func (d *decoder) pointer(v reflect.Value) {
	switch p := v.Addr().Interface().(type) {
	case **ua.NodeID:
		*p = d.nodeID()
	case **ua.ExpandedNodeID:
		*p = d.expandedNodeID()
	case **ua.GUID:
		*p = d.guid()
	case **ua.LocalizedText:
		*p = d.localizedText()
	case **ua.ExtensionObject:
		*p = d.extensionObject()
	case **ua.DataValue:
		*p = d.dataValue()
	case **ua.Variant:
		*p = d.variant()
	case **ua.DiagnosticInfo:
		*p = d.diagnosticInfo()
	default:
		if typ := v.Type().Elem(); d.spend(1, typ.Size()) {
			v.Set(reflect.New(typ))
			d.value(v.Elem())
		}
	}
}

func (d *decoder) clone(b []byte) []byte {
	d.spend(len(b), 1)
	return bytes.Clone(b)
}

func (d *decoder) string() string {
	b := d.stringBytes()
	d.spend(len(b), 1)
	return string(b)
}

// delegate has ua decode bytes that are known to be well formed.
func (d *decoder) delegate(v ua.BinaryDecoder, checked []byte) {
	if d.err != nil {
		return
	}
	if _, err := v.Decode(d.clone(checked)); err != nil {
		d.fail(ua.StatusBadDecodingError, "%v", err)
	}
}

func (d *decoder) nodeID() *ua.NodeID {
	id := alloc[ua.NodeID](d)
	d.delegate(id, d.nodeIDBytes())
	return id
}

func (d *decoder) guid() *ua.GUID {
	guid := alloc[ua.GUID](d)
	d.delegate(guid, d.take(16))
	return guid
}

func (d *decoder) expandedNodeID() *ua.ExpandedNodeID {
	id := alloc[ua.ExpandedNodeID](d)
	id.NodeID = d.nodeID()
	if id.HasNamespaceURI() {
		id.NamespaceURI = d.string()
	}
	if id.HasServerIndex() {
		id.ServerIndex = d.uint32()
	}
	return id
}

func (d *decoder) localizedText() *ua.LocalizedText {
	text := alloc[ua.LocalizedText](d)
	text.EncodingMask = d.uint8()
	if text.Has(ua.LocalizedTextLocale) {
		text.Locale = d.string()
	}
	if text.Has(ua.LocalizedTextText) {
		text.Text = d.string()
	}
	return text
}

// dataValue follows OPC 10000-6, 5.2.2.17. Value is never nil.
func (d *decoder) dataValue() *ua.DataValue {
	d.enter()
	defer d.leave()
	v := alloc[ua.DataValue](d)
	v.EncodingMask = d.uint8()
	if v.Has(ua.DataValueValue) {
		v.Value = d.variant()
	} else {
		v.Value = alloc[ua.Variant](d)
	}
	if v.Has(ua.DataValueStatusCode) {
		v.Status = ua.StatusCode(d.uint32())
	}
	if v.Has(ua.DataValueSourceTimestamp) {
		v.SourceTimestamp = d.time()
	}
	if v.Has(ua.DataValueSourcePicoseconds) {
		v.SourcePicoseconds = d.uint16()
	}
	if v.Has(ua.DataValueServerTimestamp) {
		v.ServerTimestamp = d.time()
	}
	if v.Has(ua.DataValueServerPicoseconds) {
		v.ServerPicoseconds = d.uint16()
	}
	return v
}

// diagnosticInfo follows OPC 10000-6, 5.2.2.12.
func (d *decoder) diagnosticInfo() *ua.DiagnosticInfo {
	d.enter()
	defer d.leave()
	info := alloc[ua.DiagnosticInfo](d)
	info.EncodingMask = d.uint8()
	if info.Has(ua.DiagnosticInfoSymbolicID) {
		info.SymbolicID = d.int32()
	}
	if info.Has(ua.DiagnosticInfoNamespaceURI) {
		info.NamespaceURI = d.int32()
	}
	if info.Has(ua.DiagnosticInfoLocale) {
		info.Locale = d.int32()
	}
	if info.Has(ua.DiagnosticInfoLocalizedText) {
		info.LocalizedText = d.int32()
	}
	if info.Has(ua.DiagnosticInfoAdditionalInfo) {
		info.AdditionalInfo = d.string()
	}
	if info.Has(ua.DiagnosticInfoInnerStatusCode) {
		info.InnerStatusCode = ua.StatusCode(d.uint32())
	}
	if info.Has(ua.DiagnosticInfoInnerDiagnosticInfo) {
		info.InnerDiagnosticInfo = d.diagnosticInfo()
	}
	return info
}

// extensionObject follows OPC 10000-6, 5.2.2.15.
func (d *decoder) extensionObject() *ua.ExtensionObject {
	d.enter()
	defer d.leave()
	object := alloc[ua.ExtensionObject](d)
	object.TypeID = d.expandedNodeID()
	object.EncodingMask = d.uint8()
	switch object.EncodingMask {
	case ua.ExtensionObjectEmpty:
	case ua.ExtensionObjectXML:
		xml := ua.XMLElement(d.string())
		object.Value = &xml
	case ua.ExtensionObjectBinary:
		body := d.take(max(d.length("a structure", math.MaxInt32), 0))
		object.Value = d.objectBody(object.TypeID, body)
		object.UpdateMask()
	default:
		d.fail(ua.StatusBadDecodingError, "a structure has the unknown encoding %d", object.EncodingMask)
	}
	return object
}

// objectBody decodes the body that was just taken from the message.
func (d *decoder) objectBody(typeID *ua.ExpandedNodeID, body []byte) any {
	number, standard := standardID(typeID)
	if d.err != nil || standard && number == 0 && len(body) == 0 {
		return nil // how some stacks write "no object"
	}
	typ := objectType(number)
	if typ == nil {
		return Opaque(d.clone(body))
	}
	rest, size := d.rest, d.size
	d.rest, d.size = body, size-len(rest)
	if len(body) == 0 {
		// Zeros decode to a value with no nil pointer in it.
		d.rest = zeros[:]
	}
	v := reflect.New(typ)
	if d.spend(1, typ.Size()) {
		d.structure(v.Elem())
	}
	if d.err == nil {
		d.rest, d.size = rest, size
	}
	return v.Interface()
}

// zeros is longer than the shortest encoding of any standard structure.
var zeros [1024]byte
