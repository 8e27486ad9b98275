package signallist

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"opcuasim/engine"
	"opcuasim/internal/sheet"
	"opcuasim/internal/textfile"
)

const (
	maxFile     = 64 << 20
	maxUnpacked = 512 << 20
	maxColumns  = 256 // further ones are not read
)

// readSheets returns the one sheet of a text file, or each of a workbook, whatever the file is called.
func readSheets(path string) ([]*sheet.Sheet, error) {
	data, err := textfile.ReadBytes(path, maxFile)
	switch {
	case err != nil:
		return nil, err
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return nil, fmt.Errorf("%s: this is an old or password-protected Excel file; save it as .xlsx or CSV, without a password", path)
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		sheets, err := readWorkbook(path, data)
		if err != nil {
			return nil, fmt.Errorf("%s: this cannot be read as an .xlsx workbook (%w); save it again as .xlsx or CSV", path, err)
		}
		return sheets, nil
	}
	s, err := sheet.Parse(path, data)
	return []*sheet.Sheet{s}, err
}

func readWorkbook(path string, data []byte) (sheets []*sheet.Sheet, err error) {
	defer func() {
		// The library trusts some indexes in the file.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: maxUnpacked})
	if err != nil {
		return nil, err
	}
	defer book.Close()
	for _, name := range book.GetSheetList() {
		// Raw numbers have a decimal point, as in a file that is separated by commas.
		s := &sheet.Sheet{Path: fmt.Sprintf("%s[%s]", path, name), Separator: ','}
		if s.Rows, err = readRows(book, name); err != nil {
			return nil, err
		}
		sheets = append(sheets, s)
	}
	if len(sheets) == 0 {
		return nil, excelize.ErrWorkbookFileFormat
	}
	return sheets, nil
}

func readRows(book *excelize.File, name string) (all []sheet.Row, err error) {
	rows, err := book.Rows(name)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for line := 1; rows.Next() && len(all) < 2*engine.MaxVariables; line++ {
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, err
		}
		cells = cells[:min(len(cells), maxColumns)]
		used := 0
		for i, cell := range cells {
			if cells[i] = strings.TrimSpace(cell); cells[i] != "" {
				used = i + 1
			}
		}
		if used > 0 {
			all = append(all, sheet.Row{Line: line, Cells: slices.Clone(cells[:used])})
		}
	}
	return all, rows.Error()
}
