package partial

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"riskgate/internal/catalog/filter"
	"riskgate/xacml"
)

func (e *Evaluator) expression(source xacml.Expression) value {
	e.Spend(1)
	switch source := source.(type) {
	case xacml.Literal:
		return always(knownBag(source.Normal))
	case xacml.Designator:
		return e.designator(&source)
	case *xacml.Variable:
		v, done := e.variables[source]
		if !done {
			if v = e.expression(source.Expression); e.variables == nil {
				e.variables = map[*xacml.Variable]value{}
			}
			e.variables[source] = v
		}
		return v
	case *xacml.Apply:
		return e.apply(source)
	}
	panic(fmt.Sprintf("partial: no case for %T", source))
}

// designator has a row's own value where it has one, as a request's comes before the catalog's.
func (e *Evaluator) designator(d *xacml.Designator) (v value) {
	absent := filter.True
	if column, isColumn := e.Attributes.Column(d); isColumn {
		column.Kind = filter.KindOf(d.DataType)
		own := choice{e.Within(column, filter.Present), operand{members: []single{{term: column}}}}
		if absent = e.Not(own.when); column.Role == filter.Array {
			own = e.arrayChoice(own.when, column, d)
		}
		if v = append(v, own); absent == filter.False {
			return v
		}
	}
	switch known := e.known(d, true); {
	case known.ByRow:
		cause := e.cannot("reads the attribute %q, which an attribute source gives for one resource at a time", d.AttributeID)
		e.unreadable = cmp.Or(e.unreadable, cause)
		return append(v, choice{e.And(absent, e.Unknown(cause)), operand{unknown: cause}})
	case known.Fails || d.MustBePresent && len(known.Bag) == 0:
		return v
	default:
		e.Spend(len(known.Bag))
		return append(v, choice{absent, knownBag(known.Bag...)})
	}
}

func (e *Evaluator) arrayChoice(present *filter.Formula, column filter.Term, d *xacml.Designator) choice {
	if !column.Kind.FitsArrays() {
		cause := e.cannot("reads the array %q as %s values, and an array can hold only strings and numbers", d.AttributeID, d.DataType.Name())
		return choice{e.And(present, e.Unknown(cause)), operand{unknown: cause}}
	}
	array := operand{array: column}
	if d.MustBePresent {
		present = e.quantify(array, false, func(single) truth { return certainly(true) }).yes
	}
	return choice{present, array}
}

func (e *Evaluator) known(d *xacml.Designator, fetch bool) Known {
	known := e.Attributes.Known(d, fetch)
	if e.unreadable == nil && known.Unreadable != nil {
		e.unreadable = known.Unreadable
	}
	return known
}

// skim looks for unreadable attributes in an expression whose value does not matter.
func (e *Evaluator) skim(source xacml.Expression) {
	e.Spend(1)
	switch source := source.(type) {
	case xacml.Designator:
		e.Attributes.Column(&source) // The caller learns by this which attributes a plan goes by.
		e.known(&source, false)
	case *xacml.Variable:
		if _, done := e.variables[source]; !done {
			e.skim(source.Expression)
		}
	case *xacml.Apply:
		for _, arg := range source.Args {
			e.skim(arg)
		}
	}
}

func (e *Evaluator) condition(source xacml.Expression) truth {
	if source == nil {
		return certainly(true)
	}
	return e.truthOf(e.expression(source))
}

// junction is and, or else or. It stops at an operand that settles it for every row.
func (e *Evaluator) junction(count int, isAnd bool, operand func(i int) truth, skip func(i int)) truth {
	settling, others := make([]*filter.Formula, 0, 4), make([]*filter.Formula, 0, 4)
	for i := range count {
		if i > 0 && settling[len(settling)-1] == filter.True {
			skip(i)
			continue
		}
		t := operand(i)
		if isAnd {
			t = t.negated()
		}
		settling, others = append(settling, t.yes), append(others, t.no)
	}
	if isAnd {
		return truth{e.And(others...), e.Or(settling...)}
	}
	return truth{e.Or(settling...), e.And(others...)}
}

func (e *Evaluator) apply(a *xacml.Apply) value {
	switch name := a.Function.Name(); name {
	case "and", "or":
		return e.junction(len(a.Args), name == "and", func(i int) truth { return e.condition(a.Args[i]) }, func(i int) { e.skim(a.Args[i]) }).value()
	case "n-of":
		return e.nOf(a).value()
	}
	args := make([]value, len(a.Args))
	for i, arg := range a.Args {
		args[i] = e.expression(arg)
	}
	var result value
	e.combinations(args, filter.True, make([]operand, 0, len(args)), func(when *filter.Formula, operands []operand) {
		for _, c := range e.call(a.Function, a.Inner, operands) {
			result = e.with(result, choice{e.And(when, c.when), c.operand})
		}
	})
	return result
}

// combinations visits each way to take one choice of every argument.
func (e *Evaluator) combinations(args []value, when *filter.Formula, taken []operand, visit func(*filter.Formula, []operand)) {
	if when == filter.False {
		return
	}
	if len(taken) == len(args) {
		e.Spend(len(args))
		visit(when, taken)
		return
	}
	for _, c := range args[len(taken)] {
		e.combinations(args, e.And(when, c.when), append(taken, c.operand), visit)
	}
}

// with adds a choice, or widens one that has the same known value.
func (e *Evaluator) with(v value, added choice) value {
	if added.when == filter.False {
		return v
	}
	e.Spend(len(v))
	for i, c := range v {
		if len(c.members) == 1 && len(added.members) == 1 && c.isKnown() && added.isKnown() && c.members[0].normal == added.members[0].normal {
			v[i].when = e.Simplify(e.Or(c.when, added.when))
			return v
		}
	}
	return append(v, added)
}

// nOf is true when enough operands are, and false when too few can be.
func (e *Evaluator) nOf(a *xacml.Apply) truth {
	counts, yes, notNo := e.expression(a.Args[0]), []*filter.Formula{}, []*filter.Formula{}
	for _, arg := range a.Args[1:] {
		t := e.condition(arg)
		yes, notNo = append(yes, t.yes), append(notNo, e.Not(t.no))
	}
	result := indeterminate
	for _, count := range counts {
		t := indeterminate
		if !count.isKnown() {
			t = e.unknownTruth(e.cannot("takes the count of n-of from the resource"), true)
		} else if needed, err := strconv.Atoi(count.members[0].normal); err == nil && 0 <= needed && needed <= len(yes) {
			t = truth{e.atLeast(needed, yes), e.Not(e.atLeast(needed, notNo))}
		}
		result = truth{e.Or(result.yes, e.And(count.when, t.yes)), e.Or(result.no, e.And(count.when, t.no))}
	}
	return result
}

func (e *Evaluator) atLeast(needed int, all []*filter.Formula) *filter.Formula {
	// reached[n] holds where n of those so far do.
	reached := slices.Repeat([]*filter.Formula{filter.False}, needed+1)
	reached[0] = filter.True
	for _, f := range all {
		for n := needed; n > 0; n-- {
			reached[n] = e.Or(reached[n], e.And(reached[n-1], f))
		}
	}
	return reached[needed]
}

// callKnown stops the plan at an error that would end a whole decision.
func (e *Evaluator) callKnown(f xacml.Function, operands []operand) value {
	args := make([]xacml.Operand, len(operands))
	for i, o := range operands {
		if args[i].IsBag = f.Param(i).Bag; !args[i].IsBag {
			args[i].Text = o.members[0].normal
			continue
		}
		e.Spend(len(o.members))
		for _, member := range o.members {
			args[i].Bag = append(args[i].Bag, member.normal)
		}
	}
	result, err := f.Call(e.Scope, args)
	e.Spend(len(result.Bag) + len(result.Text)/16)
	switch _, failed := errors.AsType[*xacml.Status](err); {
	case failed && f.CanFail():
		return nil
	case err != nil:
		filter.Stop(fmt.Errorf("%s cannot be evaluated: %s", e.place, err.Error()))
	case result.IsBag:
		return always(knownBag(result.Bag...))
	}
	return always(knownBag(result.Text))
}
