package rego

import (
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"

	"riskgate/rego/internal/native"
	"riskgate/rego/internal/translate"
	"riskgate/xacml"
)

// An attribute that was given but cannot be read is a fault to the Rego, like any other. So the index
// rules nothing out by it, and a target or a condition that is false whatever its value is still false.
//
// But a combining algorithm may pass over a fault, and the true value might have given Deny. So where a
// rule or a policy that names such an attribute is Indeterminate, its outcome is final: it becomes the
// outcome of every policy above it. None of this runs for a request whose values can all be read.

const keyFinal = "final"

// noteUnreadable gives the fault that stands for the attribute.
func (e *evaluation) noteUnreadable(d xacml.Designator, failure *xacml.Status) *native.Value {
	if e.unreadable == nil {
		e.unreadable = map[xacml.Designator]*native.Value{}
	}
	fault := faultOf(failure)
	e.unreadable[d] = fault
	return fault
}

func finalOutcome(cause *native.Value) *native.Value {
	return native.ValueOf(ast.ObjectTerm(
		ast.Item(translate.KeyDecision, ast.StringTerm(string(translate.IndeterminateDP))),
		ast.Item(translate.KeyCause, cause.Term()), ast.Item(ast.StringTerm(keyFinal), ast.InternedTerm(true)),
	))
}

func (e *evaluation) isFinal(outcome *native.Value) bool {
	return e.unreadable != nil && outcome.Get(keyFinal) != nil
}

// finalOr gives a program's final outcome if it has one, and otherwise the outcome of its Rego.
func (e *evaluation) finalOr(p *Program, outcome *native.Value) (*native.Value, error) {
	if final := e.childsFinal; final != nil {
		e.childsFinal = nil
		return final, nil
	}
	cause, err := e.spoiler(p, decisionOf(outcome))
	if cause == nil || err != nil {
		return outcome, err
	}
	return finalOutcome(cause), nil
}

// spoiler gives the fault of an unreadable attribute on which a program's own parts depend, or nil.
func (e *evaluation) spoiler(p *Program, decision xacml.Decision) (*native.Value, error) {
	target, err := e.query(p, translate.Target)
	if err != nil || target == native.False {
		return nil, err
	}
	search := e.newSearch()
	if isFault(target) && decision != xacml.NotApplicable {
		search.target(p.policy.Target)
	}
	if decision == xacml.Indeterminate {
		search.duties(p.policy.Duties)
	}
	if search.found != nil || p.ruleNeeds == nil {
		return search.found, nil
	}
	return e.spoilerOfRules(p)
}

// spoilerOfRules goes through the rules that a policy holds, in order, up to the one that settles its result.
func (e *evaluation) spoilerOfRules(p *Program) (*native.Value, error) {
	possible, stops := e.possibleRules(p), translate.Stops(p.policy)
	for position, rule := range p.policy.Rules {
		if possible&maskOf(position) == 0 {
			continue
		}
		value, err := e.query(p, translate.RuleName(position))
		if err != nil {
			return nil, err
		}
		if value == native.False {
			continue
		}
		decision, unsure := translate.Effects(rule.Effect)
		if isFault(value) {
			search := e.newSearch()
			if search.rule(rule); search.found != nil {
				return search.found, nil
			}
			decision = unsure
		}
		if slices.Contains(stops, decision) {
			break
		}
	}
	return nil, nil //nolint:nilnil // No rule is spoiled.
}

// unreadableSearch finds the first unreadable attribute that some parts of a policy name.
type unreadableSearch struct {
	unreadable map[xacml.Designator]*native.Value
	visited    map[*xacml.Variable]bool
	found      *native.Value
}

func (e *evaluation) newSearch() *unreadableSearch {
	return &unreadableSearch{unreadable: e.unreadable, visited: map[*xacml.Variable]bool{}}
}

func (s *unreadableSearch) rule(rule *xacml.Rule) {
	s.target(rule.Target)
	s.expression(rule.Condition)
	s.duties(rule.Duties)
}

func (s *unreadableSearch) target(target xacml.Target) {
	for _, anyOf := range target {
		for _, allOf := range anyOf {
			for _, m := range allOf {
				s.expression(m.Attribute)
			}
		}
	}
}

func (s *unreadableSearch) duties(duties []xacml.DutyExpression) {
	for _, duty := range duties {
		for _, a := range duty.Assignments {
			s.expression(a.Expression)
		}
	}
}

func (s *unreadableSearch) expression(e xacml.Expression) {
	if s.found != nil {
		return
	}
	switch e := e.(type) {
	case xacml.Designator:
		s.found = s.unreadable[e]
	case *xacml.Variable:
		if !s.visited[e] {
			s.visited[e] = true
			s.expression(e.Expression)
		}
	case *xacml.Apply:
		for _, arg := range e.Args {
			s.expression(arg)
		}
	}
}
