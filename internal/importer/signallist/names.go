package signallist

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"opcuasim/iec"
)

// maxName is the engine's limit on a name.
const maxName = 64

// reserved are the names that the address space has taken, and the words that an expression would misread.
var reserved = regexp.MustCompile(`(?i)^(simulation|hardware|true|false|and|or|xor|not|mod)$`)

var (
	spelledOut = strings.NewReplacer("ä", "ae", "ö", "oe", "ü", "ue", "Ä", "Ae", "Ö", "Oe", "Ü", "Ue", "ß", "ss",
		"æ", "ae", "Æ", "Ae", "ø", "oe", "Ø", "Oe", "ł", "l", "Ł", "L", "µ", "u")
	notInName = regexp.MustCompile(`[^A-Za-z0-9]+`)
)

func usable(name string) bool {
	return iec.IsIdentifier(name) && len(name) <= maxName && !reserved.MatchString(name)
}

// identifier returns the usable name that is closest to a name in a list.
func identifier(name string) string {
	if usable(name) {
		return name
	}
	name = strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1 // an accent
		}
		return r
	}, norm.NFKD.String(spelledOut.Replace(norm.NFC.String(name))))
	name = strings.Trim(notInName.ReplaceAllString(name, "_"), "_")
	if !iec.IsIdentifier(name) || reserved.MatchString(name) {
		name = strings.TrimSuffix("Tag_"+name, "_")
	}
	return name[:min(len(name), maxName)]
}

// mapNames gives each signal a name of its own. Names that are right as they stand have first pick.
func (r *reader) mapNames() {
	takenBy := map[string]int{} // lines, by upper-case name
	for i := range r.Signals {
		if s := &r.Signals[i]; usable(s.Original) && takenBy[strings.ToUpper(s.Original)] == 0 {
			s.Name, takenBy[strings.ToUpper(s.Original)] = s.Original, s.Line
		}
	}
	lastNumber := map[string]int{}
	for i := range r.Signals {
		s := &r.Signals[i]
		if s.Name != "" {
			continue
		}
		base, why := identifier(s.Original), ""
		key := strings.ToUpper(base)
		for s.Name = base; takenBy[strings.ToUpper(s.Name)] != 0; {
			lastNumber[key] = max(lastNumber[key], 1) + 1
			suffix := fmt.Sprint("_", lastNumber[key])
			s.Name = base[:min(len(base), maxName-len(suffix))] + suffix
			why = fmt.Sprintf(", as line %d has %s", takenBy[key], base)
		}
		takenBy[strings.ToUpper(s.Name)] = s.Line
		r.Notes = append(r.Notes, r.at(s.Line, "%.100q is named %s%s", s.Original, s.Name, why))
	}
}
