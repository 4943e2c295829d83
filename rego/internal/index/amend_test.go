package index

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
)

// request has the keys of each attribute. One that it lacks is not known.
type request map[int][]string

func (r request) Keys(probe Probe[int]) ([]string, bool) {
	keys, known := r[probe.Attribute]
	return keys, known
}

func TestAnAmendedIndexGivesTheChildrenWhoseNeedsDoNotFail(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	key := func() string { return strconv.Itoa(random.IntN(6)) }
	test := func() Test[int] { return Test[int]{Probe[int]{Attribute: random.IntN(3)}, key()} }
	someNeeds := func() Needs[int] {
		return []Needs[int]{nil, {{{test()}}}, {{{test()}, {test()}}}, {{{test(), test()}}, {{test()}}}}[random.IntN(4)]
	}
	var children []Needs[int]
	for range 200 {
		children = append(children, someNeeds())
	}
	index, amended := New(children), 0
	for range 300 {
		before, origins := len(children), []int32(nil)
		for i := range children {
			origins = append(origins, int32(i))
		}
		switch at, other := random.IntN(before), random.IntN(before); random.IntN(3) {
		case 0:
			children, origins = slices.Insert(children, at, someNeeds()), slices.Insert(origins, at, Added)
		case 1:
			children, origins = slices.Delete(children, at, at+1), slices.Delete(origins, at, at+1)
		default:
			children[at], children[other], origins[at], origins[other] = children[other], children[at], origins[other], origins[at]
		}
		if index = index.Amend(before, origins, func(child int) Needs[int] { return children[child] }); index.amendment != nil {
			amended++
		}
		asked, want := request{0: {key()}, 1: nil, random.IntN(3): {key()}}, []int32{99}
		for i, needs := range children {
			if !needs.Fail(asked) {
				want = append(want, int32(i))
			}
		}
		if got := index.Candidates([]int32{99}, asked); !slices.Equal(got, want) {
			t.Fatalf("for %v the candidates are %v, not %v", asked, got, want)
		}
	}
	if amended < 100 || amended == 300 {
		t.Errorf("%d of 300 indexes were amendments", amended)
	}
}
