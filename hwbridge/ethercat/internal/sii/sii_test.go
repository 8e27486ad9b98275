package sii

import (
	"bytes"
	"errors"
	"os"
	"reflect"
	"strings"
	"testing"

	"opcuasim/internal/testkit/testenv"
)

func sample() *Info {
	return &Info{
		Identity: Identity{7, 8, 9}, Name: "Box", Description: "A box", CoE: true, Assignable: true, NoLRW: true,
		MailboxOut: Area{0x1000, 64}, MailboxIn: Area{0x1080, 32},
		SyncManagers: []SyncManager{{Area{0x1100, 2}, 0x24, true, false, Outputs}, {Area{0x0998, 0}, 0, false, true, Inputs}},
		Outputs:      []PDO{{0x1600, 0, "Out", []Entry{{0x7000, 1, "Level", Int16, 16}}}},
		Inputs:       []PDO{{0x1A00, Unassigned, "", []Entry{{Bits: 3}, {0x6000, 1, "Level", Bool, 1}}}},
	}
}

func TestImageReadsBack(t *testing.T) {
	got, err := Read(bytes.NewReader(sample().Image()))
	if err != nil || !reflect.DeepEqual(got, sample()) {
		t.Errorf("got %+v, %v\nwant %+v", got, err, sample())
	}
}

func TestDamagedImages(t *testing.T) {
	for want, damage := range map[string]func([]byte){
		"checksum":                      func(b []byte) { b[3]++ },
		"category 10 runs past the end": func(b []byte) { b[offsetCategories+3] = 0x7F },
		"PDO 0x1600 lacks":              func(b []byte) { b[bytes.Index(b, []byte{0x00, 0x16, 1, 0})+2] = 9 },
	} {
		image := sample().Image()
		damage(image)
		_, err := Read(bytes.NewReader(image))
		if _, ok := errors.AsType[FormatError](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestBlankImageWithoutEndMarker(t *testing.T) {
	image := sample().Image()[:offsetCategories+4] // reading any further fails
	clear(image[offsetCategories:])
	if got, err := Read(bytes.NewReader(image)); err != nil || got.Identity != sample().Identity {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestTextsAreLatin1WithoutControlCharacters(t *testing.T) {
	if got := parseStrings([]byte("\x02\x051\xb5s\n\x1b\x09cut")); !reflect.DeepEqual(got, stringTable{"1µs"}) {
		t.Errorf("got %q", got)
	}
}

func TestRealHeaders(t *testing.T) {
	for name, want := range map[string][3]bool{"el2004": {true, false, false}, "el4002": {false, true, false}, "el3024": {false, true, true}} {
		image, err := os.ReadFile(testenv.Shared(t, "ethercat/eeprom/"+name+".bin"))
		if err != nil {
			t.Fatal(err)
		}
		in, err := Read(bytes.NewReader(image))
		if err != nil {
			t.Fatal(err)
		}
		if got := [3]bool{in.NoFirmware, in.CoE, in.Assignable}; got != want {
			t.Errorf("%s: no firmware, CoE, assignable: %v, want %v", name, got, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(sample().Image()[:400])
	f.Fuzz(func(t *testing.T, image []byte) {
		if len(image) > offsetChecksum {
			image = bytes.Clone(image)
			image[offsetChecksum] = checksum(image[:offsetChecksum])
		}
		in, err := Read(bytes.NewReader(image))
		if err != nil {
			return
		}
		for n := range in.SyncManagers {
			if bits := Bits(in.Assigned(n)); bits > len(image)/recordSize*255 {
				t.Errorf("%d bytes describe %d bits", len(image), bits)
			}
		}
		if strings.ContainsAny(in.Name+in.Description, "\x00\n\r\x1b") {
			t.Errorf("control characters in %q, %q", in.Name, in.Description)
		}
	})
}
