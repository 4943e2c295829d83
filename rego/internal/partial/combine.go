package partial

import (
	"slices"

	"riskgate/internal/catalog/filter"
	"riskgate/rego/internal/translate"
	"riskgate/xacml"
)

// combiner applies an algorithm to the outcomes of a policy's children.
type combiner struct {
	*Evaluator
	children  []*Outcome
	clauses   []translate.Clause
	otherwise Decisions
}

func (e *Evaluator) combine(p *xacml.Policy, children []*Outcome) *Outcome {
	if p.Algorithm == xacml.OnPermitApplySecond {
		return e.branch(children)
	}
	// Only-one-applicable fails unless at most one target matches, and none is Indeterminate.
	conflict := filter.False
	if p.Algorithm == xacml.OnlyOneApplicable {
		var matching, failing []*filter.Formula
		for _, child := range children {
			matching, failing = append(matching, child.target.yes), append(failing, e.And(e.Not(child.target.yes), e.Not(child.target.no)))
		}
		conflict = e.Simplify(e.Or(append(failing, e.atLeast(2, matching))...))
	}
	clauses, otherwise := translate.Clauses(p)
	c := &combiner{e, slices.DeleteFunc(children, func(child *Outcome) bool { return child.in == nil }), clauses, setOf(otherwise)}
	o := &Outcome{evaluator: e}
	if len(c.children) > 0 || c.otherwise != NotApplicable || conflict != filter.False {
		o.in = func(set Decisions) *filter.Formula {
			return e.If(conflict, filter.Of(set&indeterminateDP != 0), c.in(set))
		}
	}
	if slices.ContainsFunc(c.children, func(child *Outcome) bool { return child.carries != nil }) {
		o.carries = c.carries
	}
	return o
}

// some holds where some child's decision is in a set.
func (c *combiner) some(set Decisions) *filter.Formula {
	parts := make([]*filter.Formula, len(c.children))
	for i, child := range c.children {
		parts[i] = child.In(set)
	}
	return c.Or(parts...)
}

// givingIn gives those of the decisions that a clause picks for which its own is in a set.
func givingIn(clause translate.Clause, set Decisions) Decisions {
	picked := setOf(clause.Pick...)
	if clause.IndeterminateAs == "" {
		return picked & set
	}
	giving := picked & set &^ Indeterminate
	if set&setOf(clause.IndeterminateAs) != 0 {
		giving |= picked & Indeterminate
	}
	return giving
}

// in goes through the clauses from the last. It asks the children just once for
// each run of clauses that all give a decision in the set, or all give one outside it.
func (c *combiner) in(set Decisions) *filter.Formula {
	result := filter.Of(set&c.otherwise != 0)
	var run Decisions
	var runIsIn bool
	endRun := func() {
		if run != 0 && result != filter.Of(runIsIn) {
			result = c.If(c.some(run), filter.Of(runIsIn), result)
		}
		run = 0
	}
	for _, clause := range slices.Backward(c.clauses) {
		picked, giving := setOf(clause.Pick...), givingIn(clause, set)
		isIn := giving != 0
		switch {
		case isIn && giving != picked:
			endRun()
			result = c.first(func(child *Outcome) (yes, no *filter.Formula) { return child.In(giving), child.In(picked &^ giving) }, result)
		case clause.Provided == nil:
			if isIn != runIsIn {
				endRun()
			}
			run, runIsIn = run|picked, isIn
		case isIn != runIsIn || run&picked != picked:
			endRun()
			result = c.If(c.And(c.some(picked), c.some(setOf(clause.Provided...))), filter.Of(isIn), result)
		}
	}
	endRun()
	return result
}

// first holds where the first child that says either yes or no says yes. Where none does, it is otherwise.
func (c *combiner) first(ask func(*Outcome) (yes, no *filter.Formula), otherwise *filter.Formula) *filter.Formula {
	// A run of children that cannot say no becomes one Or, since joining them one at a time would take quadratic time.
	alternatives := []*filter.Formula{otherwise}
	joined := func() *filter.Formula {
		slices.Reverse(alternatives)
		return c.Or(alternatives...)
	}
	for _, child := range slices.Backward(c.children) {
		yes, no := ask(child)
		if no != filter.False {
			alternatives = []*filter.Formula{c.And(c.Not(no), joined())}
		}
		alternatives = append(alternatives, yes)
	}
	return joined()
}

func (c *combiner) carries(chosen *Obligations) *filter.Formula {
	at := slices.IndexFunc(c.clauses, func(clause translate.Clause) bool { return slices.Contains(clause.Pick, translate.Permit) })
	return c.Simplify(c.first(func(child *Outcome) (yes, no *filter.Formula) {
		if yes, no = c.And(child.In(Permit), child.Carries(chosen)), filter.False; !c.clauses[at].Gather {
			no = child.In(Permit)
		}
		return yes, no
	}, filter.False))
}

// branch is on-permit-apply-second.
func (e *Evaluator) branch(children []*Outcome) *Outcome {
	first, second, third := children[0], children[1], &Outcome{evaluator: e}
	if len(children) == 3 {
		third = children[2]
	}
	return &Outcome{
		evaluator: e,
		in: func(set Decisions) *filter.Formula {
			otherwise := e.If(first.In(indeterminateP|indeterminateDP), filter.Of(set&indeterminateDP != 0), third.In(set))
			return e.If(first.In(Permit), second.In(set), otherwise)
		},
		carries: func(chosen *Obligations) *filter.Formula {
			return e.If(first.In(Permit), e.Or(first.Carries(chosen), second.Carries(chosen)), third.Carries(chosen))
		},
	}
}
