package partial

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"riskgate/internal/catalog/filter"
	"riskgate/xacml"
)

// call applies a function to operands, none of which is Indeterminate.
func (e *Evaluator) call(f xacml.Function, inner *xacml.Function, args []operand) value {
	if strings.HasPrefix(f.Name(), "legacy-xpath") {
		return e.unknown(f, e.cannot("reads the whole request by XPath"))
	}
	if !slices.ContainsFunc(args, func(o operand) bool { return !o.isKnown() }) {
		return e.callKnown(f, args)
	}
	if at := slices.IndexFunc(args, func(o operand) bool { return o.unknown != nil }); at >= 0 && inner == nil {
		return e.unknown(f, args[at].unknown)
	}
	var result value
	var handled bool
	switch dataType := f.Param(0).DataType; {
	case f.IsCustom():
	case inner != nil:
		result, handled = e.higherOrder(f, *inner, args)
	default:
		family := strings.TrimPrefix(strings.TrimPrefix(f.Name(), dataType.Name()+"-"), "anyURI-")
		if result, handled = e.ofBags(family, dataType, args); !handled && !slices.ContainsFunc(args, func(o operand) bool { return len(o.members) != 1 }) {
			result, handled = e.ofSingles(f, family, args)
		}
	}
	if !handled {
		return e.unknown(f, e.cannot("applies %s to the resource's attribute %q", f.Name(), attributeIn(args)))
	}
	return result
}

func attributeIn(args []operand) string {
	for _, o := range args {
		if o.array.Role != filter.Constant {
			return o.array.Attribute
		}
		if at := slices.IndexFunc(o.members, func(s single) bool { return !s.isKnown() }); at >= 0 {
			return o.members[at].attribute()
		}
	}
	return ""
}

func (s single) attribute() string {
	return cmp.Or(s.array, s.term.Attribute)
}

func (e *Evaluator) unknown(f xacml.Function, cause error) value {
	when := filter.True
	if f.CanFail() {
		when = e.Unknown(cause)
	}
	return value{{when, operand{unknown: cause}}}
}

func one(s single) operand { return operand{members: []single{s}} }

// quantify is and, or else or, over the members of a bag.
func (e *Evaluator) quantify(bag operand, forAll bool, test func(single) truth) truth {
	switch {
	case bag.unknown != nil:
		return e.unknownTruth(bag.unknown, true)
	case bag.array.Role == filter.Constant:
		return e.junction(len(bag.members), forAll, func(i int) truth { return test(bag.members[i]) }, func(int) {})
	}
	e.depth++
	member := filter.Term{Attribute: "x" + strconv.Itoa(e.depth), Role: filter.Member, Kind: bag.array.Kind, NotNull: true}
	t := test(single{term: member, array: bag.array.Attribute})
	e.depth--
	some := func(holds *filter.Formula) *filter.Formula { return e.Exists(bag.array, member, holds) }
	if forAll {
		return truth{e.Not(some(e.Not(t.yes))), some(t.no)}
	}
	return truth{some(t.yes), e.Not(some(e.Not(t.no)))}
}

func (e *Evaluator) higherOrder(f, inner xacml.Function, args []operand) (value, bool) {
	var bags []int
	for i := range args {
		if f.Param(i).Bag {
			bags = append(bags, i)
		}
	}
	if f.Name() == "map" {
		return e.mapped(inner, args, bags[0])
	}
	// Whatever its name suggests, any-of-all is for all of the second bag, and any of the first.
	if f.Name() == "any-of-all" {
		slices.Reverse(bags)
	}
	outerForAll := f.Name() != "any-of" && f.Name() != "any-of-any"
	tuple := slices.Clone(args)
	var from func(level int) truth
	from = func(level int) truth {
		if level == len(bags) {
			return e.truthOf(e.call(inner, nil, tuple))
		}
		return e.quantify(args[bags[level]], level == 0 && outerForAll || f.Name() == "all-of-all", func(member single) truth {
			e.Spend(1)
			tuple[bags[level]] = one(member)
			return from(level + 1)
		})
	}
	return from(0).value(), true
}

// mapped takes a bag of at most one value.
func (e *Evaluator) mapped(inner xacml.Function, args []operand, at int) (value, bool) {
	switch bag := args[at]; {
	case bag.unknown != nil || bag.array.Role != filter.Constant || len(bag.members) > 1:
		return nil, false
	case len(bag.members) == 0:
		return always(operand{}), true
	}
	return e.call(inner, nil, args), true
}

// ofBags is sections A.3.10 and A.3.11.
func (e *Evaluator) ofBags(family string, of xacml.DataType, args []operand) (result value, handled bool) {
	isIn := func(bag operand) func(single) truth {
		equality, _ := xacml.FunctionNamed(of.Name() + "-equal")
		return func(s single) truth {
			return e.quantify(bag, false, func(member single) truth { return e.truthOf(e.call(equality, nil, []operand{one(member), one(s)})) })
		}
	}
	switch first := args[0]; family {
	case "one-and-only", "bag-size":
		return e.counted(first, family == "bag-size")
	case "bag", "union":
		joined := operand{repeats: family == "union"}
		for _, arg := range args {
			if arg.array.Role != filter.Constant {
				return nil, false
			}
			e.Spend(len(arg.members))
			joined.members = append(joined.members, arg.members...)
		}
		return always(joined), true
	case "is-in":
		return isIn(args[1])(first.members[0]).value(), true
	case "at-least-one-member-of":
		// An array goes outside, so that the other bag becomes one list.
		if args[1].array.Role != filter.Constant {
			return e.quantify(args[1], false, isIn(first)).value(), true
		}
		return e.quantify(first, false, isIn(args[1])).value(), true
	case "subset":
		return e.quantify(first, true, isIn(args[1])).value(), true
	case "set-equals":
		forth, back := e.quantify(first, true, isIn(args[1])), e.quantify(args[1], true, isIn(first))
		return truth{e.And(forth.yes, back.yes), e.Or(forth.no, back.no)}.value(), true
	case "intersection":
		for i, small := range args {
			if small.array.Role == filter.Constant && len(small.members) <= 1 {
				shared := e.quantify(small, false, isIn(args[1-i]))
				return e.with(e.with(nil, choice{shared.yes, small}), choice{shared.no, operand{}}), true
			}
		}
	}
	return nil, false
}

// counted gives the size of a bag, or else its one value.
func (e *Evaluator) counted(bag operand, wantsSize bool) (result value, handled bool) {
	size := filter.Term{Attribute: bag.array.Attribute, Role: filter.Size, Kind: filter.Integer, NotNull: true}
	switch isArray := bag.array.Role != filter.Constant; {
	case bag.repeats && len(bag.members) > 1:
		return nil, false
	case isArray && wantsSize:
		return always(one(single{term: size})), true
	case isArray:
		return value{{e.Within(size, filter.OneOf([]filter.Value{{Whole: 1}})), one(single{term: bag.array, sole: true})}}, true
	case wantsSize:
		return always(knownBag(strconv.Itoa(len(bag.members)))), true
	case len(bag.members) == 1:
		return always(bag), true
	}
	return nil, true
}
