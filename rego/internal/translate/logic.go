package translate

import (
	"fmt"
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"
)

// longestChain bounds the operands of one rule. OPA compiles a long chain of
// else in more than linear time, so longer lists are grouped.
const longestChain = 24

// all is the function and, a Target and an AllOf: false if any operand is
// false, else Indeterminate if any is, else true.
func (t *translator) all(operands []value) value { return t.junction("all", false, operands) }

// any is the function or, and an AnyOf.
func (t *translator) any(operands []value) value { return t.junction("any", true, operands) }

func (t *translator) junction(kind string, decisive bool, operands []value) value {
	switch len(operands) {
	case 0:
		return value{term: ast.BooleanTerm(!decisive)}
	case 1:
		return operands[0]
	}
	var c chain
	guards := t.settle(&c, kind, decisive, operands, ast.BooleanTerm(decisive))
	c.addFaults(guards)
	c.add(ast.BooleanTerm(!decisive))
	term := t.define(t.numbered(kind), Origin{}, c)
	if len(guards) > 0 {
		return fallible(term)
	}
	return value{term: term}
}

// settle adds the branches that give result when an operand has the decisive
// value. It returns the guards that are still to be checked after them.
func (t *translator) settle(c *chain, kind string, decisive bool, operands []value, result *ast.Term) []*ast.Term {
	for len(operands) > longestChain {
		var groups []value
		for group := range slices.Chunk(operands, longestChain) {
			groups = append(groups, t.junction(kind, decisive, group))
		}
		operands = groups
	}
	for _, operand := range operands {
		c.add(result, operand.is(decisive)...)
	}
	return guardsOf(operands)
}

// shortened puts a value's guards in groups, if it has too many for one chain.
func (t *translator) shortened(v value) value {
	for len(v.guards) > longestChain {
		var groups []*ast.Term
		for group := range slices.Chunk(v.guards, longestChain) {
			groups = append(groups, t.name("first_fault", Origin{}, value{ast.BooleanTerm(false), group}, true).term)
		}
		v.guards = groups
	}
	return v
}

// nOf is true when enough operands are, false when too few can be, and
// otherwise Indeterminate.
func (t *translator) nOf(needed value, operands []value) value {
	terms := make([]*ast.Term, len(operands))
	for i, operand := range operands {
		terms[i] = t.total(operand)
	}
	list := t.define(t.numbered("operands"), Origin{}, chain{{value: ast.ArrayTerm(terms...)}})
	count := func(op *ast.Builtin, b bool) *ast.Term {
		return ast.Count.Call(filter(list, func(x *ast.Term) *ast.Expr { return op.Expr(x, ast.BooleanTerm(b)) }))
	}
	outOfRange := processingError(fmt.Sprintf("n-of: the count must lie between 0 and the %d arguments after it", len(operands)))

	var c chain
	c.addFaults(needed.guards)
	c.add(outOfRange, ast.LessThan.Expr(needed.term, ast.IntNumberTerm(0)))
	c.add(outOfRange, ast.GreaterThan.Expr(needed.term, ast.IntNumberTerm(len(operands))))
	c.add(ast.BooleanTerm(true), ast.GreaterThanEq.Expr(count(ast.Equal, true), needed.term))
	c.add(ast.BooleanTerm(false), ast.LessThan.Expr(count(ast.NotEqual, false), needed.term))
	c.add(item(t.define(t.numbered("faults"), Origin{}, chain{{value: filter(list, isFault)}}), 0))
	return fallible(t.define(t.numbered("n_of"), Origin{}, c))
}
