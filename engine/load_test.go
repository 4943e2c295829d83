package engine_test

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"weak"

	"riskgate/engine"
	"riskgate/internal/testkit"
	x "riskgate/internal/testkit/policytext"
	"riskgate/xacml"
)

func library(name, content string) engine.File {
	return engine.File{Path: "lib/" + name + ".xml", Content: content}
}

func referTo(id string, ids ...string) string {
	content := []string{x.Target()}
	for _, to := range ids {
		content = append(content, x.Element("PolicySetIdReference", "", to))
	}
	return x.Set(id, "deny-overrides", content...)
}

func TestRolesOfFiles(t *testing.T) {
	t.Parallel()
	marked := func(path string) engine.File {
		return engine.File{Path: path, Content: x.Policy(path, "permit-unless-deny", x.Target(), x.Obligation(path, "Permit"))}
	}
	e := newEngine(t, engine.Options{})
	faults := e.Load([]engine.File{
		marked("z.xml"), marked("a/lib/b.xml"), marked("lib.xml"), marked("M.XML"), marked("lib/c.xml"), marked("d.xacml"),
		{Path: "tests/request.xml", Content: "<Request/>"}, {Path: "README.md", Content: "text"},
	})
	if got, want := dutyIDs(decide(t, e).Obligations), "M.XML a/lib/b.xml lib.xml z.xml"; got != want {
		t.Errorf("the roots are %q, want %q", got, want)
	}
	if want := "d.xacml:1:1: warning: the file is not read: a policy's name must end in .xml; rename it"; faults.Error() != want {
		t.Errorf("got the faults %q, want %q", faults, want)
	}
}

func TestReferencesTakeTheLatestVersionThatFits(t *testing.T) {
	t.Parallel()
	var files []engine.File
	for _, version := range []string{"1", "1.2", "1.10", "1.10.3", "2.0"} {
		policy := x.Policy("p", "permit-unless-deny", x.Target(), x.Obligation(version, "Permit"))
		files = append(files, library(version, strings.Replace(policy, `Version="1.0"`, `Version="`+version+`"`, 1)))
	}
	with := func(attributes string) []engine.File {
		return append(roots(x.Set("s", "deny-overrides", x.Target(), x.Element("PolicyIdReference", attributes, "\n p \n"))), files...)
	}
	for attributes, want := range map[string]string{
		``: "2.0", `Version="1"`: "1", `Version="1.*"`: "1.10", `Version="1.+"`: "1.10.3", `Version="*.2"`: "1.2",
		`LatestVersion="1.9"`: "1.2", `LatestVersion="1.*"`: "1.10.3", `EarliestVersion="1.*" LatestVersion="1.10"`: "1.10",
	} {
		if got := dutyIDs(decide(t, loadFiles(t, engine.Options{}, with(attributes)...)).Obligations); got != want {
			t.Errorf("%s: got version %s, want %s", attributes, got, want)
		}
	}
	refused(t, with(`EarliestVersion="2.1"`), `no Policy "p" fits`, "lib/2.0.xml has a Policy of version 2.0")
	refused(t, with(`EarliestVersion="1.*" LatestVersion="1"`), `no Policy "p" fits`)
	refused(t, append(with(""), library("copy", files[4].Content)), "ambiguous: lib/2.0.xml and lib/copy.xml")
}

func TestBadReferencesAreRefused(t *testing.T) {
	t.Parallel()
	refused(t, roots(referTo("a", "nowhere")), `000.xml:1:`, `no PolicySet has the id "nowhere"`)
	refused(t, roots(referTo("a", "p"), always("p", "Permit")), "has a Policy of version 1.0")
	refused(t, roots(referTo("a", "a")), "cycle: a -> a")
	refused(t, []engine.File{library("b", referTo("b", "c")), library("c", referTo("c", "b"))}, "cycle: b -> c -> b")
}

// chain gives sets that each refer to the next some number of times, down to a leaf.
func chain(length, fanOut int, leaf ...string) []engine.File {
	files := []engine.File{library("leaf", x.Set(fmt.Sprint("s", length-1), "permit-unless-deny", append([]string{x.Target()}, leaf...)...))}
	for i := range length - 1 {
		files = append(files, library(fmt.Sprint(i), referTo(fmt.Sprint("s", i), strings.Fields(strings.Repeat(fmt.Sprint(" s", i+1), fanOut))...)))
	}
	files[1].Path = "root.xml"
	return files
}

func TestDepthLimit(t *testing.T) {
	t.Parallel()
	wantDecision(t, decide(t, loadFiles(t, engine.Options{}, chain(100, 1)...)), xacml.Permit)
	refused(t, chain(101, 1), "limit of 100 (max-depth)")
	refused(t, chain(3000, 1), "limit of 100 (max-depth)")

	nested, negated := permitIf(x.Value("boolean", "true")), x.Value("boolean", "true")
	for range 99 {
		nested, negated = x.Set("s", "first-applicable", x.Target(), nested), x.Apply("not", negated)
	}
	wantDecision(t, decide(t, load(t, nested)), xacml.Permit)
	wantDecision(t, decide(t, load(t, permitIf(x.Apply("not", negated)))), xacml.Permit)
	refused(t, roots(x.Set("s", "first-applicable", x.Target(), nested)), "policies nest deeper than the limit of 100")
	refused(t, roots(permitIf(x.Apply("not", x.Apply("not", negated)))), "expressions nest deeper than the limit of 100")
}

func TestAPolicyOnManyPathsIsEvaluatedOnce(t *testing.T) {
	t.Parallel()
	wantDecision(t, decide(t, loadFiles(t, engine.Options{}, chain(60, 2)...)), xacml.Permit)
	e := loadFiles(t, engine.Options{}, chain(60, 2, x.Obligation("o", "Permit"))...)
	wantFailure(t, decide(t, e), xacml.StatusProcessingError, "more than 10000 obligations")
}

func TestWidePolicies(t *testing.T) {
	t.Parallel()
	const width = 2000
	rules, tests, listed := []string{x.Target()}, []string{}, []string{}
	for i := range width {
		name := fmt.Sprint("user", i)
		rules = append(rules, x.Rule(name, "Permit", x.Target(x.Is("subject", "id", name))))
		tests = append(tests, x.Apply("string-equal", x.One("subject", "id", "string"), x.Value("string", name)))
		listed = append(listed, x.Element("AllOf", "", x.Is("subject", "id", name)))
	}
	for _, policy := range []string{
		x.Policy("p", "first-applicable", rules...),
		permitIf(x.Apply("or", tests...)),
		x.Policy("p", "permit-unless-deny", x.Element("Target", "", x.Element("AnyOf", "", listed...))),
	} {
		e := load(t, policy)
		wantDecision(t, decide(t, e, attribute("id", "string", fmt.Sprint("user", width-1))), xacml.Permit)
		wantDecision(t, decide(t, e, attribute("id", "string", "nobody")), xacml.NotApplicable)
	}
}

func TestReloading(t *testing.T) {
	t.Parallel()
	with := func(effect string) []engine.File {
		return append(roots(referTo("root", "leaf")), library("leaf", x.Set("leaf", "deny-overrides", x.Target(), always("p", effect))))
	}
	e := loadFiles(t, engine.Options{}, with("Permit")...)
	before := e.Snapshot()
	if faults := e.Load(with("Allow")); !strings.Contains(faults.Error(), "Effect must be Permit or Deny") || e.Snapshot() != before {
		t.Errorf("a bad file gave %q, and must leave the snapshot alone", faults)
	}
	if faults := e.Load(with("Deny")); faults != nil {
		t.Fatal(faults)
	}
	wantDecision(t, decide(t, e), xacml.Deny) // The root's file is unchanged, but what it refers to is not.
	wantDecision(t, only(t, before.Decide(t.Context(), &xacml.Request{})), xacml.Permit)
}

func TestAChangedTargetIsIndexedAgain(t *testing.T) {
	t.Parallel()
	denying := func(name string) []engine.File {
		return roots(always("p", "Permit"), x.Policy("q", "deny-overrides", x.Target(), x.Rule("r", "Deny", x.Target(x.Is("subject", "user", name)))))
	}
	e := loadFiles(t, engine.Options{}, denying("ana")...)
	if faults := e.Load(denying("bo")); faults != nil {
		t.Fatal(faults)
	}
	wantDecision(t, decide(t, e, attribute("user", "string", "bo")), xacml.Deny)
	wantDecision(t, decide(t, e, attribute("user", "string", "ana")), xacml.Permit)
}

func TestOptionsAreChecked(t *testing.T) {
	t.Parallel()
	for want, options := range map[string]engine.Options{
		"unknown combining algorithm": {Combine: "deny-override"}, "cannot be negative": {Limits: xacml.Limits{Depth: -1}},
	} {
		if _, err := engine.New(options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestADiscardedEngineIsCollected(t *testing.T) {
	snapshot := weak.Make(loadFiles(t, engine.Options{}, workloadFiles(2)...).Snapshot())
	testkit.Eventually(t, "its snapshot is gone", func() bool { runtime.GC(); return snapshot.Value() == nil })
}

func TestALargeConditionGoesWithItsPolicy(t *testing.T) {
	e := newEngine(t, engine.Options{})
	list := x.Apply("string-bag", slices.Repeat([]string{x.Value("string", "a")}, 1000)...)
	policy := x.Policy("p", "deny-overrides", x.Target(), x.Rule("r", "Permit", x.Condition(x.Apply("string-is-in", x.Value("string", "b"), list))))
	s, _ := e.AmendInBatches(nil, slices.Chunk(roots(policy), 1), nil)
	condition := weak.Make(s.Parsed()[0].Rules[0].Condition.(*xacml.Apply))
	testkit.Eventually(t, "the condition is gone", func() bool { runtime.GC(); return condition.Value() == nil })
	runtime.KeepAlive(e)
}
