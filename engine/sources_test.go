package engine_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"riskgate/engine"
	"riskgate/internal/testkit"
	x "riskgate/internal/testkit/policytext"
	"riskgate/xacml"
)

// directory starts a source, and gives its settings and the addresses that it is asked for.
func directory(t *testing.T) (engine.AttributeSource, *testkit.Log) {
	t.Helper()
	asked := &testkit.Log{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(asked, r.RequestURI, " ")
		switch id := strings.TrimPrefix(r.URL.Path, "/people/"); {
		case r.Header.Get("Authorization") != "Bearer secret" || id == "broken":
			w.WriteHeader(http.StatusInternalServerError)
		case id == "unknown":
			http.NotFound(w, r)
		case id == "moved":
			http.Redirect(w, r, "/people/ana", http.StatusFound)
		case id == "slow":
			<-r.Context().Done()
		case id == "garbled":
			fmt.Fprint(w, "<html>")
		case id == "huge":
			fmt.Fprint(w, strings.Repeat(" ", 2<<20), "{}")
		default:
			fmt.Fprintf(w, `{"status": {"banned": %t}, "roles": ["admin"]}`, id == "eve")
		}
	}))
	t.Cleanup(server.Close)
	return engine.AttributeSource{
		Name: "hr", URL: server.URL + "/people/{subject.id}", Header: http.Header{"Authorization": {"Bearer secret"}},
		Category: xacml.AccessSubject, Attributes: []string{"status.banned"}, Timeout: time.Minute,
	}, asked
}

// guarded permits all but banned subjects on the resource "vault", and admins nowhere.
func guarded(t *testing.T, source engine.AttributeSource) *engine.Engine {
	t.Helper()
	banned := x.Match("boolean-equal", x.Value("boolean", "true"), x.Attribute("subject", "status.banned", "boolean"))
	return loadFiles(t, engine.Options{Sources: []engine.AttributeSource{source}}, append(roots(
		always("p", "Permit"), ruleOn("Deny", x.Is("subject", "roles", "admin")),
		x.Policy("vault", "deny-overrides", x.Target(x.Match("string-starts-with", x.Value("string", "vault"), x.Attribute("resource", xacml.ResourceID, "string"))),
			x.Rule("r", "Deny", x.Target(banned)))),
		catalogFile("subjects: [{type: user, id: listed, properties: {status: {banned: true}}}]"))...)
}

func TestASourceIsAskedOnlyWhenNeeded(t *testing.T) {
	t.Parallel()
	source, asked := directory(t)
	e := guarded(t, source)
	wantDecision(t, ask(t, e, ":eve", ":lobby"), xacml.Permit)
	wantDecision(t, ask(t, e, ":eve", ":vault", attribute("status.banned", "boolean", "false")), xacml.Permit)
	wantDecision(t, ask(t, e, ":listed", ":vault"), xacml.Deny)
	wantDecision(t, ask(t, e, ":eve", ":vault"), xacml.Deny)
	wantDecision(t, ask(t, e, ":a b/c?d#e", ":vault"), xacml.Permit)
	e.Decide(t.Context(), &xacml.Request{Categories: []xacml.Category{
		entity(xacml.AccessSubject, ":ana"), entity(xacml.Resource, ":vault1"), entity(xacml.Resource, ":vault2"),
	}})
	if want := "/people/eve /people/a%20b%2Fc%3Fd%23e /people/ana "; asked.String() != want {
		t.Errorf("the source was asked for %q, want %q", asked, want)
	}
}

func TestAFailedSourceIsIndeterminate(t *testing.T) {
	t.Parallel()
	source, _ := directory(t)
	e := guarded(t, source)
	for subject, cause := range map[string]string{
		"broken": "status 500", "unknown": "status 404", "moved": "status 302", "garbled": "not a JSON object", "huge": "larger than",
		"../ana": "cannot stand for {subject.id}", "a,b": "needs one value for {subject.id}",
	} {
		wantFailure(t, ask(t, e, ":"+subject, ":vault"), xacml.StatusProcessingError, cause)
	}
	source.NotFoundIsEmpty = true
	wantDecision(t, ask(t, guarded(t, source), ":unknown", ":vault"), xacml.Permit)
	source.Timeout = 10 * time.Millisecond
	wantFailure(t, ask(t, guarded(t, source), ":slow", ":vault"), xacml.StatusProcessingError, `"hr" cannot give "status.banned": it did not answer within 10ms`)

	closed := httptest.NewServer(nil)
	closed.Close()
	source.URL, source.Timeout = closed.URL+"/?key=secret&id={subject.id}", time.Minute
	result := ask(t, guarded(t, source), ":ana", ":vault")
	if wantFailure(t, result, xacml.StatusProcessingError, "cannot be reached"); strings.Contains(result.Status.Message, "secret") {
		t.Errorf("the message holds the URL: %s", result.Status.Message)
	}
}

func TestAnswersAreCachedButFailuresAreNot(t *testing.T) {
	t.Parallel()
	for cache, want := range map[time.Duration]int{time.Hour: 3, time.Nanosecond: 4, 0: 4} {
		source, asked := directory(t)
		source.Cache = cache
		e := guarded(t, source)
		for range 2 {
			wantDecision(t, ask(t, e, ":eve", ":vault"), xacml.Deny)
			wantDecision(t, ask(t, e, ":broken", ":vault"), xacml.Indeterminate)
		}
		if got := len(strings.Fields(asked.String())); got != want {
			t.Errorf("with a cache of %s the source was asked %d times, want %d", cache, got, want)
		}
	}
}

func TestBadSourcesAreRefused(t *testing.T) {
	t.Parallel()
	for url, want := range map[string]string{
		"http://{subject.id}.example/": "only in the path and the query", "http://a.example/{subject}": "the placeholders are",
		"file:///people": "must start with http", "http://a.example/": `the source "hr" also supplies "a"`,
	} {
		source := engine.AttributeSource{Name: "hr", URL: url, Category: xacml.AccessSubject, Attributes: []string{"a"}}
		if _, err := engine.New(engine.Options{Sources: []engine.AttributeSource{source, source}}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", url, err, want)
		}
	}
}

func TestASourceIsNotAskedAboutAStrangerByALocalID(t *testing.T) {
	t.Parallel()
	source, asked := directory(t)
	source.Category, source.Attributes = xacml.Resource, []string{"roles"}
	e := loadFiles(t, engine.Options{Sources: []engine.AttributeSource{source}}, append(roots(ruleOn("Permit", x.Is("resource", "roles", "admin"))),
		riskFile("b", x.Constant(1)), catalogFile("baseline: risk/b.xml\nclouds: [{name: south, identity_federation: true}]\nresources: [{type: record, id: r1, shared: true}]"))...)
	wantFailure(t, ask(t, e, "user:ana", "record:r1", attribute("home_cloud", "string", "south")), xacml.StatusProcessingError, "another cloud")
	if asked.String() != "" {
		t.Errorf("the source was asked for %s", asked)
	}
	wantDecision(t, ask(t, e, "user:ana", "record:r1"), xacml.Permit)

	source.Category, source.Attributes = xacml.AccessSubject, []string{"home_cloud"}
	if _, err := engine.New(engine.Options{Sources: []engine.AttributeSource{source}}); err == nil {
		t.Error("a source may supply home_cloud, which routing would not see")
	}
}
