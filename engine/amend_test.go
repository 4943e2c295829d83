package engine_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"riskgate/engine"
	"riskgate/internal/catalog"
	"riskgate/internal/testkit"
	x "riskgate/internal/testkit/policytext"
	"riskgate/xacml"
)

// observed is all that can be seen of a snapshot of the folders below.
func observed(t *testing.T, s *engine.Snapshot) (seen string) {
	for _, id := range []string{"a", "b", "c"} {
		name := catalog.Name{Kind: catalog.Resource, Type: "r", ID: id}
		e, found := s.Catalog().Named(name)
		result := s.Begin().DecideOne(t.Context(), []xacml.Category{{ID: xacml.Resource, Attributes: []xacml.Attribute{attribute(xacml.ResourceID, "string", id)}}})
		seen += fmt.Sprintln(e, found, s.Catalog().Beneath(name), result.Decision)
	}
	return seen
}

func TestAmendingGivesWhatAFreshLoadGives(t *testing.T) {
	testkit.Slow(t, "it compiles many random folders")
	t.Parallel()
	entries := []string{"{properties: {tag: open}}", "{}", "removed: true", "policy: lib/one.xml", "policy: lib/two.xml", "risk_policy: risk/r.xml", "id: other", "shared: true"}
	catalogs := []string{"resources: [{type: r, id: a, properties: {tag: open}}]", "resources: [{type: r, id: a}, {type: r, id: b, policy: lib/one.xml}]", "resources: [{type: r, id: c, break_glass: true}]", "baseline: risk/r.xml"}
	choices := map[string][]string{
		"entries/resources/r/a.yaml": entries, "entries/resources/r/b.yaml": entries, "entries/resources/r/c.yaml": entries,
		"catalog.yaml": catalogs, "catalog/more.yaml": catalogs, "risk/r.xml": {riskFile("r", x.Constant(1)).Content}, "tests/t.yaml": {"cases: []"},
		"lib/one.xml": {always("one", "Deny")}, "lib/two.xml": {always("two", "Permit")},
		"root.xml": {ruleOn("Permit", x.Is("resource", "tag", "open")), x.Set("s", "deny-overrides", x.Target(), "<PolicyIdReference>two</PolicyIdReference>")},
	}
	paths, random, e := slices.Sorted(maps.Keys(choices)), rand.New(rand.NewPCG(1, 1)), newEngine(t, engine.Options{})
	folder, loaded := map[string]string{}, 0
	var current *engine.Snapshot
	for step := range 1500 {
		next, before := maps.Clone(folder), ""
		var put, all []engine.File
		var removed []string
		for _, i := range random.Perm(len(paths))[:1+random.IntN(2)] {
			if path := paths[i]; random.IntN(4) == 0 {
				delete(next, path)
				removed = append(removed, path)
			} else {
				next[path] = choices[path][random.IntN(len(choices[path]))]
				put = append(put, engine.File{Path: path, Content: next[path]})
			}
		}
		for path, content := range next {
			all = append(all, engine.File{Path: path, Content: content})
		}
		if current != nil {
			before = observed(t, current)
		}
		fresh, _ := newEngine(t, engine.Options{}).Prepare(all)
		prepared, _ := e.Prepare(all)
		amended, faults := e.Amend(current, put, removed)
		for _, s := range []*engine.Snapshot{amended, prepared} {
			if (s == nil) != (fresh == nil) || s != nil && observed(t, s) != observed(t, fresh) || current != nil && observed(t, current) != before {
				t.Fatalf("step %d, from %q to %q: %v", step, folder, next, faults)
			}
		}
		if amended != nil {
			folder, current, loaded = next, amended, loaded+1
			e.Swap(amended)
		}
	}
	if loaded < 500 {
		t.Errorf("only %d of the changes loaded", loaded)
	}
}

func TestBadEntriesAreRefused(t *testing.T) {
	t.Parallel()
	for want, file := range map[string]engine.File{
		"entries/subjects/TYPE/ID.yaml":           {Path: "entries/users/ana.yaml", Content: "{}"},
		"must be named entries/subjects/u/a.yaml": {Path: "entries/subjects/u/%61.yaml", Content: "{}"},
		"must be one mapping":                     {Path: "entries/subjects/u/a.yaml"},
		"a.yaml:2:1":                              {Path: "entries/subjects/u/a.yaml", Content: "type: u\nshared: true"},
	} {
		refused(t, []engine.File{file}, want)
	}
}

// Here files refer to each other, share ids, ask for attributes and have twins in ALFA, which are what a build looks at only where they change.
func TestAmendingInBatchesGivesTheFaultsAndDecisionsOfAFreshLoad(t *testing.T) {
	testkit.Slow(t, "it compiles many random folders")
	t.Parallel()
	tagged := func(id, effect, tag string) string {
		return x.Policy(id, "first-applicable", x.Target(x.Is("resource", "tag", tag)), x.Rule("r", effect, x.Target(x.Is("action", xacml.ActionID, effect))))
	}
	inALFA := func(id, effect string) string {
		return fmt.Sprintf(`namespace n { policy %s = "%[1]s" { apply firstApplicable rule { %s } } }`, id, effect)
	}
	level := x.Policy("level", "deny-overrides", x.Target(x.Match("integer-equal", x.Value("integer", "1"), x.Attribute("resource", "tag", "integer"))))
	policies := []string{
		tagged("a", "Permit", "1"), tagged("a", "Deny", "2"), tagged("b", "Deny", "1"), tagged("c", "Permit", "2"), tagged("d", "Permit", "3"), level,
		x.Set("s", "deny-overrides", x.Target(), "<PolicyIdReference>a</PolicyIdReference>"),
	}
	choices := map[string][]string{
		"1.xml": policies, "2.xml": policies, "4.xml": policies, "lib/1.xml": policies,
		"3.alfa": {inALFA("a", "deny"), inALFA("e", "permit")}, "catalog.yaml": {"", "", "roots: [a]", "resources: [{type: r, id: r, properties: {tag: x}}]"},
	}
	seen := func(s *engine.Snapshot, faults xacml.Faults) (text string) {
		for i := 0; s != nil && i < 6; i++ {
			result := s.Begin().DecideOne(t.Context(), []xacml.Category{
				{ID: xacml.Resource, Attributes: []xacml.Attribute{attribute("tag", "string", fmt.Sprint(1+i%3))}},
				{ID: xacml.Action, Attributes: []xacml.Attribute{attribute(xacml.ActionID, "string", []string{"Permit", "Deny"}[i/3])}},
			})
			text += result.Decision.String()
		}
		// A warning about the catalog is given only when that may have changed.
		return text + slices.DeleteFunc(faults, func(f xacml.Fault) bool { return f.File == "catalog.yaml" && f.Warning }).Error()
	}
	paths, random, e := slices.Sorted(maps.Keys(choices)), rand.New(rand.NewPCG(2, 2)), newEngine(t, engine.Options{})
	steady := workloadFiles(40) // With these the index is amended, and not built anew.
	current, _ := e.AmendInBatches(nil, slices.Chunk(steady, 7), nil)
	folder, loaded := map[string]string{}, 0
	for step := range 400 {
		next, path := maps.Clone(folder), paths[random.IntN(len(paths))]
		var put []engine.File
		removed := []string{path}
		if delete(next, path); random.IntN(3) > 0 {
			next[path] = choices[path][random.IntN(len(choices[path]))]
			put, removed = []engine.File{{Path: path, Content: next[path]}}, nil
		}
		all := slices.Clone(steady)
		for path, content := range next {
			all = append(all, engine.File{Path: path, Content: content})
		}
		amended, faults := e.AmendInBatches(current, slices.Chunk(put, 1), removed)
		if got, want := seen(amended, faults), seen(newEngine(t, engine.Options{}).Prepare(all)); got != want {
			t.Fatalf("step %d, from %q to %q:\n got %s\nwant %s", step, folder, next, got, want)
		}
		if amended != nil {
			folder, current, loaded = next, amended, loaded+1
		}
	}
	if loaded < 200 {
		t.Errorf("only %d of the changes loaded", loaded)
	}
}
