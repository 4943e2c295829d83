package engine

import (
	"slices"

	"riskgate/engine/internal/reach"
	"riskgate/internal/catalog/scope"
	"riskgate/xacml"
)

// policiesChanged adds the scopes that edits of policy files touch.
func (s *Snapshot) policiesChanged(before *Snapshot, edited map[string]bool, changed map[scope.Scope]bool) {
	differing := changeOf(before.documents, s.documents)
	sides := [2]*tracer{newTracer(before, differing.gone), newTracer(s, differing.added)}
	touched := map[string]bool{}
	for i, side := range sides {
		side.findEdited(sides[1-i], edited)
	}
	if !chooseRoots(sides) || !compareRoots(sides, touched) {
		changed[scope.All()] = true
		return
	}
	for _, side := range sides {
		for path := range side.snapshot.owned {
			if d := side.snapshot.documentAt(path); d != nil && side.reaches(d) {
				changed[scope.File(path)] = true
			}
		}
		for _, d := range side.roots {
			if side.reaches(d) {
				touched[side.nameOf(d)] = true
			}
		}
	}
	// What a source supplies is not in the catalog, so it cannot narrow a scope.
	isFetched := func(d xacml.Designator) bool { return s.sources.of(&d) != nil }
	for name := range touched {
		var versions [2]reach.Tree
		for i, side := range sides {
			versions[i] = reach.Tree{Root: side.named[name], Resolve: side.policyOf, Parent: s.options.Combine}
		}
		for _, reached := range reach.Difference(versions[0], versions[1], isFetched) {
			changed[reached] = true
		}
	}
}

// chooseRoots passes over the roots at either end that both sides have, unless they reach
// an edit. It reports whether the others can all be told apart by their names.
func chooseRoots(sides [2]*tracer) bool {
	before, after := sides[0].snapshot.roots, sides[1].snapshot.roots
	takeIfReaching := func(d *document) {
		if sides[0].reaches(d) || sides[1].reaches(d) {
			sides[0].roots, sides[1].roots = append(sides[0].roots, d), append(sides[1].roots, d)
		}
	}
	for len(before) > 0 && len(after) > 0 && before[0] == after[0] {
		takeIfReaching(before[0])
		before, after = before[1:], after[1:]
	}
	for len(before) > 0 && len(after) > 0 && before[len(before)-1] == after[len(after)-1] {
		takeIfReaching(before[len(before)-1])
		before, after = before[:len(before)-1], after[:len(after)-1]
	}
	for i, rest := range [][]*document{before, after} {
		side := sides[i]
		side.roots = append(side.roots, rest...)
		side.named = make(map[string]*xacml.Policy, len(side.roots))
		for _, d := range side.roots {
			side.named[side.nameOf(d)] = d.policy
		}
		if len(side.named) < len(side.roots) {
			return false
		}
	}
	return true
}

// compareRoots adds to touched the roots that only one side has, since an ALFA policy becomes
// one, or ceases to be, through edits of others. It reports whether the rest are in the same order.
func compareRoots(sides [2]*tracer, touched map[string]bool) (sameOrder bool) {
	var common [2][]string
	for i, side := range sides {
		for _, d := range side.roots {
			if name := side.nameOf(d); sides[1-i].named[name] == nil {
				touched[name] = true
			} else {
				common[i] = append(common[i], name)
			}
		}
	}
	return slices.Equal(common[0], common[1])
}

// tracer finds the documents of a snapshot that are edited, or refer to one that is.
type tracer struct {
	*linker
	// inALFA has the ALFA documents that the other snapshot may lack.
	inALFA          map[alfaKey]*document
	differing       []*document
	edited, reached map[*document]bool
	// roots are those that the change may touch, and named has their policies by nameOf.
	roots []*document
	named map[string]*xacml.Policy
}

func newTracer(s *Snapshot, differing []*document) *tracer {
	t := &tracer{linker: newLinker(s), differing: differing, inALFA: map[alfaKey]*document{}, edited: map[*document]bool{}, reached: map[*document]bool{}}
	for _, d := range differing {
		if d.isALFA() {
			t.inALFA[t.keyOf(d)] = d
		}
	}
	return t
}

func (t *tracer) keyOf(d *document) alfaKey {
	if t.snapshot.isOwners(d) {
		return alfaKey{name: d.Path}
	}
	return d.alfaKey()
}

// findEdited goes by an XML file's path. An ALFA policy goes by its meaning, which other files have a part in.
func (t *tracer) findEdited(other *tracer, paths map[string]bool) {
	for _, d := range t.differing {
		if d.isALFA() {
			counterpart := other.inALFA[t.keyOf(d)]
			t.edited[d] = counterpart == nil || !reach.Same(counterpart.policy, d.policy)
		}
	}
	for path := range paths {
		if d := t.snapshot.documentAt(path); d != nil && (!d.isALFA() || t.snapshot.isOwners(d) != other.snapshot.isOwners(d)) {
			t.edited[d] = true
		}
	}
}

// documentAt gives the first document in force at a path, or nil.
func (s *Snapshot) documentAt(path string) *document {
	if at, found := findDocument(s.documents, path); found {
		return s.documents[at]
	}
	return nil
}

// reaches needs no guard against cycles, since a snapshot has none.
func (t *tracer) reaches(d *document) bool {
	if len(d.references) == 0 {
		return t.edited[d]
	}
	found, known := t.reached[d]
	if !known {
		found = t.edited[d] || slices.ContainsFunc(d.references, func(r nestedReference) bool { return t.reaches(t.resolve(r.Reference)) })
		t.reached[d] = found
	}
	return found
}

func (t *tracer) policyOf(r *xacml.Reference) *xacml.Policy { return t.resolve(r).policy }

// nameOf gives what stays the same of a root from one snapshot to the next: its id where the
// catalog names it, else its name and id in ALFA, and else its path.
func (t *tracer) nameOf(root *document) string {
	switch {
	case t.snapshot.catalog.Roots != nil:
		return root.header.id
	case root.isALFA():
		return "\x00" + root.alfaName + "\x00" + root.header.id
	}
	return root.Path
}
