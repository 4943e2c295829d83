package xacml_test

import (
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	x "riskgate/internal/testkit/policytext"
	"riskgate/xacml"
)

func withRule(content ...string) string {
	return x.Policy("p", "deny-overrides", x.Target(), x.Rule("r", "Permit", content...))
}

func withCondition(function string, args ...string) string {
	return withRule(x.Condition(x.Apply(function, args...)))
}

func variable(id, expression string) string {
	return x.Element("VariableDefinition", `VariableId="`+id+`"`, expression)
}

func reference(id string) string { return `<VariableReference VariableId="` + id + `"/>` }

var (
	text, number = x.Value("string", "a"), x.Value("integer", "1")
	roles        = x.Attribute("subject", "roles", "string")
	clean        = withRule(x.Target(x.Is("subject", "name", "Zoë")))
)

func edited(old, replacement string) string { return strings.Replace(clean, old, replacement, 1) }

func largePatterns() []string {
	var patterns []string
	for i := range 300 {
		patterns = append(patterns, x.Value("string", strings.Repeat("a{1000}", 9)+strconv.Itoa(i)))
	}
	return patterns
}

// badPolicies maps what a fault must say to a policy that has it.
var badPolicies = map[string]string{
	"<Subjects> belongs to another version of XACML":                withRule("<Target><Subjects/></Target>"),
	"<AnyOf> belongs to another version of XACML":                   edited(xacml.Namespace, "urn:oasis:names:tc:xacml:2.0:policy:schema:os"),
	"unknown rule-combining algorithm":                              edited(x.AlgorithmID("rule", "deny-overrides"), x.AlgorithmID("policy", "only-one-applicable")),
	"Issuer is empty":                                               edited("MustBe", `Issuer="" MustBe`),
	"<Target> does not belong in <VariableReference>":               withRule(x.Condition(x.Element("VariableReference", `VariableId="v"`, x.Target()))),
	"regular expressions of this file need more":                    withCondition("any-of", x.Function("string-regexp-match"), x.Apply("string-bag", largePatterns()...), text),
	"the document is empty":                                         " \n",
	"not XML: text stands outside":                                  "permit everything",
	"the text ends inside <Policy>":                                 strings.TrimSuffix(clean, "</Policy>"),
	"</Rule> does not close <Target>":                               edited("</Target>", ""),
	"second root element":                                           clean + clean,
	"a DTD (DOCTYPE or ENTITY) is not allowed":                      `<!DOCTYPE Policy [<!ENTITY e SYSTEM "policy.txt">]>` + clean,
	"invalid character entity &e;":                                  edited("Zoë", "&e;"),
	"has the attribute Effect twice":                                edited(`Effect="Permit"`, `Effect="Permit" Effect="Deny"`),
	`prefix "q" is not declared`:                                    withRule("<q:Condition/>"),
	"byte 0xEB is not UTF-8":                                        edited("ë", "\xeb"),
	`the encoding "klingon" is not known`:                           `<?xml version="1.0" encoding="klingon"?>` + clean,
	"not a XACML policy: the root element is <a>":                   "<a/>",
	"<Policy> has no namespace":                                     edited(`xmlns="`+xacml.Namespace+`"`, ""),
	`is in the namespace "urn:other"`:                               edited(xacml.Namespace, "urn:other"),
	"<Conditon> does not belong in <Rule>; did you mean Condition?": withRule("<Conditon/>"),
	`<Condition> is in the namespace ""`:                            withRule(`<Condition xmlns=""/>`),
	"<Rule> has more than one <Target>":                             withRule(x.Target(), x.Target()),
	`<Target> cannot hold the text "doctors"`:                       withRule("<Target>doctors</Target>"),
	"<AllOf> needs at least one <Match>":                            withRule("<Target><AnyOf><AllOf/></AnyOf></Target>"),
	"<Condition> must hold one expression, not 0":                   withRule("<Condition/>"),
	"no attribute isuer; did you mean Issuer?":                      edited("MustBe", `isuer="hr" MustBe`),
	`MustBePresent: "yes" is not a valid boolean`:                   edited(`"false"`, `"yes"`),
	`Effect must be Permit or Deny, not "permit"`:                   edited("Permit", "permit"),
	"<Rule> needs the attribute RuleId":                             edited(`RuleId="r"`, ""),
	"numbers joined by dots":                                        edited(`"1.0"`, `"v1"`),
	"delegation profile":                                            edited("<Target/>", "<PolicyIssuer/><Target/>"),
	"did you mean " + x.AlgorithmID("rule", "first-applicable"):     edited("deny-overrides", "first-applicable"),
	"did you mean " + x.FunctionID("string-equal"):                  edited("string-equal", "string-equals"),
	"did you mean " + x.TypeURI("string"):                           edited("#string", "#String"),
	`"1.5" is not a valid integer`:                                  withCondition("integer-equal", number, x.Value("integer", "1.5")),
	"argument 2 of string-equal must be a string, not a bag of string; wrap it in string-one-and-only": withCondition("string-equal", text, roles),
	"must be a bag of string, not a string; wrap it in string-bag":                                     withCondition("string-is-in", text, text),
	"must be an integer, not a string; wrap it in integer-from-string":                                 withCondition("integer-equal", number, text),
	"a condition must give a boolean, not an integer":                                                  withCondition("integer-abs", number),
	"string-equal takes 2 argument(s), not 1":                                                          withCondition("string-equal", text),
	"integer-add takes at least 2 argument(s), not 1":                                                  withCondition("integer-add", number),
	"string-is-in cannot be a MatchId":                                                                 edited("string-equal", "string-is-in"),
	"the first argument of any-of must be a <Function>":                                                withCondition("any-of", text, roles),
	"exactly one argument must be a bag, but 2 are":                                                    withCondition("any-of", x.Function("string-equal"), roles, roles),
	"its function must give a boolean":                                                                 withCondition("any-of", x.Function("string-concatenate"), text, roles),
	"argument 1 of integer-equal must be an integer":                                                   withCondition("any-of", x.Function("integer-equal"), text, roles),
	"can only be the first argument of a higher-order":                                                 withCondition("not", x.Function("and")),
	`"(?i)a" is not an XML Schema regular expression`:                                                  withCondition("string-regexp-match", x.Value("string", "(?i)a"), text),
	`"vv" is not defined in this policy`:                                                               withRule(x.Condition(reference("vv"))),
	`the variable "a" refers to itself`:                                                                x.Policy("p", "deny-overrides", x.Target(), variable("a", reference("b")), variable("b", reference("a"))),
	`the variable "a" is already defined`:                                                              x.Policy("p", "deny-overrides", x.Target(), variable("a", text), variable("a", text)),
	"elements nest deeper than the limit of 100":                                                       strings.Repeat("<a>", 1000),
}

func TestBadPoliciesAreRefusedWithTheirCause(t *testing.T) {
	t.Parallel()
	for want, source := range badPolicies {
		policy, faults := xacml.ParsePolicy("p.xml", []byte(source), xacml.Limits{})
		if policy != nil || !faults.Fatal() || !strings.Contains(faults.Error(), want) {
			t.Errorf("got %q, want %q", faults, want)
		}
	}
	if _, faults := xacml.ParsePolicy("p.xml", []byte(clean), xacml.Limits{PolicyBytes: 10}); !strings.Contains(faults.Error(), "10 bytes (max-policy-bytes)") {
		t.Errorf("got %q", faults)
	}
}

func TestEveryFaultHasItsLineAndColumn(t *testing.T) {
	t.Parallel()
	source := x.Policy("p", "deny-overrides", x.Target(),
		"\r\n  ", x.Rule("r", "Allow"), "\r\n<!--é-->", x.Rule("s", "Deny", "\n\t\t<Oops/>"), "<Rule/>")
	_, faults := xacml.ParsePolicy("p.xml", []byte(source), xacml.Limits{})
	want := `p.xml:2:3: Effect must be Permit or Deny, not "Allow"
p.xml:4:3: <Oops> does not belong in <Rule>
p.xml:4:17: <Rule> needs the attribute RuleId
p.xml:4:17: <Rule> needs the attribute Effect`
	if diff := cmp.Diff(want, faults.Error()); diff != "" {
		t.Error(diff)
	}
}

func encoded(t *testing.T, to encoding.Encoding, source string) string {
	t.Helper()
	data, err := to.NewEncoder().String(source)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func declared(name string) string { return `<?xml version="1.0" encoding="` + name + `"?>` }

func TestSavedFormsReadTheSame(t *testing.T) {
	t.Parallel()
	prefixed := strings.NewReplacer("</", "</x:", "<", "<x:", "xmlns=", "xmlns:x=").Replace(clean)
	for name, source := range map[string]string{
		"clean":                    clean,
		"mark":                     "\uFEFF" + declared("utf-8") + clean,
		"UTF-16LE":                 encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), declared("UTF-16")+clean),
		"UTF-16BE, no mark":        encoded(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
		"UTF-16, declared UTF-8":   encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), declared("UTF-8")+clean),
		"UTF-8, declared UTF-16":   declared("utf-16") + clean,
		"UTF-32":                   encoded(t, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), clean),
		"Latin-1":                  encoded(t, charmap.ISO8859_1, declared("ISO-8859-1")+clean),
		"Windows-1252":             encoded(t, charmap.Windows1252, declared("cp1252")+clean),
		"CRLF":                     strings.ReplaceAll(clean, "><", ">\r\n<"),
		"comments":                 "<!-- a -->" + edited("Zoë", "Z<!-- b -->o<![CDATA[ë]]>") + "<?note c?>",
		"prefix":                   prefixed,
		"character reference":      edited("ë", "&#xEB;"),
		"space around identifiers": edited(`AttributeId="name"`, "AttributeId=\"\n name \""),
	} {
		policy, faults := xacml.ParsePolicy("p.xml", []byte(source), xacml.Limits{})
		if faults != nil {
			t.Errorf("%s: %v", name, faults)
			continue
		}
		m := policy.Rules[0].Target[0][0][0]
		if d, _ := m.Attribute.(xacml.Designator); m.Value.Normal != "Zoë" || d.AttributeID != "name" {
			t.Errorf("%s: got %+v", name, m)
		}
	}
}

// Appendix A names its functions by a few rules; a table in section 10.2.8 lists them.
func TestFunctionIdentifiers(t *testing.T) {
	t.Parallel()
	for version, names := range map[string]string{
		"1.0": "string-equal x500Name-union hexBinary-bag-size all-of-any any-of-all all-of-all round n-of string-regexp-match date-less-than",
		"2.0": "time-in-range string-concatenate ipAddress-one-and-only dnsName-bag anyURI-regexp-match x500Name-regexp-match",
		"3.0": "dayTimeDuration-equal yearMonthDuration-subset any-of all-of any-of-any map string-from-dnsName date-add-yearMonthDuration anyURI-substring",
	} {
		for name := range strings.FieldsSeq(names) {
			if got, want := x.FunctionID(name), "urn:oasis:names:tc:xacml:"+version+":function:"+name; got != want {
				t.Errorf("got %s, want %s", got, want)
			}
		}
	}
}

func FuzzParsePolicy(f *testing.F) {
	f.Add([]byte(clean))
	for _, source := range badPolicies {
		f.Add([]byte(source))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		policy, faults := xacml.ParsePolicy("p.xml", data, xacml.Limits{})
		if (policy == nil) != faults.Fatal() {
			t.Errorf("got the policy %v with the faults %q", policy, faults)
		}
	})
}

func TestHabitsOfRealFilesLoadWithAWarning(t *testing.T) {
	t.Parallel()
	for want, source := range map[string]string{
		"RuleCombiningAlgId names a policy-combining algorithm": edited("rule-combining", "policy-combining"),
		"has no Version; it is taken as 1.0":                    edited(`Version="1.0"`, ""),
		"has no MustBePresent; it is taken as false":            edited(`MustBePresent="false"`, ""),
		"has no <Target>": edited("<Target/>", ""),
	} {
		policy, faults := xacml.ParsePolicy("p.xml", []byte(source), xacml.Limits{})
		if policy == nil || len(faults) != 1 || !strings.Contains(faults.Error(), "warning: ") || !strings.Contains(faults.Error(), want) {
			t.Errorf("got %q, want the warning %q", faults, want)
		} else if policy.Algorithm != xacml.DenyOverrides || policy.Version != "1.0" {
			t.Errorf("%s: got %+v", want, policy)
		}
	}
}
