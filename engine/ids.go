package engine

import (
	"cmp"
	"hash/crc32"
	"maps"
	"slices"
	"strings"
)

// policyIDs finds the policy documents of a folder by their ids. It never changes. It is
// in shards, so that the next snapshot's need copy only those in which something has changed.
type policyIDs struct {
	shards [shardCount]map[string][]*document
	// repeated has the ids that several documents have.
	repeated map[string]bool
}

const shardCount = 256

func shardOf(id string) uint32 { return crc32.ChecksumIEEE([]byte(id)) % shardCount }

// with gives the documents that have an id, in path order.
func (p *policyIDs) with(id string) []*document { return p.shards[shardOf(id)][id] }

func (p *policyIDs) all() (ids []string) {
	for _, shard := range p.shards {
		ids = slices.AppendSeq(ids, maps.Keys(shard))
	}
	slices.Sort(ids)
	return ids
}

// after gives the ids after some changes.
func (p *policyIDs) after(changes ...change) *policyIDs {
	next := &policyIDs{shards: p.shards, repeated: copyOf(p.repeated)}
	var copied [shardCount]bool
	// edited has a list of its own for each id that has changed.
	edited := map[string][]*document{}
	listOf := func(id string) []*document {
		if list, known := edited[id]; known {
			return list
		}
		return slices.Clone(p.with(id))
	}
	gone := map[*document]bool{}
	for _, c := range changes {
		for _, d := range c.gone {
			gone[d], edited[d.header.id] = true, nil
		}
	}
	for id := range edited {
		edited[id] = slices.DeleteFunc(slices.Clone(p.with(id)), func(d *document) bool { return gone[d] })
	}
	for _, c := range changes {
		for _, d := range c.added {
			edited[d.header.id] = append(listOf(d.header.id), d)
		}
	}
	delete(edited, "")
	for id, list := range edited {
		shard := shardOf(id)
		if !copied[shard] {
			next.shards[shard], copied[shard] = copyOf(p.shards[shard]), true
		}
		next.put(shard, id, list)
	}
	return next
}

func (p *policyIDs) put(shard uint32, id string, list []*document) {
	delete(p.repeated, id)
	if len(list) == 0 {
		delete(p.shards[shard], id)
		return
	}
	if len(list) > 1 {
		p.repeated[id] = true
		slices.SortStableFunc(list, inFolderOrder)
	}
	p.shards[shard][id] = list
}

func inFolderOrder(a, b *document) int {
	return cmp.Or(strings.Compare(a.Path, b.Path), a.line()-b.line())
}

func (d *document) line() int {
	if d.policy == nil {
		return 0
	}
	return d.policy.Position.Line
}

// copyOf is maps.Clone, but never gives nil.
func copyOf[V any](m map[string]V) map[string]V {
	if m == nil {
		return map[string]V{}
	}
	return maps.Clone(m)
}
