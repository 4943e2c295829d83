package translate

import (
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"

	"riskgate/xacml"
)

// rule is a translated XACML rule.
type rule struct {
	// applies is true where the rule gives its effect, false where it is
	// NotApplicable, and otherwise a fault.
	applies      *ast.Term
	canFail      bool
	sure, unsure Decision
	// duties is an array once applies is true. It is nil where the rule has none.
	duties *ast.Term
}

// rule is table 4: the target, then the condition, then the duties.
func (t *translator) rule(source *xacml.Rule) rule {
	var r rule
	var c chain
	check := func(guards []*ast.Term) {
		c.addFaults(guards)
		r.canFail = r.canFail || len(guards) > 0
	}
	no := ast.BooleanTerm(false)
	check(t.settle(&c, "all", false, t.target(source.Target), no))
	check(t.settle(&c, "all", false, t.expressions(conjuncts(source.Condition)), no))
	duties := t.duties(source.Duties, source.Effect)
	check(duties.guards)
	c.add(ast.BooleanTerm(true))

	r.applies, r.duties = t.define(t.numbered("rule"), Origin{Rule: source}, c), duties.term
	r.sure, r.unsure = effects(source.Effect)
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

func (r rule) holds() *ast.Expr { return equals(r.applies, ast.BooleanTerm(true)) }

// combineRules writes an algorithm out for these very rules, leaving out the
// cases that their effects make impossible.
func (t *translator) combineRules(a algorithm, sources []*xacml.Rule) chain {
	rules := make([]rule, len(sources))
	for i, source := range sources {
		rules[i] = t.rule(source)
	}
	var c chain
	for _, clause := range a.clauses {
		if gathered := t.gatherDuties(clause, rules); gathered != nil {
			c.add(outcome(clause.pick[0], ast.Item(KeyDuties, gathered)), t.someRule(rules, clause.pick))
			continue
		}
		picked := pickRules(clause, rules)
		if clause.provided != nil && len(picked) > 0 {
			provided := t.someRule(rules, clause.provided)
			for i := range picked {
				picked[i].when = append(picked[i].when, provided.Copy())
			}
		}
		c = append(c, picked...)
	}
	c.add(outcome(a.otherwise))
	return c
}

func pickRules(clause clause, rules []rule) chain {
	var c chain
	for _, r := range rules {
		if slices.Contains(clause.pick, r.sure) {
			result := outcome(r.sure)
			if r.duties != nil {
				result = outcome(r.sure, ast.Item(KeyDuties, r.duties))
			}
			c.add(result, r.holds())
		}
		if r.canFail && slices.Contains(clause.pick, r.unsure) {
			decision := r.unsure
			if clause.indeterminateAs != "" {
				decision = clause.indeterminateAs
			}
			c.add(failed(decision, r.applies), isFault(r.applies))
		}
	}
	return c
}

// someRule holds where some rule gives one of the decisions.
func (t *translator) someRule(rules []rule, decisions []Decision) *ast.Expr {
	var c chain
	for _, b := range pickRules(clause{pick: decisions}, rules) {
		c.add(ast.BooleanTerm(true), b.when...)
	}
	c.add(ast.BooleanTerm(false))
	return equals(t.define(t.numbered("some_rule"), Origin{}, c), ast.BooleanTerm(true))
}

// gatherDuties gives the duties of all the rules that a gathering clause picks,
// or nil where none of them has any.
func (t *translator) gatherDuties(clause clause, rules []rule) *ast.Term {
	var lists []*ast.Term
	for _, r := range rules {
		if clause.gather && r.duties != nil && r.sure == clause.pick[0] {
			var c chain
			c.add(r.duties, r.holds())
			c.add(ast.ArrayTerm())
			lists = append(lists, t.define(t.numbered("duties"), Origin{}, c))
		}
	}
	if lists == nil {
		return nil
	}
	list, duty := ast.VarTerm("list"), ast.VarTerm("duty")
	return ast.ArrayComprehensionTerm(duty, ast.NewBody(some(list, ast.ArrayTerm(lists...)), some(duty, list)))
}
