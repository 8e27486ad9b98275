package guard

import (
	"encoding/binary"
	"math"
	"reflect"
	"sync"

	"github.com/gopcua/opcua/ua"
)

// Package ua does not export its registries. It does give away an empty value
// of the registered type when asked to decode a message that is cut short, so
// the types are found that way and remembered. All standard encoding ids fit
// in 16 bits, which bounds the caches.
var requestTypes, responseTypes, objectTypes sync.Map // uint32 → reflect.Type, nil if unknown

// requestType returns the struct type of the request with the given encoding id, or nil.
func requestType(id uint32) reflect.Type { return lookUp(&requestTypes, id, probeService[ua.Request]) }

// responseType is requestType for responses.
func responseType(id uint32) reflect.Type {
	return lookUp(&responseTypes, id, probeService[ua.Response])
}

// probeService returns an empty message of the type with that id, or nil unless it is an M.
func probeService[M any](encodedID []byte) any {
	_, v, _ := ua.DecodeService(encodedID)
	message, _ := v.(M)
	return message
}

// objectType returns the struct type of the ExtensionObject with the given encoding id, or nil.
func objectType(id uint32) reflect.Type {
	return lookUp(&objectTypes, id, func(encodedID []byte) any {
		var object ua.ExtensionObject
		_, _ = object.Decode(append(encodedID, ua.ExtensionObjectBinary, 1, 0, 0, 0, 0))
		return object.Value
	})
}

func lookUp(cache *sync.Map, id uint32, probe func(encodedID []byte) any) reflect.Type {
	if id == 0 || id > math.MaxUint16 {
		return nil
	}
	cached, ok := cache.Load(id)
	if !ok {
		if v := probe(binary.LittleEndian.AppendUint16([]byte{byte(ua.NodeIDTypeFourByte), 0}, uint16(id))); v != nil {
			cached = reflect.TypeOf(v).Elem()
		}
		cache.Store(id, cached)
	}
	typ, _ := cached.(reflect.Type)
	return typ
}

// standardID returns the number of a numeric id in namespace 0.
func standardID(id *ua.ExpandedNodeID) (number uint32, ok bool) {
	if id.NodeID.Namespace() != 0 || id.NodeID.Type() > ua.NodeIDTypeNumeric || id.NamespaceURI != "" {
		return 0, false
	}
	return id.NodeID.IntID(), true
}
