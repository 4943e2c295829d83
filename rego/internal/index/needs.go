// Package index finds the children of a policy that may apply to a request,
// from the equality matches in their targets. It decides nothing: it only
// leaves out children that are certainly NotApplicable.
package index

import (
	"slices"

	"riskgate/xacml"
)

// Probe is an attribute, and the way that a match compares its values.
type Probe[A comparable] struct {
	Attribute A
	// Fold is set where the match ignores case.
	Fold bool
}

// Test is an equality match. It certainly fails where the attribute can be read
// and none of its values has the key.
type Test[A comparable] struct {
	Probe[A]
	Key string
}

// Clause certainly fails where each of its alternatives has a test that does.
type Clause[A comparable] [][]Test[A]

// Needs lists clauses, the failure of any of which makes a child NotApplicable.
type Needs[A comparable] []Clause[A]

// OfTarget gives the needs of a target. test turns a match into a test, where
// it is an equality.
func OfTarget[A comparable](target xacml.Target, test func(xacml.Match) (Test[A], bool)) Needs[A] {
	var needs Needs[A]
	for _, anyOf := range target {
		clause := make(Clause[A], len(anyOf))
		for i, allOf := range anyOf {
			for _, m := range allOf {
				if t, ok := test(m); ok {
					clause[i] = append(clause[i], t)
				}
			}
		}
		// An alternative with no test can never be ruled out.
		if !slices.ContainsFunc(clause, func(tests []Test[A]) bool { return len(tests) == 0 }) {
			needs = append(needs, clause)
		}
	}
	return needs
}

// mostAlternatives keeps what a parent learns from its children quick to check.
const mostAlternatives = 64

// OfChildren gives the needs of a policy that is NotApplicable where all its
// children are. They let a policy with an empty target be passed over too.
func OfChildren[A comparable](children []Needs[A]) Needs[A] {
	var union Clause[A]
	for _, needs := range children {
		if len(needs) == 0 {
			return nil
		}
		// Clauses of one alternative hold in every case, so they join each alternative.
		var always []Test[A]
		choice := Clause[A]{nil}
		for _, clause := range needs {
			if len(clause) == 1 {
				always = append(always, clause[0]...)
			} else if len(choice) == 1 {
				choice = clause
			}
		}
		for _, tests := range choice {
			union = append(union, slices.Concat(always, tests))
		}
		if len(union) > mostAlternatives || len(always) > mostAlternatives {
			return nil
		}
	}
	if union == nil {
		return nil
	}
	return Needs[A]{union}
}

// Equal reports whether two lists of needs are the same.
func (n Needs[A]) Equal(other Needs[A]) bool {
	return slices.EqualFunc(n, other, func(a, b Clause[A]) bool { return slices.EqualFunc(a, b, slices.Equal) })
}

// On gives the needs that are left when only some attributes are known.
func (n Needs[A]) On(isKnown func(A) bool) (left Needs[A]) {
	for _, clause := range n {
		kept := make(Clause[A], len(clause))
		for i, tests := range clause {
			kept[i] = slices.DeleteFunc(slices.Clone(tests), func(t Test[A]) bool { return !isKnown(t.Attribute) })
		}
		if !slices.ContainsFunc(kept, func(tests []Test[A]) bool { return len(tests) == 0 }) {
			left = append(left, kept)
		}
	}
	return left
}
