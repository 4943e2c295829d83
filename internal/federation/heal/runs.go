package heal

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Run is the records from First to Last.
type Run struct {
	First int64 `json:"first"`
	Last  int64 `json:"last"`
}

// Runs are in order, and apart.
type Runs []Run

// with adds the records from first up to before.
func (all Runs) with(first, before int64) Runs {
	if first >= before {
		return all
	}
	added := Run{first, before - 1}
	from, _ := slices.BinarySearchFunc(all, first-1, func(r Run, index int64) int { return cmp.Compare(r.Last, index) })
	to := from
	for ; to < len(all) && all[to].First <= before; to++ {
		added = Run{min(added.First, all[to].First), max(added.Last, all[to].Last)}
	}
	return slices.Replace(all, from, to, added)
}

// gaps gives those from first up to before that are not in the runs.
func (all Runs) gaps(first, before int64) (gaps Runs) {
	for _, r := range all {
		gaps, first = gaps.with(first, min(r.First, before)), max(first, r.Last+1)
	}
	return gaps.with(first, before)
}

func (all Runs) String() string {
	var texts []string
	for _, r := range all {
		if r.First == r.Last {
			texts = append(texts, fmt.Sprint(r.First))
		} else {
			texts = append(texts, fmt.Sprintf("%d to %d", r.First, r.Last))
		}
	}
	return cmp.Or(strings.Join(texts, ", "), "none")
}
