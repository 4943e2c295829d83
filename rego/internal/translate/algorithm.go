package translate

import (
	"slices"

	"riskgate/xacml"
)

// algorithm is a combining algorithm of appendix C, as clauses that are tried
// in turn. Evaluation of children may stop at one that the first clause picks.
type algorithm struct {
	clauses   []Clause
	otherwise Decision
	// onlyOne first checks that at most one child's target matches.
	onlyOne bool
	// branches is set where the first child chooses between the second and the third.
	branches bool
	// passesThrough is set where a single child's outcome is the result.
	passesThrough bool
}

// Clause gives the outcome of the first child whose decision is in Pick.
type Clause struct {
	Pick []Decision
	// Provided, if set, lets the clause apply only where some child's decision is in it.
	Provided []Decision
	// IndeterminateAs, if set, replaces the decision of an Indeterminate child.
	IndeterminateAs Decision
	// Gather takes the duties of every child that is picked, not only the first.
	Gather bool
}

// Clauses gives those of a policy's algorithm, and its decision where none applies. Only-one-applicable
// checks the targets before them, and on-permit-apply-second goes by Branch instead.
func Clauses(p *xacml.Policy) (clauses []Clause, otherwise Decision) {
	a := algorithmOf(p)
	return a.clauses, a.otherwise
}

var indeterminates = []Decision{IndeterminateD, IndeterminateP, IndeterminateDP}

func algorithmOf(p *xacml.Policy) algorithm {
	// These algorithms do not track extended Indeterminate, so theirs counts as
	// Indeterminate{DP} (appendix C.1).
	first := []Clause{{Pick: append([]Decision{Permit, Deny}, indeterminates...), IndeterminateAs: IndeterminateDP}}
	switch p.Algorithm {
	case xacml.DenyOverrides:
		return overrides(xacml.Deny, xacml.Permit)
	case xacml.PermitOverrides:
		return overrides(xacml.Permit, xacml.Deny)
	case xacml.DenyUnlessPermit:
		return unless(Deny, Permit)
	case xacml.PermitUnlessDeny:
		return unless(Permit, Deny)
	case xacml.FirstApplicable:
		return algorithm{clauses: first, otherwise: NotApplicable}
	case xacml.OnlyOneApplicable:
		return algorithm{clauses: first, otherwise: NotApplicable, onlyOne: true}
	case xacml.OnPermitApplySecond:
		return algorithm{clauses: []Clause{{}}, branches: true}
	case xacml.LegacyDenyOverrides:
		if !p.IsSet {
			return legacyRuleOverrides(xacml.Deny, xacml.Permit)
		}
		return algorithm{otherwise: NotApplicable, clauses: []Clause{
			{Pick: append([]Decision{Deny}, indeterminates...), IndeterminateAs: Deny},
			{Pick: []Decision{Permit}, Gather: true},
		}}
	case xacml.LegacyPermitOverrides:
		if !p.IsSet {
			return legacyRuleOverrides(xacml.Permit, xacml.Deny)
		}
		return algorithm{otherwise: NotApplicable, clauses: []Clause{
			{Pick: []Decision{Permit}},
			{Pick: []Decision{Deny}, Gather: true},
			{Pick: indeterminates, IndeterminateAs: IndeterminateDP},
		}}
	}
	panic("translate: unknown combining algorithm " + string(p.Algorithm))
}

func overrides(winner, loser xacml.Decision) algorithm {
	wins, mayWin := Effects(winner)
	loses, mayLose := Effects(loser)
	return algorithm{otherwise: NotApplicable, passesThrough: true, clauses: []Clause{
		{Pick: []Decision{wins}},
		{Pick: []Decision{IndeterminateDP}},
		{Pick: []Decision{mayWin}, Provided: []Decision{loses, mayLose}, IndeterminateAs: IndeterminateDP},
		{Pick: []Decision{mayWin}},
		{Pick: []Decision{loses}, Gather: true},
		{Pick: []Decision{mayLose}},
	}}
}

func unless(usual, exception Decision) algorithm {
	return algorithm{otherwise: usual, clauses: []Clause{{Pick: []Decision{exception}}, {Pick: []Decision{usual}, Gather: true}}}
}

func legacyRuleOverrides(winner, loser xacml.Decision) algorithm {
	a := overrides(winner, loser)
	a.clauses[2].Provided, a.passesThrough = nil, false
	a.clauses = slices.Delete(a.clauses, 3, 4)
	return a
}

// PassesThrough reports whether a policy with just one applicable child always
// has that child's outcome.
func PassesThrough(p *xacml.Policy) bool {
	return len(p.Target) == 0 && len(p.Duties) == 0 && algorithmOf(p).passesThrough
}

// Stops gives the decisions of a child after which a policy looks at no other.
func Stops(p *xacml.Policy) []Decision { return algorithmOf(p).clauses[0].Pick }
