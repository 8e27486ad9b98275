package tomlfile

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

const backslashAdvice = `between double quotes a backslash starts an escape code; write / instead, or use single quotes`

var (
	pointless    = regexp.MustCompile(`^[-+]?(\.\d+|\d+\.)$`)
	zeroPadded   = regexp.MustCompile(`^[-+]?0\d+(\.\d+)?$`)
	groupedDigit = regexp.MustCompile(`^[-+]?\d{1,3}([.,' \x{a0}\x{202f}’]\d{3})+([.,]\d+)?$`)
	withUnit     = regexp.MustCompile(`^([-+]?\d+(?:[.,]\d+)?)\s*[\pL%°][\pL%°/]*$`)
	duration     = regexp.MustCompile(`^(\d+([.,]\d+)?\s*(ms|s|m|h|d))+$`)
	commaInList  = regexp.MustCompile(`(?:^|[\[\s;])([-+]?\d+,\d+)\s*(?:[;\]]|,\s|$)`)
	trailingNote = regexp.MustCompile(`\s+#.*`)
)

// explain words the syntax error at a column of a line. The parser's own message is the last resort.
func explain(line string, column int, parserMessage string) string {
	column = min(column, len(line))
	before, after := line[:column], line[column:]
	culprit, _ := utf8.DecodeRuneInString(after)
	switch {
	case strings.Contains(parserMessage, "escape"):
		return backslashAdvice
	case strings.Contains(parserMessage, "nested"):
		return tooDeep
	case strings.Contains(parserMessage, "new lines"), strings.Contains(parserMessage, "unterminated"):
		return "the text has no closing quote; add one"
	case after != "" && (!unicode.IsGraphic(culprit) || unicode.IsSpace(culprit)) && culprit != ' ' && culprit != '\t':
		return fmt.Sprintf("column %d holds the invisible character %U; remove it, or type a plain space", utf8.RuneCountInString(before)+1, culprit)
	case strings.ContainsRune("“”„‘’«»", culprit):
		return fmt.Sprintf(`%c is a typographic quote; write " instead`, culprit)
	case strings.ContainsRune("−–—", culprit):
		return fmt.Sprintf("%c is a typographic dash; write - instead", culprit)
	case strings.HasPrefix(after, "//"), strings.HasPrefix(after, "(*"), culprit == ';' && strings.TrimSpace(before) == "":
		return "a comment starts with #"
	case strings.HasPrefix(after, ":"):
		return fmt.Sprintf("write = between a key and its value, not %s", map[bool]string{true: ":=", false: ":"}[strings.HasPrefix(after, ":=")])
	case strings.Contains(parserMessage, "after key"), strings.Contains(parserMessage, "of key"), strings.Contains(parserMessage, "key but"):
		return explainKey(line)
	}
	start := strings.LastIndexAny(before, "=[{") + 1
	inList := start == 0 || line[start-1] == '['
	if m := commaInList.FindStringSubmatch(line[start:]); inList && m != nil {
		return commaMessage(m[1])
	}
	if culprit == ';' {
		return "TOML has no semicolons; put commas between values, and nothing at the end of a line"
	}
	value := trailingNote.ReplaceAllString(line[start:], "")
	if inList || strings.ContainsAny(before, "{[") {
		if inList {
			value = value[strings.LastIndexByte(value[:min(column-start, len(value))], ',')+1:]
		}
		value, _, _ = strings.Cut(value, ", ")
		value = strings.TrimRight(value, "]}, \t")
	}
	if message := explainValue(strings.TrimSpace(value)); message != "" {
		return message
	}
	if strings.Contains(parserMessage, "expected ','") {
		return fmt.Sprintf("a comma or a closing bracket is missing before %q", clip(after))
	}
	if strings.Contains(parserMessage, "expected newline") {
		return fmt.Sprintf("%q follows the value; remove it, or start a comment with #", clip(after))
	}
	return fmt.Sprintf("this is not valid TOML from %q on: %s", clip(after), parserMessage)
}

func explainKey(line string) string {
	name, _, found := strings.Cut(line, "=")
	if name = strings.TrimSpace(name); found && name != "" && !strings.Contains(line, "{") {
		return fmt.Sprintf("%q is not a valid key; use the letters A to Z, digits and _, or put it in quotes", clip(name))
	}
	return fmt.Sprintf("%q is not of the form key = value; a comment starts with #", clip(strings.TrimSpace(line)))
}

// explainValue knows the usual ways to mistype a single value. For others it returns "".
func explainValue(value string) string {
	value = clip(value)
	switch lower := strings.ToLower(value); {
	case value == "":
		return "the value is missing"
	case lower == "true" || lower == "false":
		return fmt.Sprintf("write %s in lower case: %s", value, lower)
	case pointless.MatchString(value):
		return fmt.Sprintf("%s needs a digit on both sides of the point", value)
	case zeroPadded.MatchString(value):
		return fmt.Sprintf("%s has a leading zero; remove it", value)
	case groupedDigit.MatchString(value) && strings.Contains(value, ".") && strings.LastIndex(value, ",") > strings.LastIndex(value, "."):
		return fmt.Sprintf("%s has a decimal comma and a thousands separator; write %s", value, strings.NewReplacer(".", "", ",", ".").Replace(value))
	case groupedDigit.MatchString(value):
		return fmt.Sprintf("%s has a thousands separator; leave it out, and use a decimal point", value)
	case duration.MatchString(value) && !strings.Contains(value, ","):
		return fmt.Sprintf(`%s needs quotes if it is a time: "%[1]s"; a number has no unit`, value)
	case withUnit.MatchString(value):
		number := withUnit.FindStringSubmatch(value)[1]
		if strings.Contains(number, ",") {
			return commaMessage(number) + "; a number has no unit, and a time needs quotes"
		}
		return fmt.Sprintf("%s has a unit; write just the number, %s", value, number)
	case strings.ContainsAny(value, `"'`), strings.Trim(value, "0123456789.,+- \t") == "":
		return ""
	}
	return fmt.Sprintf(`%s needs quotes: "%[1]s"`, value)
}
