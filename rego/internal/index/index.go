package index

import "slices"

// Keys gives the keys of an attribute's values in one request, sorted and
// distinct. known is false where a match on the attribute may be Indeterminate,
// and so rules nothing out.
type Keys[A comparable] interface {
	Keys(probe Probe[A]) (keys []string, known bool)
}

// Index finds children by their needs. It is not changed once built.
type Index[A comparable] struct {
	// unchecked has each child's needs, or nil where being found under a key meets them.
	unchecked []Needs[A]
	// always lists the children that have no needs.
	always []int32
	tables []*table[A]
}

// table files children under the keys of one probe.
type table[A comparable] struct {
	probe Probe[A]
	byKey map[string][]int32
	all   []int32
}

// New builds the index of children with the given needs. Each is filed under
// the tests that the fewest of its siblings share.
func New[A comparable](needs []Needs[A]) *Index[A] {
	// Counting takes most of the time here, and is of use only where there is a choice.
	var shared map[Test[A]]int
	if slices.ContainsFunc(needs, Needs[A].hasChoice) {
		shared = count(needs)
	}
	index, tables := &Index[A]{unchecked: make([]Needs[A], len(needs))}, map[Probe[A]]*table[A]{}
	for i, clauses := range needs {
		child := int32(i)
		if len(clauses) == 0 {
			index.always = append(index.always, child)
		}
		if clauses.hasChoice() {
			index.unchecked[i] = clauses
		}
		for _, test := range rarest(clauses, shared) {
			t := tables[test.Probe]
			if t == nil {
				t = &table[A]{probe: test.Probe, byKey: map[string][]int32{}}
				tables[test.Probe], index.tables = t, append(index.tables, t)
			}
			t.byKey[test.Key], t.all = append(t.byKey[test.Key], child), append(t.all, child)
		}
	}
	return index
}

// hasChoice reports whether there is more to the needs than one list of tests,
// any of which meets them.
func (n Needs[A]) hasChoice() bool {
	return len(n) > 1 || len(n) == 1 && slices.ContainsFunc(n[0], func(tests []Test[A]) bool { return len(tests) > 1 })
}

func count[A comparable](needs []Needs[A]) map[Test[A]]int {
	shared := make(map[Test[A]]int, len(needs))
	for _, clauses := range needs {
		for _, clause := range clauses {
			for _, tests := range clause {
				for _, test := range tests {
					shared[test]++
				}
			}
		}
	}
	return shared
}

// rarest picks one test from each alternative of one clause.
func rarest[A comparable](needs Needs[A], shared map[Test[A]]int) []Test[A] {
	var best []Test[A]
	var least int
	for _, clause := range needs {
		picked, total := make([]Test[A], len(clause)), 0
		for i, tests := range clause {
			picked[i] = slices.MinFunc(tests, func(a, b Test[A]) int { return shared[a] - shared[b] })
			total += shared[picked[i]]
		}
		if best == nil || total < least {
			best, least = picked, total
		}
	}
	return best
}

// Candidates appends, in order, the positions of the children that may apply.
func (x *Index[A]) Candidates(found []int32, request Keys[A]) []int32 {
	start := len(found)
	for _, t := range x.tables {
		keys, known := request.Keys(t.probe)
		if !known {
			found = append(found, t.all...)
		}
		for _, key := range keys {
			found = append(found, t.byKey[key]...)
		}
	}
	found = append(found, x.always...)
	added := found[start:]
	slices.Sort(added)
	added = slices.DeleteFunc(slices.Compact(added), func(child int32) bool { return x.unchecked[child].Fail(request) })
	return found[:start+len(added)]
}

// Fail reports whether the needs are certainly not met.
func (n Needs[A]) Fail(request Keys[A]) bool {
	for _, clause := range n {
		// A long list costs more to check here than it does in Rego.
		if len(clause) <= mostAlternatives && clause.fails(request) {
			return true
		}
	}
	return false
}

func (c Clause[A]) fails(request Keys[A]) bool {
	for _, tests := range c {
		if !anyFails(tests, request) {
			return false
		}
	}
	return true
}

func anyFails[A comparable](tests []Test[A], request Keys[A]) bool {
	for i := range tests {
		keys, known := request.Keys(tests[i].Probe)
		if _, present := slices.BinarySearch(keys, tests[i].Key); known && !present {
			return true
		}
	}
	return false
}
