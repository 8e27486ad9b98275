// Package wire is what master and slave agree on: EtherCAT frames, and the
// registers of a slave controller. Everything is little-endian but the
// Ethernet header.
package wire

import (
	"encoding/binary"
	"errors"
	"time"
)

// EtherType marks an Ethernet frame as EtherCAT.
const EtherType = 0x88A4

// Sizes in bytes, without the Ethernet checksum.
const (
	MaxFrame = 1514
	MaxData  = MaxFrame - frameHeader - datagramOverhead // of one datagram

	minFrame         = 60
	ethernetHeader   = 14
	frameHeader      = ethernetHeader + 2
	datagramHeader   = 10
	datagramOverhead = datagramHeader + 2
)

const (
	lengthMask    = 0x07FF
	moreFollow    = 0x8000
	typeDatagrams = 1
)

var le = binary.LittleEndian

// A Link carries frames to a line of slaves and back.
type Link interface {
	Send(frame []byte) error
	// Receive returns the length of the next frame, or 0 if none came in time.
	Receive(frame []byte, timeout time.Duration) (int, error)
}

// A Command says how a datagram finds its slaves and what it does there.
type Command uint8

// The commands address by position (AP), by station address (FP), everyone (B)
// or the logical process image (L), and read, write, or both.
const (
	APRD Command = iota + 1
	APWR
	APRW
	FPRD
	FPWR
	FPRW
	BRD
	BWR
	BRW
	LRD
	LWR
	LRW
)

// Reads reports whether slaves put data into the datagram.
func (c Command) Reads() bool { return c%3 != APWR%3 }

// Writes reports whether slaves take data from the datagram.
func (c Command) Writes() bool { return c%3 != APRD%3 }

// Physical makes the address of a register in a slave.
func Physical(slave, register uint16) uint32 { return uint32(slave) | uint32(register)<<16 }

// A Datagram is a view of one command inside a frame.
type Datagram []byte

func (d Datagram) Command() Command  { return Command(d[0]) }
func (d Datagram) Index() uint8      { return d[1] }
func (d Datagram) Logical() uint32   { return le.Uint32(d[2:]) }
func (d Datagram) Slave() uint16     { return le.Uint16(d[2:]) }
func (d Datagram) Register() uint16  { return le.Uint16(d[4:]) }
func (d Datagram) Data() []byte      { return d[datagramHeader : len(d)-2] }
func (d Datagram) SetSlave(n uint16) { le.PutUint16(d[2:], n) }

// Count returns the working counter, which each slave that acts adds to.
func (d Datagram) Count() int { return int(le.Uint16(d[len(d)-2:])) }

// AddCount adds to the working counter.
func (d Datagram) AddCount(n int) { le.PutUint16(d[len(d)-2:], uint16(d.Count()+n)) }

// A Frame collects datagrams to send. The zero value is empty.
type Frame struct {
	buf       [MaxFrame]byte
	size      int // of the datagrams
	lastStart int
}

// Reset empties the frame.
func (f *Frame) Reset() { f.size = 0 }

// Fits reports whether a datagram with n bytes of data can be added.
func (f *Frame) Fits(n int) bool { return frameHeader+f.size+datagramOverhead+n <= MaxFrame }

// Add appends a datagram with n bytes of zeros, which must fit.
func (f *Frame) Add(c Command, address uint32, n int) Datagram {
	if f.size > 0 {
		f.buf[f.lastStart+7] |= moreFollow >> 8
	}
	f.lastStart = frameHeader + f.size
	f.size += datagramOverhead + n
	d := f.buf[f.lastStart : frameHeader+f.size]
	clear(d)
	d[0] = byte(c)
	le.PutUint32(d[2:], address)
	le.PutUint16(d[6:], uint16(n))
	return d
}

// Bytes completes the frame, with index in its first datagram. It pads to the
// Ethernet minimum, which not every interface does.
func (f *Frame) Bytes(index uint8) []byte {
	// The source is unicast, since switches drop the others, and has bit 0x02
	// clear, which the first slave sets.
	copy(f.buf[:], "\xff\xff\xff\xff\xff\xff\x10\x10\x10\x10\x10\x10\x88\xa4")
	le.PutUint16(f.buf[ethernetHeader:], uint16(f.size)|typeDatagrams<<12)
	f.buf[frameHeader+1] = index
	end := max(frameHeader+f.size, minFrame)
	clear(f.buf[frameHeader+f.size : end])
	return f.buf[:end]
}

// MarkReturned sets the bit of the source address that tells a reply from a request.
func MarkReturned(frame []byte) { frame[6] |= 0x02 }

var (
	errForeign   = errors.New("not a frame of EtherCAT datagrams")
	errTruncated = errors.New("a datagram runs past the end of its frame")
)

// Split appends views of a frame's datagrams to list.
func Split(list []Datagram, frame []byte) ([]Datagram, error) {
	if len(frame) < frameHeader || binary.BigEndian.Uint16(frame[12:]) != EtherType {
		return list, errForeign
	}
	header, rest := le.Uint16(frame[ethernetHeader:]), frame[frameHeader:]
	if header>>12 != typeDatagrams {
		return list, errForeign
	}
	if int(header&lengthMask) > len(rest) {
		return list, errTruncated
	}
	rest = rest[:header&lengthMask]
	for len(rest) >= datagramOverhead {
		length := le.Uint16(rest[6:])
		n := datagramOverhead + int(length&lengthMask)
		if n > len(rest) {
			break
		}
		list, rest = append(list, rest[:n:n]), rest[n:]
		if length&moreFollow == 0 {
			return list, nil
		}
	}
	return list, errTruncated
}
