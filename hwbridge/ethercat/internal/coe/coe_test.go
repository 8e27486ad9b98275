package coe

import (
	"bytes"
	"errors"
	"reflect"
	"testing"
)

func TestMail(t *testing.T) {
	for _, c := range []struct {
		sdo  SDO
		mail string // mailbox header, service, command, index, subindex, data
	}{
		{SDO{Kind: Upload, Index: 0x1C13, Sub: 2}, "\x0a\x00\x00\x00\x00\x53" + "\x00\x20" + "\x40" + "\x13\x1c\x02" + "\x00\x00\x00\x00"},
		{SDO{Kind: Uploaded, Index: 0x1C13, Data: []byte{4}}, "\x0a\x00\x00\x00\x00\x53" + "\x00\x30" + "\x4f" + "\x13\x1c\x00" + "\x04\x00\x00\x00"},
		{SDO{Kind: Download, Index: 0x8000, Sub: 0x13, Data: []byte{1, 2}}, "\x0a\x00\x00\x00\x00\x53" + "\x00\x20" + "\x2b" + "\x00\x80\x13" + "\x01\x02\x00\x00"},
		{SDO{Kind: Downloaded, Index: 0x8000, Sub: 0x13}, "\x0a\x00\x00\x00\x00\x53" + "\x00\x30" + "\x60" + "\x00\x80\x13" + "\x00\x00\x00\x00"},
		{SDO{Kind: Uploaded, Index: 0x1008, Data: []byte("EL4002")}, "\x10\x00\x00\x00\x00\x53" + "\x00\x30" + "\x41" + "\x08\x10\x00" + "\x06\x00\x00\x00EL4002"},
		{SDO{Kind: Aborted, Index: 0x9999, Abort: AbortNoObject}, "\x0a\x00\x00\x00\x00\x53" + "\x00\x20" + "\x80" + "\x99\x99\x00" + "\x00\x00\x02\x06"},
	} {
		if got := c.sdo.Encode(5); string(got) != c.mail {
			t.Errorf("%+v:\ngot  % X\nwant % X", c.sdo, got, c.mail)
		}
		if got, err := Decode([]byte(c.mail + "stale bytes")); err != nil || !reflect.DeepEqual(got, c.sdo) {
			t.Errorf("% X: got %+v, %v", c.mail, got, err)
		}
	}
}

func TestEmergencyIsOtherMail(t *testing.T) {
	if _, err := Decode([]byte("\x0a\x00\x00\x00\x00\x13" + "\x00\x10" + "\x00\xff\x01\x00\x00\x00\x00\x00")); !errors.Is(err, ErrOther) {
		t.Errorf("got %v", err)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(SDO{Kind: Uploaded, Index: 0x1008, Data: []byte("EL4002")}.Encode(1))
	f.Fuzz(func(t *testing.T, mail []byte) {
		s, err := Decode(mail)
		if err != nil {
			return
		}
		again, err := Decode(s.Encode(1))
		if err != nil || again.Kind != s.Kind || again.Index != s.Index || !bytes.Equal(again.Data, s.Data) {
			t.Errorf("%+v came back as %+v, %v", s, again, err)
		}
	})
}
