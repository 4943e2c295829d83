package filter

import (
	"encoding/binary"
	"slices"
)

// Simplify gives an equal formula in which no part asks again what the parts around it have settled.
func (b *Builder) Simplify(f *Formula) *Formula {
	if !f.isJunction() {
		return f
	}
	s := &simplifier{Builder: b, sets: map[Term]Set{}, truths: map[*Formula]bool{}}
	return s.formula(f)
}

// simplifier holds what may be assumed at one place in a formula. A part of an And
// matters only where the others hold, and a part of an Or only where they do not.
type simplifier struct {
	*Builder
	sets   map[Term]Set
	truths map[*Formula]bool
	// trail has what undoes each assumption.
	trail []assumption
}

// assumption is of a formula's truth, or else of a term's set.
type assumption struct {
	formula *Formula
	term    Term
	earlier Set
}

func (s *simplifier) setOf(term Term) Set {
	if set, known := s.sets[term]; known {
		return set
	}
	return Set{Null: !term.NotNull, Below: true}
}

func (s *simplifier) narrow(term Term, set Set) {
	earlier := s.setOf(term)
	narrower, steps := set.within(earlier)
	s.Spend(steps)
	s.sets[term], s.trail = narrower, append(s.trail, assumption{term: term, earlier: earlier})
}

func (s *simplifier) assume(f *Formula, truth bool) {
	if _, known := s.truths[f]; known || f.Op == Fixed {
		return
	}
	s.truths[f], s.trail = truth, append(s.trail, assumption{formula: f})
	switch {
	case f.Op == Within && truth:
		s.narrow(f.Left.Term, f.Set)
	case f.Op == Within:
		s.narrow(f.Left.Term, f.Set.complement())
	case (f.Op == Relate || f.Op == Exists) && truth != f.Negated:
		for term := range f.Needed() {
			s.narrow(term, Present)
		}
	case f.Op == And && truth || f.Op == Or && !truth:
		for _, part := range f.Parts {
			s.assume(part, truth)
		}
	}
}

func (s *simplifier) undo(to int) {
	for _, a := range slices.Backward(s.trail[to:]) {
		if a.formula != nil {
			delete(s.truths, a.formula)
		} else {
			s.sets[a.term] = a.earlier
		}
	}
	s.trail = s.trail[:to]
}

func (s *simplifier) formula(f *Formula) *Formula {
	s.Spend(1)
	if truth, known := s.truths[f]; known {
		return Of(truth)
	}
	if truth, known := s.truths[f.opposite]; known {
		return Of(!truth)
	}
	switch f.Op {
	case And, Or:
		return s.junctionOf(f)
	case Within:
		return s.within(f)
	case Relate, Exists:
		for term := range f.Needed() {
			if s.setOf(term).hasNoValue() {
				return Of(f.Negated)
			}
		}
	case Fixed, Unknown:
	}
	return f
}

func (s *simplifier) within(f *Formula) *Formula {
	possible, known := s.sets[f.Left.Term]
	if !known {
		return f
	}
	set, steps := f.Set.within(possible)
	s.Spend(steps)
	switch {
	case set.hasNoValue() && !set.Null:
		return False
	case set.equal(possible):
		return True
	case len(set.Points) >= len(f.Set.Points):
		set.Below, set.Points = f.Set.Below, f.Set.Points
	}
	return s.Within(f.Left.Term, set)
}

// mostRounds bounds how often one junction is gone through again after a part of it has become simple.
const mostRounds = 3

func (s *simplifier) junctionOf(f *Formula) *Formula {
	op := f.Op
	for round, again := 0, true; again && round < mostRounds && f.Op == op; round++ {
		f, again = s.round(f)
	}
	if f.isJunction() {
		return s.gather(f)
	}
	return f
}

// round takes the simple parts first, since they settle most.
func (s *simplifier) round(f *Formula) (simpler *Formula, again bool) {
	defer s.undo(len(s.trail))
	parts := slices.Clone(f.Parts)
	for _, junctions := range [...]bool{false, true} {
		for i, part := range f.Parts {
			if part.isJunction() != junctions {
				continue
			}
			if parts[i] = s.formula(part); parts[i] == Of(f.Op == Or) {
				return parts[i], false
			}
			again = again || junctions && parts[i].Op != part.Op && parts[i].Op != Fixed
			s.assume(parts[i], f.Op == And)
		}
	}
	return s.junction(f.Op, parts), again
}

// gather joins parts that differ only in their first comparison, as those of one policy for each resource do.
func (s *simplifier) gather(f *Formula) *Formula {
	type likeness struct {
		term Term
		rest string
	}
	firsts, places, parts := map[int][]*Formula{}, map[likeness]int{}, make([]*Formula, 0, len(f.Parts))
	for _, part := range f.Parts {
		if !part.isJunction() || part.Parts[0].Op != Within {
			parts = append(parts, part)
			continue
		}
		var rest []byte
		for _, other := range part.Parts[1:] {
			rest = binary.AppendVarint(rest, int64(other.id))
		}
		key := likeness{part.Parts[0].Left.Term, string(rest)}
		place, known := places[key]
		if !known {
			place, places[key], parts = len(parts), len(parts), append(parts, part)
		}
		firsts[place] = append(firsts[place], part.Parts[0])
	}
	if len(parts) == len(f.Parts) {
		return f
	}
	for place, all := range firsts {
		parts[place] = s.junction(parts[place].Op, append([]*Formula{s.junction(f.Op, all)}, parts[place].Parts[1:]...))
	}
	return s.junction(f.Op, parts)
}
