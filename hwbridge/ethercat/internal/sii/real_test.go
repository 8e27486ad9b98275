package sii

import (
	"bytes"
	"fmt"
	"os"
	"strings"
	"testing"

	"opcuasim/internal/testkit/testenv"
)

// The expected lines are what SOEM's slaveinfo reports for each image: identity,
// name, bits out and in, and each sync manager as start/bytes/control/use.
func TestRealImages(t *testing.T) {
	const mailboxes = " 1000/128/26/1 1080/128/22/2"
	for file, want := range map[string]string{
		"ek1100":      "2 044c2c52 00120000 EK1100 0 0",
		"el1008":      "2 03f03052 00100000 EL1008 0 8 1000/1/00/4",
		"el2004":      "2 07d43052 00100000 EL2004 4 0 0f00/1/44/3",
		"el2828":      "2 0b0c3052 00110000 EL2828 8 0 0f00/1/44/3",
		"el2889":      "2 0b493052 00110000 EL2889 16 0 0f00/1/44/3 0f01/1/44/3",
		"el2262":      "2 08d63052 00030000 EL2262 106 32 1000/7/64/3 1200/7/64/3 0998/4/00/4",
		"el3021":      "2 0bcd3052 00140000 EL3021 0 32" + mailboxes + " 1100/0/04/3 1180/4/20/4",
		"el3024":      "2 0bd03052 00130000 EL3024 0 128" + mailboxes + " 1100/0/04/3 1180/16/20/4",
		"el3062-0030": "2 0bf63052 0017001e EL3062-0030 0 64" + mailboxes + " 1100/0/04/3 1180/8/20/4",
		"el3204":      "2 0c843052 00160000 EL3204 0 128" + mailboxes + " 1100/0/04/3 1180/16/20/4",
		"el4002":      "2 0fa23052 00140000 EL4002 32 0" + mailboxes + " 1100/4/24/3 1180/0/00/4",
		"el4008":      "2 0fa83052 00140000 EL4008 128 0" + mailboxes + " 1100/16/24/3 1180/0/00/4",
		"akd":         "6a 00414b44 00000002 AKD 48 48 1800/1024/26/1 1c00/1024/22/2 1100/6/24/3 1140/6/20/4",
		"clipx":       "11d 00000f01 00000001 ClipX 0 0 1000/128/36/1 1080/128/32/2 1100/200/74/3 1d00/200/30/4",
	} {
		image, err := os.ReadFile(testenv.Shared(t, "ethercat/eeprom/"+file+".bin"))
		if err != nil {
			t.Fatal(err)
		}
		in, err := Read(bytes.NewReader(image))
		if err != nil {
			t.Errorf("%s: %v", file, err)
			continue
		}
		var managers strings.Builder
		bits := map[Use]int{}
		for n, m := range in.SyncManagers {
			size := Bits(in.Assigned(n))
			if bits[m.Use] += size; size > 0 {
				m.Length = uint16(size+7) / 8
			}
			fmt.Fprintf(&managers, " %04x/%d/%02x/%d", m.Start, m.Length, m.Control, m.Use)
		}
		got := fmt.Sprintf("%x %08x %08x %s %d %d%s", in.Vendor, in.Product, in.Revision, in.Name, bits[Outputs], bits[Inputs], &managers)
		if got != want {
			t.Errorf("%s:\ngot  %s\nwant %s", file, got, want)
		}
	}
}
