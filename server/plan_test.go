package server_test

import (
	"errors"
	"net/http"
	"testing"

	"riskgate/api"
	"riskgate/internal/testkit"
	x "riskgate/internal/testkit/policytext"
)

const cerbosPlan = "/api/plan/resources"

func TestPlans(t *testing.T) {
	t.Parallel()
	settings := certified(t)
	testkit.Write(t, settings.Policies+"/more.xml", x.Policy("more", "deny-overrides", x.Target(x.Is("resource", "urn:riskgate:resource-type", "note")),
		x.Rule("pattern", "Permit", x.Target(x.Is("subject", "roles", "reader"), x.Match("string-regexp-match", x.Value("string", "^a"), x.Attribute("resource", "title", "string")))),
		x.Rule("large", "Permit", x.Target(x.Is("subject", "roles", "counter"), x.Match("integer-equal", x.Value("integer", "9007199254740993"), x.Attribute("resource", "n", "integer"))))))
	testkit.Write(t, settings.Policies+"/catalog/more.yaml", "subjects: [{type: user, id: dee, properties: {roles: [reader]}}]")
	s := start(t, settings)
	s.post("/v1/plan", "{"+alice+","+read+","+anyFile+`,"sql":{"dialect":"mysql","columns":{}}}`).
		want(http.StatusOK, `{"filter":{"kind":"KIND_ALWAYS_ALLOWED"},"sql":{"where":"1 = 1","args":[]}}`).wantHeader("Riskgate-Revision", "1")
	s.post("/v1/plan", "{"+alice+","+write+","+anyFile+"}").want(http.StatusOK, `"KIND_CONDITIONAL"`, `"request.resource.id"`, `"record-2"`)
	s.post("/v1/plan", "{"+alice+","+write+","+anyFile+`,"sql":{"dialect":"sqlite","columns":{"id":"id"}}}`).want(http.StatusBadRequest, `\"status\", which has no column`)
	s.post("/v1/plan", "{"+alice+","+write+","+anyFile+`,"sql":{"dialect":"oracle"}}`).want(http.StatusBadRequest, "sql.dialect")
	s.post("/v1/plan", "{"+alice+","+anyFile+"}").want(http.StatusBadRequest, "action: is required")

	reader := api.Request{Subject: api.Entity{Type: "user", ID: "cy", Properties: api.Properties{"roles": "reader"}}, Action: api.Action{Name: "read"}, Resource: api.Entity{Type: "note"}}
	_, err := (&api.Client{URL: s.url}).Plan(t.Context(), api.PlanRequest{Request: reader})
	if refused, is := errors.AsType[*api.StatusError](err); !is || refused.Status != http.StatusUnprocessableEntity {
		t.Errorf("got %v", err)
	}

	s.post(cerbosPlan, `{"requestId":"r1","action":"read","principal":{"id":"bob"},"resource":{"kind":"record","policyVersion":"default"}}`, "Content-Type", "text/plain").
		want(http.StatusOK, `"requestId":"r1"`, `"resourceKind":"record"`, `"KIND_ALWAYS_ALLOWED"`)
	s.post(cerbosPlan, `{"actions":["read","delete"],"principal":{"id":"bob"},"resource":{"kind":"record"}}`).want(http.StatusOK, `"KIND_ALWAYS_DENIED"`)
	s.post(cerbosPlan, `{"action":"read","principal":{"id":"cy","roles":["reader"]},"resource":{"kind":"note"}}`).want(http.StatusUnprocessableEntity, `"code":9`, `rule \"pattern\"`)
	s.post(cerbosPlan, `{"action":"read","principal":{"id":"cy","roles":["counter"]},"resource":{"kind":"note"}}`).want(http.StatusUnprocessableEntity, "would round")
	s.post(cerbosPlan, `{"action":"read","principal":{"id":"bob","atr":{}},"resource":{"kind":"record"}}`).want(http.StatusBadRequest, `"code":3`, "principal.atr")
	s.post(cerbosPlan, `{"action":"read","principal":{"id":"dee"},"resource":{"kind":"note"}}`).want(http.StatusOK, `"KIND_ALWAYS_DENIED"`)
	s.post(cerbosPlan, `{"action":"read","principal":{"id":"bob","attr":{"roles":["admin"]}},"resource":{"kind":"note"}}`).want(http.StatusBadRequest, "principal.attr.roles")
}

func TestPlansNeedAKeyWhereDecisionsDo(t *testing.T) {
	t.Parallel()
	settings := certified(t)
	settings.PublicURL = "https://riskgate.example"
	s := start(t, settings)
	s.post("/v1/plan", "{"+alice+","+read+","+anyFile+"}").want(http.StatusUnauthorized)
	s.post(cerbosPlan, `{}`).want(http.StatusUnauthorized)
	s.admin(http.MethodPost, "/v1/plan", "{"+alice+","+read+","+anyFile+"}").want(http.StatusOK)
}
