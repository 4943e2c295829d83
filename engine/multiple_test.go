package engine_test

import (
	"fmt"
	"strings"
	"testing"

	"riskgate/engine"
	x "riskgate/internal/testkit/policytext"
	"riskgate/xacml"
)

func named(label string, value any) string {
	return fmt.Sprintf(`{"Id":%q,"Attribute":{"AttributeId":"n","DataType":"integer","IncludeInResult":true,"Value":%#v}}`, label, value)
}

// decisionsOf gives each result's decision, with the values that came back.
func decisionsOf(t *testing.T, e *engine.Engine, members string) string {
	t.Helper()
	var all []string
	for _, result := range e.Decide(t.Context(), parse(t, `{"Request":{`+members+`}}`)).Results {
		text := result.Decision.String()
		for _, category := range result.Categories {
			for _, a := range category.Attributes {
				text += " " + a.Values[0].Text
			}
		}
		all = append(all, text)
	}
	return strings.Join(all, ", ")
}

func TestMultipleDecisions(t *testing.T) {
	t.Parallel()
	e := load(t, permitIf(x.Apply("integer-less-than", x.One("subject", "n", "integer"), x.One("resource", "n", "integer"))))
	subjects, resources := `"AccessSubject":[`+named("s1", 1)+`,`+named("s5", 5)+`]`, `"Resource":[`+named("r3", 3)+`,`+named("r9", 9)+`]`
	references := func(groups ...string) string {
		return subjects + `,` + resources + `,"MultiRequests":{"RequestReference":[{"ReferenceId":[` + strings.Join(groups, `]},{"ReferenceId":[`) + `]}]}`
	}
	for members, want := range map[string]string{
		subjects + `,` + resources:                                                                                  "Permit 1 3, Permit 1 9, NotApplicable 5 3, Permit 5 9",
		references(`"s5","r3"`, `"s1","r3","r9"`):                                                                   "NotApplicable 5 3, Permit 1 3, Permit 1 9",
		references(`"s1","nowhere"`, `"s1"`, `"s1","r9"`):                                                           "Indeterminate 1, Indeterminate 1, Permit 1 9",
		references(`"s1","r3","r9"`) + `,"CombinedDecision":true`:                                                   "Permit",
		subjects + `,` + resources + `,"CombinedDecision":true`:                                                     "Indeterminate",
		`"AccessSubject":[` + named("", "one") + `,` + named("", 1) + `],"Resource":` + named("", 3):                "Indeterminate one 3, Permit 1 3",
		`"Resource":{"Attribute":{"AttributeId":"urn:oasis:names:tc:xacml:2.0:resource:scope","Value":"Children"}}`: "Indeterminate",
	} {
		if got := decisionsOf(t, e, members); got != want {
			t.Errorf("%s\n got %s\nwant %s", members, got, want)
		}
	}
	obliging := load(t, x.Policy("p", "permit-unless-deny", x.Target(), x.Obligation("o", "Permit")))
	if got := decisionsOf(t, obliging, subjects+`,"CombinedDecision":true`); got != "Indeterminate" {
		t.Errorf("decisions with obligations were combined into %s", got)
	}
}

func TestTooManyDecisionsAreRefusedBeforeExpanding(t *testing.T) {
	t.Parallel()
	e, request := load(t, always("p", "Permit")), &xacml.Request{}
	repeat := func(category string, times int) {
		for range times {
			request.Categories = append(request.Categories, xacml.Category{ID: category})
		}
	}
	for _, category := range []string{"a", "b", "c"} {
		repeat(category, 10)
	}
	if got := len(e.Decide(t.Context(), request).Results); got != 1000 {
		t.Errorf("got %d results, want 1000", got)
	}
	for i := range 100 { // 2^100 overflows any count.
		repeat(fmt.Sprint(i), 2)
	}
	wantFailure(t, only(t, e.Decide(t.Context(), request)), xacml.StatusProcessingError, "limit of 1000 decisions (max-decisions)")
	many := selecting(strings.Repeat("<b/>", 1001), "//b")
	wantFailure(t, only(t, e.Decide(t.Context(), parse(t, `{"Request":{`+many+`}}`))), xacml.StatusProcessingError, "max-decisions")
}

func TestAResponseCannotGrowWithoutEnd(t *testing.T) {
	t.Parallel()
	large := attribute("a", "string", strings.Repeat("x", 1<<19))
	large.IncludeInResult = true
	request := &xacml.Request{Categories: []xacml.Category{{ID: xacml.Action, Attributes: []xacml.Attribute{large}}}}
	for range 1000 {
		request.Categories = append(request.Categories, xacml.Category{ID: xacml.Resource})
	}
	response := load(t, always("p", "Permit")).Decide(t.Context(), request)
	if wantFailure(t, response.Results[999], xacml.StatusProcessingError, "max-request-bytes"); len(response.Append(nil, xacml.JSON)) > 17<<20 {
		t.Error("the response is too large")
	}
}

func selecting(content, path string) string {
	return fmt.Sprintf(`"Resource":{"Content":"<a>%s</a>","Attribute":{"AttributeId":"urn:oasis:names:tc:xacml:3.0:profile:multiple:content-selector",`+
		`"DataType":"xpathExpression","IncludeInResult":true,"Value":{"XPathCategory":"Resource","XPath":%q}}}`, content, path)
}

func TestContentSelector(t *testing.T) {
	t.Parallel()
	own := strings.Replace(selector("string", "text()"), "Path=", `ContextSelectorId="urn:oasis:names:tc:xacml:3.0:content-selector" Path=`, 1)
	e := load(t, permitIf(x.Apply("string-is-in", x.Value("string", "yes"), own)))
	for members, want := range map[string]string{
		selecting("<b>no</b><b>yes</b>", "/a/b"): "NotApplicable /a/b[1], Permit /a/b[2]",
		// //b[2] would select nothing here, and //b[1] both.
		selecting("<c><b>yes</b></c><c><b>no</b></c>", "//b"): "Permit /*[1]/*[1]/*[1], NotApplicable /*[1]/*[2]/*[1]",
		selecting("", "//b"): "Indeterminate", selecting("", "//b["): "Indeterminate",
	} {
		if got := decisionsOf(t, e, members); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
