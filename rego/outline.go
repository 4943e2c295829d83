package rego

import (
	"encoding/binary"
	"strconv"
	"sync"

	"riskgate/xacml"
)

// outliner copies what translation reads of a policy, with a number in place of each literal. Policies
// that differ only in their literals have one outline, which is translated once. Every field that it
// copies goes into the key, so two outlines with one key cannot translate differently.
type outliner struct {
	key []byte
	// literals and variables are the policy's own, by their numbers.
	literals  []xacml.Literal
	variables []*xacml.Variable
	copies    map[*xacml.Variable]*xacml.Variable
	// sharesVariables leaves out the definitions of variables, which are then compiled apart.
	sharesVariables bool
}

var outliners = sync.Pool{New: func() any { return new(outliner) }}

func newOutliner(kind string, shared *variables) *outliner {
	o := outliners.Get().(*outliner)
	*o = outliner{key: o.key[:0], literals: o.literals[:0], sharesVariables: shared != nil}
	o.text(kind)
	return o
}

// numberIn reads a number that stands for a literal or a variable.
func numberIn(text string) int {
	number, err := strconv.Atoi(text)
	if err != nil {
		panic("an outline has the text " + text + " in place of a number")
	}
	return number
}

func (o *outliner) number(n int) int {
	o.key = binary.AppendVarint(o.key, int64(n))
	return n
}

func (o *outliner) text(text string) string {
	o.number(len(text))
	o.key = append(o.key, text...)
	return text
}

func (o *outliner) flag(is bool) bool {
	o.key = strconv.AppendBool(o.key, is)
	return is
}

func (o *outliner) effect(d xacml.Decision) xacml.Decision {
	o.number(int(d))
	return d
}

func (o *outliner) function(f xacml.Function) xacml.Function {
	o.text(f.Name())
	o.text(string(f.Result().DataType))
	o.flag(f.CanFail())
	return f
}

func outlineAll[T any](o *outliner, all []T, outline func(T) T) []T {
	copies := make([]T, o.number(len(all)))
	for i, one := range all {
		copies[i] = outline(one)
	}
	return copies
}

// policy leaves out the children, and the rules too where they are compiled apart.
func (o *outliner) policy(p *xacml.Policy, rulesApart bool) *xacml.Policy {
	outline := &xacml.Policy{
		IsSet: o.flag(p.IsSet), Algorithm: xacml.Algorithm(o.text(string(p.Algorithm))),
		Target: o.target(p.Target), Duties: outlineAll(o, p.Duties, o.duty),
	}
	if !o.flag(rulesApart) {
		outline.Rules = outlineAll(o, p.Rules, o.rule)
	}
	return outline
}

func (o *outliner) rule(r *xacml.Rule) *xacml.Rule {
	return &xacml.Rule{Effect: o.effect(r.Effect), Target: o.target(r.Target), Condition: o.expression(r.Condition), Duties: outlineAll(o, r.Duties, o.duty)}
}

func (o *outliner) target(target xacml.Target) xacml.Target {
	return outlineAll(o, target, func(anyOf xacml.AnyOf) xacml.AnyOf {
		return outlineAll(o, anyOf, func(allOf xacml.AllOf) xacml.AllOf { return outlineAll(o, allOf, o.match) })
	})
}

func (o *outliner) match(m xacml.Match) xacml.Match {
	return xacml.Match{Function: o.function(m.Function), Value: o.literal(m.Value), Attribute: o.expression(m.Attribute)}
}

func (o *outliner) duty(d xacml.DutyExpression) xacml.DutyExpression {
	return xacml.DutyExpression{Advice: o.flag(d.Advice), ID: o.text(d.ID), On: o.effect(d.On), Assignments: outlineAll(o, d.Assignments, o.assignment)}
}

func (o *outliner) assignment(a xacml.AssignmentExpression) xacml.AssignmentExpression {
	return xacml.AssignmentExpression{
		AttributeID: o.text(a.AttributeID), Category: o.text(a.Category), Issuer: o.text(a.Issuer), Expression: o.expression(a.Expression),
	}
}

func (o *outliner) literal(l xacml.Literal) xacml.Literal {
	o.literals = append(o.literals, l)
	return xacml.Literal{DataType: xacml.DataType(o.text(string(l.DataType))), Normal: strconv.Itoa(len(o.literals) - 1)}
}

func (o *outliner) expression(source xacml.Expression) xacml.Expression {
	switch e := source.(type) {
	case xacml.Literal:
		o.text("literal")
		return o.literal(e)
	case xacml.Designator:
		for _, text := range [...]string{"designator", e.Category, e.AttributeID, string(e.DataType), e.Issuer} {
			o.text(text)
		}
		o.flag(e.MustBePresent)
		return source
	case *xacml.Variable:
		o.text("variable")
		return o.variable(e)
	case *xacml.Apply:
		o.text("apply")
		if o.flag(e.Inner != nil) {
			o.function(*e.Inner)
		}
		return &xacml.Apply{Function: o.function(e.Function), Inner: e.Inner, Args: outlineAll(o, e.Args, o.expression)}
	}
	o.text("none")
	return nil
}

func (o *outliner) variable(v *xacml.Variable) *xacml.Variable {
	if known := o.copies[v]; known != nil {
		o.text(known.ID)
		return known
	}
	if o.copies == nil {
		o.copies = map[*xacml.Variable]*xacml.Variable{}
	}
	outline := *v
	outline.ID, outline.Expression = o.text(strconv.Itoa(len(o.variables))), nil
	o.copies[v], o.variables = &outline, append(o.variables, v)
	o.text(string(v.Type().DataType))
	if o.flag(v.Type().Bag); !o.flag(o.sharesVariables) {
		outline.Expression = o.expression(v.Expression)
	}
	return &outline
}
