package index

import (
	"cmp"
	"hash/maphash"
	"slices"
)

// table files children under the keys of one probe. It keeps only a key's hash, so that a look-up touches
// little memory, and the collector none. Two keys with one hash give a candidate too many, which is harmless.
type table[A comparable] struct {
	probe Probe[A]
	seed  maphash.Seed
	// children has those of each key together.
	children []int32
	// runs is a hash table that is at most half full. A run is at its hash's place, or at the next free one.
	runs []run
	// pending is what has been added, until finish.
	pending []filed
}

// run is the children of one key. It repeats the first, since that is mostly the only one.
type run struct {
	hash uint64
	// start and end mark the rest in table.children. end is 0 in a free place.
	first, start, end int32
}

type filed struct {
	hash  uint64
	child int32
}

func newTable[A comparable](probe Probe[A]) *table[A] {
	return &table[A]{probe: probe, seed: maphash.MakeSeed()}
}

func (t *table[A]) add(key string, child int32) {
	t.pending = append(t.pending, filed{maphash.String(t.seed, key), child})
}

func (t *table[A]) finish() {
	slices.SortFunc(t.pending, func(a, b filed) int { return cmp.Compare(a.hash, b.hash) })
	t.children, t.runs = make([]int32, len(t.pending)), make([]run, 2*len(t.pending))
	for i, f := range t.pending {
		r, end := t.placeOf(f.hash), int32(i)+1
		if r.end == 0 {
			*r = run{hash: f.hash, first: f.child, start: end}
		}
		t.children[i], r.end = f.child, end
	}
	t.pending = nil
}

func (t *table[A]) placeOf(hash uint64) *run {
	size := uint64(len(t.runs))
	at := hash % size
	for t.runs[at].end != 0 && t.runs[at].hash != hash {
		at = (at + 1) % size
	}
	return &t.runs[at]
}

func (t *table[A]) find(found []int32, key string) []int32 {
	r := t.placeOf(maphash.String(t.seed, key))
	if r.end == 0 {
		return found
	}
	return append(append(found, r.first), t.children[r.start:r.end]...)
}
