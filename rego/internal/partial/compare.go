package partial

import (
	"slices"
	"time"

	"riskgate/internal/catalog/filter"
	"riskgate/xacml"
)

// order says whether a comparison holds where its left is below, at and above its right.
type order struct{ below, at, above bool }

var (
	equal, atMost = order{at: true}, order{below: true, at: true}

	orders = map[string]order{
		"equal": equal, "less-than": {below: true}, "less-than-or-equal": atMost, "greater-than": {above: true}, "greater-than-or-equal": {at: true, above: true},
	}
	relations = map[order]filter.Relation{equal: filter.Equal, atMost: filter.LessOrEqual, {below: true}: filter.Less}
	textTests = map[string]filter.Relation{"starts-with": filter.StartsWith, "ends-with": filter.EndsWith, "contains": filter.Contains}
)

// shift is a constant that was added to a column. A comparison takes it off its other side instead, by the function undo.
type shift struct {
	undo   xacml.Function
	amount string
}

// undoings has the functions that shift a value exactly, and their inverses.
var undoings = map[string]string{
	"integer-add": "integer-subtract", "integer-subtract": "integer-add",
	"dateTime-add-dayTimeDuration": "dateTime-subtract-dayTimeDuration", "dateTime-subtract-dayTimeDuration": "dateTime-add-dayTimeDuration",
}

// ofSingles applies a function of single values, at least one of which is a term.
func (e *Evaluator) ofSingles(f xacml.Function, family string, args []operand) (result value, handled bool) {
	if undo, shifts := xacml.FunctionNamed(undoings[f.Name()]); shifts {
		return shifted(f, undo, args)
	}
	kind, first := filter.KindOf(f.Param(0).DataType), args[0].members[0]
	relation, testsText := textTests[family]
	o, compares := orders[family]
	switch {
	case f.Name() == "not":
		return e.truthOfOperand(args[0]).negated().value(), true
	case f.Name() == "and" || f.Name() == "or":
		return e.junction(len(args), f.Name() == "and", func(i int) truth { return e.truthOfOperand(args[i]) }, func(int) {}).value(), true
	case f.Name() == "time-in-range":
		return e.timeInRange(first, args[1].members[0], args[2].members[0]).value(), true
	case testsText:
		// XACML gives the part first.
		return e.onMembers(args[1].members[0], first, func(whole, part single) truth {
			return e.exactly(e.Relate(textOperand(whole), relation, textOperand(part)))
		}).value(), true
	case compares && kind != filter.Other:
		return e.compare(kind, first, args[1].members[0], o).value(), true
	}
	return nil, false
}

func shifted(f, undo xacml.Function, args []operand) (value, bool) {
	if len(args) != 2 {
		return nil, false
	}
	moved, amount := args[0].members[0], args[1].members[0]
	if f.Name() == "integer-add" && moved.isKnown() {
		moved, amount = amount, moved
	}
	if !amount.isKnown() {
		return nil, false
	}
	moved.shifts = append(slices.Clip(moved.shifts), shift{undo, amount.normal})
	return always(one(moved)), true
}

func textOperand(s single) filter.Operand {
	if s.isKnown() {
		return filter.Operand{Term: filter.Term{Kind: filter.Text}, Value: filter.Value{Text: s.normal}}
	}
	return filter.Operand{Term: s.term}
}

// onMembers runs a test with the one member of an array in place of each value that stands for that.
func (e *Evaluator) onMembers(left, right single, test func(left, right single) truth) truth {
	opened := func(s single, then func(single) truth) truth {
		if !s.sole {
			return then(s)
		}
		return e.quantify(operand{array: s.term}, false, func(member single) truth {
			member.shifts = s.shifts
			return then(member)
		})
	}
	return opened(left, func(left single) truth { return opened(right, func(right single) truth { return test(left, right) }) })
}

func (e *Evaluator) compare(kind filter.Kind, left, right single, o order) truth {
	// The column comes first, since some readers of a plan take it to.
	if left.isKnown() || !right.isKnown() && o.above {
		left, right, o = right, left, order{o.above, o.at, o.below}
	}
	return e.onMembers(left, right, func(left, right single) truth {
		switch {
		case right.isKnown():
			return e.compareWithConstant(kind, left, right.normal, o)
		case left.shifts != nil || right.shifts != nil:
			return e.unknownTruth(e.cannot("compares the resource's attributes %q and %q after adding to one", left.attribute(), right.attribute()), false)
		}
		return e.exactly(e.Relate(filter.Operand{Term: left.term}, relations[o], filter.Operand{Term: right.term}))
	})
}

func (e *Evaluator) compareWithConstant(kind filter.Kind, column single, normal string, o order) truth {
	for _, s := range slices.Backward(column.shifts) {
		undone := e.callKnown(s.undo, []operand{knownBag(normal), knownBag(s.amount)})
		if undone == nil {
			return e.unfit(column, normal)
		}
		normal = undone[0].members[0].normal
	}
	constant, fits := filter.Read(kind, normal)
	switch {
	case !fits:
		return e.unfit(column, normal)
	case kind == filter.Time && constant.Zoned && o != equal:
		return indeterminate // A column's times have no zone, and the standard does not order such a pair.
	}
	holds := e.Within(column.term, constant.Around(kind, o.below, o.at, o.above))
	return truth{holds, e.Within(column.term, constant.Around(kind, !o.below, !o.at, !o.above))}
}

func (e *Evaluator) unfit(column single, normal string) truth {
	return e.unknownTruth(e.cannot("compares the resource's attribute %q with %.40s, which a database cannot hold", column.attribute(), normal), true)
}

// timeInRange goes by the clock in the zone of at, which a bound with no zone is in too. The range may cross midnight.
func (e *Evaluator) timeInRange(at, start, end single) truth {
	times, zone := []*single{&at, &start, &end}, int64(0)
	for i, s := range times {
		if !s.isKnown() {
			continue
		}
		r, fits := filter.Read(filter.Time, s.normal)
		if !fits || r.Above {
			return e.unknownTruth(e.cannot("uses the time %.40s, which is finer than a database's", s.normal), false)
		}
		if i == 0 {
			zone = r.Offset
		}
		if r.Zoned {
			r.Value.Whole += zone
		}
		s.normal = time.UnixMicro(filter.WithinDay(r.Value.Whole)).UTC().Format("15:04:05.000000")
	}
	ordered := func(earlier, later single) *filter.Formula {
		if earlier.isKnown() && later.isKnown() {
			return filter.Of(earlier.normal <= later.normal)
		}
		return e.compare(filter.Time, earlier, later, atMost).yes
	}
	started, notEnded := ordered(start, at), ordered(at, end)
	return e.exactly(e.If(ordered(start, end), e.And(started, notEnded), e.Or(started, notEnded)))
}
