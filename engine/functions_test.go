package engine_test

import (
	"bufio"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	x "riskgate/internal/testkit/policytext"
	"riskgate/xacml"
)

var callToken = regexp.MustCompile(`^\s*(?:(\w+):("(?:[^"\\]|\\.)*"|[^\s()]+)|@([\w-]+)|\(([\w-]+)|(\))|(FAIL))`)

// expressionOf turns the notation of testdata/functions.txt into XML.
func expressionOf(t *testing.T, text string) (xml, rest string) {
	t.Helper()
	m := callToken.FindStringSubmatch(text)
	if m == nil {
		t.Fatalf("cannot read %q", text)
	}
	rest = text[len(m[0]):]
	switch {
	case m[1] != "":
		value, err := strconv.Unquote(m[2])
		if err != nil {
			value = m[2]
		}
		return x.Value(m[1], value), rest
	case m[3] != "":
		return x.Function(m[3]), rest
	case m[6] != "":
		return x.One("subject", "absent", "boolean"), rest
	case m[5] != "":
		return "", rest
	}
	var args []string
	for arg := "more"; arg != ""; args = append(args, arg) {
		arg, rest = expressionOf(t, rest)
	}
	return x.Apply(m[4], args...), rest
}

// valueOf gives what an expression comes to, as an obligation would carry it.
func valueOf(t *testing.T, expression string) string {
	t.Helper()
	return valueFor(t, expression, &xacml.Request{})
}

func valueFor(t *testing.T, expression string, request *xacml.Request) string {
	t.Helper()
	e := load(t, x.Policy("p", "deny-overrides", x.Target(), x.Rule("r", "Permit", x.Obligation("o", "Permit", expression))))
	result := only(t, e.Decide(t.Context(), request))
	if result.Decision != xacml.Permit {
		return "!" + xacml.DataType(result.Status.Code).Name()
	}
	var values []string
	for _, a := range result.Obligations[0].Assignments {
		values = append(values, a.Value.Text)
	}
	return strings.Join(values, ", ")
}

func TestFunctions(t *testing.T) {
	t.Parallel()
	file, err := os.Open("testdata/functions.txt")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	for lines := bufio.NewScanner(file); lines.Scan(); {
		call, want, isCase := strings.Cut(lines.Text(), " =>")
		if !isCase || strings.HasPrefix(call, "#") {
			continue
		}
		expression, _ := expressionOf(t, call)
		if got := valueOf(t, expression); got != strings.TrimSpace(want) {
			t.Errorf("%s gives %q, want %q", call, got, strings.TrimSpace(want))
		}
	}
}

// Each row has two spellings of one value, and then another value.
var samples = map[string][3]string{
	"string": {"a", "a", "A"}, "boolean": {"1", "true", "false"}, "integer": {"+07", "7", "70"}, "double": {"1e1", "10.0", "10.5"},
	"time": {"10:00:00+01:00", "09:00:00.0Z", "10:00:00Z"}, "date": {"2030-01-02+13:00", "2030-01-01-11:00", "2030-01-02Z"},
	"dateTime":        {"2030-01-01T24:00:00Z", "2030-01-02T01:00:00+01:00", "2030-01-02T01:00:00Z"},
	"dayTimeDuration": {"P1D", "PT24H", "-P1D"}, "yearMonthDuration": {"P1Y", "P12M", "P1M"},
	"anyURI": {"urn:a", " urn:a ", "urn:A"}, "hexBinary": {"0aff", "0AFF", "0A"}, "base64Binary": {"YWJj ZA==", "YWJjZA==", "YQ=="},
	"x500Name": {"CN=Ana, O=Acme", "cn=ana,o=acme", "o=acme,cn=ana"}, "rfc822Name": {"ana@A.org", "ana@a.ORG", "Ana@a.org"},
	"ipAddress": {"[2001:db8::1]", "[2001:DB8:0::1]", "192.0.2.1"}, "dnsName": {"a.ORG:80", "a.org:80-80", "a.org"},
}

func TestBagAndSetFunctionsOfEveryType(t *testing.T) {
	t.Parallel()
	for name, sample := range samples {
		a, same, other := x.Value(name, sample[0]), x.Value(name, sample[1]), x.Value(name, sample[2])
		call := func(family string, args ...string) string { return x.Apply(name+"-"+family, args...) }
		bag := func(values ...string) string { return call("bag", values...) }
		for _, c := range [][2]string{
			{call("equal", a, same), "true"}, {call("equal", a, other), "false"},
			{call("equal", call("one-and-only", bag(a)), same), "true"}, {call("one-and-only", bag(a, same)), "!processing-error"},
			{call("is-in", a, bag(other, same)), "true"}, {call("is-in", a, bag(other)), "false"},
			{call("bag-size", bag(a, same)), "2"}, {call("bag-size", bag()), "0"},
			{call("bag-size", call("union", bag(a, same), bag(other), bag(a))), "2"},
			{call("bag-size", call("intersection", bag(a, same, other), bag(same))), "1"},
			{call("subset", bag(a, a), bag(same, other)), "true"}, {call("subset", bag(a, other), bag(same)), "false"},
			{call("set-equals", bag(a, other, a), bag(other, same)), "true"}, {call("set-equals", bag(a), bag(a, other)), "false"},
			{call("at-least-one-member-of", bag(other, a), bag(same)), "true"}, {call("at-least-one-member-of", bag(a), bag()), "false"},
		} {
			if got := valueOf(t, c[0]); got != c[1] {
				t.Errorf("%s gives %s, want %s", c[0], got, c[1])
			}
		}
		// The index must find a policy by a value in any spelling.
		e := load(t, x.Policy("p", "deny-overrides", x.Target(x.Match(name+"-equal", a, x.Attribute("subject", "v", name))), x.Rule("r", "Deny")))
		wantDecision(t, decide(t, e, attribute("v", name, sample[1])), xacml.Deny)
		wantDecision(t, decide(t, e, attribute("v", name, sample[2])), xacml.NotApplicable)
	}
}
