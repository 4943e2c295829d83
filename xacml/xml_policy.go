package xacml

import (
	"fmt"

	"riskgate/internal/text/xmltree"
	"riskgate/xacml/internal/xsd"
)

// ParsePolicy reads and type-checks a Policy or a PolicySet of any version of
// XACML. file names it in positions. The policy is nil where the faults are Fatal.
func ParsePolicy(file string, data []byte, limits Limits) (*Policy, Faults) {
	return (*Library)(nil).ParsePolicy(file, data, limits)
}

// ParsePolicy is the function of that name, for a policy that may use the library's extensions.
func (l *Library) ParsePolicy(file string, data []byte, limits Limits) (*Policy, Faults) {
	limits = limits.OrDefaults()
	if len(data) > limits.PolicyBytes {
		cause := fmt.Sprintf("the file is larger than the limit of %d bytes (max-policy-bytes)", limits.PolicyBytes)
		return nil, Faults{{Position: Position{File: file}, Cause: cause}}
	}
	r := &policyReader{maxDepth: limits.Depth, constants: Constants{Library: l}}
	r.library = l
	r.Found.File = file
	// Sets and expressions may each nest to the limit, with a few elements between.
	var policy *Policy
	err := xmltree.Visit(data, 2*limits.Depth+8, func(root *xmltree.Node) {
		if r.checkRoot(root, "policy", "Policy", "PolicySet") {
			policy = r.policy(root, 1)
		}
	})
	if err != nil {
		if err.TooDeep {
			err.Cause = r.tooDeep("elements")
		}
		return nil, Faults{{Position: Position{file, err.Line, err.Column}, Cause: err.Cause}}
	}
	if r.Found.Failed() {
		return nil, r.faults()
	}
	return policy, r.faults()
}

type policyReader struct {
	xmlReader
	maxDepth  int
	constants Constants
	// current is the policy or set being read, and variables are its definitions.
	current   *Policy
	variables map[string]*definition
	// xpathVersion2 is set where it declares XPath 2.0 or later.
	xpathVersion2 bool
}

func (r *policyReader) tooDeep(what string) string {
	return fmt.Sprintf("%s nest deeper than the limit of %d (max-depth)", what, r.maxDepth)
}

func (r *policyReader) policy(n *xmltree.Node, depth int) *Policy {
	p := r.header(n)
	if depth > r.maxDepth {
		r.Fail(n, "%s", r.tooDeep("policies"))
		return p
	}
	allowed := []string{"Description", n.Local + "Defaults", "Target", "CombinerParameters*"}
	if r.version.legacy() {
		allowed = append(allowed, "Obligations")
	} else {
		allowed = append(allowed, "PolicyIssuer", "ObligationExpressions", "AdviceExpressions")
	}
	if p.IsSet {
		allowed = append(allowed, "Policy*", "PolicySet*", "PolicyIdReference*", "PolicySetIdReference*",
			"PolicyCombinerParameters*", "PolicySetCombinerParameters*")
	} else {
		allowed = append(allowed, "Rule*", "VariableDefinition*", "RuleCombinerParameters*")
	}
	outer, outerVersion := r.current, r.xpathVersion2
	r.current = p
	r.content(n, r.Children(n, allowed...), depth)
	r.current, r.variables, r.xpathVersion2 = outer, nil, outerVersion
	return p
}

func (r *policyReader) content(n *xmltree.Node, children []*xmltree.Node, depth int) {
	p, hasTarget := r.current, false
	r.noteXPathVersion(children)
	r.defineVariables(children)
	for _, child := range children {
		switch child.Local {
		case "Description":
			p.Description = xsd.Trim(child.OwnText())
		case "PolicyIssuer":
			// Section 5.1: a PDP without the administration profile must report this.
			r.Fail(child, "<PolicyIssuer> asks for the delegation profile, which is not supported; remove it to trust this policy")
		case "Target":
			p.Target, hasTarget = r.target(child), true
		case "Rule":
			p.Rules = append(p.Rules, r.rule(child))
		case "Policy", "PolicySet":
			p.Children = append(p.Children, Child{Policy: r.policy(child, depth+1)})
		case "PolicyIdReference", "PolicySetIdReference":
			p.Children = append(p.Children, Child{Reference: r.reference(child)})
		case "ObligationExpressions", "AdviceExpressions":
			p.Duties = append(p.Duties, r.duties(child)...)
		case "Obligations":
			p.Duties = r.legacyObligations(child)
		}
	}
	if err := p.Algorithm.CheckChildren(len(p.Children)); err != nil {
		r.Fail(n, "%s %v", p.Algorithm, err)
	}
	if !hasTarget {
		r.Warn(n, "<%s> has no <Target>, so it applies to every request; add <Target/> to say so", n.Local)
	}
}

func (r *policyReader) header(n *xmltree.Node) *Policy {
	p := &Policy{Position: r.position(n), IsSet: n.Local == "PolicySet", Version: "1.0"}
	combining := "RuleCombiningAlgId"
	if p.IsSet {
		combining = "PolicyCombiningAlgId"
	}
	r.Attributes(n, n.Local+"Id", "Version", combining, "MaxDelegationDepth")
	p.ID = r.required(n, n.Local+"Id")
	p.Algorithm = r.algorithm(n, r.required(n, combining), p.IsSet)
	switch version := n.Optional("Version"); {
	case version == "" && r.version.legacy():
	case version == "":
		r.Warn(n, "<%s> has no Version; it is taken as 1.0", n.Local)
	case !versionForm.MatchString(version):
		r.Fail(n, "Version %q must be numbers joined by dots, like 1.0", version)
	default:
		p.Version = Version(version)
	}
	return p
}

func (r *policyReader) algorithm(n *xmltree.Node, id string, isSet bool) Algorithm {
	kind := "rule"
	if isSet {
		kind = "policy"
	}
	algorithm, hint := algorithmByID(kind, id)
	if algorithm != "" {
		return algorithm
	}
	if forPolicies, _ := algorithmByID("policy", id); forPolicies != "" && forPolicies.combinesRules() {
		r.Warn(n, "RuleCombiningAlgId names a policy-combining algorithm; the rule-combining one of that name is used")
		return forPolicies
	}
	if id != "" {
		r.Fail(n, "unknown %s-combining algorithm %q%s", kind, id, hint)
	}
	return algorithm
}

func (r *policyReader) reference(n *xmltree.Node) *Reference {
	r.Attributes(n, "Version", "EarliestVersion", "LatestVersion")
	pattern := func(name string) string {
		text := n.Optional(name)
		if _, present := n.Attr(name); present && !versionPatternForm.MatchString(text) {
			r.Fail(n, "%s %q must be a version pattern, like 1.2, 1.* or 1.+", name, text)
		}
		return text
	}
	ref := &Reference{
		Position: r.position(n), IsSet: n.Local == "PolicySetIdReference", ID: xsd.Trim(n.OwnText()),
		Version: pattern("Version"), Earliest: pattern("EarliestVersion"), Latest: pattern("LatestVersion"),
	}
	if ref.ID == "" || len(n.Elements()) > 0 {
		r.Fail(n, "<%s> must hold the id of a policy", n.Local)
	}
	return ref
}

func (r *policyReader) rule(n *xmltree.Node) *Rule {
	r.Attributes(n, "RuleId", "Effect")
	rule := &Rule{Position: r.position(n), ID: r.required(n, "RuleId"), Effect: r.effect(n, "Effect")}
	allowed := []string{"Description", "Target", "Condition", "ObligationExpressions", "AdviceExpressions"}
	if r.version.legacy() {
		allowed = allowed[:3]
	}
	for _, child := range r.Children(n, allowed...) {
		switch child.Local {
		case "Description":
			rule.Description = xsd.Trim(child.OwnText())
		case "Target":
			rule.Target = r.target(child)
		case "Condition":
			rule.Condition = r.condition(child)
		case "ObligationExpressions", "AdviceExpressions":
			rule.Duties = append(rule.Duties, r.duties(child)...)
		}
	}
	return rule
}

func (r *policyReader) effect(n *xmltree.Node, attribute string) Decision {
	text := r.required(n, attribute)
	if text == "Permit" {
		return Permit
	}
	if text != "Deny" && text != "" {
		r.Fail(n, "%s must be Permit or Deny, not %q", attribute, text)
	}
	return Deny
}

func (r *policyReader) duties(list *xmltree.Node) []DutyExpression {
	kind, on := "Obligation", "FulfillOn"
	if list.Local == "AdviceExpressions" {
		kind, on = "Advice", "AppliesTo"
	}
	var duties []DutyExpression
	for _, n := range r.Children(list, kind+"Expression*") {
		r.Attributes(n, kind+"Id", on)
		duty := DutyExpression{Advice: kind == "Advice", ID: r.required(n, kind+"Id"), On: r.effect(n, on)}
		for _, a := range r.Children(n, "AttributeAssignmentExpression*") {
			r.Attributes(a, "AttributeId", "Category", "Issuer")
			duty.Assignments = append(duty.Assignments, AssignmentExpression{
				AttributeID: r.required(a, "AttributeId"), Category: a.Optional("Category"), Issuer: a.Optional("Issuer"),
				Expression: r.soleExpression(a, 1),
			})
		}
		duties = append(duties, duty)
	}
	return duties
}
