package guard

import (
	"reflect"
	"slices"
	"time"

	"github.com/gopcua/opcua/ua"
)

// maxDimensions bounds the Go types that messages can make reflect create,
// since those are never freed.
const maxDimensions = 32

// elementTypes gives the Go type of each built-in type (OPC 10000-6, 5.1.2).
var elementTypes = [...]reflect.Type{
	ua.TypeIDBoolean:         reflect.TypeFor[bool](),
	ua.TypeIDSByte:           reflect.TypeFor[int8](),
	ua.TypeIDByte:            reflect.TypeFor[uint8](),
	ua.TypeIDInt16:           reflect.TypeFor[int16](),
	ua.TypeIDUint16:          reflect.TypeFor[uint16](),
	ua.TypeIDInt32:           reflect.TypeFor[int32](),
	ua.TypeIDUint32:          reflect.TypeFor[uint32](),
	ua.TypeIDInt64:           reflect.TypeFor[int64](),
	ua.TypeIDUint64:          reflect.TypeFor[uint64](),
	ua.TypeIDFloat:           reflect.TypeFor[float32](),
	ua.TypeIDDouble:          reflect.TypeFor[float64](),
	ua.TypeIDString:          reflect.TypeFor[string](),
	ua.TypeIDDateTime:        reflect.TypeFor[time.Time](),
	ua.TypeIDGUID:            reflect.TypeFor[*ua.GUID](),
	ua.TypeIDByteString:      reflect.TypeFor[[]byte](),
	ua.TypeIDXMLElement:      reflect.TypeFor[ua.XMLElement](),
	ua.TypeIDNodeID:          reflect.TypeFor[*ua.NodeID](),
	ua.TypeIDExpandedNodeID:  reflect.TypeFor[*ua.ExpandedNodeID](),
	ua.TypeIDStatusCode:      reflect.TypeFor[ua.StatusCode](),
	ua.TypeIDQualifiedName:   reflect.TypeFor[*ua.QualifiedName](),
	ua.TypeIDLocalizedText:   reflect.TypeFor[*ua.LocalizedText](),
	ua.TypeIDExtensionObject: reflect.TypeFor[*ua.ExtensionObject](),
	ua.TypeIDDataValue:       reflect.TypeFor[*ua.DataValue](),
	ua.TypeIDVariant:         reflect.TypeFor[*ua.Variant](),
	ua.TypeIDDiagnosticInfo:  reflect.TypeFor[*ua.DiagnosticInfo](),
}

// lastReservedType ends the type ids that a decoder shall read as ByteString.
const lastReservedType = 31

// variant follows OPC 10000-6, 5.2.2.16.
func (d *decoder) variant() *ua.Variant {
	d.enter()
	defer d.leave()
	start := d.rest
	mask := d.uint8()
	typeID := ua.TypeID(mask &^ (ua.VariantArrayValues | ua.VariantArrayDimensions))
	switch {
	case typeID == ua.TypeIDNull:
		return alloc[ua.Variant](d)
	case typeID > lastReservedType:
		d.fail(ua.StatusBadDecodingError, "a value has the unknown type %d", uint8(typeID))
		return nil
	case typeID > ua.TypeIDDiagnosticInfo:
		typeID = ua.TypeIDByteString
	}
	element := elementTypes[typeID]
	if mask&ua.VariantArrayValues == 0 {
		d.spend(1, element.Size())
		scalar := reflect.New(element).Elem()
		d.value(scalar)
		return d.newVariant(scalar)
	}

	arrayType := reflect.SliceOf(element)
	if typeID == ua.TypeIDByte {
		arrayType = reflect.TypeFor[ua.ByteArray]()
	}
	array := reflect.New(arrayType).Elem()
	d.array(array)
	flat := start[:len(start)-len(d.rest)]
	var dimensions []int32
	if mask&ua.VariantArrayDimensions != 0 {
		dimensions = d.dimensions(array.Len())
	}
	if typeID == ua.TypeIDByteString {
		return d.byteStrings(flat, array.Len())
	}
	return d.newVariant(d.fold(array, dimensions))
}

func (d *decoder) newVariant(value reflect.Value) *ua.Variant {
	if !d.spend(1, reflect.TypeFor[ua.Variant]().Size()) {
		return nil
	}
	v, err := ua.NewVariant(value.Interface())
	if err != nil {
		d.fail(ua.StatusBadDecodingError, "%v", err)
	}
	return v
}

// byteStrings has ua decode a checked array of n ByteStrings as one dimension,
// because ua.NewVariant takes such an array for a ragged matrix.
func (d *decoder) byteStrings(flat []byte, n int) *ua.Variant {
	if n > ua.MaxVariantArrayLength {
		d.fail(ua.StatusBadEncodingLimitsExceeded, "an array has %d byte strings, over the limit of %d,", n, ua.MaxVariantArrayLength)
	}
	v := alloc[ua.Variant](d)
	if d.spend(n, reflect.TypeFor[[]byte]().Size()) {
		flat = d.clone(flat)
		flat[0] = ua.VariantArrayValues | byte(ua.TypeIDByteString)
		d.delegate(v, flat)
	}
	return v
}

// dimensions reads the shape of an array of n elements. An empty array has none.
func (d *decoder) dimensions(n int) []int32 {
	dimensions := make([]int32, max(d.length("a list of dimensions", maxDimensions), 0))
	product := int64(1)
	for i := range dimensions {
		dimensions[i] = d.int32()
		product = min(product*int64(max(dimensions[i], 0)), int64(n)+1)
	}
	if len(dimensions) > 0 && product != int64(n) {
		d.fail(ua.StatusBadDecodingError, "an array of %d elements has the dimensions %v", n, dimensions)
	}
	if n == 0 || d.err != nil {
		return nil
	}
	return dimensions
}

// fold turns a flat array into nested slices; the last index runs fastest.
func (d *decoder) fold(array reflect.Value, dimensions []int32) reflect.Value {
	if len(dimensions) < 2 {
		return array
	}
	for _, dimension := range slices.Backward(dimensions[1:]) {
		width := int(dimension)
		n := array.Len() / width
		if !d.spend(n, 2*array.Type().Size()) { // each row's header, and reflect's copy of it
			break
		}
		rows := reflect.MakeSlice(reflect.SliceOf(array.Type()), n, n)
		for i := range n {
			rows.Index(i).Set(array.Slice(i*width, (i+1)*width))
		}
		array = rows
	}
	return array
}
