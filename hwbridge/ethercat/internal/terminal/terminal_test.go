package terminal

import (
	"bytes"
	"os"
	"reflect"
	"testing"

	"opcuasim/hwbridge/ethercat/internal/sii"
	"opcuasim/internal/testkit/testenv"
)

func TestProductCodes(t *testing.T) {
	for product, want := range map[uint32]string{
		0x044C2C52: "coupler", 0x0FB63052: "2 outputs, 4-20mA", 0x10243052: "2 outputs, +-10V", 0x0FAC3052: "2 outputs, 0-20mA",
		0x0BBC3052: "4 inputs, +-10V", 0x0C5A3052: "2 inputs, 0-10V", 0x07D83052: "8 outputs, digital",
	} {
		if m := ByIdentity(sii.Identity{Vendor: 2, Product: product, Revision: 0x0014_0000}); m == nil || m.Summary() != want {
			t.Errorf("%#x is %+v, want %s", product, m, want)
		}
		if m := ByIdentity(sii.Identity{Vendor: 3, Product: product}); m != nil {
			t.Errorf("another vendor's %#x is taken for an %s", product, m.Name)
		}
	}
}

func places(m *Model, in *sii.Info) (list [][]Place) {
	for n := range in.SyncManagers {
		list = append(list, m.Places(in.Assigned(n)))
	}
	return list
}

func TestEmulatedTerminalsAreLaidOutLikeRealOnes(t *testing.T) {
	for _, file := range []string{"ek1100", "el1008", "el2004", "el2828", "el2889", "el3021", "el3024", "el4002", "el4008", "el3062-0030"} {
		image, err := os.ReadFile(testenv.Shared(t, "ethercat/eeprom/"+file+".bin"))
		if err != nil {
			t.Fatal(err)
		}
		real, err := sii.Read(bytes.NewReader(image))
		if err != nil {
			t.Fatal(err)
		}
		m := ByIdentity(real.Identity)
		if m != ByName(file) || (m == nil) != (file == "el3062-0030") {
			t.Errorf("%s is taken for %+v", file, m)
		}
		if m == nil {
			continue
		}
		ours := m.Info()
		if !reflect.DeepEqual(places(m, ours), places(m, real)) || ours.NoFirmware != real.NoFirmware || ours.MailboxIn != real.MailboxIn {
			t.Errorf("%s: channels at %v, but really at %v", file, places(m, ours), places(m, real))
		}
	}
}

func TestPlacesOfNarrowInputsAreUnaligned(t *testing.T) {
	m := ByName("EL3102")
	if got, want := m.Places(m.Info().Inputs), []Place{{0, 8, 16, 0, 8}, {1, 32, 16, 24, 8}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
