package promises

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	commandList = regexp.MustCompile(`(?s)Available Commands:\n(.*?)\n\n`)
	// The groups are the short name, the name, the value and the default.
	flagLine = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[\w-]+)(?: (\S+))? {2,}.*?(?:\(default ([^)]*)\))?$`)
)

func TestCommandsAndFlags(t *testing.T) {
	t.Parallel()
	present := facts{}
	addCommand(t, present, t.TempDir(), nil)
	eachRelease(t, func(t *testing.T, r release) { r.hold(t, "flags.txt", present) })
}

// addCommand reads the help of a command, and of those below it.
func addCommand(t *testing.T, present facts, dir string, path []string) {
	help, _ := run(t, dir, append(slices.Clip(path), "--help")...)
	command := strings.Join(append([]string{"opcuasim"}, path...), " ")
	present.add(command)
	for _, m := range flagLine.FindAllStringSubmatch(help, -1) {
		short, name, value, usual := m[1], m[2], m[3], m[4]
		if value == "" {
			present.add(command, name, "takes no value")
		} else {
			present.add(command, name, "takes a value")
		}
		if short != "" {
			present.add(command, name, "is also", short)
		}
		for choice := range strings.SplitSeq(value, "|") {
			if choice != value {
				present.add(command, name, "takes", choice)
			}
		}
		if usual != "" {
			present.add(command, name, "is by default", usual)
		}
	}
	if list := commandList.FindStringSubmatch(help); list != nil {
		for line := range strings.Lines(list[1]) {
			addCommand(t, present, dir, append(slices.Clip(path), strings.Fields(line)[0]))
		}
	}
}
