package partial

import (
	"slices"

	"riskgate/internal/catalog/filter"
	"riskgate/rego/internal/translate"
	"riskgate/xacml"
)

// Decisions is a set of them, with extended Indeterminate.
type Decisions uint8

// The sets of one decision, and of several.
const (
	Permit Decisions = 1 << iota
	Deny
	NotApplicable
	indeterminateP
	indeterminateD
	indeterminateDP

	Indeterminate = indeterminateP | indeterminateD | indeterminateDP
	anyDecision   = Permit | Deny | NotApplicable | Indeterminate
)

func setOf(decisions ...translate.Decision) (set Decisions) {
	for _, d := range decisions {
		set |= decisionBits[d]
	}
	return set
}

var decisionBits = map[translate.Decision]Decisions{
	translate.Permit: Permit, translate.Deny: Deny, translate.NotApplicable: NotApplicable,
	translate.IndeterminateP: indeterminateP, translate.IndeterminateD: indeterminateD, translate.IndeterminateDP: indeterminateDP,
}

// Outcome is that of a rule or a policy. Its formulas are made when they are asked for, since a parent needs few of them.
type Outcome struct {
	evaluator *Evaluator
	target    truth
	// in takes a set without NotApplicable. It is nil where the outcome is always that.
	in   func(Decisions) *filter.Formula
	made map[Decisions]*filter.Formula
	// carries is nil where no Permit has an obligation.
	carries func(obligations *Obligations) *filter.Formula
	carried map[*Obligations]*filter.Formula
}

// Obligations chooses some by their ids.
type Obligations struct{ Has func(id string) bool }

// In holds where the decision is in a set.
func (o *Outcome) In(set Decisions) *filter.Formula {
	switch {
	case set&NotApplicable != 0:
		return o.evaluator.Not(o.In(anyDecision &^ set))
	case set == 0 || o.in == nil:
		return filter.False
	case o.made == nil:
		o.made = map[Decisions]*filter.Formula{}
	}
	if o.made[set] == nil {
		o.made[set] = o.evaluator.Simplify(o.in(set))
	}
	return o.made[set]
}

// Carries holds, of the rows whose decision is Permit, for those that come with one of some obligations.
func (o *Outcome) Carries(obligations *Obligations) *filter.Formula {
	if o.carries == nil {
		return filter.False
	}
	if o.carried == nil {
		o.carried = map[*Obligations]*filter.Formula{}
	}
	if o.carried[obligations] == nil {
		o.carried[obligations] = o.carries(obligations)
	}
	return o.carried[obligations]
}

func (e *Evaluator) target(target xacml.Target) truth {
	skipAll := func(allOf xacml.AllOf) {
		for _, m := range allOf {
			e.skim(m.Attribute)
		}
	}
	allOf := func(matches xacml.AllOf) truth {
		return e.junction(len(matches), true, func(i int) truth { return e.match(&matches[i]) }, func(i int) { skipAll(matches[i : i+1]) })
	}
	return e.junction(len(target), true, func(i int) truth {
		anyOf := target[i]
		return e.junction(len(anyOf), false, func(j int) truth { return allOf(anyOf[j]) }, func(j int) { skipAll(anyOf[j]) })
	}, func(int) {})
}

// match is section 7.6.
func (e *Evaluator) match(m *xacml.Match) truth {
	var yes, no []*filter.Formula
	for _, c := range e.expression(m.Attribute) {
		t := e.quantify(c.operand, false, func(member single) truth {
			return e.truthOf(e.call(m.Function, nil, []operand{knownBag(m.Value.Normal), one(member)}))
		})
		yes, no = append(yes, e.And(c.when, t.yes)), append(no, e.And(c.when, t.no))
	}
	return truth{e.Or(yes...), e.Or(no...)}
}

// duties gives where those of an effect can all be worked out, and the ids of the obligations among them.
func (e *Evaluator) duties(all []xacml.DutyExpression, effect xacml.Decision) (defined *filter.Formula, obligations []string) {
	defined = filter.True
	for _, duty := range all {
		if duty.On != effect {
			continue
		}
		for _, a := range duty.Assignments {
			defined = e.And(defined, e.defined(e.expression(a.Expression)))
		}
		if effect == xacml.Permit && !duty.Advice {
			obligations, e.Obligations[duty.ID] = append(obligations, duty.ID), true
		}
	}
	return defined, obligations
}

// Rule is table 4 of the standard.
func (e *Evaluator) Rule(rule *xacml.Rule, owner *xacml.Policy) *Outcome {
	e.enter(place{owner, rule})
	o := &Outcome{evaluator: e, target: e.target(rule.Target)}
	if o.target.no == filter.True {
		return o
	}
	condition := e.condition(rule.Condition)
	inapplicable := e.Simplify(e.Or(o.target.no, e.And(o.target.yes, condition.no)))
	if inapplicable == filter.True {
		return o
	}
	defined, obligations := e.duties(rule.Duties, rule.Effect)
	e.leave()
	effect := e.And(o.target.yes, condition.yes, defined)
	sure, unsure := translate.Effects(rule.Effect)
	o.in = func(set Decisions) *filter.Formula {
		switch hasSure := set&setOf(sure) != 0; {
		case set&setOf(unsure) == 0:
			return e.And(filter.Of(hasSure), effect)
		case hasSure:
			return e.Not(inapplicable)
		}
		return e.And(e.Not(inapplicable), e.Not(effect))
	}
	if obligations != nil {
		o.carries = func(chosen *Obligations) *filter.Formula {
			return filter.Of(slices.ContainsFunc(obligations, chosen.Has))
		}
	}
	return o
}

// Policy is sections 7.12 to 7.14. owner is the policy whose text it is. children is called only if the target may match.
func (e *Evaluator) Policy(p, owner *xacml.Policy, children func() []*Outcome) *Outcome {
	e.enter(place{policy: owner})
	o := &Outcome{evaluator: e, target: e.target(p.Target)}
	if o.target.no = e.Simplify(o.target.no); o.target.no == filter.True {
		return o
	}
	e.leave()
	combined := e.combine(p, children())
	if combined.in == nil {
		return o
	}
	e.enter(place{policy: owner})
	permits, obligations := e.dutiesIfReached(p, xacml.Permit, combined)
	denies, _ := e.dutiesIfReached(p, xacml.Deny, combined)
	e.leave()
	o.in = func(set Decisions) *filter.Formula {
		matched := e.withDuties(combined, set, permits, denies)
		if o.target.no == e.Not(o.target.yes) {
			return e.And(o.target.yes, matched)
		}
		// Table 7: under an Indeterminate target, an effect is Indeterminate too.
		unsure := set & Indeterminate
		if set&indeterminateP != 0 {
			unsure |= Permit
		}
		if set&indeterminateD != 0 {
			unsure |= Deny
		}
		if combined.In(unsure) == filter.False {
			return e.And(o.target.yes, matched)
		}
		return e.And(e.Not(o.target.no), e.If(o.target.yes, matched, combined.In(unsure)))
	}
	if obligations != nil || combined.carries != nil {
		o.carries = func(chosen *Obligations) *filter.Formula {
			return e.Or(filter.Of(slices.ContainsFunc(obligations, chosen.Has)), combined.Carries(chosen))
		}
	}
	return o
}

func (e *Evaluator) dutiesIfReached(p *xacml.Policy, effect xacml.Decision, combined *Outcome) (*filter.Formula, []string) {
	if sure, _ := translate.Effects(effect); len(p.Duties) == 0 || combined.In(setOf(sure)) == filter.False {
		return filter.True, nil
	}
	return e.duties(p.Duties, effect)
}

// withDuties is In, where an effect becomes Indeterminate unless its duties can be worked out (section 7.18).
func (e *Evaluator) withDuties(combined *Outcome, set Decisions, permits, denies *filter.Formula) *filter.Formula {
	plain, parts := set, []*filter.Formula{}
	for _, effect := range [...]struct {
		sure, unsure Decisions
		defined      *filter.Formula
	}{{Permit, indeterminateP, permits}, {Deny, indeterminateD, denies}} {
		if effect.defined != filter.True {
			plain &^= effect.sure
			parts = append(parts, e.And(combined.In(effect.sure), e.If(effect.defined, filter.Of(set&effect.sure != 0), filter.Of(set&effect.unsure != 0))))
		}
	}
	return e.Or(append(parts, combined.In(plain))...)
}
