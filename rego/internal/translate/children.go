package translate

import (
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"
)

// combineChildren writes an algorithm over an array of outcomes.
func (t *translator) combineChildren(a algorithm) chain {
	if a.branches {
		return t.branchOnFirst()
	}
	var c chain
	if a.onlyOne {
		t.checkOnlyOne(&c)
	}
	children := t.define("children", Origin{}, chain{{value: t.Binder.Children(decisionSet(a.clauses[0].Pick))}})
	c.add(outcome(a.otherwise), equals(ast.Count.Call(children), ast.IntNumberTerm(0)))
	if a.passesThrough {
		c.add(item(children, 0), equals(ast.Count.Call(children), ast.IntNumberTerm(1)))
	}
	lists := map[string]*ast.Term{}
	with := func(decisions []Decision) *ast.Term {
		name := listName(decisions)
		if lists[name] == nil {
			lists[name] = t.define(name, Origin{}, chain{{value: filter(children, func(child *ast.Term) *ast.Expr {
				return ast.Member.Expr(field(child, KeyDecision), decisionSet(decisions))
			})}})
		}
		return lists[name]
	}
	for _, clause := range a.clauses {
		picked := with(clause.Pick)
		when := func(more ...*ast.Expr) []*ast.Expr {
			all := []*ast.Expr{notEmpty(picked)}
			if clause.Provided != nil {
				all = append(all, notEmpty(with(clause.Provided)))
			}
			return append(all, more...)
		}
		first := item(picked, 0)
		if clause.IndeterminateAs != "" {
			unsure := ast.Member.Expr(field(first, KeyDecision), decisionSet(indeterminates))
			c.add(failed(clause.IndeterminateAs, field(first, KeyCause)), when(unsure)...)
		}
		if clause.Gather {
			child, duty := ast.VarTerm("child"), ast.VarTerm("duty")
			duties := ast.ArrayComprehensionTerm(duty, ast.NewBody(some(child, picked), some(duty, field(child, KeyDuties))))
			first = outcome(clause.Pick[0], ast.Item(KeyDuties, duties))
		}
		if clause.Provided == nil {
			c.add(first, when()...)
		}
	}
	c.add(outcome(a.otherwise))
	return c
}

// branchOnFirst is on-permit-apply-second. It goes by position, so Binder.Children leaves no child out.
func (t *translator) branchOnFirst() (c chain) {
	children := t.define("children", Origin{}, chain{{value: t.Binder.Children(ast.NullTerm())}})
	first, second := item(children, 0), item(children, 1)
	is := func(child *ast.Term, decisions ...Decision) *ast.Expr {
		return ast.Member.Expr(field(child, KeyDecision), decisionSet(decisions))
	}
	duties := ast.ArrayConcat.Call(ast.ObjectGet.Call(first, KeyDuties, ast.ArrayTerm()), ast.ObjectGet.Call(second, KeyDuties, ast.ArrayTerm()))
	c.add(outcome(Permit, ast.Item(KeyDuties, duties)), is(first, Permit), is(second, Permit))
	c.add(second, is(first, Permit))
	c.add(failed(IndeterminateDP, field(first, KeyCause)), is(first, IndeterminateP, IndeterminateDP))

	third, hasThird := item(children, 2), equals(ast.Count.Call(children), ast.IntNumberTerm(3))
	duties = ast.ArrayConcat.Call(ast.ObjectGet.Call(first, KeyDuties, ast.ArrayTerm()), ast.ObjectGet.Call(third, KeyDuties, ast.ArrayTerm()))
	c.add(outcome(Deny, ast.Item(KeyDuties, duties)), hasThird, is(first, Deny), is(third, Deny))
	c.add(third, equals(ast.Count.Call(children), ast.IntNumberTerm(3)))
	c.add(outcome(NotApplicable))
	return c
}

// Branch gives the position of the child that on-permit-apply-second evaluates after a decision of its first, or 0 for none.
func Branch(first Decision) int {
	switch first {
	case Permit:
		return 1
	case IndeterminateP, IndeterminateDP:
		return 0
	default:
		return 2
	}
}

// Unevaluated stands for a child that on-permit-apply-second does not reach.
func Unevaluated() *ast.Term { return outcome(NotApplicable) }

func decisionSet(decisions []Decision) *ast.Term {
	terms := make([]*ast.Term, len(decisions))
	for i, d := range decisions {
		terms[i] = d.term()
	}
	return ast.SetTerm(terms...)
}

// listName names the list of the children that have one of the decisions.
func listName(decisions []Decision) string {
	var names []string
	for _, d := range decisions {
		name := strings.ToLower(strings.ReplaceAll(strings.TrimSuffix(string(d), "}"), "{", "_"))
		if slices.Contains(indeterminates, d) && len(decisions) >= len(indeterminates) {
			name = "indeterminate"
		}
		names = append(names, name)
	}
	return strings.Join(slices.Compact(names), "_or_")
}

// checkOnlyOne is appendix C.9, which stops at the first target that is
// Indeterminate or the second that matches.
func (t *translator) checkOnlyOne(c *chain) {
	targets := t.define("targets", Origin{}, chain{{value: filter(t.Binder.Targets(), func(target *ast.Term) *ast.Expr {
		return ast.NotEqual.Expr(target, ast.BooleanTerm(false))
	})}})
	longerThan := func(n int) *ast.Expr { return ast.GreaterThan.Expr(ast.Count.Call(targets), ast.IntNumberTerm(n)) }
	for i := range 2 {
		c.add(failed(IndeterminateDP, item(targets, i)), longerThan(i), isFault(item(targets, i)))
	}
	c.add(failed(IndeterminateDP, processingError("only-one-applicable: more than one policy applies")), longerThan(1))
}
