package tomlfile

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

// These bound the work on a file that is no TOML at all.
const (
	maxSyntaxErrors = 200
	maxLookAhead    = 4096 // bytes of lines with keys, in search of a closing bracket
)

var (
	blankLines = regexp.MustCompile(`^(?:[ \t\n]+|#[^\n\x00-\x08\x0b-\x1f\x7f]*\n)*`)
	headerLine = regexp.MustCompile(`^[ \t]*\[\[?[ \t]*[A-Za-z_][^\n,=]*\][ \t]*(?:#.*)?(?:\n|$)`)
	keyLine    = regexp.MustCompile(`^[ \t]*([^\s=#\[{][^\n=#\[{]*?)[ \t]*:?=`)
	// commaNumber is a value with a decimal comma: it follows an equals sign.
	commaNumber = regexp.MustCompile(`=[ \t]*([-+]?\d[\d_]*)(,)(\d+(?:[eE][-+]?\d+)?)[ \t]*(?:[,}#\n]|$)`)
)

func (p *parser) syntaxError(offset int, message string) {
	line := p.lineAt(offset)
	p.file.add(Problem{File: p.file.Path, Line: line, Message: message})
	p.file.broken[line] = true
	if p.syntaxErrors++; p.syntaxErrors == maxSyntaxErrors {
		p.giveUp(line, "there are too many syntax errors to read on")
	}
}

// recover reports the error in the first expression from start on, keeps what it
// can of that, and returns the offset to resume at.
func (p *parser) recover(start int, err *unstable.ParserError) int {
	start += len(blankLines.FindString(p.text[start:]))
	at := len(p.text)
	if len(err.Highlight) > 0 {
		at = max(start, p.start(p.toml.Range(err.Highlight)))
	}
	if p.mendComma(start, at) {
		return start
	}
	firstLine := p.text[start:p.lineEnd(start)]
	if strings.HasPrefix(firstLine, "[") {
		p.recoverHeader(start, firstLine)
		return p.lineEnd(start)
	}
	end, open := p.extent(start)
	switch {
	case len(open) > 1:
		p.giveUp(p.lineAt(start), fmt.Sprintf("the text that starts here never ends; close it with %s", open))
	case open != "" && at >= p.lineEnd(start)-1 && !strings.Contains(err.Message, "string"):
		p.syntaxError(start, fmt.Sprintf("the %s is never closed; add %s", open, map[string]string{"[": "]", "{": "}"}[open]))
	default:
		at = min(at, end-1)
		from := max(start, strings.LastIndexByte(p.text[:at], '\n')+1)
		p.syntaxError(at, explain(strings.TrimSuffix(p.text[from:p.lineEnd(at)], "\n"), at-from, err.Message))
	}
	if m := keyLine.FindStringSubmatch(firstLine); m != nil {
		keys := splitKey(m[1], p.lineAt(start))
		p.file.broken[keys[0].line] = true
		p.define(p.descend(p.table, keys, dotted), keys[len(keys)-1], Invalid, inline)
	}
	return end
}

// mendComma looks for a decimal comma at the error. It reports it and puts a point
// in its place, so that the rest of an inline table is still checked.
func (p *parser) mendComma(start, at int) bool {
	const reach = 64 // longer than any number
	from := max(start, at-reach)
	for _, m := range commaNumber.FindAllSubmatchIndex(p.data[from:min(at+reach, len(p.data))], -1) {
		if comma := from + m[4]; comma <= at && at <= from+m[1] {
			line := p.lineAt(comma)
			wasBroken := p.file.broken[line]
			p.syntaxError(comma, commaMessage(p.text[from+m[2]:from+m[7]]))
			p.data[comma], p.file.broken[line] = '.', wasBroken
			return true
		}
	}
	return false
}

func commaMessage(number string) string {
	return fmt.Sprintf("%s has a decimal comma; write %s", clip(number), strings.Replace(clip(number), ",", ".", 1))
}

// checkCommas finds the decimal commas of [0,5, 1,5], which TOML reads as four
// numbers. They show where some commas have a space after them, and the others
// each join just two whole numbers.
func (p *parser) checkCommas(array *unstable.Node) {
	var first, last *unstable.Node
	var spaced, joined bool
	for it := array.Children(); it.Next(); last = it.Node() {
		x := it.Node()
		if x.Kind != unstable.Integer && x.Kind != unstable.Float {
			return
		}
		if last == nil {
			continue
		}
		gap := p.text[p.end(last.Raw):p.start(x.Raw)]
		if gap != "," {
			spaced, joined = spaced || !strings.Contains(gap, "\n"), false
			continue
		}
		if joined || last.Kind != unstable.Integer || x.Data[0] == '-' || strings.Contains(string(x.Data), ".") {
			return
		}
		if joined = true; first == nil {
			first = last
		}
	}
	if first != nil && spaced {
		number := p.text[p.start(first.Raw):p.end(first.Next().Raw)]
		p.syntaxError(p.start(first.Raw), commaMessage(number)+", or put a space after the comma if these are two numbers")
	}
}

// recoverHeader takes a faulty header for what it probably means, so that its keys
// do not land in the table before it.
func (p *parser) recoverHeader(start int, line string) {
	line, _, _ = strings.Cut(line, "#")
	name, rest, closed := strings.Cut(strings.TrimLeft(line, "["), "]")
	brackets := min(len(line)-len(strings.TrimLeft(line, "[")), 2)
	name = strings.TrimSpace(name)
	switch {
	case !closed || strings.Count(line, "]") < brackets:
		p.syntaxError(start, fmt.Sprintf("the header is not closed; write %s%s%s", line[:brackets], clip(name), "]]"[:brackets]))
	case strings.Trim(rest, "] \t\n") != "" || strings.Count(line, "]") > brackets:
		p.syntaxError(start, "a header must stand alone on its line; move or remove what follows it")
	default:
		p.syntaxError(start, fmt.Sprintf("%q is not a valid header; use the letters A to Z, digits and _, with a dot between two names", clip(name)))
	}
	p.header(splitKey(name, p.lineAt(start)), brackets == 2)
}

func splitKey(text string, line int) []key {
	var keys []key
	for name := range strings.SplitSeq(text, ".") {
		keys = append(keys, key{strings.Trim(name, " \t\"'\u00a0"), line})
	}
	return keys
}

// extent returns where the faulty key and value at start end, and what they leave
// open: a bracket, or the quotes of a text of several lines.
func (p *parser) extent(start int) (end int, open string) {
	var brackets []byte
	nextKey := 0 // the first later line that starts with a key
	for i := start; i < len(p.text); i++ {
		switch c := p.text[i]; c {
		case '[', '{':
			brackets = append(brackets, c)
		case ']', '}':
			brackets = brackets[:max(len(brackets)-1, 0)]
		case '#':
			// Only after a space, as T#5s without its quotes is no comment.
			if i == start || p.text[i-1] <= ' ' {
				i = max(i, p.lineEnd(i)-2)
			}
		case '"', '\'':
			if i = p.stringEnd(i); i < 0 {
				return len(p.text), strings.Repeat(string(c), 3)
			}
		case '\n':
			if len(brackets) == 0 {
				return i + 1, ""
			}
			next := p.text[i+1 : p.lineEnd(i+1)]
			isHeader := headerLine.MatchString(next)
			if nextKey == 0 && (isHeader || keyLine.MatchString(next)) {
				nextKey = i + 1
			}
			if isHeader || nextKey != 0 && i-nextKey > maxLookAhead {
				return nextKey, string(brackets[:1])
			}
		}
	}
	if nextKey == 0 || len(brackets) == 0 {
		nextKey = len(p.text)
	}
	return nextKey, string(brackets[:min(len(brackets), 1)])
}

// stringEnd returns the offset of the last character of the string at start, or -1
// if it is one of several lines that never ends.
func (p *parser) stringEnd(start int) int {
	quote := p.text[start : start+1]
	if long := quote + quote + quote; strings.HasPrefix(p.text[start:], long) {
		if i := strings.Index(p.text[start+3:], long); i >= 0 {
			return start + i + 5
		}
		return -1
	}
	for i := start + 1; i < len(p.text); i++ {
		switch c := p.text[i]; {
		case c == quote[0]:
			return i
		case c == '\n':
			return i - 1
		case c == '\\' && quote == `"` && !strings.HasPrefix(p.text[i+1:], "\n"):
			i++
		}
	}
	return len(p.text) - 1
}
