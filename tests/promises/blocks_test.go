package promises

import (
	"testing"

	"opcuasim/blocks"
	"opcuasim/blocks/builtin"
	"opcuasim/iec"
)

// Plant files name the types and their pins, and rely on the defaults. A pin's name is
// also the end of its node's id.
func TestBlockTypesAndPins(t *testing.T) {
	t.Parallel()
	present := facts{}
	for _, library := range builtin.Catalogue().Libraries() {
		for _, block := range library.Types {
			for _, pin := range block.Pins[:len(block.Pins)-2] { // the last are EN and ENO
				addPin(present, block.Name+"."+pin.Name, pin.Direction, block.Default(&pin))
			}
		}
	}
	eachRelease(t, func(t *testing.T, r release) { r.hold(t, "blocks.txt", present) })
}

// addPin adds a structure member by member, so that it may gain some.
func addPin(present facts, path string, direction blocks.Direction, initial iec.Value) {
	if initial.Type.Kind != iec.KindStruct {
		present.add(path, direction.String(), initial.Type.String(), initial.String())
	}
	for _, member := range initial.Type.Fields {
		addPin(present, path+"."+member.Name, direction, initial.Part(member))
	}
}
