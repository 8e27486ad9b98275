package diagram

import (
	"cmp"
	"slices"

	"opcuasim/internal/compiler/syntax"
)

// graph holds, for each element, those that must run before it.
type graph map[*Element][]*Element

func byPosition(a, b *Element) int { return cmp.Or(cmp.Compare(a.Y, b.Y), cmp.Compare(a.X, b.X)) }

// Order returns the elements in the order in which they run: networks from top
// to bottom, and within one each element after those that feed it (IEC 61131-3,
// 8.1.5). An explicit order of execution overrides the positions.
func Order(elements []*Element) ([]*Element, *syntax.Error) {
	needs := graph{}
	for _, e := range elements {
		for _, in := range e.Inputs {
			for _, link := range in.Links {
				needs[e] = append(needs[e], link.From)
			}
		}
	}
	elements = slices.Clone(elements)
	slices.SortStableFunc(elements, byPosition)
	network := networks(elements, needs)
	for _, e := range elements {
		if e.After != nil {
			needs[e] = append(needs[e], e.After)
		}
	}
	if looped := cutLoops(elements, needs); looped != nil {
		return nil, syntax.Errorf(looped.Pos, "it is in a loop of links that stores nothing; close the loop through a variable")
	}

	feeds := map[*Element]bool{}
	for _, e := range elements {
		for _, from := range needs[e] {
			feeds[from] = feeds[from] || from != e.After
		}
	}
	ends := slices.DeleteFunc(slices.Clone(elements), func(e *Element) bool { return feeds[e] && e.Order == 0 })
	leaves := func(e *Element) int { // a jump waits for the rest of its network
		if e.Kind == Jump || e.Kind == Return {
			return 1
		}
		return 0
	}
	slices.SortStableFunc(ends, func(a, b *Element) int {
		return cmp.Or(cmp.Compare(network[a], network[b]), cmp.Compare(leaves(a), leaves(b)))
	})
	applyExplicitOrder(ends)

	var sorted []*Element
	done := map[*Element]bool{}
	var visit func(*Element)
	visit = func(e *Element) {
		if !done[e] {
			done[e] = true
			for _, from := range needs[e] {
				visit(from)
			}
			sorted = append(sorted, e)
		}
	}
	for _, e := range ends {
		visit(e)
	}
	return sorted, nil
}

// applyExplicitOrder sorts the numbered elements among the places that they hold.
func applyExplicitOrder(elements []*Element) {
	numbered := slices.DeleteFunc(slices.Clone(elements), func(e *Element) bool { return e.Order == 0 })
	slices.SortStableFunc(numbered, func(a, b *Element) int { return cmp.Compare(a.Order, b.Order) })
	for i, e := range elements {
		if e.Order != 0 {
			elements[i], numbered = numbered[0], numbered[1:]
		}
	}
}

// networks numbers the groups of linked elements in the order of their first
// members. A power rail, which all rungs may share, links nothing.
func networks(elements []*Element, needs graph) map[*Element]int {
	neighbours := graph{}
	for _, e := range elements {
		for _, from := range needs[e] {
			if from.Kind != Rail {
				neighbours[e] = append(neighbours[e], from)
				neighbours[from] = append(neighbours[from], e)
			}
		}
	}
	network := map[*Element]int{}
	for i, first := range elements {
		for work := []*Element{first}; len(work) > 0; {
			e := work[len(work)-1]
			work = work[:len(work)-1]
			if network[e] == 0 {
				network[e] = i + 1
				work = append(work, neighbours[e]...)
			}
		}
	}
	return network
}

// cutLoops opens each feedback loop at something that remembers last cycle's
// value: a variable if there is one, else an instance, preferably at a link that
// runs from right to left. It returns an element of a loop that stays closed.
func cutLoops(elements []*Element, needs graph) *Element {
	isInstance := func(e *Element) bool { return e.Kind == Block && e.Operand != nil }
	for _, cuts := range []func(from, to *Element) bool{
		func(from, _ *Element) bool { return from.Kind == Variable },
		func(from, to *Element) bool { return isInstance(from) && from.X >= to.X },
		func(from, _ *Element) bool { return isInstance(from) },
	} {
		loop := components(elements, needs)
		for _, e := range elements {
			needs[e] = slices.DeleteFunc(needs[e], func(from *Element) bool { return loop[from] == loop[e] && cuts(from, e) })
		}
	}
	loop := components(elements, needs)
	for _, e := range elements {
		if slices.ContainsFunc(needs[e], func(from *Element) bool { return loop[from] == loop[e] }) {
			return e
		}
	}
	return nil
}

// components maps each element to the root of its strongly connected component (Tarjan, 1972).
func components(elements []*Element, needs graph) map[*Element]*Element {
	root := map[*Element]*Element{}
	index := map[*Element]int{}
	var stack []*Element
	var visit func(*Element) int
	visit = func(e *Element) int {
		index[e] = len(index) + 1
		low, base := index[e], len(stack)
		stack = append(stack, e)
		for _, from := range needs[e] {
			if index[from] == 0 {
				low = min(low, visit(from))
			} else if root[from] == nil {
				low = min(low, index[from])
			}
		}
		if low == index[e] {
			for _, member := range stack[base:] {
				root[member] = e
			}
			stack = stack[:base]
		}
		return low
	}
	for _, e := range elements {
		if index[e] == 0 {
			visit(e)
		}
	}
	return root
}
