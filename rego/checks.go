package rego

import (
	"fmt"
	"slices"
	"strings"

	"riskgate/api"
	"riskgate/rego/internal/native"
	"riskgate/rego/internal/translate"
	"riskgate/xacml"
)

// mostChecks bounds the matches of a target, and the operands of a call, that are shown.
const mostChecks = 24

// values evaluates expressions of a program's policy. It gives nil after an error.
func (x *explainer) values(p *Program, expressions []xacml.Expression) []*native.Value {
	c, err := x.compiler.compileValues(expressions, nil)
	if x.must(nil, err); x.err != nil {
		return nil
	}
	x.held = append(x.held, c)
	return elements(x.must(x.run(p, c, translate.Result)))
}

func (x *explainer) showsChecks() bool { return x.hints != nil && x.shown <= mostSteps && x.err == nil }

func (x *explainer) ruleChecks(p *Program, rule *xacml.Rule) []api.Check {
	if !x.showsChecks() {
		return nil
	}
	checks := x.matchChecks(p, rule.Target)
	if rule.Condition == nil {
		return checks
	}
	// A policy with this target alone tells whether the condition was evaluated.
	bare, err := x.compiler.program(&xacml.Policy{Algorithm: xacml.DenyOverrides, Target: rule.Target}, p.owner, nil)
	if x.must(nil, err); err == nil && x.must(x.query(bare, translate.Target)) == native.True {
		x.held = append(x.held, bare.code)
		condition := x.check(p, rule.Condition, new(int))
		condition.Part = "condition"
		checks = append(checks, condition)
	}
	return checks
}

// targetChecks also reports whether the target failed to match, so that the children do not matter.
func (x *explainer) targetChecks(p *Program, target xacml.Target) (checks []api.Check, missed bool) {
	missed = len(target) > 0 && x.must(x.query(p, translate.Target)) == native.False
	if x.showsChecks() {
		checks = x.matchChecks(p, target)
	}
	return checks, missed
}

func (x *explainer) matchChecks(p *Program, target xacml.Target) []api.Check {
	x.shown++
	var checks []api.Check
	for _, anyOf := range target {
		alternatives := make([]xacml.Expression, len(anyOf))
		for i, allOf := range anyOf {
			matches := make([]xacml.Expression, len(allOf))
			for j, m := range allOf {
				matches[j] = translate.MatchCall(m)
			}
			alternatives[i] = junction("and", matches)
		}
		check := x.check(p, junction("or", alternatives), new(int))
		if len(anyOf) == 1 && len(anyOf[0]) > 1 {
			checks = append(checks, check.Operands...)
		} else {
			checks = append(checks, check)
		}
	}
	for i := range checks {
		checks[i].Part = "target"
	}
	return checks
}

func junction(name string, operands []xacml.Expression) xacml.Expression {
	if len(operands) == 1 {
		return operands[0]
	}
	f, _ := xacml.FunctionNamed(name)
	return &xacml.Apply{Function: f, Args: operands}
}

// check gives an expression's value, and those of its operands. count bounds how
// many, since variables can make a short condition stand for a vast one.
func (x *explainer) check(p *Program, e xacml.Expression, count *int) api.Check {
	check := api.Check{Expression: describeIn(p.owner, e)}
	values := x.values(p, []xacml.Expression{e})
	if values == nil {
		return check
	}
	check.Value = show(values[0])
	if d, isDesignator := e.(xacml.Designator); isDesignator && len(x.operandOrNone(values[0]).Bag) == 0 {
		check.Hints = x.hints(&d)
	}
	var literals, seen []string
	for _, operand := range operandsOfExpression(e) {
		if literal, isLiteral := operand.(xacml.Literal); isLiteral {
			literals = append(literals, literal.Normal)
		} else if *count++; *count <= 8*mostChecks && len(check.Operands) < mostChecks {
			check.Operands = append(check.Operands, x.check(p, operand, count))
			if d, isDesignator := operand.(xacml.Designator); isDesignator && check.Value == "false" {
				seen = append(seen, x.operandOrNone(x.values(p, []xacml.Expression{d})...).Bag...)
			}
		}
	}
	check.Hints = append(check.Hints, nearValues(literals, seen)...)
	return check
}

// operandsOfExpression leaves out what would only repeat the expression's own text.
func operandsOfExpression(e xacml.Expression) []xacml.Expression {
	switch e := e.(type) {
	case *xacml.Variable:
		return []xacml.Expression{e.Expression}
	case *xacml.Apply:
		if !isSelector(e) {
			return e.Args
		}
	}
	return nil
}

func (e *evaluation) operandOrNone(terms ...*native.Value) xacml.Operand {
	if len(terms) == 0 || isFault(terms[0]) {
		return xacml.Operand{}
	}
	return e.operandOf(terms[0])
}

func nearValues(wanted, seen []string) []string {
	for _, want := range wanted {
		at := slices.IndexFunc(seen, func(v string) bool {
			return v != want && strings.EqualFold(strings.TrimSpace(v), strings.TrimSpace(want))
		})
		if at >= 0 {
			return []string{fmt.Sprintf("%.60q differs from %.60q only in case or in the spaces around it", seen[at], want)}
		}
	}
	return nil
}
