// Package query writes a filter.Formula as SQL, and in the format of Cerbos's query plans.
//
// Both come from one tree of clauses, in which "not" stands only around a single test and NULL is always
// asked for by name. So SQL's "unknown" can only keep a row out, and only where the formula does.
package query

import (
	"slices"

	"riskgate/internal/catalog/filter"
)

// operator has Cerbos's name, where it has one.
type operator string

const (
	and, or, always, never operator = "and", "or", "true", "false"
	isNull, notNull        operator = "null", "not null"
	eq, ne, lt, le, gt, ge operator = "eq", "ne", "lt", "le", "gt", "ge"
	in, exists             operator = "in", "exists"

	startsWith, endsWith, contains operator = "startsWith", "endsWith", "contains"
)

type clause struct {
	operator operator
	// negated is for in, exists and the tests of text.
	negated     bool
	parts       []clause
	left, right filter.Operand
	values      []filter.Value
	// present are the terms for which a NULL must make the test fail. It does in SQL, but not in every reading of a query plan.
	present []filter.Term
}

func junction(of operator, parts ...clause) clause {
	var flat []clause
	for _, part := range parts {
		if part.operator == of {
			flat = append(flat, part.parts...)
		} else {
			flat = append(flat, part)
		}
	}
	if len(flat) == 1 {
		return flat[0]
	}
	return clause{operator: of, parts: flat}
}

func test(o operator, term filter.Term) clause {
	return clause{operator: o, left: filter.Operand{Term: term}}
}

func comparison(o operator, term filter.Term, value filter.Value) clause {
	return clause{operator: o, left: filter.Operand{Term: term}, right: filter.Operand{Term: filter.Term{Kind: term.Kind}, Value: value}}
}

func clauseOf(f *filter.Formula) clause {
	switch f.Op {
	case filter.And:
		return conjunction(f.Parts)
	case filter.Or:
		parts := make([]clause, len(f.Parts))
		for i, part := range f.Parts {
			parts[i] = clauseOf(part)
		}
		return junction(or, parts...)
	case filter.Within:
		return ofSet(f.Left.Term, f.Set)
	case filter.Relate, filter.Exists:
		return ofAtom(f, nil)
	case filter.Fixed, filter.Unknown:
	}
	if f == filter.True {
		return clause{operator: always}
	}
	return clause{operator: never}
}

// conjunction leaves out each "is not null" that another part implies.
func conjunction(parts []*filter.Formula) clause {
	present, implied := map[filter.Term]bool{}, map[filter.Term]bool{}
	for _, part := range parts {
		present[part.Left.Term] = present[part.Left.Term] || part.Op == filter.Within && !part.Set.Null
	}
	for _, part := range parts {
		if part.Op == filter.Relate && (!part.Negated || allOf(part, present)) || part.Op == filter.Exists && !part.Negated {
			for term := range part.Needed() {
				implied[term] = true
			}
		}
	}
	var clauses []clause
	for _, part := range parts {
		switch {
		case part.Op == filter.Relate || part.Op == filter.Exists:
			clauses = append(clauses, ofAtom(part, present))
		case part.Op != filter.Within || part.Set.Null || len(part.Set.Points) > 0 || !implied[part.Left.Term]:
			clauses = append(clauses, clauseOf(part))
		}
	}
	return junction(and, clauses...)
}

func allOf(atom *filter.Formula, present map[filter.Term]bool) bool {
	return !slices.ContainsFunc(slices.Collect(atom.Needed()), func(term filter.Term) bool { return !present[term] })
}

var (
	ofRelation = [...]operator{filter.Equal: eq, filter.Less: lt, filter.LessOrEqual: le, filter.StartsWith: startsWith, filter.EndsWith: endsWith, filter.Contains: contains}
	opposites  = map[operator]operator{eq: ne, lt: ge, le: gt}
)

// ofAtom takes a Relate or an Exists, and the terms that the parts beside it require to have a value.
func ofAtom(f *filter.Formula, present map[filter.Term]bool) clause {
	c := clause{operator: ofRelation[f.Relation], negated: f.Negated, left: f.Left, right: f.Right}
	if f.Op == filter.Exists {
		c.operator, c.parts = exists, []clause{clauseOf(f.Parts[0])}
	}
	if opposite := opposites[c.operator]; opposite != "" && f.Negated {
		c.operator, c.negated = opposite, false
	}
	var nulls []clause
	for term := range f.Needed() {
		if f.Negated && !present[term] {
			nulls = append(nulls, test(isNull, term))
		} else if f.Op == filter.Relate && (f.Negated || f.Relation == filter.Equal) {
			c.present = append(c.present, term)
		}
	}
	return junction(or, append(nulls, c)...)
}

// span is a range of values, less some within it.
type span struct {
	bounds []clause
	holes  []filter.Value
}

func ofSet(term filter.Term, set filter.Set) clause {
	var parts []clause
	if set.Null {
		parts = append(parts, test(isNull, term))
	}
	var listed []filter.Value
	var open span
	inside := set.Below
	for _, p := range set.Points {
		switch {
		case inside && p.Above:
			open.holes = append(open.holes, p.Value)
		case inside:
			open.bounds = append(open.bounds, comparison(either(p.At, le, lt), term, p.Value))
			parts, open = append(parts, open.clause(term, set.Null)), span{}
		case p.Above:
			open.bounds = append(open.bounds, comparison(either(p.At, ge, gt), term, p.Value))
		default:
			listed = append(listed, p.Value)
		}
		inside = p.Above
	}
	if inside {
		parts = append(parts, open.clause(term, set.Null))
	}
	if listed != nil {
		parts = append(parts, oneOf(term, listed, false))
	}
	return junction(or, parts...)
}

func either(first bool, a, b operator) operator {
	if first {
		return a
	}
	return b
}

func (s span) clause(term filter.Term, nullPasses bool) clause {
	switch {
	case s.bounds == nil && s.holes == nil:
		return test(notNull, term)
	case s.holes == nil:
		return junction(and, s.bounds...)
	case term.Kind == filter.Boolean:
		return comparison(eq, term, filter.Value{})
	}
	others := oneOf(term, s.holes, true)
	if s.bounds == nil && !nullPasses && !term.NotNull {
		others.present = []filter.Term{term}
	}
	return junction(and, append(s.bounds, others)...)
}

func oneOf(term filter.Term, values []filter.Value, negated bool) clause {
	if len(values) == 1 {
		return comparison(either(negated, ne, eq), term, values[0])
	}
	return clause{operator: in, negated: negated, left: filter.Operand{Term: term}, values: values}
}
