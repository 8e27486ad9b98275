package standard

import (
	"bytes"
	"errors"
	"math"
	"math/bits"
	"strconv"
	"strings"
	"time"
	"unsafe"

	"opcuasim/iec"
)

// This file reads literals for STRING_TO_X. iec.Parse does that too, but it
// allocates, above all for its messages, which a step must not.

var errNotLiteral = errors.New("the text is not a value of the type to convert to")

// scan reads text as a value of the scalar type t.
func scan(t *iec.Type, text []byte) (iec.Value, error) {
	var buf [256]byte
	s := buf[:0]
	for _, c := range bytes.TrimSpace(text) {
		switch {
		case len(s) == len(buf):
			return iec.Value{}, errNotLiteral
		case c >= 'a' && c <= 'z':
			s = append(s, c-'a'+'A')
		case c != '_':
			s = append(s, c)
		}
	}
	in := scanner{text: unsafe.String(&buf[0], len(s))}
	in.prefix(t)
	var v iec.Value
	var ok bool
	switch k := t.Kind; {
	case k == iec.KindBool && (in.rest() == "TRUE" || in.rest() == "FALSE"):
		return iec.FromBool(in.rest() == "TRUE"), nil
	case isDuration(k):
		v, ok = in.duration(t)
	case k.IsTemporal():
		v, ok = in.moment(t)
	default:
		v, ok = in.number(t)
	}
	if !ok || !in.done() {
		return iec.Value{}, errNotLiteral
	}
	return v, nil
}

// scanner reads a text that is in capitals and without underscores.
type scanner struct {
	text string
	at   int
}

func (s *scanner) rest() string { return s.text[s.at:] }

func (s *scanner) done() bool { return s.at == len(s.text) }

func (s *scanner) skip(word string) bool {
	found := strings.HasPrefix(s.rest(), word)
	if found {
		s.at += len(word)
	}
	return found
}

var otherPrefixes = map[iec.Kind][]string{
	iec.KindLReal: {"REAL#"}, iec.KindTime: {"T#"}, iec.KindLTime: {"LT#", "T#", "TIME#"},
	iec.KindDate: {"D#"}, iec.KindTOD: {"TIMEOFDAY#"}, iec.KindDT: {"DATEANDTIME#"},
}

func (s *scanner) prefix(t *iec.Type) {
	if rest := *s; rest.skip(t.Name) && rest.skip("#") {
		s.at = rest.at
		return
	}
	for _, prefix := range otherPrefixes[t.Kind] {
		if s.skip(prefix) {
			return
		}
	}
}

// digits reads a whole number. It fails without a digit, and beyond 64 bits.
func (s *scanner) digits(base uint64) (n uint64, ok bool) {
	start, fits := s.at, true
	for ; !s.done(); s.at++ {
		digit := strings.IndexByte("0123456789ABCDEF"[:base], s.text[s.at])
		if digit < 0 {
			break
		}
		next := uint64(digit)
		fits = accumulate(&next, n, base) && fits
		n = next
	}
	return n, fits && s.at > start
}

// accumulate adds a × b to sum, and reports whether that fits.
func accumulate(sum *uint64, a, b uint64) bool {
	high, low := bits.Mul64(a, b)
	total, carry := bits.Add64(*sum, low, 0)
	*sum = total
	return high == 0 && carry == 0
}

func (s *scanner) number(t *iec.Type) (iec.Value, bool) {
	negative := s.skip("-")
	if !negative {
		s.skip("+")
	}
	whole := *s
	n, ok := whole.digits(10)
	based := ok && (n == 2 || n == 8 || n == 10 || n == 16) && whole.skip("#")
	if based {
		n, ok = whole.digits(n)
	}
	if ok && whole.done() && (based || !t.Kind.IsReal()) {
		s.at = whole.at
		return wholeValue(t, n, negative, based)
	}
	x, ok := s.decimal(t.Kind == iec.KindReal)
	if !t.Kind.IsReal() {
		v, fits := wholeValue(t, uint64(x), negative, false)
		return v, ok && fits && x == math.Trunc(x) && x < 1<<64
	}
	if negative {
		x = -x
	}
	v, err := iec.FromFloat(t, x)
	return v, ok && err == nil
}

// wholeValue returns ±n as a t. A pattern such as 16#FFFF may fill the sign bit.
func wholeValue(t *iec.Type, n uint64, negative, pattern bool) (iec.Value, bool) {
	v := iec.FromBits(iec.ULINT, n)
	switch {
	case negative && n > 1<<63:
		return v, false
	case negative:
		v = iec.FromBits(iec.LINT, -n)
	case pattern && t.Kind.IsSigned():
		return iec.FromBits(t, n), n>>(8*t.Size) == 0
	}
	if t.Kind == iec.KindBool {
		return iec.FromBool(n == 1), v.Bits() <= 1
	}
	if t.Kind.IsBitString() {
		v, err := iec.Convert(v, unsignedOfSize[t.Size])
		return iec.FromBits(t, v.Bits()), err == nil
	}
	v, err := iec.Convert(v, t)
	return v, err == nil
}

// decimal reads 12.5E3. It checks form and size first, since the errors of strconv allocate.
func (s *scanner) decimal(single bool) (x float64, ok bool) {
	text := s.rest()
	var significant [17]byte
	count, point, magnitude := 0, false, 0 // the value is 0.significant × 10^magnitude
	for ; !s.done(); s.at++ {
		c := s.text[s.at]
		if c == '.' && !point {
			point = true
			continue
		}
		if c < '0' || c > '9' {
			break
		}
		ok = true
		if count > 0 || c != '0' {
			copy(significant[min(count, len(significant)):], s.rest()[:1])
			count++
			magnitude++
		}
		if point {
			magnitude--
		}
	}
	if s.skip("E") {
		sign := 1
		if !s.skip("+") && s.skip("-") {
			sign = -1
		}
		exponent, valid := s.digits(10)
		ok, magnitude = ok && valid, magnitude+sign*int(min(exponent, 1e6))
	}
	if !ok || !s.done() || count > 0 && (magnitude > 309 || magnitude == 309 && string(significant[:]) >= "17976931348623158") {
		return 0, false
	}
	x, _ = strconv.ParseFloat(text, 64)
	if single && !math.IsInf(float64(float32(x)), 0) {
		x, _ = strconv.ParseFloat(text, 32) // rounds once
	}
	return x, true
}

// fraction reads the digits after a point as that share of unit. It rounds down.
func (s *scanner) fraction(unit uint64) (share uint64) {
	start := s.at
	s.digits(10)
	for i := s.at - 1; i >= start; i-- {
		share = (share + uint64(s.text[i]-'0')*unit) / 10
	}
	return share
}

var durationUnits = []struct {
	name string
	size time.Duration
}{
	{"MS", time.Millisecond}, {"US", time.Microsecond}, {"NS", time.Nanosecond},
	{"D", 24 * time.Hour}, {"H", time.Hour}, {"MIN", time.Minute}, {"M", time.Minute}, {"S", time.Second},
}

// unit reads the name of a unit, and returns its nanoseconds or 0.
func (s *scanner) unit() uint64 {
	s.skip(" ")
	for _, u := range durationUnits {
		if s.skip(u.name) {
			s.skip(" ")
			return uint64(u.size)
		}
	}
	return 0
}

// duration reads 1H30M or 2.5S.
func (s *scanner) duration(t *iec.Type) (v iec.Value, ok bool) {
	bare := *s
	if n, isNumber := bare.number(iec.ULINT); isNumber && bare.done() {
		s.at = bare.at
		return iec.FromBits(t, 0), n.Bits() == 0 // only zero needs no unit
	}
	var ns uint64
	for before := uint64(math.MaxUint64); !ok || !s.done(); ok = true {
		count, valid := s.digits(10)
		var decimals scanner
		if s.skip(".") {
			decimals = *s
			s.digits(10)
		}
		unit := s.unit()
		if !valid || unit == 0 || unit >= before || !accumulate(&ns, count, unit) || !accumulate(&ns, decimals.fraction(unit), 1) {
			return v, false
		}
		before = unit
	}
	if t == iec.LTIME {
		return iec.FromBits(t, ns), ns <= math.MaxInt64
	}
	return iec.FromBits(t, ns/1e6), ns%1e6 == 0 && ns/1e6 <= math.MaxUint32
}

// moment reads 2024-02-29, 12:30:05.5 or 2024-02-29-12:30:05.
func (s *scanner) moment(t *iec.Type) (v iec.Value, ok bool) {
	if t == iec.TOD {
		ms, ok := s.clock()
		return iec.FromBits(t, ms), ok
	}
	year, okYear := s.field("", 2106)
	month, okMonth := s.field("-", 12)
	day, okDay := s.field("-", 31)
	date := time.Date(int(year), time.Month(month), int(day), 0, 0, 0, 0, time.UTC)
	ok = okYear && okMonth && okDay && year >= 1970 && date.Month() == time.Month(month)
	seconds := uint64(date.Unix())
	if t == iec.DT {
		separated := s.skip("-") || s.skip("T") || s.skip(" ")
		ms, valid := s.clock()
		seconds, ok = seconds+ms/1000, ok && separated && valid
	}
	return iec.FromBits(t, seconds), ok && seconds <= math.MaxUint32
}

// clock reads a time of day as milliseconds.
func (s *scanner) clock() (ms uint64, ok bool) {
	hour, okHour := s.field("", 23)
	minute, okMinute := s.field(":", 59)
	ms, ok = (60*hour+minute)*60_000, okHour && okMinute
	if s.done() {
		return ms, ok
	}
	second, okSecond := s.field(":", 59)
	if s.skip(".") {
		ms += s.fraction(1000)
	}
	return ms + 1000*second, ok && okSecond
}

// field reads a separator and a number up to most.
func (s *scanner) field(separator string, most uint64) (uint64, bool) {
	separated := s.skip(separator)
	n, ok := s.digits(10)
	return min(n, most), separated && ok && n <= most
}
