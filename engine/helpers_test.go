package engine_test

import (
	"fmt"
	"strings"
	"testing"

	"riskgate/engine"
	x "riskgate/internal/testkit/policytext"
	"riskgate/xacml"
)

func newEngine(t testing.TB, options engine.Options) *engine.Engine {
	t.Helper()
	e, err := engine.New(options)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func loadFiles(t testing.TB, options engine.Options, files ...engine.File) *engine.Engine {
	t.Helper()
	e := newEngine(t, options)
	if faults := e.Load(files); faults.Fatal() {
		t.Fatal(faults)
	}
	return e
}

// roots gives one root file for each policy, in the same order.
func roots(policies ...string) []engine.File {
	files := make([]engine.File, len(policies))
	for i, policy := range policies {
		files[i] = engine.File{Path: fmt.Sprintf("%03d.xml", i), Content: policy}
	}
	return files
}

func load(t testing.TB, policies ...string) *engine.Engine {
	t.Helper()
	return loadFiles(t, engine.Options{}, roots(policies...)...)
}

// refused checks that files do not load, and that the faults say each of the wanted things.
func refused(t *testing.T, files []engine.File, wanted ...string) {
	t.Helper()
	e := newEngine(t, engine.Options{})
	faults := e.Load(files)
	if !faults.Fatal() || e.Snapshot() != nil {
		t.Fatalf("the files loaded, with the faults %q", faults)
	}
	for _, want := range wanted {
		if !strings.Contains(faults.Error(), want) {
			t.Errorf("the faults lack %q:\n%v", want, faults)
		}
	}
}

func parse(t testing.TB, text string) *xacml.Request {
	t.Helper()
	request, err := xacml.ParseRequest([]byte(text), xacml.FormatOf([]byte(text)), xacml.Limits{})
	if err != nil {
		t.Fatal(err)
	}
	return request
}

func attribute(id, dataType string, texts ...string) xacml.Attribute {
	a := xacml.Attribute{ID: id}
	for _, text := range texts {
		a.Values = append(a.Values, xacml.Value{Type: xacml.DataType(x.TypeURI(dataType)), Text: text})
	}
	return a
}

// decide asks about a subject with the given attributes.
func decide(t testing.TB, e *engine.Engine, subject ...xacml.Attribute) xacml.Result {
	t.Helper()
	request := &xacml.Request{Categories: []xacml.Category{{ID: xacml.AccessSubject, Attributes: subject}}}
	return only(t, e.Decide(t.Context(), request))
}

func only(t testing.TB, response xacml.Response) xacml.Result {
	t.Helper()
	if len(response.Results) != 1 {
		t.Fatalf("got %d results, want one", len(response.Results))
	}
	return response.Results[0]
}

func wantDecision(t testing.TB, got xacml.Result, want xacml.Decision) {
	t.Helper()
	if got.Decision != want {
		t.Errorf("got %s (%+v), want %s", got.Decision, got.Status, want)
	}
}

func wantFailure(t testing.TB, got xacml.Result, code xacml.StatusCode, message string) {
	t.Helper()
	if got.Decision != xacml.Indeterminate || got.Status.Code != code || !strings.Contains(got.Status.Message, message) {
		t.Errorf("got %s (%+v), want Indeterminate with %s and %q", got.Decision, got.Status, code, message)
	}
}

func permitIf(condition string) string {
	return x.Policy("p", "deny-overrides", x.Target(), x.Rule("r", "Permit", x.Condition(condition)))
}

func always(id, effect string) string {
	return x.Policy(id, "deny-overrides", x.Target(), x.Rule("r", effect))
}

func dutyIDs(duties []xacml.Duty) string {
	ids := make([]string, len(duties))
	for i, duty := range duties {
		ids[i] = duty.ID
	}
	return strings.Join(ids, " ")
}
