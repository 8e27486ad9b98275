package wire

import (
	"bytes"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

var twoDatagrams = slices.Concat(
	[]byte{0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF}, // to everyone
	[]byte{0x10, 0x10, 0x10, 0x10, 0x10, 0x10}, // from a unicast address
	[]byte{0x88, 0xA4},                         // EtherCAT
	[]byte{0x1D, 0x10},                         // 29 bytes of datagrams
	[]byte{0x0C, 0x2A},                         // LRW, index 42
	[]byte{0x00, 0x00, 0x01, 0x00},             // logical address 0x10000
	[]byte{0x03, 0x80, 0x00, 0x00},             // 3 bytes, another follows; no interrupt
	[]byte{0x01, 0x02, 0x03, 0x00, 0x00},       // data, working counter
	[]byte{0x04, 0x00},                         // FPRD
	[]byte{0x02, 0x10, 0x30, 0x01},             // station 0x1002, AL status
	[]byte{0x02, 0x00, 0x00, 0x00},             // 2 bytes, the last
	[]byte{0x00, 0x00, 0x00, 0x00},             // data, working counter
	make([]byte, 15),                           // padding to 60 bytes
)

func TestFrameBytes(t *testing.T) {
	var f Frame
	copy(f.Add(BWR, 0, 100).Data(), bytes.Repeat([]byte{0xEE}, 100)) // must leave no trace
	f.Reset()
	copy(f.Add(LRW, 0x10000, 3).Data(), []byte{1, 2, 3})
	f.Add(FPRD, Physical(0x1002, RegALStatus), 2)
	if got := f.Bytes(42); !bytes.Equal(got, twoDatagrams) {
		t.Errorf("got  % X\nwant % X", got, twoDatagrams)
	}
	if f.Reset(); !f.Fits(1486) || f.Fits(1487) {
		t.Error("a datagram holds 1486 bytes at most")
	}
}

func TestSplitRefusesCutFrames(t *testing.T) {
	for n := range twoDatagrams {
		if _, err := Split(nil, twoDatagrams[:n]); (err == nil) != (n >= 45) {
			t.Errorf("%d bytes: %v", n, err)
		}
	}
}

func FuzzSplit(f *testing.F) {
	f.Add(twoDatagrams)
	f.Fuzz(func(t *testing.T, frame []byte) {
		datagrams, err := Split(nil, frame)
		if err != nil || len(frame) > MaxFrame {
			return
		}
		var again Frame
		for _, d := range datagrams {
			copy(again.Add(d.Command(), d.Logical(), len(d.Data())).Data(), d.Data())
		}
		twins, err := Split(nil, again.Bytes(0))
		same := func(a, b Datagram) bool { return a.Logical() == b.Logical() && bytes.Equal(a.Data(), b.Data()) }
		if err != nil || !slices.EqualFunc(datagrams, twins, same) {
			t.Errorf("% X does not survive being rebuilt: %v", frame, err)
		}
	})
}

func TestBitsAgainstSingleBits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := rapid.SliceOfN(rapid.Byte(), 12, 12).Draw(t, "bytes")
		offset, n, v := rapid.IntRange(0, 31).Draw(t, "offset"), rapid.IntRange(0, 64).Draw(t, "n"), rapid.Uint64().Draw(t, "v")
		want, low := slices.Clone(b), uint64(0)
		for i := range n {
			at := offset + i
			want[at/8] = want[at/8]&^(1<<(at%8)) | byte(v>>i&1)<<(at%8)
			low |= v & (1 << i)
		}
		if PutBits(b, offset, n, v); !bytes.Equal(b, want) || Bits(b, offset, n) != low {
			t.Fatalf("got % X and %#x, want % X and %#x", b, Bits(b, offset, n), want, low)
		}
	})
}
