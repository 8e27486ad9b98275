package config

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

const maxFormula = 200 // characters

var errFormula = errors.New("write numbers and indexes with + - * / % and brackets, as in {2*i + 1}")

// evaluate returns the number that a placeholder stands for.
//
//	placeholder = sum [ ":" width ]
func (in indexes) evaluate(placeholder string) (string, error) {
	text, widthText, padded := strings.Cut(placeholder, ":")
	width, err := strconv.ParseUint(strings.TrimSpace(widthText), 10, 4)
	switch {
	case padded && err != nil:
		return "", errors.New("after the colon comes the number of digits, as in {i:03}")
	case len(text) > maxFormula:
		return "", fmt.Errorf("this is longer than the limit of %d characters", maxFormula)
	case strings.Contains(text, ","):
		return "", errors.New("this has a decimal comma; write a point instead")
	}
	f := formula{rest: text, in: in}
	x := f.sum()
	switch {
	case f.err != nil:
		return "", f.err
	case strings.TrimSpace(f.rest) != "":
		return "", errFormula
	case !(math.Abs(x) < 1e15):
		return "", errors.New("this divides by zero, or is too large")
	case x == math.Trunc(x):
		return fmt.Sprintf("%0*d", width, int64(x)), nil
	}
	// Fifteen digits hide the rounding of binary fractions: 3*0.1 is 0.3.
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 15, 64), 64)
	return strconv.FormatFloat(x, 'f', -1, 64), nil
}

// formula computes while it parses.
type formula struct {
	rest string
	in   indexes
	err  error
}

func (f *formula) take(symbol string) (ok bool) {
	f.rest, ok = strings.CutPrefix(strings.TrimLeft(f.rest, " "), symbol)
	return ok
}

// sum = product { ( "+" | "-" ) product }
func (f *formula) sum() float64 {
	for x := f.product(); ; {
		switch {
		case f.take("+"):
			x += f.product()
		case f.take("-"):
			x -= f.product()
		default:
			return x
		}
	}
}

// product = factor { ( "*" | "/" | "%" ) factor }
func (f *formula) product() float64 {
	for x := f.factor(); ; {
		switch {
		case f.take("*"):
			x *= f.factor()
		case f.take("/"):
			x /= f.factor()
		case f.take("%"):
			x = math.Mod(x, f.factor())
		default:
			return x
		}
	}
}

// factor = "-" factor | "(" sum ")" | number | index
func (f *formula) factor() float64 {
	if f.take("-") {
		return -f.factor()
	}
	if f.take("(") {
		x := f.sum()
		if !f.take(")") {
			f.err = errFormula
		}
		return x
	}
	after := strings.TrimLeftFunc(f.rest, isWordCharacter)
	word := f.rest[:len(f.rest)-len(after)]
	f.rest = after
	if index := f.in.find(word); index != nil {
		return float64(index.value)
	}
	x, err := strconv.ParseFloat(word, 64)
	if err != nil {
		f.err = errFormula
	}
	return x
}

func isWordCharacter(r rune) bool {
	return r == '_' || r == '.' || '0' <= r && r <= '9' || 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z'
}
