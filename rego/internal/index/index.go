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
	// unchecked has each child's needs, or nil where being found under a key meets them. It is nil where all are.
	unchecked []Needs[A]
	// always lists the children that have no needs.
	always []int32
	tables []*table[A]
	// amendment is set, in place of all else, for a result of Amend.
	amendment *amendment[A]
}

// New builds the index of children with the given needs. Each is filed under
// the tests that the fewest of its siblings share.
func New[A comparable](needs []Needs[A]) *Index[A] {
	index, tables := &Index[A]{}, map[Probe[A]]*table[A]{}
	// Counting takes most of the time here, and is of use only where there is a choice.
	var shared map[Test[A]]int
	if slices.ContainsFunc(needs, Needs[A].hasChoice) {
		shared, index.unchecked = count(needs), make([]Needs[A], len(needs))
	}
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
				t = newTable(test.Probe)
				tables[test.Probe], index.tables = t, append(index.tables, t)
			}
			t.add(test.Key, child)
		}
	}
	for _, t := range index.tables {
		t.finish()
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
	if x.amendment != nil {
		return x.amendment.candidates(found, request)
	}
	start := len(found)
	for _, t := range x.tables {
		keys, known := request.Keys(t.probe)
		if !known {
			found = append(found, t.children...)
		}
		for _, key := range keys {
			found = t.find(found, key)
		}
	}
	found = append(found, x.always...)
	added := found[start:]
	if len(added) > 1 {
		slices.Sort(added)
		added = slices.Compact(added)
	}
	if x.unchecked != nil {
		added = slices.DeleteFunc(added, func(child int32) bool { return x.unchecked[child].Fail(request) })
	}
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
		if known && !has(keys, tests[i].Key) {
			return true
		}
	}
	return false
}

func has(keys []string, key string) bool {
	if len(keys) <= 4 {
		return slices.Contains(keys, key)
	}
	_, present := slices.BinarySearch(keys, key)
	return present
}
