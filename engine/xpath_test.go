package engine_test

import (
	"fmt"
	"html"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"riskgate/engine"
	"riskgate/internal/testkit"
	x "riskgate/internal/testkit/policytext"
	"riskgate/xacml"
)

func selector(dataType, path string) string {
	return fmt.Sprintf(`<AttributeSelector xmlns:m="urn:medical" Category="%s" DataType="%s" MustBePresent="false" Path="%s"/>`,
		xacml.Resource, x.TypeURI(dataType), html.EscapeString(path))
}

func pathValue(path string) string {
	return strings.Replace(x.Value("xpathExpression", path), "DataType=", `xmlns:m="urn:medical" XPathCategory="`+xacml.Resource+`" DataType=`, 1)
}

func withContent(content string) string {
	return `<Request xmlns="` + xacml.Namespace + `"><Attributes Category="` + xacml.Resource + `"><Content> ` + content + ` </Content></Attributes></Request>`
}

func TestXPathDoesNotDependOnPrefixes(t *testing.T) {
	t.Parallel()
	const record = `<record xmlns="urn:medical" id="7"><name>A<![CDATA[n]]>a</name><age>41</age><div xmlns="">x</div><!-- c --></record>`
	prefixed := strings.NewReplacer(`<div xmlns=""`, `<div xmlns=""`, "</div", "</div", "<!", "<!", "</", "</q:", "<", "<q:", "xmlns=", "xmlns:q=").Replace(record)
	requests := []string{withContent(record), withContent(prefixed), fmt.Sprintf(`{"Request":{"Resource":{"Content":%q}}}`, record)}
	for expression, want := range map[string]string{
		selector("string", "/m:record/m:name/text()"):                               "Ana",
		selector("string", "//name"):                                                "",
		selector("string", "m:record/div"):                                          "x",
		selector("string", "/*/m:*"):                                                "Ana, 41",
		selector("string", "/*/m:*[2]"):                                             "41",
		selector("integer", "//m:age[. > 2 * 20 and . div 41 = 1] | /m:record/@id"): "7, 41",
		selector("integer", "count(/node())"):                                       "1",
		selector("boolean", "child::m:record/attribute::id = '7'"):                  "true",
		selector("integer", "//m:name"):                                             "!processing-error",
		selector("string", "//z:name"):                                              "!processing-error",
		selector("string", "//m:name //m:age ]"):                                    "!processing-error",
		strings.Replace(selector("string", "//m:none"), "false", "true", 1):         "!missing-attribute",
		strings.Replace(selector("string", "//m:name"), ":resource", ":action", 1):  "",
		x.Apply("xpath-node-count", pathValue("//m:*/..")):                          "2",
		x.Apply("xpath-node-equal", pathValue("//m:age"), pathValue("/*/*[2]")):     "true",
		x.Apply("xpath-node-equal", pathValue("/*"), pathValue("//m:age")):          "false",
		x.Apply("xpath-node-match", pathValue("/*"), pathValue("//@id")):            "true",
		x.Apply("xpath-node-match", pathValue("//m:age"), pathValue("/*")):          "false",
		x.Apply("xpath-node-match", pathValue("/*"), pathValue("//m:age/text()")):   "false",
		x.Apply("xpath-node-count", pathValue("1 + 1")):                             "!processing-error",
	} {
		for _, request := range requests {
			if got := valueFor(t, expression, parse(t, request)); got != want {
				t.Errorf("%s gives %q, want %q, on %s", expression, got, want, request)
			}
		}
	}
}

func TestSlowXPathEndsTheDecision(t *testing.T) {
	t.Parallel()
	slow := x.Apply("string-is-in", x.Value("string", "x"), selector("string", strings.Repeat("//*[count(", 8)+"//*"+strings.Repeat(") > 0]", 8)))
	policy := x.Policy("p", "permit-unless-deny", x.Target(), x.Rule("r", "Deny", x.Condition(slow)))
	e := loadFiles(t, engine.Options{Limits: xacml.Limits{DecisionTime: 20 * time.Millisecond}}, roots(policy)...)
	request := parse(t, withContent("<a>"+strings.Repeat("<b/>", 200)+"</a>"))
	wantFailure(t, only(t, e.Decide(t.Context(), request)), xacml.StatusProcessingError, "max-decision-time")
}

func TestOlderPoliciesAndRequestsMix(t *testing.T) {
	t.Parallel()
	e := load(t, testkit.Read(t, "testdata/xacml1.xml"), testkit.Read(t, "testdata/xacml2.xml"))
	old := testkit.Read(t, "testdata/xacml2-request.xml")
	got := string(e.Decide(t.Context(), parse(t, old)).Append(nil, xacml.FormatOf([]byte(old))))
	if diff := cmp.Diff(testkit.Read(t, "testdata/xacml2-response.xml"), got); diff != "" {
		t.Error(diff)
	}
	// The same policies read the content of a request in a later format.
	for patient, want := range map[string]xacml.Decision{"ana": xacml.Permit, "bo": xacml.NotApplicable} {
		request := parse(t, `{"Request":{"AccessSubject":{"Attribute":{"AttributeId":"name","Value":"ana"}},`+
			`"Resource":{"Content":"<record xmlns='urn:medical'><patient>`+patient+`</patient></record>"}}}`)
		wantDecision(t, only(t, e.Decide(t.Context(), request)), want)
	}
}

func TestOlderXPathSeesTheWholeRequest(t *testing.T) {
	t.Parallel()
	const str, draft = `DataType="http://www.w3.org/2001/XMLSchema#string"`, "urn:oasis:names:tc:xacml:2.0:context:schema:cd:04"
	request := parse(t, `<Request xmlns="`+draft+`"><Subject><Attribute AttributeId="`+xacml.SubjectID+`" `+str+`><AttributeValue>ana</AttributeValue></Attribute>
		<Attribute AttributeId="cv" DataType="urn:hl7-org:v3#CV"><AttributeValue><Coded code="V"/></AttributeValue></Attribute></Subject>
		<Resource><ResourceContent level="V"><record>V</record></ResourceContent></Resource><Action/><Environment/></Request>`)
	request.Categories = append(request.Categories, xacml.Category{ID: "urn:example:device", Attributes: []xacml.Attribute{attribute("role", "string", "V")}})
	for path, want := range map[string]xacml.Decision{
		"//c:AttributeValue/c:Coded/@code": xacml.Deny, "//c:ResourceContent/@level": xacml.Deny, "//c:record/text()": xacml.Deny,
		"//c:Attribute[@AttributeId='known']/*/text()": xacml.Deny, "//c:Subject/*[@AttributeId='role']/*/text()": xacml.NotApplicable,
	} {
		selected := `<AttributeSelector xmlns:c="` + draft + `" RequestContextPath="` + path + `" ` + str + `/>`
		policy := `<Policy xmlns="urn:oasis:names:tc:xacml:2.0:policy:schema:os" PolicyId="p" RuleCombiningAlgId="` + x.AlgorithmID("rule", "first-applicable") + `"><Target/>` +
			x.Rule("r", "Deny", x.Condition(x.Apply("string-is-in", x.Value("string", "V"), selected))) + `</Policy>`
		e := loadFiles(t, engine.Options{}, append(roots(policy), catalogFile("subjects: [{type: user, id: ana, properties: {known: V}}]"))...)
		if got := only(t, e.Decide(t.Context(), request)); got.Decision != want {
			t.Errorf("%s: got %s, want %s", path, got.Decision, want)
		}
	}
}

func TestAnObligationIsNeverEmptiedOfItsElements(t *testing.T) {
	t.Parallel()
	coded := `<AttributeValue DataType="urn:hl7-org:v3#CV"><Coded code="V"/></AttributeValue>`
	refused(t, roots(x.Policy("p", "deny-overrides", x.Target(), x.Rule("r", "Permit"), x.Obligation("o", "Permit", coded))), "cannot hold elements")
}
