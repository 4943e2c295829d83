package engine_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"riskgate/api"
	"riskgate/engine"
	"riskgate/internal/testkit"
	x "riskgate/internal/testkit/policytext"
	"riskgate/xacml"
)

// searchAll goes through every page.
func searchAll(t *testing.T, e *engine.Engine, search engine.Search) (ids []string, pages int) {
	t.Helper()
	for {
		page, err := e.Snapshot().Begin().Search(t.Context(), search)
		testkit.Must(t, err)
		for _, found := range page.Found {
			ids = append(ids, found.ID+dutyIDs(found.Obligations))
		}
		if pages++; page.Next == nil {
			return ids, pages
		}
		search.From = *page.Next
	}
}

// A search decides once for entities that are alike, so it must be checked against deciding for each.
func TestSearchAgreesWithEvaluation(t *testing.T) {
	t.Parallel()
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 0))
		pick := func(options ...string) string { return options[random.IntN(len(options))] }
		var ids []string
		text := "cloud: north\nbaseline: risk/b.xml\nclouds: [{name: south, identity_federation: true}, {name: east}]\nresources:\n- {type: other, id: r0}\n"
		for i := range 60 {
			ids = append(ids, fmt.Sprint("r", i))
			text += fmt.Sprintf("- {type: record, id: r%d, %s shared: %s, properties: {a: %s, b: %s, c: %s}}\n", i,
				pick("", "", "policy: lib/own.xml,"), pick("true", "false"), pick("x", "y", "[x, y]", "xy", "~"), pick("x", "y", "[]"), pick("yes", "'yes'", "no"))
		}
		match := func() string {
			switch random.IntN(20) {
			case 0, 1, 2:
				return x.Is("resource", xacml.ResourceID, pick(ids...))
			case 3:
				return x.Match("string-ends-with", x.Value("string", "7"), x.Attribute("resource", xacml.ResourceID, "string"))
			}
			return pick(x.Is("resource", pick("a", "b"), pick("x", "y")), x.Match("boolean-equal", x.Value("boolean", "true"), x.Required("resource", "c", "boolean")))
		}
		policy := func() string {
			return x.Policy("p", "first-applicable", x.Target(), x.Rule("1", pick("Permit", "Deny"), x.Target(match(), match())),
				x.Rule("2", "Permit", x.Target(match()), x.Obligation(pick("-o1", "-o2"), "Permit")))
		}
		e := loadFiles(t, engine.Options{}, append(roots(policy(), policy()), library("own", policy()), catalogFile(text),
			riskFile("b", `<Lookup Category="resource" AttributeId="a" Default="10"><Case Value="x" Risk="1"/></Lookup>`))...)
		home := attribute("home_cloud", "string", pick("north", "south", "east"))
		var want []string
		for _, id := range slices.Sorted(slices.Values(ids)) {
			if result := ask(t, e, "user:ana", "record:"+id, home); result.Decision == xacml.Permit {
				want = append(want, id+dutyIDs(result.Obligations))
			}
		}
		limit := 1 + random.IntN(30)
		got, pages := searchAll(t, e, engine.Search{For: api.Resources, Type: "record", Limit: limit, Categories: []xacml.Category{entity(xacml.AccessSubject, "user:ana", home)}})
		if !slices.Equal(got, want) || pages != max(1, (len(want)+limit-1)/limit) {
			t.Fatalf("seed %d: got %v in %d pages of %d, want %v", seed, got, pages, limit, want)
		}
	}
}

func TestASearchThatRunsOutOfTimeGoesOnInTheNextPage(t *testing.T) {
	t.Parallel()
	source, _ := directory(t)
	source.Timeout = 600 * time.Millisecond
	banned := x.Match("boolean-equal", x.Value("boolean", "true"), x.Attribute("subject", "status.banned", "boolean"))
	e := loadFiles(t, engine.Options{Sources: []engine.AttributeSource{source}, Limits: xacml.Limits{DecisionTime: time.Second}},
		append(roots(always("p", "Permit"), ruleOn("Deny", banned)), catalogFile("subjects: [{type: u, id: eve}, {type: u, id: slow}, {type: u, id: zoe}]"))...)
	page, err := e.Snapshot().Begin().Search(t.Context(), engine.Search{For: api.Subjects, Type: "u", Limit: 10})
	if err != nil || page.Found != nil || page.Next == nil || page.Next.After != "" {
		t.Errorf("got %+v, %v; want an empty page whose cursor names no subject", page, err)
	}
	if got, _ := searchAll(t, e, engine.Search{For: api.Subjects, Type: "u", Limit: 10}); !slices.Equal(got, []string{"zoe"}) {
		t.Errorf("got %v", got)
	}
}

func TestActionSearchGoesByTheActionsThatPoliciesName(t *testing.T) {
	t.Parallel()
	action, text := x.Attribute("action", xacml.ActionID, "string"), func(s string) string { return x.Value("string", s) }
	inCondition := x.Policy("p", "deny-overrides", x.Target(),
		x.Element("VariableDefinition", `VariableId="safe"`, x.Apply("string-bag", text("list"), text("view"))),
		x.Rule("r", "Permit", x.Condition(x.Apply("or",
			x.Apply("string-at-least-one-member-of", action, `<VariableReference VariableId="safe"/>`),
			x.Apply("string-equal", x.Apply("string-one-and-only", action), text("print")),
			x.Apply("string-equal", text("no-action"), text("no-action"))))))
	e := loadFiles(t, engine.Options{}, append(roots(inCondition, ruleOn("Deny", x.Is("action", xacml.ActionID, "delete"))),
		library("own", ruleOn("Permit", x.Is("action", xacml.ActionID, "sign"))),
		catalogFile("resources: [{type: record, id: r1, policy: lib/own.xml}]"))...)
	for resource, want := range map[string]string{"record:r1": "list print sign view", "record:r2": "list print view"} {
		got, _ := searchAll(t, e, engine.Search{For: api.Actions, Limit: 2, Categories: []xacml.Category{entity(xacml.Resource, resource)}})
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %v, want %s", resource, got, want)
		}
	}
}

func TestLargeResultsEndAPageAndSpoilNoOther(t *testing.T) {
	t.Parallel()
	noisy := func(effect string, size int) string {
		return x.Policy("p", "deny-overrides", x.Target(), x.Rule("r", effect), x.Obligation("o", effect, x.Value("string", strings.Repeat("x", size))))
	}
	e := loadFiles(t, engine.Options{Limits: xacml.Limits{RequestBytes: 1000, Decisions: 10}}, append(roots(always("all", "Permit")),
		engine.File{Path: "lib/huge.xml", Content: noisy("Deny", 17_000)}, engine.File{Path: "lib/large.xml", Content: noisy("Permit", 15_000)},
		catalogFile("resources: [{type: r, id: a, policy: lib/huge.xml}, {type: r, id: b, policy: lib/large.xml}, {type: r, id: c, policy: lib/large.xml}, {type: r, id: d}]"))...)
	if got, pages := searchAll(t, e, engine.Search{For: api.Resources, Type: "r", Limit: 10}); !slices.Equal(got, []string{"bo", "co", "d"}) || pages != 2 {
		t.Errorf("got %v in %d pages", got, pages)
	}
	session := e.Snapshot().Begin()
	for i, want := range []xacml.Decision{xacml.Indeterminate, xacml.Permit, xacml.Indeterminate, xacml.Permit} {
		wantDecision(t, session.DecideOne(t.Context(), []xacml.Category{entity(xacml.Resource, "r:"+"abcd"[i:i+1])}), want)
	}
}
