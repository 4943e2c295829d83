package engine_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"riskgate/api"
	"riskgate/engine"
	"riskgate/internal/control/authzen"
	x "riskgate/internal/testkit/policytext"
	"riskgate/xacml"
)

const planAttributes = `
namespace subject { attribute team { type = string }  attribute teams { type = string }  attribute level { type = integer } }
namespace resource {
  attribute owner { type = string }  attribute state { type = string }  attribute tags { type = string }
  attribute level { type = integer }  attribute limit { type = integer }  attribute open { type = boolean }
}
obligation log = "log"
`

func planFolder(rules string) engine.File {
	return engine.File{Path: "p.alfa", Content: strings.Replace(planAttributes, "obligation", "namespace n { obligation", 1) + "policy p { apply denyOverrides\n" + rules + "\n} }"}
}

const ana = `"subject":{"type":"user","id":"ana","properties":{"team":"red","teams":["red","blue"],"level":3}}`

func planOf(t *testing.T, e *engine.Engine, members string) (api.Plan, error) {
	t.Helper()
	for _, usual := range []string{ana, `"action":{"name":"view"}`, `"resource":{"type":"doc"}`, `"table":{"arrays":["tags"]}`} {
		if name, _, _ := strings.Cut(usual, ":"); !strings.Contains(members, name) {
			members += "," + usual
		}
	}
	request, err := authzen.Parse([]byte("{"+strings.TrimPrefix(members, ",")+"}"), authzen.Plan, e.Limits())
	if err != nil {
		return api.Plan{}, err
	}
	return request.Plan(t.Context(), e.Snapshot().Begin())
}

// written gives a filter in few words.
func written(o *api.Operand) string {
	if o.Expression == nil {
		return strings.TrimPrefix(strings.TrimPrefix(o.Variable, "request.resource."), "attr.") + string(o.Value)
	}
	var operands []string
	for i := range o.Expression.Operands {
		operands = append(operands, written(&o.Expression.Operands[i]))
	}
	return o.Expression.Operator + "(" + strings.Join(operands, " ") + ")"
}

func filterOf(plan api.Plan, err error) string {
	switch {
	case errors.Is(err, engine.ErrNoPlan):
		return "422 " + err.Error()
	case err != nil:
		return "400 " + err.Error()
	case plan.Filter.Condition == nil:
		return string(plan.Filter.Kind)
	}
	return written(plan.Filter.Condition)
}

func permitWhere(condition string) string { return "rule r { permit condition " + condition + " }" }

func denyWhere(condition string) string {
	return "rule all { permit } rule r { deny condition " + condition + " }"
}

func TestFiltersAreThoseThatAPersonWouldWrite(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ rules, request, want string }{
		"the owner":              {permitWhere("resource.owner == subject.id"), "", `eq(owner "ana")`},
		"a list":                 {permitWhere("resource.owner == subject.teams"), "", `in(owner ["blue","red"])`},
		"a range":                {permitWhere("resource.level > 1 && resource.level <= subject.level"), "", `and(gt(level 1) le(level 3))`},
		"two columns":            {permitWhere("resource.level > resource.limit"), "", `lt(limit level)`},
		"a known property":       {permitWhere(`resource.state == "open" && resource.level < 2`), `"resource":{"type":"doc","properties":{"state":"open"}}`, `lt(level 2)`},
		"all rows":               {permitWhere(`subject.team == "red" || resource.owner == subject.id`), "", "KIND_ALWAYS_ALLOWED"},
		"no row":                 {permitWhere(`subject.team == "blue" && resource.owner == subject.id`), "", "KIND_ALWAYS_DENIED"},
		"a sum":                  {permitWhere("integerOneAndOnly(resource.level) + 1 < 3"), "", `lt(level 2)`},
		"a column without NULLs": {denyWhere("resource.owner == subject.id"), `"table":{"not_null":["owner"]}`, `ne(owner "ana")`},
		"no such column":         {denyWhere("resource.owner == subject.id"), `"table":{"absent":["owner"]}`, "KIND_ALWAYS_ALLOWED"},

		// Each of these has granted too much in another planner.
		"a test for NULL":                     {permitWhere("stringBagSize(resource.owner) == 0"), "", `eq(owner null)`},
		"an inverted comparison":              {permitWhere("1 < resource.level"), "", `gt(level 1)`},
		"an inverted comparison under a Deny": {denyWhere("1 < resource.level"), "", `or(eq(level null) le(level 1))`},
		"a test for presence":                 {permitWhere("stringBagSize(resource.owner) > 0"), "", `ne(owner null)`},
		"a Deny that fails on NULL":           {denyWhere(`stringOneAndOnly(resource.state) == "secret"`), "", `and(ne(state null) ne(state "secret"))`},
		"a negated exists":                    {denyWhere(`resource.tags == "secret"`), "", `or(eq(tags null) not(hasIntersection(tags ["secret"])))`},
		"every, of a list that may be empty":  {permitWhere(`stringSubset(resource.tags, subject.teams) && stringBagSize(resource.tags) > 0`), "", `and(not(exists(tags lambda(not(in(x1 ["blue","red"])) x1))) ne(tags null) gt(size(tags) 0))`},
		"every, of a known empty list":        {permitWhere(`stringAtLeastOneMemberOf(resource.tags, subject.teams)`), `"subject":{"type":"user","id":"ben"}`, "KIND_ALWAYS_DENIED"},

		"a rule that cannot apply": {`rule r { permit condition resource.open == true } rule other { deny target clause action.name == "edit" condition stringRegexpMatch("^a", stringOneAndOnly(resource.owner)) }`, "", `eq(open true)`},
		"a rule that can":          {denyWhere(`stringRegexpMatch("^a", stringOneAndOnly(resource.owner))`), "", `422 there is no query plan: no filter can be exact, because the rule "n.p.r" of the policy "n.p" (p.alfa:9:26) applies string-regexp-match to the resource's attribute "owner"`},
		"an unreadable attribute":  {denyWhere("subject.level < resource.level"), `"subject":{"type":"user","id":"ana","properties":{"level":"high"}}`, `400 the attribute "level" of the request has the value "high", which cannot be read as the type integer: write digits with an optional sign`},
		"a resource's id":          {permitWhere("true"), `"resource":{"type":"doc","id":"d1"}`, "400 resource: a plan is for all resources of one type, so give a type and no id"},
		"a misspelled member":      {permitWhere("true"), `"table":{"array":["tags"]}`, "400 1:18: table.array: there is no such member; did you mean arrays?"},
		"a misspelled array":       {denyWhere(`resource.tags == "secret"`), `"table":{"arrays":["Tags"]}`, `400 the table has the array "Tags", which no policy reads; did you mean "tags"?`},
		"an array in wide letters": {denyWhere(`resource.tags == "secret"`), `"table":{"arrays":["ｔａｇｓ"]}`, `400 the table has the array "ｔａｇｓ", which no policy reads; did you mean "tags"?`},
		"no column":                {permitWhere("resource.owner == subject.id"), `"sql":{"dialect":"mysql","columns":{"onwer":"owner"}}`, `400 sql.columns: the filter needs the attribute "owner", which has no column; add one, or list it under table.absent if no row has it`},
	} {
		if got := filterOf(planOf(t, loadFiles(t, engine.Options{}, planFolder(c.rules)), c.request)); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", name, got, c.want)
		}
	}
}

func TestNothingThatACallerSaysBecomesSQL(t *testing.T) {
	t.Parallel()
	e := loadFiles(t, engine.Options{}, planFolder(permitWhere("resource.owner == subject.id")))
	for _, column := range []string{"", "a.", "a..b", "a.b.c.d", `a" OR "1`, "a`", "a;b", "a'", "a?", "a%s", "(a)", "a\x00", "a\n", "{0}", " a", strings.Repeat("a", 201)} {
		if got := filterOf(planOf(t, e, `"sql":{"dialect":"sqlite","columns":{"owner":`+asJSON(column)+`}}`)); !strings.HasPrefix(got, "400 sql.columns:") {
			t.Errorf("the column %q gives %s", column, got)
		}
	}
	plan, err := planOf(t, e, `"subject":{"type":"user","id":"' OR {1} --"},"sql":{"dialect":"postgresql","first_parameter":3,"columns":{"owner":"app.docs.Owner Name"}}`)
	const column = `CAST("app"."docs"."Owner Name" AS TEXT)`
	if want := "(" + column + " = $3 AND " + column + ` COLLATE "C" = CAST($4 AS TEXT))`; err != nil || plan.SQL.Where != want || asJSON(plan.SQL.Args) != `["' OR {1} --","' OR {1} --"]` {
		t.Errorf("got %s, %v", asJSON(plan.SQL), err)
	}
}

func TestAPermitWithAnObligationNeedsACallerThatSupportsIt(t *testing.T) {
	t.Parallel()
	e := loadFiles(t, engine.Options{}, planFolder(permitWhere("resource.owner == subject.id")+" rule logged { permit condition resource.open == true on permit { obligation log } }"))
	for supported, want := range map[string]string{
		``:          `and(eq(owner "ana") or(eq(open null) eq(open false))) [] [log]`,
		`"step-up"`: `and(eq(owner "ana") or(eq(open null) eq(open false))) [] [log]`,
		`"log"`:     `or(eq(owner "ana") eq(open true)) [log] []`,
		`"custom"`:  `or(eq(owner "ana") eq(open true)) [log] []`,
	} {
		plan, err := planOf(t, e, `"context":{"supported_obligations":[`+supported+`]}`)
		if got := fmt.Sprint(filterOf(plan, err), " ", plan.Obligations, " ", plan.UnsupportedObligations); got != want {
			t.Errorf("with [%s]:\n got %s\nwant %s", supported, got, want)
		}
	}
}

func TestTheCatalogsResourcesArePlannedByTheirIDs(t *testing.T) {
	t.Parallel()
	e := loadFiles(t, engine.Options{}, planFolder(permitWhere(`resource.state == "public" && resource.level < 2`)), riskFile("r", x.Constant(0)),
		engine.File{Path: "lib/own.xml", Content: always("own", "Permit")}, engine.File{Path: "catalog.yaml", Content: `
baseline: risk/r.xml
clouds: [{name: partner, identity_federation: true}, {name: other}]
tables: [{type: doc, absent: [state, level]}]
resources:
  - {type: doc, id: low, shared: true, properties: {state: public, level: 1}}
  - {type: doc, id: high, shared: true, properties: {state: public, level: 5}}
  - {type: doc, id: owned, policy: lib/own.xml}
  - {type: doc, id: urgent, break_glass: true}
  - {type: note, id: elsewhere, properties: {state: public, level: 1}}`})
	for home, want := range map[string]string{
		`null`: `in(id ["low","owned"])`, `"partner"`: `eq(id "low")`, `"other"`: "KIND_ALWAYS_DENIED", `"unlisted"`: "KIND_ALWAYS_DENIED",
	} {
		request := `"subject":{"type":"user","id":"ana","properties":{"home_cloud":` + home + `}},"context":{"` + api.BreakGlassReason + `":"urgent"}`
		if got := filterOf(planOf(t, e, request)); got != want {
			t.Errorf("from the cloud %s:\n got %s\nwant %s", home, got, want)
		}
	}
}

func TestAPlanAsksSourcesOnlyForWhatHoldsForEveryRow(t *testing.T) {
	t.Parallel()
	hr := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/ben" {
			w.WriteHeader(http.StatusBadGateway)
		}
		fmt.Fprint(w, `{"team":"green"}`)
	}))
	defer hr.Close()
	e := loadFiles(t, engine.Options{Sources: []engine.AttributeSource{
		{Name: "hr", URL: hr.URL + "/{subject.id}", Category: xacml.AccessSubject, Attributes: []string{"team"}, Timeout: time.Minute},
		{Name: "docs", URL: hr.URL + "/{resource.id}", Category: xacml.Resource, Attributes: []string{"state"}, Timeout: time.Minute},
	}}, planFolder(permitWhere("resource.owner == subject.team")+` rule anyone { permit target clause action.name == "edit" } rule edits { permit target clause action.name == "edit" condition resource.state == "draft" }`))
	if got := filterOf(planOf(t, e, `"subject":{"type":"user","id":"ben"}`)); got != `eq(owner "green")` {
		t.Errorf("got %s", got)
	}
	if plan, err := planOf(t, e, `"subject":{"type":"user","id":"cy"}`); filterOf(plan, err) != "KIND_ALWAYS_DENIED" || !strings.Contains(plan.Warning, `"hr" cannot give "team"`) {
		t.Errorf("with the source down: %+v, %v", plan, err)
	}
	if got := filterOf(planOf(t, e, `"action":{"name":"edit"}`)); !strings.HasPrefix(got, "422") || !strings.Contains(got, `the rule "n.p.edits"`) {
		t.Errorf("got %s", got)
	}
}

func TestPoliciesForOneResourceEachBecomeListsOfIDs(t *testing.T) {
	t.Parallel()
	request := `"subject":{"type":"user","id":"ana","properties":{"team":"team-0","level":0,"locked":false}}`
	got := filterOf(planOf(t, loadFiles(t, engine.Options{}, workloadFiles(6)...), request))
	if want := `or(in(id ["project-0","project-3"]) and(in(id ["project-1","project-2","project-4","project-5"]) eq(lead "ana")))`; got != want {
		t.Errorf(" got %s\nwant %s", got, want)
	}
}

func TestAPlanThatWouldBeVastIsRefused(t *testing.T) {
	t.Parallel()
	var operands []string
	for i := range 40 {
		operands = append(operands, x.Apply("boolean-one-and-only", x.Attribute("resource", fmt.Sprint("flag", i), "boolean")))
	}
	half := x.Policy("half", "deny-overrides", x.Target(), x.Rule("r", "Permit", x.Condition(x.Apply("n-of", append([]string{x.Value("integer", "20")}, operands...)...))))
	patient := engine.Options{Limits: xacml.Limits{DecisionTime: time.Minute}}
	if got := filterOf(planOf(t, loadFiles(t, patient, roots(half)...), "")); !strings.Contains(got, "422 there is no query plan: the filter would be too large") {
		t.Errorf("got %.200s", got)
	}
	teams := make([]string, 10_001)
	for i := range teams {
		teams[i] = fmt.Sprint(i)
	}
	e := loadFiles(t, patient, planFolder(permitWhere("resource.owner == subject.teams")))
	for count, want := range map[int]string{10_000: "in(owner", 10_001: "422"} {
		if got := filterOf(planOf(t, e, `"subject":{"type":"user","id":"ana","properties":{"teams":`+asJSON(teams[:count])+`}}`)); !strings.HasPrefix(got, want) {
			t.Errorf("with %d values: %.200s", count, got)
		}
	}
}

func TestEntriesOfTheCatalogKeepTheFilterShortOrAreNamed(t *testing.T) {
	t.Parallel()
	for entries, want := range map[string]string{
		"resources: [{type: doc, id: d1, properties: {level: 1}}, {type: doc, id: d2, properties: {level: 9}}]": `or(lt(level 2) and(eq(id "d1") eq(level null)))`,
		"resources: [{type: doc, id: d1, properties: {level: lots}}]":                                           `422 there is no query plan: for the resource doc:d1 (catalog.yaml:1:13), the attribute "level" of the catalog has the value "lots"`,
		"tables: [{type: docs, arrays: [level]}]":                                                               `400 the catalog has a table of the type "docs", which no policy names; did you mean "doc"?`,
	} {
		e := loadFiles(t, engine.Options{}, planFolder(permitWhere("resource.level < 2")), engine.File{Path: "catalog.yaml", Content: entries})
		if got := filterOf(planOf(t, e, "")); !strings.HasPrefix(got, want) {
			t.Errorf("%s:\n got %s\nwant %s", entries, got, want)
		}
	}
}

func TestALongValueCountsAsOftenAsItIsWritten(t *testing.T) {
	t.Parallel()
	var rules string
	for i := range 10 {
		rules += fmt.Sprintf("rule r%d { permit condition resource.level == %[1]d && resource.limit == %[1]d && resource.owner == subject.id }\n", i)
	}
	request := `"subject":{"type":"user","id":"` + strings.Repeat("a", 500_000) + `"}`
	if got := filterOf(planOf(t, loadFiles(t, engine.Options{Limits: xacml.Limits{DecisionTime: time.Minute}}, planFolder(rules)), request)); !strings.Contains(got, "too large") {
		t.Errorf("got %.200s", got)
	}
}
