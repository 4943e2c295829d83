package rego

import (
	"github.com/open-policy-agent/opa/v1/ast"

	"riskgate/rego/internal/native"
	"riskgate/rego/internal/translate"
	"riskgate/xacml"
)

// input is one element of a shape's input array: an attribute, a constant of the template, or else a blank.
type input struct {
	attribute *attribute
	constant  *native.Value
	blank     int32
	one       bool
	// always is set where the policy itself uses the attribute; otherwise just
	// the rules in users do.
	always bool
	users  native.Mask
}

// blank is a value that each policy of a template has its own of: literals, or the number of a shared variable.
type blank struct {
	form       translate.Form
	isVariable bool
	// numbers are those that the outline gives the literals or the variable.
	numbers []int
}

// binder lifts everything particular to a policy out of its Rego.
type binder struct {
	compiler        *Compiler
	inputs          []input
	blanks          []blank
	terms           []*ast.Term
	slots           map[translate.Slot]int
	sharesVariables bool
}

func (c *Compiler) newBinder(sharesVariables bool) *binder {
	b := &binder{compiler: c, sharesVariables: sharesVariables, slots: map[translate.Slot]int{}}
	b.add(input{constant: native.NullValue}) // The interpreter gets the mask here.
	return b
}

func (b *binder) add(in input) *ast.Term {
	term := ast.RefTerm(ast.InputRootDocument, ast.InternedTerm(len(b.inputs)))
	b.inputs, b.terms = append(b.inputs, in), append(b.terms, term)
	return term
}

func (b *binder) addBlank(added blank) *ast.Term {
	b.blanks = append(b.blanks, added)
	return b.add(input{blank: int32(len(b.blanks) - 1)}) //nolint:gosec // No policy has 2^31 literals.
}

func (b *binder) Constant(value *ast.Term) *ast.Term {
	return b.add(input{constant: native.ValueOf(value)})
}

func (b *binder) Literals(form translate.Form, literals ...xacml.Literal) *ast.Term {
	numbers := make([]int, len(literals))
	for i, literal := range literals {
		numbers[i] = numberIn(literal.Normal)
	}
	return b.addBlank(blank{form: form, numbers: numbers})
}

func (b *binder) Variable(v *xacml.Variable) *ast.Term {
	if !b.sharesVariables {
		return nil
	}
	return translate.Call(variableBuiltin, b.addBlank(blank{isVariable: true, numbers: []int{numberIn(v.ID)}}))
}

func (b *binder) Slot(slot translate.Slot, user int) *ast.Term {
	at, bound := b.slots[slot]
	if !bound {
		at, b.slots[slot] = len(b.inputs), len(b.inputs)
		b.add(input{attribute: b.compiler.attribute(slot.Designator), one: slot.One})
	}
	in := &b.inputs[at]
	in.always, in.users = in.always || user == translate.NoRule, in.users|maskOf(user)
	return b.terms[at]
}

func (*binder) Children(stop *ast.Term) *ast.Term { return translate.Call(childrenBuiltin, stop) }

func (*binder) Targets() *ast.Term { return translate.Call(targetsBuiltin) }

// maskOf gives the mask of the rule at a position, or an empty one for translate.NoRule.
func maskOf(position int) native.Mask {
	if position == translate.NoRule {
		return 0
	}
	return 1 << position
}
