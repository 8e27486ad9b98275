package signals

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"path/filepath"
	"strings"
	"sync"
	"time"
	"weak"

	"opcuasim/blocks"
	"opcuasim/iec"
	"opcuasim/internal/text/sheet"
	"opcuasim/internal/text/textfile"
	"opcuasim/internal/text/timeseries"
)

const maxFileSize = 32 << 20

// recording is what one PLAYBACK plays.
type recording struct {
	id     string // the same for the same points, so that a reload notices an edited file
	points []timeseries.Point
}

var (
	decimalMarks = map[string]byte{"": 0, ".": '.', ",": ','}
	dateOrders   = map[string]timeseries.DateOrder{"": timeseries.AnyOrder, "dmy": timeseries.DayFirst, "mdy": timeseries.MonthFirst}
	timeUnits    = map[string]time.Duration{"": 0, "ms": time.Millisecond, "s": time.Second, "min": time.Minute, "h": time.Hour, "d": 24 * time.Hour}
)

func load(use blocks.Use) (recording, error) {
	var options timeseries.Options
	var ok bool
	if options.Decimal, ok = decimalMarks[text(use, "DECIMAL")]; !ok {
		return recording{}, blocks.PinErrorf("DECIMAL", `must be "." or ","`)
	}
	if options.Dates, ok = dateOrders[strings.ToLower(text(use, "DATE_ORDER"))]; !ok {
		return recording{}, blocks.PinErrorf("DATE_ORDER", `must be "DMY" or "MDY"`)
	}
	if options.Unit, ok = timeUnits[strings.ToLower(text(use, "TIME_UNIT"))]; !ok {
		return recording{}, blocks.PinErrorf("TIME_UNIT", `must be "ms", "s", "min", "h" or "d"`)
	}
	path := filepath.FromSlash(strings.ReplaceAll(text(use, "FILE"), `\`, "/"))
	if path == "" {
		return recording{}, &blocks.PinError{Pin: "FILE", Err: errNoFile}
	}
	if !filepath.IsAbs(path) {
		path = filepath.Join(use.Dir, path)
	}
	table, err := readTable(path, options)
	var points []timeseries.Point
	if err == nil {
		points, err = table.Column(text(use, "COLUMN"))
	}
	if errors.Is(err, timeseries.ErrNoColumn) {
		return recording{}, &blocks.PinError{Pin: "COLUMN", Err: err}
	} else if err != nil {
		return recording{}, &blocks.PinError{Pin: "FILE", Err: err}
	}
	hash := sha256.New()
	err = binary.Write(hash, binary.LittleEndian, points)
	return recording{hex.EncodeToString(hash.Sum(nil)[:8]), points}, err
}

// text returns the constant of a STRING pin, which may be written with or without IEC quotes.
func text(use blocks.Use, pin string) string {
	arg, _ := use.Arg(pin)
	if v, err := iec.Parse(iec.STRING, arg.Literal); err == nil {
		return v.Text()
	}
	return arg.Literal
}

// parsedFile is a file as read with some options.
type parsedFile struct {
	path    string
	content []byte
	options timeseries.Options
	table   *timeseries.Table
}

// lastFile saves parsing a file again for each of its columns. It is weak, as a large one must not stay in memory.
var lastFile struct {
	sync.Mutex
	weak.Pointer[parsedFile]
}

func readTable(path string, options timeseries.Options) (*timeseries.Table, error) {
	content, err := textfile.ReadBytes(path, maxFileSize)
	if err != nil {
		return nil, err
	}
	lastFile.Lock()
	defer lastFile.Unlock()
	if f := lastFile.Value(); f != nil && f.path == path && f.options == options && bytes.Equal(f.content, content) {
		return f.table, nil
	}
	s, err := sheet.Parse(path, content)
	if err != nil {
		return nil, err
	}
	table, err := timeseries.Parse(s, options)
	if err == nil {
		lastFile.Pointer = weak.Make(&parsedFile{path, content, options, table})
	}
	return table, err
}
