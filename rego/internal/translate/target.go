package translate

import (
	"github.com/open-policy-agent/opa/v1/ast"

	"riskgate/xacml"
)

// target gives the values that must all be true for a target to match. The
// tables of section 7.7 are those of the functions and and or.
func (t *translator) target(target xacml.Target) []value {
	var conjuncts []value
	for _, anyOf := range target {
		if len(anyOf) == 1 {
			conjuncts = append(conjuncts, t.matches(anyOf[0])...)
		} else {
			conjuncts = append(conjuncts, t.anyOf(anyOf))
		}
	}
	return conjuncts
}

func (t *translator) anyOf(anyOf xacml.AnyOf) value {
	if accepted := enumeration(anyOf); accepted != nil {
		bag, member := t.expression(anyOf[0][0].Attribute), ast.VarTerm("x")
		var c chain
		c.addFaults(bag.guards)
		c.add(ast.BooleanTerm(true), some(member, bag.term), ast.Member.Expr(member, t.Binder.Literals(Set, accepted...)))
		c.add(ast.BooleanTerm(false))
		v := fallible(t.define(t.numbered("any"), Origin{}, c))
		v.guards = v.guards[:len(bag.guards)]
		return v
	}
	alternatives := make([]value, len(anyOf))
	for i, allOf := range anyOf {
		alternatives[i] = t.all(t.matches(allOf))
	}
	return t.any(alternatives)
}

// enumeration gives the values in an AnyOf that just lists values of one
// attribute, or nil. Such lists can be long, and one look-up serves any length.
func enumeration(anyOf xacml.AnyOf) []xacml.Literal {
	attribute, isDesignator := anyOf[0][0].Attribute.(xacml.Designator)
	if !isDesignator || !SameAsText(attribute.DataType) {
		return nil
	}
	values := make([]xacml.Literal, len(anyOf))
	for i, allOf := range anyOf {
		m := allOf[0]
		if d, _ := m.Attribute.(xacml.Designator); len(allOf) > 1 || d != attribute || !IsEquality(m.Function, d.DataType) {
			return nil
		}
		values[i] = m.Value
	}
	return values
}

func (t *translator) matches(allOf xacml.AllOf) []value {
	values := make([]value, len(allOf))
	for i, m := range allOf {
		values[i] = t.apply(MatchCall(m))
	}
	return values
}

// MatchCall gives a match as the call of any-of that section 7.6 says it is.
func MatchCall(m xacml.Match) *xacml.Apply {
	anyOf, _ := xacml.FunctionNamed("any-of")
	bound, err := anyOf.Bind(m.Function, []bool{false, true})
	if err != nil {
		panic(err) // The policy reader refuses such a MatchId.
	}
	return &xacml.Apply{Function: bound, Inner: &m.Function, Args: []xacml.Expression{m.Value, m.Attribute}, Source: m.Source}
}
