package engine_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"riskgate/api"
	"riskgate/engine"
	"riskgate/internal/catalog/properties"
	x "riskgate/internal/testkit/policytext"
	"riskgate/xacml"
)

func TestADefaultEntryHoldsForResourcesWithoutTheirOwn(t *testing.T) {
	t.Parallel()
	e := loadFiles(t, engine.Options{}, planFolder(permitWhere(`resource.state == "public"`)), riskFile("base", x.Constant(1)), catalogFile(`
baseline: risk/base.xml
clouds: [{name: east}, {name: partner, identity_federation: true}]
tables: [{type: doc, absent: [state]}]
resources:
  - {type: doc, id: "*", shared: true, properties: {state: public}}
  - {type: doc, id: bare}
  - {type: doc, id: own, properties: {state: public}}`))
	wantDecision(t, ask(t, e, "user:ana", "doc:d7"), xacml.Permit)
	wantDecision(t, ask(t, e, "user:ana", "doc:bare"), xacml.NotApplicable)
	wantDecision(t, ask(t, e, "user:ana", "note:d7"), xacml.NotApplicable)
	wantDecision(t, ask(t, e, "user:bo", "doc:own", east), xacml.NotApplicable)

	visitor := entity(xacml.AccessSubject, "user:bo")
	visitor.Attributes = append(visitor.Attributes, east)
	collection := xacml.Category{ID: xacml.Resource, Attributes: []xacml.Attribute{attribute(properties.ResourceType, "string", "doc")}}
	for id, resource := range map[string]xacml.Category{"d7": entity(xacml.Resource, "doc:d7"), "": collection} {
		session, book := e.Snapshot().Begin(), &ledger{}
		session.UseLedger(book)
		if wantDecision(t, session.DecideOne(t.Context(), []xacml.Category{visitor, resource}), xacml.Permit); book.grants[0].ResourceID != id {
			t.Errorf("the grant is for %q, not %q", book.grants[0].ResourceID, id)
		}
	}
	several := entity(xacml.Resource, "doc:d7")
	several.Attributes = append(several.Attributes, attribute(xacml.ResourceID, "string", "bare"))
	wantFailure(t, e.Snapshot().Begin().DecideOne(t.Context(), []xacml.Category{several}), xacml.StatusProcessingError, "which resource")

	if ids, _ := searchAll(t, e, engine.Search{For: api.Resources, Type: "doc", Limit: 9}); !slices.Equal(ids, []string{"own"}) {
		t.Errorf("a search finds %q", ids)
	}
	for home, want := range map[string]string{`null`: `ne(id "bare")`, `"partner"`: `not(in(id ["bare","own"]))`} {
		if got := filterOf(planOf(t, e, `"subject":{"type":"user","id":"ana","properties":{"home_cloud":`+home+`}}`)); got != want {
			t.Errorf("from the cloud %s:\n got %s\nwant %s", home, got, want)
		}
	}
}

func TestRiskMetricsReadAResourcesAttributesFromSources(t *testing.T) {
	t.Parallel()
	rows := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if answer := map[string]string{"/small": `{"amount": 5}`, "/large": `{"amount": 5000}`, "/blank": `{}`}[r.URL.Path]; answer != "" {
			fmt.Fprint(w, answer)
		} else {
			w.WriteHeader(http.StatusBadGateway)
		}
	}))
	t.Cleanup(rows.Close)
	source := engine.AttributeSource{Name: "rows", URL: rows.URL + "/{resource.id}", Category: xacml.Resource, Attributes: []string{"amount"}, Timeout: 60e9}
	for _, metric := range []string{
		`<Ranges Category="resource" AttributeId="amount" Default="2"><Range Below="100" Risk="1"/><Range From="100" Risk="50"/></Ranges>`,
		`<Rego>object.get(input.resource.properties, "amount", 2)</Rego>`,
	} {
		e := loadFiles(t, engine.Options{Sources: []engine.AttributeSource{source}}, riskFile("base", `<Metric Id="amount" Fallback="0">`+metric+`</Metric>`),
			catalogFile(`{baseline: risk/base.xml, clouds: [{name: east}], resources: [{type: r, id: "*", shared: true}, {type: r, id: listed, shared: true, properties: {amount: 1}}]}`))
		for id, want := range map[string]xacml.Decision{"small": xacml.Permit, "large": xacml.Deny, "blank": xacml.Permit, "listed": xacml.Permit} {
			wantDecision(t, ask(t, e, "user:bo", "r:"+id, east), want)
		}
		wantFailure(t, ask(t, e, "user:bo", "r:down", east), xacml.StatusProcessingError, `the attribute source "rows" cannot give "amount"`)

		for id, defaulted := range map[string]bool{"small": false, "blank": strings.Contains(metric, "Default")} {
			session, visitor := e.Snapshot().Begin(), entity(xacml.AccessSubject, "user:bo")
			visitor.Attributes = append(visitor.Attributes, east)
			session.Explain(engine.Checks)
			session.DecideOne(t.Context(), []xacml.Category{visitor, entity(xacml.Resource, "r:"+id)})
			if text := session.Explanations()[0].String(); strings.Contains(text, `took its default: the attribute "amount" is missing`) != defaulted {
				t.Errorf("%s:\n%s", id, text)
			}
		}
	}
}
