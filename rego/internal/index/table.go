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
	byHash   map[uint64]run
	// pending is what has been added, until finish.
	pending []filed
}

// run is the children of one key: the first, and then a part of table.children.
type run struct{ first, restStart, restEnd int32 }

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
	slices.SortFunc(t.pending, func(a, b filed) int { return cmp.Or(cmp.Compare(a.hash, b.hash), cmp.Compare(a.child, b.child)) })
	t.children, t.byHash = make([]int32, len(t.pending)), map[uint64]run{}
	var current run
	for i, f := range t.pending {
		end := int32(i) + 1
		if i == 0 || f.hash != t.pending[i-1].hash {
			current = run{first: f.child, restStart: end}
		}
		current.restEnd = end
		t.children[i], t.byHash[f.hash] = f.child, current
	}
	t.pending = nil
}

func (t *table[A]) find(found []int32, key string) []int32 {
	r, has := t.byHash[maphash.String(t.seed, key)]
	if !has {
		return found
	}
	return append(append(found, r.first), t.children[r.restStart:r.restEnd]...)
}
