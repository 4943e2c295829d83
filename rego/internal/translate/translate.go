// Package translate writes the Rego for one XACML policy, as OPA syntax trees.
// Policy text only ever becomes a constant, so it cannot become Rego syntax.
//
// Every rule that it writes has a value for every input, because an undefined
// rule would let a Deny vanish. The values are:
//
//   - a boolean or an integer as itself, any other XACML value as a string, and
//     a bag as an array;
//   - Indeterminate as a fault: an object with a "code" and a "message". No XACML
//     value is an object, so is_object tells them apart;
//   - the outcome of a policy as an object with a "decision", and with a "cause"
//     (a fault) or "duties" (obligations and advice) where it has them.
package translate

import (
	"strconv"

	"github.com/open-policy-agent/opa/v1/ast"

	"riskgate/xacml"
)

// The names of a policy's entry points, after its prefix.
const (
	// Result is the policy's outcome.
	Result = "result"
	// Target is true, false or a fault. Only-one-applicable needs it alone.
	Target = "target"
)

// Slot is an attribute as a policy uses it. Its value is a fault where the
// attribute must be present and is not, or One is set and it has not one value.
type Slot struct {
	xacml.Designator
	// One asks for the attribute's one and only value, rather than its bag.
	One bool
}

// Binder says how the Rego refers to what lies outside it.
type Binder interface {
	// Constant gives the term that stands for a value from the policy's text, other than a literal.
	Constant(value *ast.Term) *ast.Term
	// Literals gives the term that stands for form.Term(literals). The Rego depends on their values in no other way.
	Literals(form Form, literals ...xacml.Literal) *ast.Term
	// Slot gives the term that stands for an attribute, the same one each time.
	// user is the position of the XACML rule that uses it here, or NoRule.
	Slot(slot Slot, user int) *ast.Term
	// Variable gives the value, or fault, of a variable that is worked out
	// elsewhere. It gives nil to have the variable translated here.
	Variable(v *xacml.Variable) *ast.Term
	// Children gives an array of the children's outcomes, in order. It may leave
	// out those that are NotApplicable, and all that follow one in stop.
	Children(stop *ast.Term) *ast.Term
	// Targets gives an array of the children's targets. It may leave out false ones.
	Targets() *ast.Term
}

// Rule is a Rego rule, and what in the policy it comes from.
type Rule struct {
	*ast.Rule
	Origin Origin
	// Needs has, for each branch, the position of a XACML rule whose target must
	// not fail for the branch to hold, or NoRule.
	Needs []int
}

// NoRule stands in place of a XACML rule's position.
const NoRule = -1

// Origin is the part of a policy that a Rego rule stands for. At most one field is set.
type Origin struct {
	Rule     *xacml.Rule
	Variable *xacml.Variable
}

// Options says how to translate a policy.
type Options struct {
	Binder Binder
	// Prefix starts the name of every rule.
	Prefix string
	// RulesApart treats a Policy's rules as children, to be had from the Binder.
	RulesApart bool
	// Faultless writes Rego that is right only for an input with no fault in it,
	// and is much shorter for that. It makes the same calls to the Binder.
	Faultless bool
	// Wary writes Rego in which any slot may be a fault, for an input with an attribute
	// that cannot be read. It makes the same calls to the Binder too.
	Wary bool
	// Deferred reports whether an attribute is costly to get. Such a one is not a
	// slot, but is asked of FetchBuiltin when evaluation reaches it. It may be nil.
	Deferred func(xacml.Designator) bool
}

// Policy translates a policy or a policy set, without its children.
func Policy(p *xacml.Policy, options Options) []Rule {
	t := newTranslator(options)
	t.policy(p)
	return t.rules
}

type translator struct {
	Options
	rules  []Rule
	counts map[string]int
	// callsBuiltins is set once the Rego calls a function in Go, or fetches an attribute.
	callsBuiltins bool
	// user is the position of the XACML rule being translated.
	user      int
	variables map[*xacml.Variable]value
}

func newTranslator(options Options) *translator {
	return &translator{Options: options, counts: map[string]int{}, user: NoRule}
}

// numbered gives the next name of a kind, such as rule_3.
func (t *translator) numbered(kind string) string {
	t.counts[kind]++
	return kind + "_" + strconv.Itoa(t.counts[kind])
}

// define adds a rule whose value is that of the first branch that holds, and
// gives the term that refers to it.
func (t *translator) define(name string, origin Origin, branches chain) *ast.Term {
	variable := ast.Var(t.Prefix + name)
	var first *ast.Rule
	var needs []int
	for next := &first; ; branches = branches[1:] {
		b := branches[0]
		needs = append(needs, b.needs-1)
		*next = &ast.Rule{Head: &ast.Head{Name: variable, Reference: ast.Ref{ast.NewTerm(variable)}, Value: b.value, Assign: true}}
		if len(b.when) == 0 {
			(*next).Body = ast.NewBody(ast.NewExpr(ast.BooleanTerm(true)))
			break
		}
		(*next).Body = ast.NewBody(b.when...)
		next = &(*next).Else
	}
	t.rules = append(t.rules, Rule{first, origin, needs})
	return ast.NewTerm(variable)
}
