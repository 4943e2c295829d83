// Package policytext writes XACML 3.0 documents for tests and benchmarks.
// Functions, types, algorithms and categories go by their short names.
package policytext

import (
	"fmt"
	"html"
	"strings"

	"riskgate/xacml"
)

// TypeURI gives the identifier of a data type.
func TypeURI(name string) string {
	for _, t := range []xacml.DataType{xacml.RFC822Name, xacml.X500Name, xacml.IPAddress, xacml.DNSName, xacml.XPathExpression} {
		if t.Name() == name {
			return string(t)
		}
	}
	return "http://www.w3.org/2001/XMLSchema#" + name
}

// FunctionID gives the identifier of a function. An unknown name is left as it is.
func FunctionID(name string) string {
	if f, known := xacml.FunctionNamed(name); known {
		return f.ID()
	}
	return name
}

// AlgorithmID gives the identifier of an algorithm that combines a kind of
// child, "rule" or "policy".
func AlgorithmID(kind, name string) string {
	version := "3.0"
	name, legacy := strings.CutPrefix(name, "legacy-")
	if legacy || strings.HasSuffix(name, "-applicable") {
		version = "1.0"
	}
	return "urn:oasis:names:tc:xacml:" + version + ":" + kind + "-combining-algorithm:" + name
}

// CategoryID gives the identifier of subject, resource, action or environment.
func CategoryID(name string) string {
	if name == "subject" {
		return xacml.AccessSubject
	}
	return "urn:oasis:names:tc:xacml:3.0:attribute-category:" + name
}

// Element writes an element. attributes is written as it is.
func Element(name, attributes string, content ...string) string {
	return "<" + strings.TrimSpace(name+" "+attributes) + ">" + strings.Join(content, "") + "</" + name + ">"
}

func escape(text string) string {
	return strings.NewReplacer("\r", "&#13;", "\n", "&#10;").Replace(html.EscapeString(text))
}

// Policy writes a policy of version 1.0. content must start with its target.
func Policy(id, algorithm string, content ...string) string {
	attributes := fmt.Sprintf(`xmlns="%s" PolicyId="%s" Version="1.0" RuleCombiningAlgId="%s"`, xacml.Namespace, escape(id), AlgorithmID("rule", algorithm))
	return Element("Policy", attributes, content...)
}

// Set writes a policy set of version 1.0. content must start with its target.
func Set(id, algorithm string, content ...string) string {
	attributes := fmt.Sprintf(`xmlns="%s" PolicySetId="%s" Version="1.0" PolicyCombiningAlgId="%s"`, xacml.Namespace, escape(id), AlgorithmID("policy", algorithm))
	return Element("PolicySet", attributes, content...)
}

// Rule writes a rule.
func Rule(id, effect string, content ...string) string {
	return Element("Rule", fmt.Sprintf(`RuleId="%s" Effect="%s"`, escape(id), effect), content...)
}

// Target writes a target that needs all of the matches.
func Target(matches ...string) string {
	if len(matches) == 0 {
		return "<Target/>"
	}
	return Element("Target", "", Element("AnyOf", "", Element("AllOf", "", matches...)))
}

// Match writes a match.
func Match(function, value, attribute string) string {
	return Element("Match", `MatchId="`+FunctionID(function)+`"`, value, attribute)
}

// Is writes the match of a string attribute with a value.
func Is(category, id, value string) string {
	return Match("string-equal", Value("string", value), Attribute(category, id, "string"))
}

// Condition writes a condition.
func Condition(expression string) string { return Element("Condition", "", expression) }

// Apply writes a function call.
func Apply(function string, args ...string) string {
	return Element("Apply", `FunctionId="`+FunctionID(function)+`"`, args...)
}

// Function writes the first argument of a higher-order function.
func Function(name string) string { return Element("Function", `FunctionId="`+FunctionID(name)+`"`) }

// Value writes a literal.
func Value(dataType, text string) string {
	return Element("AttributeValue", `DataType="`+TypeURI(dataType)+`"`, escape(text))
}

// Attribute writes a designator of an attribute that may be absent.
func Attribute(category, id, dataType string) string {
	return fmt.Sprintf(`<AttributeDesignator Category="%s" AttributeId="%s" DataType="%s" MustBePresent="false"/>`, CategoryID(category), escape(id), TypeURI(dataType))
}

// Required writes a designator of an attribute that must be present.
func Required(category, id, dataType string) string {
	return strings.Replace(Attribute(category, id, dataType), `MustBePresent="false"`, `MustBePresent="true"`, 1)
}

// One writes the one and only value of an attribute.
func One(category, id, dataType string) string {
	return Apply(dataType+"-one-and-only", Attribute(category, id, dataType))
}

// Obligation writes a list of one obligation, with an assignment for each expression.
func Obligation(id, effect string, expressions ...string) string {
	var assignments []string
	for _, e := range expressions {
		assignments = append(assignments, Element("AttributeAssignmentExpression", `AttributeId="value"`, e))
	}
	attributes := fmt.Sprintf(`ObligationId="%s" FulfillOn="%s"`, escape(id), effect)
	return Element("ObligationExpressions", "", Element("ObligationExpression", attributes, assignments...))
}

// RiskPolicy writes a risk policy. What is not already a Metric or an Obligation becomes the metric m0, m1 and so on.
func RiskPolicy(aggregation string, threshold float64, content ...string) string {
	var inner []string
	for i, part := range content {
		if !strings.HasPrefix(part, "<Metric") && !strings.HasPrefix(part, "<Obligation") {
			part = Element("Metric", fmt.Sprintf(`Id="m%d"`, i), part)
		}
		inner = append(inner, part)
	}
	return Element("RiskPolicy", fmt.Sprintf(`xmlns="urn:riskgate:risk:1" Aggregation=%q Threshold="%g"`, aggregation, threshold), inner...)
}

// Constant writes a metric with a fixed risk.
func Constant(risk float64) string { return fmt.Sprintf(`<Constant Risk="%g"/>`, risk) }

// Webhook writes a metric that calls a URL, with a time-out that a test never meets.
func Webhook(url string) string { return `<Webhook Timeout="1m" Url="` + escape(url) + `"/>` }
