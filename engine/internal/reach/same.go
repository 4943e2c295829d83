package reach

import (
	"slices"

	"riskgate/xacml"
)

// Same reports whether two policies differ only in positions, descriptions and the names that ALFA gives.
// It takes no two variables for the same.
func Same(a, b *xacml.Policy) bool {
	return a.IsSet == b.IsSet && a.ID == b.ID && a.Version == b.Version && a.Algorithm == b.Algorithm &&
		SameTarget(a.Target, b.Target) && slices.EqualFunc(a.Duties, b.Duties, sameDuty) &&
		slices.EqualFunc(a.Rules, b.Rules, sameRule) && slices.EqualFunc(a.Children, b.Children, sameChild)
}

func sameChild(a, b xacml.Child) bool {
	if a.Reference == nil || b.Reference == nil {
		return a.Reference == b.Reference && Same(a.Policy, b.Policy)
	}
	moved := *a.Reference
	moved.Position = b.Reference.Position
	return moved == *b.Reference
}

func sameRule(a, b *xacml.Rule) bool {
	return a.ID == b.ID && a.Effect == b.Effect && SameTarget(a.Target, b.Target) &&
		SameExpression(a.Condition, b.Condition) && slices.EqualFunc(a.Duties, b.Duties, sameDuty)
}

// SameTarget is Same for targets.
func SameTarget(a, b xacml.Target) bool {
	sameMatch := func(a, b xacml.Match) bool {
		return a.Function == b.Function && a.Value == b.Value && SameExpression(a.Attribute, b.Attribute)
	}
	sameAllOf := func(a, b xacml.AllOf) bool { return slices.EqualFunc(a, b, sameMatch) }
	return slices.EqualFunc(a, b, func(a, b xacml.AnyOf) bool { return slices.EqualFunc(a, b, sameAllOf) })
}

func sameDuty(a, b xacml.DutyExpression) bool {
	return a.Advice == b.Advice && a.ID == b.ID && a.On == b.On && slices.EqualFunc(a.Assignments, b.Assignments, func(a, b xacml.AssignmentExpression) bool {
		return a.AttributeID == b.AttributeID && a.Category == b.Category && a.Issuer == b.Issuer && SameExpression(a.Expression, b.Expression)
	})
}

// SameExpression is Same for expressions.
func SameExpression(a, b xacml.Expression) bool {
	x, isCall := a.(*xacml.Apply)
	y, _ := b.(*xacml.Apply)
	if !isCall || y == nil {
		return a == b
	}
	sameInner := x.Inner == y.Inner || x.Inner != nil && y.Inner != nil && *x.Inner == *y.Inner
	return x.Function.Name() == y.Function.Name() && sameInner && slices.EqualFunc(x.Args, y.Args, SameExpression)
}
