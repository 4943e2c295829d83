package engine_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"riskgate/engine"
	x "riskgate/internal/testkit/policytext"
	"riskgate/xacml"
)

func explain(t *testing.T, e *engine.Engine, categories ...xacml.Category) string {
	t.Helper()
	session := e.Snapshot().Begin()
	session.Explain(engine.Checks)
	session.DecideOne(t.Context(), categories)
	return regexp.MustCompile(`(, | \()\d+\.xml:\d+:\d+\)`).ReplaceAllStringFunc(session.Explanations()[0].String(), func(at string) string {
		return map[byte]string{',': ")"}[at[0]]
	})
}

func TestExplanation(t *testing.T) {
	t.Parallel()
	adult := x.Apply("integer-greater-than", x.One("subject", "age", "integer"), x.Value("integer", "17"))
	e := load(t, x.Policy("p", "first-applicable", x.Target(),
		x.Element("VariableDefinition", `VariableId="adult"`, adult),
		x.Rule("guests", "Deny", x.Target(x.Is("subject", "role", "guest")), failing),
		x.Rule("adults", "Permit", x.Condition(`<VariableReference VariableId="adult"/>`)),
		x.Rule("broken", "Deny", failing),
		x.Rule("rest", "Deny")))
	want := `Indeterminate: boolean-one-and-only: the attribute "absent" has 0 values, not one
  Roots (deny-overrides): Indeterminate{DP}: …
    Policy "p" (first-applicable): Indeterminate{DP}: …
      Rule "guests": NotApplicable
        target: string-equal("guest", subject.role) is false
          subject.role is ["staff", "admin"]
      Rule "adults": NotApplicable
        condition: $adult is false
          integer-greater-than(integer-one-and-only(subject.age), 17) is false
            integer-one-and-only(subject.age) is 16
              subject.age is [16]
      Rule "broken": Indeterminate{D}: …
        condition: boolean-one-and-only(subject.absent) is Indeterminate: …
          subject.absent is []
      Rule "rest": not reached
`
	want = strings.ReplaceAll(want, "…", `boolean-one-and-only: the attribute "absent" has 0 values, not one`)
	subject := xacml.Category{ID: xacml.AccessSubject, Attributes: []xacml.Attribute{attribute("role", "string", "staff", "admin"), attribute("age", "integer", "16")}}
	if diff := cmp.Diff(want, explain(t, e, subject)); diff != "" {
		t.Error(diff)
	}
}

func TestNearMisses(t *testing.T) {
	t.Parallel()
	level := x.Match("integer-equal", x.Value("integer", "1"), x.Attribute("subject", "level", "integer"))
	e := loadFiles(t, engine.Options{}, append(
		roots(ruleOn("Permit", level, x.Is("subject", "team", "red"), strings.Replace(x.Is("subject", "badge", "b"), "MustBe", `Issuer="hr" MustBe`, 1))),
		catalogFile("subjects: [{type: user, id: ana, properties: {level: high}}]"))...)
	subject := func(a xacml.Attribute) xacml.Category { return entity(xacml.AccessSubject, ":bo", a) }
	for want, category := range map[string]xacml.Category{
		`the request has "level" with the data type string, not integer`:              subject(attribute("level", "string", "1")),
		`the request has "Level", not "level"`:                                        subject(attribute("Level", "integer", "1")),
		`the request has "urn:example:team", not "team"`:                              subject(attribute("urn:example:team", "string", "red")),
		`the request has "badge" with the issuer "", not "hr"`:                        subject(attribute("badge", "string", "b")),
		`"Red " differs from "red" only in case`:                                      subject(attribute("team", "string", "Red ")),
		`the request has "level" in the category ` + xacml.Resource:                   entity(xacml.Resource, ":r", attribute("level", "integer", "1")),
		`the catalog has "level" with the value "high", which is not a valid integer`: entity(xacml.AccessSubject, "user:ana"),
		`the catalog has a subject with the id "ana", but of the type "user"`:         entity(xacml.AccessSubject, "person:ana"),
	} {
		if got := explain(t, e, category); !strings.Contains(got, "hint: "+want) {
			t.Errorf("the explanation lacks the hint %s:\n%s", want, got)
		}
	}
}

func TestAnExplanationOfManyPoliciesStaysShort(t *testing.T) {
	t.Parallel()
	var policies []string
	for i := range 200 {
		policies = append(policies, x.Policy(fmt.Sprint("p", i), "permit-unless-deny", x.Target(x.Is("resource", xacml.ResourceID, fmt.Sprint(i)))))
	}
	got := explain(t, load(t, policies...), entity(xacml.Resource, ":150"))
	if !strings.Contains(got, `Policy "p150" (permit-unless-deny): Permit`) || !strings.Contains(got, "and 179 more that did not apply") {
		t.Error(got)
	}
	if got := explain(t, loadFiles(t, engine.Options{}, chain(40, 2)...)); strings.Count(got, "as above") != 39 {
		t.Error(got)
	}
}
