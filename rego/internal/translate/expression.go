package translate

import (
	"fmt"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"

	"riskgate/xacml"
)

// BuiltinName gives the name of the Go built-in for a function. One of fixed
// arity takes its arguments as they are, a variadic one takes them in an array,
// and a higher-order one takes the name of its function and then such an array.
func BuiltinName(f xacml.Function) string {
	return "xacml_" + strings.ReplaceAll(f.Name(), "-", "_")
}

// CustomBuiltin takes the name of a function that a Go program has added, and the array of its arguments.
const CustomBuiltin = "xacml_custom"

// Call gives a call of a built-in.
func Call(name string, args ...*ast.Term) *ast.Term {
	return ast.CallTerm(append([]*ast.Term{ast.RefTerm(ast.VarTerm(name))}, args...)...)
}

func (t *translator) expression(e xacml.Expression) value {
	switch e := e.(type) {
	case xacml.Literal:
		return value{term: t.Binder.Literals(Single, e)}
	case xacml.Designator:
		if t.defers(e) {
			return t.fetch(e)
		}
		return t.slot(Slot{Designator: e})
	case *xacml.Variable:
		return t.variable(e)
	case *xacml.Apply:
		return t.shortened(t.apply(e))
	}
	panic(fmt.Sprintf("translate: no case for %T", e))
}

func (t *translator) expressions(all []xacml.Expression) []value {
	values := make([]value, len(all))
	for i, e := range all {
		values[i] = t.expression(e)
	}
	return values
}

// FetchBuiltin takes the description of an attribute and whether it must be
// present, and gives its bag or a fault.
const FetchBuiltin = "xacml_fetch"

func (t *translator) defers(d xacml.Designator) bool { return t.Deferred != nil && t.Deferred(d) }

func (t *translator) fetch(d xacml.Designator) value {
	t.callsBuiltins = true
	described := t.Binder.Constant(describe(d.AttributeID, d.Category, d.Issuer, d.DataType))
	return t.name("fetched", Origin{}, value{term: Call(FetchBuiltin, described, ast.BooleanTerm(d.MustBePresent))}, true)
}

func (t *translator) slot(slot Slot) value {
	term := t.Binder.Slot(slot, t.user)
	if t.Wary || !t.Faultless && (slot.One || slot.MustBePresent) {
		return fallible(term)
	}
	return value{term: term}
}

func (t *translator) variable(v *xacml.Variable) value {
	named, done := t.variables[v]
	if done {
		return named
	}
	if shared := t.Binder.Variable(v); shared != nil {
		named = t.name("variable", Origin{Variable: v}, value{term: shared}, true)
	} else {
		// Other rules may use the variable too.
		user := t.user
		t.user = NoRule
		inner := t.expression(v.Expression)
		t.user = user
		named = t.name("variable", Origin{Variable: v}, inner, false)
	}
	if t.variables == nil {
		t.variables = map[*xacml.Variable]value{}
	}
	t.variables[v] = named
	return named
}

// name makes a rule of a value, so that OPA works it out at most once. canFail
// says that the value's term may be a fault even where no guard is.
func (t *translator) name(kind string, origin Origin, v value, canFail bool) value {
	var c chain
	c.addFaults(v.guards)
	c.add(v.term)
	term := t.define(t.numbered(kind), origin, c)
	if canFail || len(v.guards) > 0 {
		return fallible(term)
	}
	return value{term: term}
}

// total gives one term that is the value, or else its fault.
func (t *translator) total(v value) *ast.Term {
	if len(v.guards) == 0 || len(v.guards) == 1 && v.guards[0] == v.term {
		return v.term
	}
	return t.name("value", Origin{}, v, false).term
}

func (t *translator) apply(a *xacml.Apply) value {
	switch a.Function.Name() {
	case "and":
		return t.all(t.expressions(a.Args))
	case "or":
		return t.any(t.expressions(a.Args))
	case "n-of":
		return t.nOf(t.expression(a.Args[0]), t.expressions(a.Args[1:]))
	}
	if v, ok := t.native(a); ok {
		return v
	}
	return t.builtin(a.Function, a.Inner, t.expressions(a.Args))
}

func (t *translator) builtin(f xacml.Function, inner *xacml.Function, args []value) value {
	t.callsBuiltins = true
	call := strict(args, func(terms ...*ast.Term) *ast.Term {
		switch {
		case f.IsCustom():
			return Call(CustomBuiltin, ast.StringTerm(f.Name()), ast.ArrayTerm(terms...))
		case inner != nil:
			terms = []*ast.Term{ast.StringTerm(inner.Name()), ast.ArrayTerm(terms...)}
		case f.Arity() < 0:
			terms = []*ast.Term{ast.ArrayTerm(terms...)}
		}
		return Call(BuiltinName(f), terms...)
	})
	if f.CanFail() {
		return t.name("value", Origin{}, call, true)
	}
	return call
}
