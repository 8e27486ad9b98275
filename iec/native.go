package iec

import "time"

// Typed is a Go type that stands for an IEC type of the same memory layout.
// Go's bool, sized integers and floats stand for BOOL, SINT…ULINT, REAL and
// LREAL without it.
type Typed interface{ IECType() *Type }

// The Go types of the elementary types that Go lacks.
type (
	// Byte is a BYTE.
	Byte uint8
	// Word is a WORD.
	Word uint16
	// DWord is a DWORD.
	DWord uint32
	// LWord is an LWORD.
	LWord uint64
	// Time is a TIME, in milliseconds. As on a PLC, it wraps after 49.7 days.
	Time uint32
	// LTime is an LTIME, in nanoseconds.
	LTime int64
	// Date is a DATE, in seconds since 1970.
	Date uint32
	// TimeOfDay is a TOD, in milliseconds since midnight.
	TimeOfDay uint32
	// DateTime is a DT, in seconds since 1970.
	DateTime uint32
)

func (Byte) IECType() *Type      { return BYTE }
func (Word) IECType() *Type      { return WORD }
func (DWord) IECType() *Type     { return DWORD }
func (LWord) IECType() *Type     { return LWORD }
func (Time) IECType() *Type      { return TIME }
func (LTime) IECType() *Type     { return LTIME }
func (Date) IECType() *Type      { return DATE }
func (TimeOfDay) IECType() *Type { return TOD }
func (DateTime) IECType() *Type  { return DT }
func (String) IECType() *Type    { return STRING }

// Duration returns t as Go's duration.
func (t Time) Duration() time.Duration { return time.Duration(t) * time.Millisecond }

// Seconds returns t in seconds.
func (t Time) Seconds() float64 { return float64(t) / 1000 }

// TimeOf returns the whole milliseconds of d, limited to the range of TIME.
func TimeOf(d time.Duration) Time { return Time(min(max(d.Milliseconds(), 0), 1<<32-1)) }
