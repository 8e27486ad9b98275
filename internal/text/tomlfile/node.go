package tomlfile

import (
	"fmt"
	"slices"
	"strings"

	"opcuasim/internal/suggest"
)

// Kind says what a Node holds.
type Kind uint8

// The kinds. Invalid is a value with a syntax error, which is already reported.
const (
	Invalid Kind = iota
	Table
	Array
	String
	Bool
	Integer
	Float
	DateTime
)

// origin is how a table or array came about, which decides who may add to it.
type origin uint8

const (
	inline   origin = iota // as a value: it is closed
	implicit               // as the start of a longer header
	dotted                 // as the start of a dotted key
	header
)

// Node is a value and the key that it stands under.
type Node struct {
	Key   string  // empty for the root and for an element of an array
	Raw   string  // a string's content, or another scalar as written
	Items []*Node // a table's entries or an array's elements, in the written order
	Line  int
	Kind  Kind

	origin origin
	parent *Node
	file   *File
}

// Parent returns the table or array that holds n, or nil for the root.
func (n *Node) Parent() *Node { return n.parent }

// Name returns the keys that lead to n, such as "server.listen".
func (n *Node) Name() string {
	var keys []string
	for ; n != nil; n = n.parent {
		if n.Key != "" {
			keys = append(keys, clip(n.Key))
		}
	}
	slices.Reverse(keys)
	return strings.Join(keys, ".")
}

// Errorf notes a problem at n, headed by its name. On nil it does nothing.
func (n *Node) Errorf(format string, args ...any) {
	if n != nil {
		n.errorAt(n.Line, fmt.Sprintf(format, args...))
	}
}

func (n *Node) errorAt(line int, message string) {
	if name := n.Name(); name != "" {
		message = name + ": " + message
	}
	n.file.Add(Problem{File: n.file.Path, Line: line, Message: message})
}

// Get returns a table's entry for a key in any letter case, or nil.
func (n *Node) Get(key string) *Node {
	if n == nil || n.Kind != Table {
		return nil
	}
	var similar *Node
	for _, item := range n.Items {
		if item.Key == key {
			return item
		}
		if similar == nil && strings.EqualFold(item.Key, key) {
			similar = item
		}
	}
	return similar
}

// Require is Get for a key that a table must have. The example is a value as it
// would be written.
func (n *Node) Require(key, example string) *Node {
	item := n.Get(key)
	if item != nil || n == nil || n.Kind != Table {
		return item
	}
	n.Errorf("%s is missing; add a line such as %[1]s = %s", key, example)
	return nil
}

// Entries returns the entries of a table whose keys are free.
func (n *Node) Entries() []*Node {
	if !n.is(Table, "a table of keys and values") {
		return nil
	}
	return n.Items
}

// Table checks that n is a table with no other keys than those given, and
// returns n, or nil if it is no table.
func (n *Node) Table(keys ...string) *Node {
	if n == nil {
		return nil
	}
	if n.Kind != Table {
		n.wrong("a table with the keys " + Enumerate(keys, "and"))
		return nil
	}
	for _, item := range n.Items {
		if n.file.Full() {
			break
		}
		i := slices.IndexFunc(keys, func(key string) bool { return strings.EqualFold(key, item.Key) })
		if i < 0 {
			hint := suggest.Hint(item.Key, slices.Values(keys))
			if hint == "" {
				hint = "; use " + Enumerate(keys, "or")
			}
			n.errorAt(item.Line, fmt.Sprintf("unknown key %q%s", clip(item.Key), hint))
		} else if other := n.Get(keys[i]); other != item {
			item.Errorf("this is also set on line %d (keys ignore letter case); remove one of the two", other.Line)
		}
	}
	return n
}

// List returns the elements of an array. Any other value counts as a list of one.
func (n *Node) List() []*Node {
	switch {
	case n == nil:
		return nil
	case n.Kind == Array:
		return n.Items
	}
	return []*Node{n}
}

// Rewrite returns n with every string in it passed through edit, which gives the
// new text and its kind. What does not change is shared with n.
func (n *Node) Rewrite(edit func(*Node) (string, Kind)) *Node {
	result := n
	if n.Kind == String {
		if raw, kind := edit(n); raw != n.Raw {
			result = new(*n)
			result.Raw, result.Kind = raw, kind
		}
	}
	for i, item := range n.Items {
		if edited := item.Rewrite(edit); edited != item {
			if result == n {
				result = new(*n)
				result.Items = slices.Clone(n.Items)
			}
			result.Items[i] = edited
		}
	}
	return result
}

// Release empties n and all below it, so that their memory can be used again.
// Nodes are made in batches, so a single one that kept its items would keep the rest.
func (n *Node) Release() {
	if n == nil {
		return
	}
	for _, item := range n.Items {
		item.Release()
	}
	n.Items, n.parent = nil, nil
}

// Enumerate joins words as in "a, b or c".
func Enumerate(words []string, conjunction string) string {
	last := len(words) - 1
	if last < 1 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:last], ", ") + " " + conjunction + " " + words[last]
}

// clip shortens users' text for a message.
func clip(text string) string {
	const most = 80
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most], "") + "…"
}
