package engine

import (
	"maps"
	"reflect"
	"slices"

	"riskgate/internal/catalog"
	"riskgate/internal/catalog/layout"
	"riskgate/internal/catalog/scope"
)

// Past so many scopes, or with a name that the store could not index, a change counts as one of everything.
const mostScopes, longestScope = 10_000, 2000

// Changed gives the scopes whose Resource Access Policy differs from an earlier snapshot's, from which
// this one came by edits at some paths. Where it cannot tell, it errs towards more. It is for
// Riskgate's own gate, and no promise to other programs.
func (s *Snapshot) Changed(before *Snapshot, paths []string) []scope.Scope {
	old, now := before.catalog, s.catalog
	changed, edited := map[scope.Scope]bool{}, map[string]bool{}
	if len(paths) > mostScopes || old.Cloud != now.Cloud || old.Baseline != now.Baseline || slices.Contains(paths, now.Baseline) || !s.hasModeOf(before) {
		return []scope.Scope{scope.All()}
	}
	for _, path := range paths {
		switch layout.Of(path) {
		case layout.RootPolicy, layout.LibraryPolicy:
			edited[path] = true
		case layout.RiskPolicy:
			changed[scope.File(path)] = true
		default:
		}
	}
	if !maps.Equal(old.Clouds, now.Clouds) {
		changed[scope.Shared()] = true
	}
	for _, name := range slices.Concat(slices.Collect(maps.Keys(old.Apps)), slices.Collect(maps.Keys(now.Apps))) {
		if !reflect.DeepEqual(old.Apps[name], now.Apps[name]) {
			changed[scope.App(name)] = true
		}
	}
	for name := range now.ChangedFrom(old, paths) {
		if name.Kind == catalog.Resource {
			changed[scope.Resource(name.Type, name.ID)] = true
		}
	}
	// A policy that becomes an owner's, or ceases to be, changes what references reach.
	for _, pair := range [][2]*Snapshot{{s, before}, {before, s}} {
		for path := range pair[0].owned {
			if _, inBoth := pair[1].owned[path]; !inBoth {
				edited[path] = true
			}
		}
	}
	if len(edited) > 0 {
		s.policiesChanged(before, edited, changed)
	}
	all := slices.Collect(maps.Keys(changed))
	if changed[scope.All()] || len(all) > mostScopes || slices.ContainsFunc(all, func(s scope.Scope) bool { return len(s.Kind)+len(s.Name) > longestScope }) {
		return []scope.Scope{scope.All()}
	}
	return all
}

// hasModeOf reports whether two snapshots are as strict, and name the same roots in the same order.
func (s *Snapshot) hasModeOf(other *Snapshot) bool {
	return s.strict == other.strict && slices.EqualFunc(s.catalog.Roots, other.catalog.Roots, func(a, b catalog.Root) bool { return a.ID == b.ID })
}
