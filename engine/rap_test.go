package engine_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"riskgate/engine"
	"riskgate/internal/catalog/properties"
	"riskgate/internal/catalog/scope"
	"riskgate/internal/testkit"
	x "riskgate/internal/testkit/policytext"
	"riskgate/xacml"
)

var rapResources = []string{"record:r1", "record:r2", "record:r3", "file:r1", "file:f9", "note:"}

const rapCatalog = `
baseline: risk/base.xml
apps: [{name: records}, {name: other}]
subjects: [{type: user, id: ana}]
resources:
  - {type: record, id: r1, policy: lib/own.xml, properties: {ward: a}}
  - {type: record, id: r2, shared: true, risk_policy: risk/r2.xml, properties: {ward: b}}
  - {type: record, id: r3, properties: {ward: [a, b]}}
`

// amended gives the snapshots before and after some files are written, and the resources whose RAP differs.
func amended(t *testing.T, files, edits map[string]string) (before, after *engine.Snapshot, touched []string) {
	t.Helper()
	list := func(contents map[string]string) (all []engine.File, removed []string) {
		for path, content := range contents {
			if content == "" {
				removed = append(removed, path)
			} else {
				all = append(all, engine.File{Path: path, Content: content})
			}
		}
		return all, removed
	}
	first, _ := list(files)
	e := loadFiles(t, engine.Options{}, first...)
	put, removed := list(edits)
	after, faults := e.Amend(e.Snapshot(), put, removed)
	if after == nil {
		t.Fatal(faults)
	}
	changed := after.Changed(e.Snapshot(), slices.Collect(maps.Keys(edits)))
	for _, resource := range rapResources {
		resourceType, id, _ := strings.Cut(resource, ":")
		if scopes, _ := after.Catalog().Scopes([]scope.Scope{scope.App("records")}, resourceType, id); slices.ContainsFunc(scopes, func(s scope.Scope) bool { return slices.Contains(changed, s) }) {
			touched = append(touched, resource)
		}
	}
	return e.Snapshot(), after, touched
}

func TestAChangeTouchesOnlyTheResourcesThatItGoverns(t *testing.T) {
	byID, byType := func(id string) string { return x.Is("resource", xacml.ResourceID, id) }, x.Is("resource", properties.ResourceType, "record")
	rule := func(effect string, matches ...string) string { return x.Rule("r", effect, x.Target(matches...)) }
	policy := func(rules ...string) string {
		return x.Policy("p", "first-applicable", append([]string{x.Target()}, rules...)...)
	}
	referred := func(effect string) string {
		return x.Policy("lib", "deny-overrides", x.Target(byID("f9")), rule(effect))
	}
	files := map[string]string{
		"catalog.yaml": rapCatalog, "both.xml": policy(rule("Permit", byID("r1"), byType), rule("Permit", byID("r2"))), "lib/own.xml": policy(rule("Permit")),
		"set.xml": x.Set("s", "deny-overrides", x.Target(), "<PolicyIdReference>lib</PolicyIdReference>"), "lib/lib.xml": referred("Permit"),
		"risk/base.xml": x.RiskPolicy("max", 5, x.Constant(1)), "risk/r2.xml": x.RiskPolicy("max", 5, x.Constant(1)),
	}
	catalog, all := func(old, with string) string { return strings.Replace(rapCatalog, old, with, 1) }, strings.Join(rapResources, " ")
	for _, c := range []struct{ path, content, want string }{
		{"both.xml", policy(rule("Deny", byID("r1"), byType), rule("Permit", byID("r2"))), "record:r1"},
		{"both.xml", policy(rule("Permit", byID("r1"), byType)), "record:r2"},
		{"both.xml", policy(rule("Permit", byID("r2")), rule("Permit", byID("r1"), byType)), "record:r1 record:r2"},
		{"both.xml", files["both.xml"] + "<!-- a comment -->", "record:r1 record:r2"},
		{"both.xml", "", "record:r1 record:r2"},
		{"new.xml", policy(rule("Deny", byID("r1"))), "record:r1 file:r1"},
		{"new.xml", policy(rule("Deny", byType)), "record:r1 record:r2 record:r3"},
		{"new.xml", policy(rule("Deny", x.Is("resource", "ward", "b"))), "record:r2 record:r3"},
		{"new.xml", policy(x.Rule("r", "Deny", x.Condition(x.Apply("string-equal", x.One("resource", xacml.ResourceID, "string"), x.Value("string", "r3"))))), "record:r3 note:"},
		{"new.xml", policy(rule("Deny", x.Is("subject", "role", "intern"))), all},
		{"new.xml", x.Policy("p", "deny-unless-permit", x.Target(), rule("Permit", byID("r3"))), all},
		{"lib/lib.xml", referred("Deny"), "file:f9"},
		{"lib/newer.xml", strings.Replace(referred("Deny"), `Version="1.0"`, `Version="2.0"`, 1), "file:f9"},
		{"lib/unused.xml", policy(rule("Deny")), ""},
		{"lib/own.xml", policy(rule("Deny")), "record:r1"},
		{"risk/r2.xml", x.RiskPolicy("max", 4, x.Constant(1)), "record:r2"},
		{"risk/base.xml", x.RiskPolicy("max", 4, x.Constant(1)), all},
		{"catalog.yaml", catalog("id: r3,", "id: r3, requires: [totp],"), "record:r3"},
		{"catalog.yaml", catalog("{ward: a}", "{ward: c}"), "record:r1"},
		{"catalog.yaml", catalog("id: ana}", "id: ana,\n  properties: {role: x}}"), ""},
		{"catalog.yaml", catalog("{name: other}", "{name: other, requires: [totp]}"), ""},
		{"catalog.yaml", catalog("{name: records}", "{name: records, requires: [totp]}"), all},
		{"catalog.yaml", rapCatalog + "clouds: [{name: east}]", "record:r2"},
		{"entries/resources/file/%2A.yaml", "requires: [totp]", "file:r1 file:f9"},
		{"entries/resources/record/%2A.yaml", "requires: [totp]", ""},
		{"new.xml", policy(x.Rule("r", "Deny", x.Target(byType), x.Condition(x.Apply("string-equal", x.One("resource", "ward", "string"), x.Value("string", "b"))))), "record:r1 record:r2 record:r3"},
		{"entries/resources/file/f9.yaml", "requires: [totp]", "file:f9"},
		{"entries/resources/record/r3.yaml", "removed: true", "record:r3"},
		{"tests/a.yaml", "[]", ""},
	} {
		if _, _, touched := amended(t, files, map[string]string{c.path: c.content}); strings.Join(touched, " ") != c.want {
			t.Errorf("%s as %s\ntouches %q, want %q", c.path, c.content, touched, c.want)
		}
	}
}

// randomTree gives a policy or a set, in which every choice but one goes by the seed.
func randomTree(seed uint64, flipped int) string {
	random, choices := rand.New(rand.NewPCG(seed, 7)), 0
	pick := func(options ...string) string {
		n := random.IntN(len(options))
		if choices++; choices == flipped {
			n++
		}
		return options[n%len(options)]
	}
	required := func(category, id, value string) string {
		return x.Match("string-equal", x.Value("string", value), x.Required(category, id, "string"))
	}
	match := func() string {
		return pick(x.Is("resource", xacml.ResourceID, "r1"), x.Is("resource", xacml.ResourceID, "r2"), x.Is("resource", properties.ResourceType, "file"),
			x.Is("resource", "ward", "a"), x.Is("action", xacml.ActionID, "read"), required("resource", "ward", "b"), required("subject", "role", "a"), required("resource", xacml.ResourceID, "r1"))
	}
	target := func() string {
		a, b := match(), match()
		return pick(x.Target(), x.Target(a), x.Target(a, b), x.Element("Target", "", x.Element("AnyOf", "", x.Element("AllOf", "", a), x.Element("AllOf", "", b))))
	}
	rule := func() string {
		isIn := x.Apply("string-is-in", x.Value("string", pick("r1", "r3")), x.Attribute("resource", xacml.ResourceID, "string"))
		isOnly := x.Apply("string-equal", x.One("resource", pick("ward", xacml.ResourceID), "string"), x.Value("string", pick("a", "r2")))
		return x.Rule("r", pick("Permit", "Deny"), target(), pick("", "", x.Condition(isIn), x.Condition(isOnly), x.Condition(x.Apply("not", isIn)), x.Condition(x.Apply("or", isIn, x.Value("boolean", "true")))))
	}
	algorithms := []string{"deny-overrides", "permit-overrides", "first-applicable", "deny-unless-permit", "permit-unless-deny"}
	policy := func() string {
		a, b := rule(), rule()
		return x.Policy("p", pick(algorithms...), target(), pick(a+b, b+a, a, ""), pick("", x.Obligation("o", "Permit")))
	}
	a, b := policy(), policy()
	return x.Set("s", pick(append(algorithms, "only-one-applicable")...), target(), pick(a+b, b+a, a))
}

func TestNoDecisionChangesOutsideTheTouchedResources(t *testing.T) {
	testkit.Slow(t, "it compiles many random folders")
	known := "resources: [{type: record, id: r1, properties: {ward: a}}, {type: record, id: r3, properties: {ward: [a, b]}}, {type: file, id: r1, properties: {ward: {floor: 1}}}]"
	differed, spared := 0, 0
	for seed := range uint64(500) {
		first, second := randomTree(seed, 0), randomTree(seed, 1+int(seed*7%53))
		before, after, touched := amended(t, map[string]string{"catalog.yaml": known, "p.xml": first}, map[string]string{"p.xml": second})
		spared += len(rapResources) - len(touched)
		for _, resource := range rapResources {
			for _, action := range []string{"read", "write"} {
				resourceType, id, _ := strings.Cut(resource, ":")
				request := parse(t, fmt.Sprintf(`{"Request":{"Action":{"Attribute":{"AttributeId":%q,"Value":%q}},"Resource":{"Attribute":[{"AttributeId":%q,"Value":%q},{"AttributeId":%q,"Value":%q}]}}}`,
					xacml.ActionID, action, xacml.ResourceID, id, properties.ResourceType, resourceType))
				if id == "" {
					resource := &request.Categories[slices.IndexFunc(request.Categories, func(c xacml.Category) bool { return c.ID == xacml.Resource })]
					resource.Attributes = resource.Attributes[1:]
				}
				if old, now := before.Decide(t.Context(), request), after.Decide(t.Context(), request); !reflect.DeepEqual(old, now) {
					if differed++; !slices.Contains(touched, resource) {
						t.Fatalf("seed %d: %s %s went from %+v to %+v, but only %v are touched\n%s\n%s", seed, action, resource, old, now, touched, first, second)
					}
				}
			}
		}
	}
	if differed < 50 || spared < 200 {
		t.Errorf("only %d decisions differed, and %d resources were spared", differed, spared)
	}
}
