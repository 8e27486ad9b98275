package rack

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"testing"
	"testing/synctest"

	"opcuasim/hwbridge/ethercat/internal/coe"
	"opcuasim/hwbridge/ethercat/internal/wire"
	"opcuasim/internal/testkit/testenv"
)

const sessionOfSOEM = "soem-sdinfo-ek1100-el1004" //nolint:misspell // the name of a master

func shared(t *testing.T, name string) []byte {
	b, err := os.ReadFile(testenv.Shared(t, "ethercat/"+name))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// capture returns the frames of a pcapng file of real traffic.
func capture(t *testing.T, name string) (frames [][]byte) {
	const enhancedPacket = 6
	for b := shared(t, "captures/"+name+".pcapng"); len(b) > 0; b = b[le.Uint32(b[4:]):] {
		if le.Uint32(b) == enhancedPacket {
			frames = append(frames, b[28:28+le.Uint32(b[20:])])
		}
	}
	return frames
}

// The counts are Wireshark's.
func TestCapturesSplit(t *testing.T) {
	for name, want := range map[string]int{
		"replay-ek1100-el2828-el2889": 3578, "replay-ek1914-el3004-configure": 1104, sessionOfSOEM: 580,
	} {
		got := 0
		for _, frame := range capture(t, name) {
			if _, err := wire.Split(nil, frame); err == nil {
				got++
			}
		}
		if got != want {
			t.Errorf("%s: %d frames, want %d", name, got, want)
		}
	}
}

func first(t *testing.T, frame []byte) wire.Datagram {
	datagrams, err := wire.Split(nil, frame)
	if err != nil {
		t.Fatal(err)
	}
	return datagrams[0]
}

func TestCapturedMail(t *testing.T) {
	frames := capture(t, "replay-ek1914-el3004-configure")
	for number, want := range map[int]string{
		953: "1 1c12:0 00", 960: "2 1c12:0 ", 991: "1 1c13:2 021a", 1043: "3 1c13:1 ", 1064: "4 1c13:2 021a", 1104: "4 1c13:0 04",
	} {
		s, err := coe.Decode(first(t, frames[number-1]).Data())
		if got := fmt.Sprintf("%d %x:%d %x", s.Kind, s.Index, s.Sub, s.Data); err != nil || got != want {
			t.Errorf("frame %d: %s, %v; want %s", number, got, err, want)
		}
	}
}

func TestCapturedFMMU(t *testing.T) {
	data := first(t, capture(t, sessionOfSOEM)[447-1]).Data()
	want := wire.FMMU{Length: 1, LastBit: 3, Physical: 0x1000, Inputs: true, Active: true}
	if got := wire.ParseFMMU(data); got != want || !bytes.Equal(want.Bytes(), data) {
		t.Errorf("% X is %+v, want %+v", data, got, want)
	}
}

// Another master's whole session with real terminals, from the scan to the
// cycle, is played to the emulator, which has to answer as they did.
func TestReplayAgainstRealTerminals(t *testing.T) {
	frames := capture(t, "replay-ek1100-el2828-el2889")
	r, err := New(shared(t, "eeprom/ek1100.bin"), shared(t, "eeprom/el2828.bin"), shared(t, "eeprom/el2889.bin"))
	if err != nil {
		t.Fatal(err)
	}
	synctest.Test(t, func(t *testing.T) {
		ours, compared := map[uint8][]wire.Datagram{}, map[uint16]int{}
		for i, frame := range frames {
			if frame[6]&2 == 0 {
				frame = slices.Clone(frame)
				r.Process(frame)
				ours[first(t, frame).Index()], _ = wire.Split(nil, frame)
				continue
			}
			real, _ := wire.Split(nil, frame)
			for n, want := range real {
				got, register := ours[want.Index()-uint8(n)][n], want.Register()
				// The emulator has no distributed clocks, and the real controllers differ
				// in how many FMMUs and sync managers they have to clear.
				if register >= 0x0900 && register < 0x0A00 || want.Command() == wire.BWR && register >= wire.RegFMMU {
					continue
				}
				same := got.Count() == want.Count() && got.Slave() == want.Slave()
				if register == wire.RegALStatus || register == wire.RegEEPROMData || want.Command() == wire.LRW {
					same = same && bytes.Equal(got.Data(), want.Data())
					compared[register]++
				}
				if !same {
					t.Fatalf("frame %d:\ngot  % X\nwant % X", i+1, got, want)
				}
			}
		}
		if len(compared) != 3 || r.State(2) != wire.Op {
			t.Errorf("compared the data of %v; the last slave is in %s", compared, r.State(2))
		}
	})
}
