package translate

import (
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"
)

// value is a translated expression. It is Indeterminate, with the first such
// guard as its fault, if any guard is a fault; otherwise it is term.
type value struct {
	term   *ast.Term
	guards []*ast.Term
}

// fallible is the value of a term that may itself be a fault.
func fallible(term *ast.Term) value { return value{term, []*ast.Term{term}} }

// strict builds a value from others, any of which makes it Indeterminate.
func strict(parts []value, build func(terms ...*ast.Term) *ast.Term) value {
	terms := make([]*ast.Term, len(parts))
	for i, part := range parts {
		terms[i] = part.term
	}
	return value{build(terms...), guardsOf(parts)}
}

func guardsOf(parts []value) []*ast.Term {
	var guards []*ast.Term
	seen := map[*ast.Term]bool{}
	for _, part := range parts {
		for _, guard := range part.guards {
			if !seen[guard] {
				seen[guard] = true
				guards = append(guards, guard)
			}
		}
	}
	return guards
}

// is gives the conditions under which a boolean value is true, or is false.
func (v value) is(want bool) []*ast.Expr {
	var when []*ast.Expr
	for _, guard := range v.guards {
		// A fault equals neither boolean, so the term needs no guard against itself.
		if guard != v.term {
			when = append(when, negate(isFault(guard)))
		}
	}
	call, isCall := v.term.Value.(ast.Call)
	switch {
	case !isCall:
		return append(when, equals(v.term, ast.BooleanTerm(want)))
	case want:
		return append(when, ast.NewExpr([]*ast.Term(call)))
	}
	return append(when, negate(ast.NewExpr([]*ast.Term(call))))
}

// chain is the branches of a rule. The last has no conditions.
type chain []branch

type branch struct {
	value *ast.Term
	when  []*ast.Expr
	// needs is one more than the position of the XACML rule that it needs, so that 0 is none.
	needs int
}

func (c *chain) add(result *ast.Term, when ...*ast.Expr) {
	*c = append(*c, branch{value: result, when: when})
}

// addFor adds a branch that cannot hold where a XACML rule's target fails.
func (c *chain) addFor(position int, result *ast.Term, when ...*ast.Expr) {
	*c = append(*c, branch{result, when, position + 1})
}

// addFaults adds a branch for each guard, which gives that guard if it is a fault.
func (c *chain) addFaults(guards []*ast.Term) {
	for _, guard := range guards {
		c.add(guard, isFault(guard))
	}
}

func isFault(term *ast.Term) *ast.Expr { return ast.IsObject.Expr(term) }

func equals(a, b *ast.Term) *ast.Expr { return ast.Equal.Expr(a, b) }

func notEmpty(array *ast.Term) *ast.Expr {
	return ast.GreaterThan.Expr(ast.Count.Call(array), ast.IntNumberTerm(0))
}

func negate(e *ast.Expr) *ast.Expr {
	e.Negated = true
	return e
}

// field gives term[key].
func field(term, key *ast.Term) *ast.Term {
	if ref, isRef := term.Value.(ast.Ref); isRef {
		return ast.NewTerm(append(slices.Clip(ref), key))
	}
	return ast.RefTerm(term, key)
}

func item(array *ast.Term, index int) *ast.Term { return field(array, ast.IntNumberTerm(index)) }

// some gives "some name in collection".
func some(name, collection *ast.Term) *ast.Expr {
	return ast.NewExpr(&ast.SomeDecl{Symbols: []*ast.Term{ast.Member.Call(name, collection)}})
}

// filter gives the array of the members of another for which keep holds.
func filter(array *ast.Term, keep func(member *ast.Term) *ast.Expr) *ast.Term {
	member := ast.VarTerm("x")
	return ast.ArrayComprehensionTerm(member, ast.NewBody(some(member, array), keep(member)))
}
