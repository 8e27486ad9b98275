// Package coe encodes the mail with which a master reads and writes a slave's
// objects: the SDO service of CANopen over EtherCAT. A value has to fit into
// one mail; there are no segmented transfers.
package coe

import (
	"encoding/binary"
	"errors"
	"fmt"
)

const (
	mailHeader = 6
	sdoSize    = 10 // service, command, index, subindex and four bytes of data

	// MinMailbox is the size of the smallest mailbox that can carry an SDO.
	MinMailbox = mailHeader + sdoSize

	mailError = 0
	mailCoE   = 3

	serviceRequest  = 2
	serviceResponse = 3

	sizeGiven      = 0x01
	expedited      = 0x02
	completeAccess = 0x10
)

// AssignmentObject lists the PDOs of sync manager 0; those of the others follow.
const AssignmentObject = 0x1C10

var le = binary.LittleEndian

// A Kind is a step of a transfer.
type Kind uint8

// Requests and their answers. Either request may be answered by Aborted.
const (
	Download Kind = iota + 1
	Downloaded
	Upload
	Uploaded
	Aborted
)

var headers = [...]struct {
	service uint16
	command byte
}{
	Download:   {serviceRequest, 0x20},
	Downloaded: {serviceResponse, 0x60},
	Upload:     {serviceRequest, 0x40},
	Uploaded:   {serviceResponse, 0x40},
	Aborted:    {serviceRequest, 0x80},
}

// An SDO is one request or answer.
type SDO struct {
	Kind  Kind
	Index uint16
	Sub   uint8
	Data  []byte // of Download and Uploaded
	Abort Abort  // of Aborted
}

// Encode returns the mail. The counter runs from 1 to 7; a slave ignores mail
// that repeats the last one's.
func (s SDO) Encode(counter uint8) []byte {
	b := make([]byte, MinMailbox, MinMailbox+len(s.Data))
	b[5] = mailCoE | counter<<4
	le.PutUint16(b[6:], headers[s.Kind].service<<12)
	b[8] = headers[s.Kind].command
	le.PutUint16(b[9:], s.Index)
	b[11] = s.Sub
	switch n := len(s.Data); {
	case s.Kind == Aborted:
		le.PutUint32(b[12:], uint32(s.Abort))
	case s.Kind != Download && s.Kind != Uploaded:
	case n >= 1 && n <= 4:
		b[8] |= sizeGiven | expedited | byte(4-n)<<2
		copy(b[12:], s.Data)
	default:
		b[8] |= sizeGiven
		le.PutUint32(b[12:], uint32(n))
		b = append(b, s.Data...)
	}
	le.PutUint16(b, uint16(len(b)-mailHeader))
	return b
}

// Counter returns the counter of mail that is at least MinMailbox long.
func Counter(mail []byte) uint8 { return mail[5] >> 4 & 7 }

// ErrOther reports sound mail that is no SDO, such as an emergency message.
var ErrOther = errors.New("the mail is not an SDO")

var errShort = errors.New("the mail is shorter than it says")

// Decode reads the contents of a mailbox. Data points into them.
func Decode(mail []byte) (SDO, error) {
	if len(mail) < MinMailbox || mailHeader+int(le.Uint16(mail)) > len(mail) {
		return SDO{}, errShort
	}
	service := le.Uint16(mail[6:]) >> 12
	switch kind := mail[5] & 0x0F; {
	case kind == mailError:
		return SDO{}, fmt.Errorf("mailbox error %d", le.Uint16(mail[8:]))
	case kind != mailCoE || service != serviceRequest && service != serviceResponse:
		return SDO{}, ErrOther
	case le.Uint16(mail) < sdoSize:
		return SDO{}, errShort
	}
	command, rest := mail[8], mail[MinMailbox:mailHeader+int(le.Uint16(mail))]
	s := SDO{Index: le.Uint16(mail[9:]), Sub: mail[11]}
	if command == headers[Aborted].command { // slaves send it under either service
		s.Kind, s.Abort = Aborted, Abort(le.Uint32(mail[12:]))
		return s, nil
	}
	for k := Download; k < Aborted; k++ {
		if headers[k].service == service && headers[k].command == command&0xE0 {
			s.Kind = k
		}
	}
	switch size := le.Uint32(mail[12:]); {
	case s.Kind == 0 || command&completeAccess != 0:
		return s, AbortCommand
	case s.Kind != Download && s.Kind != Uploaded:
	case command&expedited != 0:
		s.Data = mail[12 : 16-command>>2&3]
	case uint64(size) > uint64(len(rest)):
		return s, AbortLength
	default:
		s.Data = rest[:size]
	}
	return s, nil
}

// An Abort is the reason for refusing a transfer (CiA 301).
type Abort uint32

// The common reasons.
const (
	AbortCommand  Abort = 0x05040001
	AbortReadOnly Abort = 0x06010002
	AbortNoObject Abort = 0x06020000
	AbortLength   Abort = 0x06070010
	AbortNoSub    Abort = 0x06090011
	AbortRange    Abort = 0x06090030
	AbortState    Abort = 0x08000022
)

var abortTexts = map[Abort]string{
	AbortCommand:  "unknown command",
	AbortReadOnly: "the object is read-only",
	AbortNoObject: "no such object",
	AbortLength:   "the object has another size",
	AbortNoSub:    "no such subindex",
	AbortRange:    "the value is out of range",
	AbortState:    "not possible in the present state",
}

func (a Abort) Error() string {
	if text, ok := abortTexts[a]; ok {
		return fmt.Sprintf("%s (SDO abort 0x%08X)", text, uint32(a))
	}
	return fmt.Sprintf("SDO abort 0x%08X", uint32(a))
}
