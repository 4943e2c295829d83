package translate

import (
	"slices"
	"strconv"

	"github.com/open-policy-agent/opa/v1/ast"

	"riskgate/xacml"
)

// rule is a translated XACML rule.
type rule struct {
	position int
	// when holds where the rule gives its effect.
	when []*ast.Expr
	// value is true there, false where the rule is NotApplicable, and otherwise a
	// fault. It is nil where the rule cannot fail.
	value        *ast.Term
	sure, unsure Decision
	// duties is an array where when holds. It is nil where the rule has none.
	duties *ast.Term
}

// RuleName names the Rego rule for the XACML rule at a position. Its value is true where that gives its
// effect, false where it is NotApplicable, and otherwise a fault. Faultless Rego may leave it out.
func RuleName(position int) string { return "rule_" + strconv.Itoa(position+1) }

// rule is table 4: the target, then the condition, then the duties.
func (t *translator) rule(position int, source *xacml.Rule) rule {
	t.user = position
	target, condition := t.target(source.Target), t.expressions(conjuncts(source.Condition))
	duties := t.duties(source.Duties, source.Effect)
	t.user = NoRule

	r, tests := rule{position: position, duties: duties.term}, slices.Concat(target, condition)
	r.sure, r.unsure = Effects(source.Effect)
	canFail := len(guardsOf(tests))+len(duties.guards) > 0
	// A rule of its own is easier to read, but costs OPA more than the tests in it.
	if t.Faultless && !canFail && len(tests) <= longestChain {
		for _, test := range tests {
			r.when = append(r.when, test.is(true)...)
		}
		return r
	}
	var c chain
	no := ast.BooleanTerm(false)
	c.addFaults(t.settle(&c, "all", false, target, no))
	c.addFaults(t.settle(&c, "all", false, condition, no))
	c.addFaults(duties.guards)
	c.add(ast.BooleanTerm(true))
	named := t.define(RuleName(position), Origin{Rule: source}, c)
	if r.when = []*ast.Expr{equals(named, ast.BooleanTerm(true))}; canFail {
		r.value = named
	}
	return r
}

// conjuncts opens a condition that is an and, so that it needs no rule of its own.
func conjuncts(condition xacml.Expression) []xacml.Expression {
	if condition == nil {
		return nil
	}
	if a, isApply := condition.(*xacml.Apply); isApply && a.Function.Name() == "and" {
		return a.Args
	}
	return []xacml.Expression{condition}
}

// holds gives a copy of when, for one branch to own. It is never empty, since
// that would end a chain.
func (r rule) holds() []*ast.Expr {
	if len(r.when) == 0 {
		return []*ast.Expr{ast.NewExpr(ast.BooleanTerm(true))}
	}
	return ast.Body(r.when).Copy()
}

// combineRules writes an algorithm out for these very rules, leaving out the
// cases that their effects make impossible.
func (t *translator) combineRules(a algorithm, sources []*xacml.Rule) chain {
	rules := make([]rule, len(sources))
	for i, source := range sources {
		rules[i] = t.rule(i, source)
	}
	var c chain
	for _, clause := range a.clauses {
		if gathered := t.gatherDuties(clause, rules); gathered != nil {
			c.add(outcome(clause.Pick[0], ast.Item(KeyDuties, gathered)), t.someRule(rules, clause.Pick))
			continue
		}
		picked := pickRules(clause, rules)
		if clause.Provided != nil && len(picked) > 0 {
			provided := t.someRule(rules, clause.Provided)
			for i := range picked {
				picked[i].when = append(picked[i].when, provided.Copy())
			}
		}
		c = append(c, picked...)
	}
	c.add(outcome(a.otherwise))
	return c
}

func pickRules(clause Clause, rules []rule) chain {
	var c chain
	for _, r := range rules {
		if slices.Contains(clause.Pick, r.sure) {
			result := outcome(r.sure)
			if r.duties != nil {
				result = outcome(r.sure, ast.Item(KeyDuties, r.duties))
			}
			c.addFor(r.position, result, r.holds()...)
		}
		if r.value != nil && slices.Contains(clause.Pick, r.unsure) {
			decision := r.unsure
			if clause.IndeterminateAs != "" {
				decision = clause.IndeterminateAs
			}
			c.addFor(r.position, failed(decision, r.value), isFault(r.value))
		}
	}
	return c
}

// someRule holds where some rule gives one of the decisions.
func (t *translator) someRule(rules []rule, decisions []Decision) *ast.Expr {
	c := pickRules(Clause{Pick: decisions}, rules)
	for i := range c {
		c[i].value = ast.BooleanTerm(true)
	}
	c.add(ast.BooleanTerm(false))
	return equals(t.define(t.numbered("some_rule"), Origin{}, c), ast.BooleanTerm(true))
}

// gatherDuties gives the duties of all the rules that a gathering clause picks,
// or nil where none of them has any.
func (t *translator) gatherDuties(clause Clause, rules []rule) *ast.Term {
	var lists []*ast.Term
	for _, r := range rules {
		if clause.Gather && r.duties != nil && r.sure == clause.Pick[0] {
			var c chain
			c.addFor(r.position, r.duties, r.holds()...)
			c.add(ast.ArrayTerm())
			lists = append(lists, t.define(t.numbered("duties"), Origin{}, c))
		}
	}
	switch len(lists) {
	case 0:
		return nil
	case 1:
		return lists[0]
	}
	list, duty := ast.VarTerm("list"), ast.VarTerm("duty")
	return ast.ArrayComprehensionTerm(duty, ast.NewBody(some(list, ast.ArrayTerm(lists...)), some(duty, list)))
}
