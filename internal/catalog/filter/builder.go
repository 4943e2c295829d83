package filter

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
)

// MostTerms bounds the comparisons and values in a filter. It lies within what every database takes as parameters.
const MostTerms = 10_000

// mostBytes bounds the text of its values, each counted as often as it is written.
const mostBytes = 4 << 20

// mostSteps bounds the work on one filter, and so the memory that it can take on the way.
const mostSteps = 2_000_000

// ErrTooLarge is the error of a filter that would pass one of those bounds.
var ErrTooLarge = fmt.Errorf("the filter would be too large: it may have %d comparisons and values, with %d MiB of text, and take %d steps to make", MostTerms, mostBytes>>20, mostSteps)

// Builder makes formulas, for one goroutine. Its methods, and Stop, must be called within Run. Its zero value is ready.
type Builder struct {
	// Expired, if set, gives an error once the time is up.
	Expired func() error

	made  map[string]*Formula
	key   []byte
	count int
	// kept is the part of the steps that has gone into formulas, which stay in memory.
	steps, kept int
}

type stop struct{ err error }

// Stop ends Run with an error.
func Stop(err error) { panic(stop{err}) }

// Run calls build, and gives the error that has stopped it, if any.
func (b *Builder) Run(build func()) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case stop:
			err = cause.err
		default:
			err = fmt.Errorf("internal error: %v", cause)
		}
	}()
	build()
	return nil
}

// Spend counts work before it is done.
func (b *Builder) Spend(steps int) {
	const betweenChecks = 4096
	before := b.steps
	if b.steps += steps; b.steps > mostSteps {
		Stop(ErrTooLarge)
	}
	if before/betweenChecks != b.steps/betweenChecks {
		b.checkTime()
	}
}

// Rest gives back the steps that have left nothing in memory, before one more plan for the same filter.
func (b *Builder) Rest() {
	b.steps = min(b.steps, b.kept)
	b.checkTime()
}

func (b *Builder) checkTime() {
	if b.Expired != nil {
		if err := b.Expired(); err != nil {
			Stop(err)
		}
	}
}

// intern gives the one formula that is equal to f.
func (b *Builder) intern(f Formula) *Formula {
	b.Spend(1 + len(f.Parts) + len(f.Set.Points))
	key := b.key[:0]
	key = append(key, byte(f.Op), byte(f.Relation), bit(f.Negated), bit(f.Set.Null), bit(f.Set.Below))
	if !f.isJunction() {
		key = f.Right.appendKey(f.Left.appendKey(key))
	}
	for _, part := range f.Parts {
		key = binary.AppendVarint(key, int64(part.id))
	}
	for _, p := range f.Set.Points {
		key = append(p.Value.appendKey(key), bit(p.At), bit(p.Above))
	}
	if b.key = key; b.made == nil {
		b.made = make(map[string]*Formula, 32)
	}
	known := b.made[string(key)]
	if known == nil {
		b.Spend(len(key) / 64)
		b.kept += 1 + len(key)/16
		known = b.number(f)
		b.made[string(key)] = known
	}
	return known
}

func (b *Builder) number(f Formula) *Formula {
	b.count++
	f.id = False.id + b.count
	return &f
}

func bit(is bool) byte {
	if is {
		return 1
	}
	return 0
}

func (o Operand) appendKey(key []byte) []byte {
	key = append(binary.AppendUvarint(key, uint64(len(o.Attribute))), o.Attribute...)
	return o.Value.appendKey(append(key, byte(o.Role), byte(o.Kind), bit(o.NotNull)))
}

func (v Value) appendKey(key []byte) []byte {
	key = binary.AppendUvarint(binary.AppendVarint(key, v.Whole), math.Float64bits(v.Real))
	return append(binary.AppendUvarint(key, uint64(len(v.Text))), v.Text...)
}

// Within holds where a term is in a set.
func (b *Builder) Within(term Term, set Set) *Formula {
	if set.Null = set.Null && !term.NotNull; len(set.Points) == 0 && (set.Below == set.Null || term.NotNull) {
		return Of(set.Below)
	}
	return b.intern(Formula{Op: Within, Left: Operand{Term: term}, Set: set})
}

// Relate holds where both operands have values, and those are in a relation.
func (b *Builder) Relate(left Operand, relation Relation, right Operand) *Formula {
	return b.atom(Formula{Op: Relate, Left: left, Relation: relation, Right: right})
}

// Exists holds where a formula does for some member of an array.
func (b *Builder) Exists(array, member Term, holds *Formula) *Formula {
	if holds = b.Simplify(holds); holds == False {
		return False
	}
	return b.atom(Formula{Op: Exists, Left: Operand{Term: array}, Right: Operand{Term: member}, Parts: []*Formula{holds}})
}

// atom makes the opposite too, so that the two are always known as such.
func (b *Builder) atom(f Formula) *Formula {
	made := b.intern(f)
	b.Not(made)
	return made
}

// Unknown may or may not hold, whatever any other formula does.
func (b *Builder) Unknown(cause error) *Formula {
	b.Spend(1)
	unknown, opposite := b.number(Formula{Op: Unknown, Cause: cause}), b.number(Formula{Op: Unknown, Cause: cause, Negated: true})
	unknown.opposite, opposite.opposite = opposite, unknown
	return unknown
}

// Not gives the opposite of a formula.
func (b *Builder) Not(f *Formula) *Formula {
	switch {
	case f.Op == Fixed:
		return Of(f == False)
	case f.opposite != nil:
		return f.opposite
	case f.Op == Within:
		f.opposite = b.Within(f.Left.Term, f.Set.complement())
	case f.isJunction():
		parts := make([]*Formula, len(f.Parts))
		for i, part := range f.Parts {
			parts[i] = b.Not(part)
		}
		f.opposite = b.junction(And+Or-f.Op, parts)
	default:
		opposite := *f
		opposite.Negated = !f.Negated
		f.opposite = b.intern(opposite)
	}
	if f.opposite.Op != Fixed {
		f.opposite.opposite = f
	}
	return f.opposite
}

// And holds where all the parts do.
func (b *Builder) And(parts ...*Formula) *Formula { return b.junction(And, parts) }

// Or holds where some part does.
func (b *Builder) Or(parts ...*Formula) *Formula { return b.junction(Or, parts) }

// If is one formula where a condition holds, and another where it does not.
func (b *Builder) If(condition, then, otherwise *Formula) *Formula {
	switch {
	case then == otherwise:
		return then
	case then == True:
		return b.Or(condition, otherwise)
	case otherwise == True:
		return b.Or(b.Not(condition), then)
	case otherwise == False:
		return b.And(condition, then)
	}
	return b.Or(b.And(condition, then), b.And(b.Not(condition), otherwise))
}

func (b *Builder) junction(op Op, given []*Formula) *Formula {
	b.Spend(len(given))
	decisive, neutral := Of(op == Or), Of(op == And)
	if slices.Contains(given, decisive) {
		return decisive
	}
	parts, count := make([]*Formula, 0, 8), 0
	for _, part := range given {
		if part.Op == op {
			b.Spend(len(part.Parts))
			parts = append(parts, part.Parts...)
		} else if part != neutral {
			parts = append(parts, part)
		}
		count += int(bit(part != neutral))
	}
	if count > 1 {
		parts = slices.DeleteFunc(b.mergeSets(op, parts), func(part *Formula) bool { return part == neutral })
	}
	switch {
	case slices.Contains(parts, decisive):
		return decisive
	case len(parts) == 0:
		return neutral
	case len(parts) == 1:
		return parts[0]
	}
	return b.intern(Formula{Op: op, Parts: slices.Clone(parts)})
}

// mergeSets makes one part of those on each term, in the place of the first. It also drops repeats, and settles opposites.
func (b *Builder) mergeSets(op Op, parts []*Formula) []*Formula {
	sets, seen, merged := map[Term][]Set{}, map[*Formula]bool{}, parts[:0]
	for _, part := range parts {
		if seen[part.opposite] {
			return append(parts[:0], Of(op == Or))
		}
		if !seen[part] && (part.Op != Within || sets[part.Left.Term] == nil) {
			merged = append(merged, part)
		}
		if seen[part] = true; part.Op == Within {
			b.Spend(len(part.Set.Points))
			sets[part.Left.Term] = append(sets[part.Left.Term], part.Set)
		}
	}
	for i, part := range merged {
		if all := sets[part.Left.Term]; part.Op == Within && len(all) > 1 {
			merged[i] = b.Within(part.Left.Term, joinAll(all, op == Or))
		}
	}
	return merged
}
