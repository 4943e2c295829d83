package translate

import (
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"

	"riskgate/xacml"
)

// SameAsText reports whether two values of a type are equal exactly when their
// Rego values are. OPA compares integers of any size exactly.
func SameAsText(t xacml.DataType) bool {
	return slices.Contains([]xacml.DataType{
		xacml.String, xacml.AnyURI, xacml.Boolean, xacml.Integer, xacml.HexBinary, xacml.Base64Binary,
	}, t)
}

// IsEquality reports whether a function is the equality of a type.
func IsEquality(f xacml.Function, t xacml.DataType) bool {
	name, found := strings.CutSuffix(f.Name(), "-equal")
	return found && name == t.Name()
}

// native translates a call to Rego's own operators, where they do exactly what
// the function does.
func (t *translator) native(a *xacml.Apply) (value, bool) {
	if len(a.Args) == 0 || a.Function.IsCustom() {
		return value{}, false
	}
	first := a.Args[0].Type().DataType
	family := strings.TrimPrefix(strings.TrimPrefix(a.Function.Name(), first.Name()+"-"), "anyURI-")
	if d, isDesignator := a.Args[0].(xacml.Designator); isDesignator && family == "one-and-only" && !t.defers(d) {
		return t.slot(Slot{Designator: d, One: true}), true
	}
	if members, constant := literals(a.Args); constant && family == "bag" {
		return value{term: t.Binder.Literals(Bag, members...)}, true
	}
	build := operator(family, first)
	if (family == "any-of" || family == "any-of-any") && SameAsText(first) && IsEquality(*a.Inner, first) {
		switch bags := [2]bool{a.Args[0].Type().Bag, a.Args[1].Type().Bag}; bags {
		case [2]bool{false, true}:
			build = ast.Member.Call
		case [2]bool{true, false}:
			build = func(terms ...*ast.Term) *ast.Term { return ast.Member.Call(terms[1], terms[0]) }
		}
	}
	if build == nil {
		return value{}, false
	}
	args := t.expressions(a.Args)
	for i, arg := range args {
		// OPA's formatter leaves the parentheses out of a == (b == c) and (a in b) == c.
		if _, isCall := arg.term.Value.(ast.Call); isCall && first == xacml.Boolean {
			args[i] = t.name("value", Origin{}, arg, false)
		}
	}
	return strict(args, build), true
}

func operator(family string, first xacml.DataType) func(...*ast.Term) *ast.Term {
	// XACML gives the part first, and Rego the whole.
	swapped := func(b *ast.Builtin) func(...*ast.Term) *ast.Term {
		return func(terms ...*ast.Term) *ast.Term { return b.Call(terms[1], terms[0]) }
	}
	switch family {
	case "not":
		return func(terms ...*ast.Term) *ast.Term { return ast.Equal.Call(terms[0], ast.BooleanTerm(false)) }
	case "bag":
		return ast.ArrayTerm
	case "bag-size":
		return ast.Count.Call
	case "starts-with":
		return swapped(ast.StartsWith)
	case "ends-with":
		return swapped(ast.EndsWith)
	case "contains":
		return swapped(ast.Contains)
	}
	if !SameAsText(first) {
		return nil
	}
	// Of these types, XACML orders only strings and integers.
	switch family {
	case "equal":
		return ast.Equal.Call
	case "is-in":
		return ast.Member.Call
	case "greater-than":
		return ast.GreaterThan.Call
	case "greater-than-or-equal":
		return ast.GreaterThanEq.Call
	case "less-than":
		return ast.LessThan.Call
	case "less-than-or-equal":
		return ast.LessThanEq.Call
	}
	return nil
}

func literals(args []xacml.Expression) (members []xacml.Literal, all bool) {
	for _, arg := range args {
		literal, is := arg.(xacml.Literal)
		if !is {
			return nil, false
		}
		members = append(members, literal)
	}
	return members, true
}
