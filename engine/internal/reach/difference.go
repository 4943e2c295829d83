package reach

import (
	"crypto/sha256"
	"fmt"
	"io"
	"slices"
	"strconv"

	"riskgate/internal/catalog/scope"
	"riskgate/xacml"
)

// Tree is one version of a root policy.
type Tree struct {
	// Root is nil where this version lacks it.
	Root    *xacml.Policy
	Resolve func(*xacml.Reference) *xacml.Policy
	// Parent is the algorithm that joins the roots.
	Parent xacml.Algorithm
}

type digest [sha256.Size]byte

// leaf is something that can give a decision: a rule, or a policy that gives one without any.
type leaf struct {
	// digest covers it and the policies above it, but not their other children.
	digest digest
	reach  reach
}

type walker struct {
	Tree
	isFetched func(xacml.Designator) bool
	variables map[*xacml.Variable]digest
	leaves    []leaf
	visits    int
}

// mostVisits bounds a tree whose references make it far larger than its files.
const mostVisits = 200_000

// Difference gives the scopes that the change between two versions touches. isFetched reports
// whether an attribute source supplies an attribute. A change that shows in no leaf,
// such as one of a comment, touches all that the policy does.
func Difference(before, after Tree, isFetched func(xacml.Designator) bool) (touched []scope.Scope) {
	var versions [2][]leaf
	for i, tree := range []Tree{before, after} {
		w := &walker{Tree: tree, isFetched: isFetched, variables: map[*xacml.Variable]digest{}}
		if tree.Root != nil {
			w.policy(tree.Root, tree.Parent, leaf{})
		}
		if versions[i] = w.leaves; w.visits > mostVisits {
			return []scope.Scope{scope.All()}
		}
	}
	keptBefore, changed := partition(versions[0], versions[1])
	keptAfter, added := partition(versions[1], versions[0])
	changed = append(changed, added...)
	for i := range keptBefore {
		if keptBefore[i].digest != keptAfter[i].digest {
			changed = append(changed, keptBefore[i]) // It has moved.
		}
	}
	if changed == nil {
		changed = keptAfter
	}
	for _, l := range changed {
		if l.reach == nil {
			return []scope.Scope{scope.All()}
		}
		for _, a := range l.reach {
			touched = append(touched, a.scope())
		}
	}
	return touched
}

// partition parts the leaves that another version also has, as often, from the rest.
func partition(leaves, other []leaf) (kept, rest []leaf) {
	left := make(map[digest]int, len(other))
	for _, l := range other {
		left[l.digest]++
	}
	for _, l := range leaves {
		if left[l.digest]--; left[l.digest] >= 0 {
			kept = append(kept, l)
		} else {
			rest = append(rest, l)
		}
	}
	return kept, rest
}

func (w *walker) policy(p *xacml.Policy, parent xacml.Algorithm, above leaf) {
	if w.visits += 1 + len(p.Rules); w.visits > mostVisits {
		return
	}
	here := leaf{w.hash(above.digest, fmt.Sprintf("policy %q %s", p.ID, p.Algorithm), p.Target, nil, p.Duties), above.reach.and(w.target(p.Target))}
	if parent == xacml.OnlyOneApplicable || slices.Contains([]xacml.Algorithm{xacml.DenyUnlessPermit, xacml.PermitUnlessDeny}, p.Algorithm) {
		w.leaves = append(w.leaves, here)
	}
	for _, r := range p.Rules {
		w.leaves = append(w.leaves, leaf{
			w.hash(here.digest, fmt.Sprintf("rule %q %s", r.ID, r.Effect), r.Target, r.Condition, r.Duties), here.reach.and(w.rule(r)),
		})
	}
	for position, child := range p.Children {
		if child.Reference != nil {
			child.Policy = w.Resolve(child.Reference)
		}
		parent := here
		if p.Algorithm == xacml.OnPermitApplySecond { // There, a child's meaning goes by its position.
			parent.digest = w.hash(here.digest, strconv.Itoa(position), nil, nil, nil)
		}
		w.policy(child.Policy, p.Algorithm, parent)
	}
}

// hash leaves out positions, which move with any edit above them.
func (w *walker) hash(above digest, head string, target xacml.Target, condition xacml.Expression, duties []xacml.DutyExpression) (sum digest) {
	h := sha256.New()
	fmt.Fprint(h, string(above[:]), head)
	for _, anyOf := range target {
		fmt.Fprint(h, "&")
		for _, allOf := range anyOf {
			fmt.Fprint(h, "|")
			for _, m := range allOf {
				w.write(h, &xacml.Apply{Function: m.Function, Args: []xacml.Expression{m.Value, m.Attribute}})
			}
		}
	}
	fmt.Fprint(h, "?")
	w.write(h, condition)
	for _, duty := range duties {
		fmt.Fprintf(h, "!%t %q %s", duty.Advice, duty.ID, duty.On)
		for _, a := range duty.Assignments {
			fmt.Fprintf(h, "=%q %q %q", a.AttributeID, a.Category, a.Issuer)
			w.write(h, a.Expression)
		}
	}
	h.Sum(sum[:0])
	return sum
}

func (w *walker) write(to io.Writer, e xacml.Expression) {
	switch e := e.(type) {
	case xacml.Literal, xacml.Designator:
		fmt.Fprintf(to, "%#v", e)
	case *xacml.Variable:
		sum, done := w.variables[e]
		if !done {
			sum = w.hash(digest{}, "variable", nil, e.Expression, nil)
			w.variables[e] = sum
		}
		fmt.Fprintf(to, "$%x", sum)
	case *xacml.Apply:
		if fmt.Fprint(to, "(", e.Function.Name()); e.Inner != nil {
			fmt.Fprint(to, " ", e.Inner.Name())
		}
		for _, arg := range e.Args {
			w.write(to, arg)
		}
		fmt.Fprint(to, ")")
	}
}
