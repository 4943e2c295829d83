package filter

import "iter"

// Op is the form of a Formula.
type Op uint8

// The forms.
const (
	// Fixed is True or False.
	Fixed Op = iota
	And
	Or
	// Within holds where Left is in Set.
	Within
	// Relate holds where Relation does for Left and Right.
	Relate
	// Exists holds where the one part does for some member of the array Left. Right stands for that member.
	Exists
	// Unknown stands for what no filter can say. Cause tells why.
	Unknown
)

// Formula is a condition on a row. One Builder makes just one of each, so equal ones are the same pointer.
type Formula struct {
	Op Op
	// Negated turns a Relate, an Exists or an Unknown into its opposite.
	Negated     bool
	Relation    Relation
	Parts       []*Formula
	Left, Right Operand
	Set         Set
	Cause       error

	id int
	// opposite is set once that has been made.
	opposite *Formula
}

// The fixed formulas.
var (
	True  = &Formula{id: 1}
	False = &Formula{id: 2}
)

// Of gives True or False.
func Of(truth bool) *Formula {
	if truth {
		return True
	}
	return False
}

func (f *Formula) isJunction() bool { return f.Op == And || f.Op == Or }

// All goes through a formula and its parts, each as often as it stands there.
func (f *Formula) All() iter.Seq[*Formula] {
	return func(yield func(*Formula) bool) { f.walk(yield) }
}

func (f *Formula) walk(yield func(*Formula) bool) bool {
	if !yield(f) {
		return false
	}
	for _, part := range f.Parts {
		if !part.walk(yield) {
			return false
		}
	}
	return true
}

// Needed goes through the terms that must have a value for a Relate or an Exists, if not negated, to hold.
func (f *Formula) Needed() iter.Seq[Term] {
	return func(yield func(Term) bool) {
		for _, term := range [...]Term{f.Left.Term, f.Right.Term} {
			if term.Role != Constant && !term.NotNull && !yield(term) {
				return
			}
		}
	}
}

// IsTooLarge reports whether a formula has more than MostTerms, or too much text.
func IsTooLarge(f *Formula) bool {
	terms, bytes := 0, 0
	for part := range f.All() {
		bytes += len(part.Left.Value.Text) + len(part.Right.Value.Text)
		for _, p := range part.Set.Points {
			bytes += len(p.Value.Text)
		}
		if terms += max(len(part.Set.Points), int(bit(!part.isJunction()))); terms > MostTerms || bytes > mostBytes {
			return true
		}
	}
	return false
}

// Check gives the error that keeps a formula from being a filter, or nil.
func Check(f *Formula) error {
	if IsTooLarge(f) {
		return ErrTooLarge
	}
	for part := range f.All() {
		if part.Op == Unknown {
			return part.Cause
		}
	}
	return nil
}
