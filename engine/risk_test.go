package engine_test

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"riskgate/api"
	"riskgate/engine"
	x "riskgate/internal/testkit/policytext"
	"riskgate/xacml"
)

func riskFile(name string, metrics ...string) engine.File {
	return engine.File{Path: "risk/" + name + ".xml", Content: x.RiskPolicy("max", 10, metrics...)}
}

// riskFolder is of low risk just for doctors, denies the banned, and fails for the subject "odd".
func riskFolder(t *testing.T) *engine.Engine {
	failing := x.Policy("f", "deny-overrides", x.Target(x.Is("subject", xacml.SubjectID, "odd")),
		x.Rule("r", "Deny", x.Condition(x.One("subject", "absent", "boolean"))))
	return loadFiles(t, engine.Options{}, append(roots(ruleOn("Deny", x.Is("subject", "roles", "banned")), failing),
		riskFile("base", x.Constant(1), `<Obligation Id="monitor"/>`), riskFile("high", x.Constant(10)), riskFile("hook", x.Webhook("https://a.example")),
		riskFile("doctors", `<Lookup Category="subject" AttributeId="roles" Default="10"><Case Value="doctor" Risk="1"/></Lookup>`,
			`<Lookup Category="action" AttributeId="`+xacml.ActionID+`" Default="1"><Case Value="peek" Risk="1"/></Lookup>`),
		catalogFile(`
cloud: north
baseline: risk/base.xml
clouds: [{name: east}, {name: south, identity_federation: true}]
subjects: [{type: user, id: ana, properties: {roles: doctor}}, {type: user, id: guest, properties: {roles: doctor, home_cloud: east}}]
resources:
  - {type: r, id: doctors, shared: true, break_glass: true, risk_policy: risk/doctors.xml}
  - {type: r, id: high, shared: true, risk_policy: risk/high.xml}
  - {type: r, id: hook, shared: true, risk_policy: risk/hook.xml}
  - {type: r, id: open, shared: true}
  - {type: r, id: private}
  - {type: r, id: ward, break_glass: true}`))...)
}

var east, doctor = attribute("home_cloud", "string", "east"), attribute("roles", "string", "doctor")

func TestAStrangersClaimsAreNotBelieved(t *testing.T) {
	t.Parallel()
	e := riskFolder(t)
	wantDecision(t, ask(t, e, "user:bo", "r:doctors", east, doctor), xacml.Deny)
	wantDecision(t, ask(t, e, "user:ana", "r:doctors", east), xacml.Deny)
	wantDecision(t, ask(t, e, "user:guest", "r:doctors", east, attribute("roles", "string", "other")), xacml.Permit)
	wantDecision(t, ask(t, e, "user:guest", "r:doctors"), xacml.Permit)
	wantDecision(t, ask(t, e, "user:guest", "r:ward"), xacml.NotApplicable)
	if got := ask(t, e, "user:bo", "r:open", east); got.Decision != xacml.Permit || dutyIDs(got.Obligations) != "monitor" {
		t.Errorf("by the baseline alone, got %+v", got)
	}
	wantFailure(t, ask(t, e, "user:bo", "r:open", east, attribute(xacml.SubjectID, "string", "other")), xacml.StatusProcessingError, "one subject")
	for _, slip := range []xacml.Attribute{attribute("home_cloud", "string"), attribute("home_cloud.name", "string", "east")} {
		wantFailure(t, ask(t, e, "user:ana", "r:private", slip), xacml.StatusSyntaxError, "name of a cloud")
	}
	open := entity(xacml.Resource, "r:open")
	for cause, categories := range map[string][]xacml.Category{
		"one id":     {open, {ID: xacml.AccessSubject, Attributes: []xacml.Attribute{east}}},
		"one action": {open, entity(xacml.AccessSubject, "user:guest"), {ID: xacml.Action, Attributes: []xacml.Attribute{attribute(xacml.ActionID, "string", "read", "delete")}}},
	} {
		wantFailure(t, e.Snapshot().Begin().DecideOne(t.Context(), categories), xacml.StatusProcessingError, cause)
	}
}

type ledger struct {
	grants []engine.Grant
	err    error
}

func (l *ledger) Record(_ context.Context, g engine.Grant) (string, time.Time, error) {
	l.grants = append(l.grants, g)
	return "g1", time.Time{}, l.err
}

func TestBreakingTheGlass(t *testing.T) {
	t.Parallel()
	e, book := riskFolder(t), &ledger{}
	breaks := func(subject, resource string, reason xacml.Attribute, of ...xacml.Attribute) xacml.Result {
		session := e.Snapshot().Begin()
		session.UseLedger(book)
		return session.DecideOne(t.Context(), []xacml.Category{
			entity(xacml.AccessSubject, subject, of...), entity(xacml.Resource, resource), {ID: xacml.Environment, Attributes: []xacml.Attribute{reason}},
		})
	}
	reason := attribute(api.BreakGlassReason, "string", "Cardiac arrest")
	wantDecision(t, breaks("user:ana", "r:ward", attribute(api.BreakGlassReason, "string", " \u200b")), xacml.NotApplicable)
	wantDecision(t, breaks("User:ana", "r:ward", reason), xacml.NotApplicable)
	wantDecision(t, breaks("user:ana", "r:ward", attribute(api.BreakGlassReason, "boolean", "false")), xacml.NotApplicable)
	wantDecision(t, breaks("user:ana", "r:open", reason), xacml.NotApplicable)
	wantDecision(t, breaks("user:ana", "r:ward", reason, attribute("roles", "string", "banned")), xacml.Deny)
	wantDecision(t, breaks("user:odd", "r:ward", reason), xacml.Indeterminate)
	wantDecision(t, breaks("user:bo", "r:doctors", reason), xacml.Deny)
	wantDecision(t, breaks("user:bo", "r:doctors", reason, doctor, attribute("home_cloud", "string", "south")), xacml.NotApplicable)
	got := breaks("user:ana", "r:doctors", reason, attribute("roles", "string")) // An empty bag does not hide the catalog's.
	if got.Decision != xacml.Permit || len(book.grants) != 1 || book.grants[0].Reason != "Cardiac arrest" || got.Advice[2].ID != api.GrantAdvice {
		t.Errorf("got %+v, and the grants %+v", got, book.grants)
	}
	book.err = errors.New("the disk is full")
	wantFailure(t, breaks("user:ana", "r:doctors", reason), xacml.StatusProcessingError, "cannot be recorded")
}

func TestSearchCallsNoWebhookAndMakesNoGrant(t *testing.T) {
	t.Parallel()
	e, book := riskFolder(t), &ledger{}
	search := func(s engine.Search) (ids []string, indeterminate int) {
		session := e.Snapshot().Begin()
		session.UseLedger(book)
		session.StubWebhooks(func(string) (float64, error) { t.Error("a webhook was asked"); return 0, nil })
		s.Limit = 10
		page, err := session.Search(t.Context(), s)
		for _, found := range page.Found {
			ids = append(ids, found.ID)
		}
		if err != nil || book.grants != nil {
			t.Errorf("got %v, and the grants %v", err, book.grants)
		}
		return ids, page.Indeterminate
	}
	guest, glass := entity(xacml.AccessSubject, "user:guest"), xacml.Category{ID: xacml.Environment, Attributes: []xacml.Attribute{attribute(api.BreakGlassReason, "string", "why")}}
	if got, left := search(engine.Search{For: api.Resources, Type: "r", Categories: []xacml.Category{guest}}); !slices.Equal(got, []string{"doctors", "open"}) || left != 1 {
		t.Errorf("got %v, with %d left out", got, left)
	}
	if got, _ := search(engine.Search{For: api.Actions, Categories: []xacml.Category{guest, entity(xacml.Resource, "r:doctors")}}); !slices.Equal(got, []string{"peek"}) {
		t.Errorf("got the actions %v", got)
	}
	if got, _ := search(engine.Search{For: api.Resources, Type: "r", Categories: []xacml.Category{entity(xacml.AccessSubject, "user:ana"), glass}}); got != nil {
		t.Errorf("a search broke the glass on %v", got)
	}
}

func TestAResourceOnTheRiskPathNeedsAPolicy(t *testing.T) {
	t.Parallel()
	for _, key := range []string{"shared", "break_glass"} {
		refused(t, []engine.File{catalogFile("resources:\n- {type: r, id: a, " + key + ": true}")}, "catalog.yaml:2:3", "needs a risk_policy")
	}
	refused(t, []engine.File{riskFile("unused", "<Constant/>")}, "risk/unused.xml:", "needs the attribute Risk")
}
