package uaplant

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"opcuasim/engine"
	"opcuasim/iec"
	"opcuasim/internal/opcua/wire"
)

// The plant's namespace, unless another is set.
const (
	DefaultNamespaceURI   = "urn:opcuasim:plant"
	DefaultNamespaceIndex = 2
)

const (
	coreURI         = "http://opcfoundation.org/UA/"
	maxNodeIDLength = 4096 // OPC 10000-3, 8.2.4
)

// Settings lets a plant stand in for a real device. The zero value has the defaults.
type Settings struct {
	NamespaceURI   string
	NamespaceIndex uint16
	TimeAsInt32    bool // as Siemens has it; else TIME is Int64
}

func (s Settings) uri() string   { return cmp.Or(s.NamespaceURI, DefaultNamespaceURI) }
func (s Settings) index() uint16 { return cmp.Or(s.NamespaceIndex, DefaultNamespaceIndex) }

// Check says what is wrong with the namespace's URI.
func (s Settings) Check() error {
	switch uri := s.uri(); {
	case strings.TrimSuffix(uri, "/")+"/" == coreURI:
		return fmt.Errorf("%s is the namespace of the OPC UA standard; choose another URI, such as %s", uri, DefaultNamespaceURI)
	case uri != strings.TrimSpace(uri) || strings.ContainsFunc(uri, unicode.IsControl):
		return fmt.Errorf("the namespace URI %.100q has a control character, or a space at one end; remove it", uri)
	}
	return nil
}

var nodeIDForm = regexp.MustCompile(`^(ns=\d+;)?(i=\d+|s=.+|g=[[:xdigit:]]{8}(-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12}|b=.+)$`)

// parseNodeID reads a node_id, whose namespace may be left out.
func (s Settings) parseNodeID(text string) (wire.NodeID, error) {
	if len(text) > maxNodeIDLength {
		return wire.NodeID{}, fmt.Errorf("is longer than the limit of %d characters", maxNodeIDLength)
	}
	wellFormed := nodeIDForm.MatchString(text) && !strings.ContainsFunc(text, unicode.IsControl)
	if !strings.HasPrefix(text, "ns=") {
		text = fmt.Sprintf("ns=%d;%s", s.index(), text)
	}
	node, err := wire.ParseNodeID(text)
	name, _ := node.Name()
	top, _, _ := strings.Cut(name, ".")
	switch {
	case err != nil || !wellFormed:
		return node, fmt.Errorf(`is malformed; write it like "i=1001", "s=Tank.Level" or "ns=%d;s=Tank.Level"`, s.index())
	case node.Namespace() != s.index():
		return node, fmt.Errorf("is in namespace %d, but the plant's is %d; change the one or the other", node.Namespace(), s.index())
	case strings.HasPrefix(name, ownPrefix) || top == simulationName || top == hardwareName:
		return node, fmt.Errorf("is reserved, like all ids that start with %s, %s or %s; choose another", ownPrefix, simulationName, hardwareName)
	}
	return node, nil
}

// Check returns what keeps a plant from being served, such as a reserved name, or a
// node id that is malformed or taken. One of spec and plant may be nil: spec has
// the lines of names, and some faults only show in a plant that could be built.
func Check(spec *engine.Spec, plant *engine.Plant, settings Settings) engine.Problems {
	c := checker{settings: settings, owners: map[wire.NodeID]claim{}, reserved: map[string]bool{}}
	if spec != nil {
		c.checkSpec(spec)
	}
	if plant != nil {
		c.checkModel(newModel(nil, plant, settings), spec == nil)
	}
	slices.SortStableFunc(c.problems, func(a, b engine.Problem) int { return cmp.Or(a.Line-b.Line, strings.Compare(a.Message, b.Message)) })
	return c.problems
}

type checker struct {
	settings Settings
	owners   map[wire.NodeID]claim
	reserved map[string]bool // reported already
	problems engine.Problems
}

// claim is a node_id in a plant.
type claim struct {
	path, text string
	line       int
}

func (c *checker) problemf(line int, format string, args ...any) {
	c.problems = append(c.problems, engine.Problem{Line: line, Message: fmt.Sprintf(format, args...)})
}

func (c *checker) checkSpec(spec *engine.Spec) {
	check := func(path string, line int, options []engine.PinOptions) {
		c.checkName(path, line)
		for _, o := range options {
			if o.NodeID != "" {
				c.checkClaim(claim{strings.TrimSuffix(iec.Join(path, o.Pin), "."), o.NodeID, o.Line})
			}
		}
	}
	for _, block := range spec.Blocks {
		check(block.Path, block.Line, block.Pins)
	}
	for _, v := range spec.Variables {
		check(v.Path, v.Line, v.Options)
	}
}

func (c *checker) checkName(path string, line int) {
	top, _, _ := strings.Cut(path, ".")
	if (strings.EqualFold(top, simulationName) || strings.EqualFold(top, hardwareName)) && !c.reserved[top] {
		c.reserved[top] = true
		c.problemf(line, "%s: the name is reserved for the server's own object; choose another", top)
	}
}

func (c *checker) checkClaim(own claim) {
	node, err := c.settings.parseNodeID(own.text)
	first, taken := c.owners[node]
	switch {
	case err != nil:
		c.problemf(own.line, "%s: the node_id %.100q %v", own.path, own.text, err)
	case taken && first.line > own.line:
		c.owners[node] = own
		c.checkClaim(first)
	case taken && first.line > 0:
		c.problemf(own.line, "%s: the node_id %.100q is already that of %s (line %d); choose another", own.path, own.text, first.path, first.line)
	case taken:
		c.problemf(own.line, "%s: the node_id %.100q is already that of %s; choose another", own.path, own.text, first.path)
	default:
		c.owners[node] = own
	}
}

// checkModel finds what only a plant shows; with all, also what a spec would.
func (c *checker) checkModel(m *model, all bool) {
	for s, o := range m.plant.Options() {
		if all && o.NodeID != "" {
			c.checkClaim(claim{s.String(), o.NodeID, o.Line})
		}
		if o.History && isObject(s.Type()) {
			c.problemf(o.Line, "%s: an array of structures has no history of its own; mark their members", s)
		}
	}
	for node, own := range c.owners {
		name, _ := node.Name()
		if h, ok := m.find(name); ok && !m.isRenamed(h) {
			c.problemf(own.line, "%s: the node_id %.100q is already that of %s; choose another", own.path, own.text, name)
		}
	}
	deepest := 0
	for _, depth := range m.types.depths {
		deepest = max(deepest, depth)
	}
	for _, in := range m.instances {
		if all {
			c.checkName(in.Path, 0)
		}
		if len(in.Type.Pins) > maxPins {
			c.problemf(0, "%s has more than the limit of %d pins; group some in a structure", in.Path, maxPins)
		}
		for i := 0; deepest > maxDepth && i < len(in.Type.Pins); i++ {
			if s := in.Pin(i); m.types.depths[s.Type()] > maxDepth {
				c.problemf(0, "%s nests structures and arrays deeper than the limit of %d", s, maxDepth)
			}
		}
	}
}
