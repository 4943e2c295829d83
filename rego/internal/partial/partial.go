// Package partial evaluates policies for a resource whose attributes are not known, and gives formulas over
// them. It combines by the table that the Rego is written from, and calls the functions that the Rego calls.
//
// Indeterminate needs no formula of its own: an expression has one for each value that it can take, and is
// Indeterminate where none of them holds.
package partial

import (
	"fmt"

	"riskgate/internal/catalog/filter"
	"riskgate/xacml"
)

// Known is what a request, the catalog or a source has of an attribute.
type Known struct {
	Bag []string
	// Fails is set where the attribute is Indeterminate.
	Fails bool
	// Unreadable is set, besides, where no combining algorithm may pass over that.
	Unreadable *xacml.Status
	// ByRow is set where only a call for each row could tell.
	ByRow bool
}

// Attributes is where an Evaluator gets them.
type Attributes interface {
	// Column gives the column that holds an attribute, without its Kind, if any does.
	Column(d *xacml.Designator) (filter.Term, bool)
	// Known gives the attribute where its column is NULL, or it has none. It asks a source only with fetch.
	Known(d *xacml.Designator, fetch bool) Known
}

// Evaluator serves one plan. Its methods must be called within the Builder's Run.
type Evaluator struct {
	*filter.Builder
	Attributes Attributes
	Scope      *xacml.Scope
	// Obligations are the ids of those that a Permit may come with.
	Obligations map[string]bool

	// place is the rule or the policy being evaluated. unreadable and variables are of that alone.
	place      place
	unreadable error
	variables  map[*xacml.Variable]value
	// depth is how many quantifiers enclose what is being evaluated.
	depth int
}

type place struct {
	policy *xacml.Policy
	rule   *xacml.Rule
}

func (p place) String() string {
	name := p.policy.ID
	if p.policy.Names != nil {
		name = p.policy.Names.Policy
	}
	if p.rule == nil {
		return fmt.Sprintf("the policy %q (%s)", name, p.policy.Position)
	}
	return fmt.Sprintf("the rule %q of the policy %q (%s)", p.rule.ID, name, p.rule.Position)
}

func (e *Evaluator) enter(at place) {
	e.place, e.unreadable, e.variables, e.Scope.Policy = at, nil, nil, at.policy
}

// leave stops the plan where a part that may apply names an attribute that cannot be read, or might not be for some row.
func (e *Evaluator) leave() {
	if e.unreadable != nil {
		filter.Stop(e.unreadable)
	}
}

// cannot gives the cause of an Unknown.
func (e *Evaluator) cannot(format string, args ...any) error {
	return fmt.Errorf("no filter can be exact, because %s %s", e.place, fmt.Sprintf(format, args...))
}

// value has a choice for each thing that an expression can be. At most one holds for any row.
type value []choice

type choice struct {
	when *filter.Formula
	operand
}

// operand is a bag, or a single value as a bag of one.
type operand struct {
	members []single
	// array is set, in place of members, for a column that is one.
	array filter.Term
	// repeats is set where two members may be one value that should count once.
	repeats bool
	// unknown is set, in place of all else, where no filter can tell the operand.
	unknown error
}

// single is a normal form, or else a term that has a value.
type single struct {
	normal string
	term   filter.Term
	// array is the attribute that a Member is from.
	array string
	// sole is set where the term is an array with one member, which is the value.
	sole bool
	// shifts have been added to the term, in this order.
	shifts []shift
}

func (s single) isKnown() bool { return s.term.Role == filter.Constant }

func (o operand) isKnown() bool {
	for i := range o.members {
		if !o.members[i].isKnown() {
			return false
		}
	}
	return o.unknown == nil && o.array.Role == filter.Constant
}

func knownBag(normals ...string) operand {
	members := make([]single, len(normals))
	for i, normal := range normals {
		members[i].normal = normal
	}
	return operand{members: members}
}

func always(o operand) value { return value{{filter.True, o}} }

// truth is a boolean expression.
type truth struct{ yes, no *filter.Formula }

var (
	knownTrue, knownFalse = knownBag("true"), knownBag("false")
	indeterminate         = truth{filter.False, filter.False}
)

func certainly(is bool) truth { return truth{filter.Of(is), filter.Of(!is)} }

func (t truth) negated() truth { return truth{t.no, t.yes} }

func (t truth) value() (v value) {
	if t.yes != filter.False {
		v = append(v, choice{t.yes, knownTrue})
	}
	if t.no != filter.False {
		v = append(v, choice{t.no, knownFalse})
	}
	return v
}

// exactly is the truth of a test that cannot fail.
func (e *Evaluator) exactly(holds *filter.Formula) truth { return truth{holds, e.Not(holds)} }

func (e *Evaluator) unknownTruth(cause error, canFail bool) truth {
	t := e.exactly(e.Unknown(cause))
	if canFail {
		t.no = e.And(t.no, e.Unknown(cause))
	}
	return t
}

func (e *Evaluator) truthOf(v value) truth {
	var yes, no []*filter.Formula
	for _, c := range v {
		t := e.truthOfOperand(c.operand)
		yes, no = append(yes, e.And(c.when, t.yes)), append(no, e.And(c.when, t.no))
	}
	return truth{e.Or(yes...), e.Or(no...)}
}

func (e *Evaluator) truthOfOperand(o operand) truth {
	switch {
	case o.unknown != nil:
		return e.unknownTruth(o.unknown, false)
	case o.members[0].isKnown():
		return certainly(o.members[0].normal == "true")
	}
	return e.compare(filter.Boolean, o.members[0], knownTrue.members[0], equal)
}

// defined holds where a value is not Indeterminate.
func (e *Evaluator) defined(v value) *filter.Formula {
	all := make([]*filter.Formula, len(v))
	for i, c := range v {
		all[i] = c.when
	}
	return e.Simplify(e.Or(all...))
}
