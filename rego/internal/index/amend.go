package index

import "slices"

// Added is the origin of a child that an earlier index does not have with the same needs.
const Added = -1

// amendment is an index that was built for other children, and a small one of those that it lacks.
type amendment[A comparable] struct {
	base, added *Index[A]
	// fromBase and fromAdded turn the positions that those two give into the children's, or into gone.
	fromBase, fromAdded []int32
}

const gone = -1

// Amend gives the index of another list of children, at a cost that goes mostly by how many are new.
// before is how many this one has. origins has, for each child, its position among those or Added, and no position twice.
func (x *Index[A]) Amend(before int, origins []int32, needsOf func(child int) Needs[A]) *Index[A] {
	a, toBase := &amendment[A]{base: x}, make([]int32, before)
	if earlier := x.amendment; earlier == nil {
		a.fromBase = make([]int32, before)
		for i := range toBase {
			toBase[i] = int32(i)
		}
	} else {
		a.base, a.fromBase = earlier.base, make([]int32, len(earlier.fromBase))
		fill(toBase, Added)
		for inBase, position := range earlier.fromBase {
			if position != gone {
				toBase[position] = int32(inBase)
			}
		}
	}
	fill(a.fromBase, gone)
	for child, origin := range origins {
		if origin == Added || toBase[origin] == Added {
			a.fromAdded = append(a.fromAdded, int32(child))
		} else {
			a.fromBase[toBase[origin]] = int32(child)
		}
	}
	// Once a good part has changed, one index is quicker to ask, and lets go of what is gone.
	lost := len(a.fromBase) - (len(origins) - len(a.fromAdded))
	if changed := len(a.fromAdded) + lost; changed > len(origins)/16 {
		all := make([]Needs[A], len(origins))
		for child := range all {
			all[child] = needsOf(child)
		}
		return New(all)
	}
	added := make([]Needs[A], len(a.fromAdded))
	for i, child := range a.fromAdded {
		added[i] = needsOf(int(child))
	}
	a.added = New(added)
	return &Index[A]{amendment: a}
}

func fill(positions []int32, with int32) {
	for i := range positions {
		positions[i] = with
	}
}

func (a *amendment[A]) candidates(found []int32, request Keys[A]) []int32 {
	start := len(found)
	found = appendMoved(found, a.base, a.fromBase, request)
	found = appendMoved(found, a.added, a.fromAdded, request)
	slices.Sort(found[start:])
	return found
}

func appendMoved[A comparable](found []int32, from *Index[A], positions []int32, request Keys[A]) []int32 {
	start := len(found)
	all := from.Candidates(found, request)
	found = all[:start]
	for _, candidate := range all[start:] {
		if positions[candidate] != gone {
			found = append(found, positions[candidate])
		}
	}
	return found
}
