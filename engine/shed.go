package engine

import (
	"hash/maphash"
	"slices"

	"riskgate/engine/internal/lint"
	"riskgate/engine/internal/reach"
	"riskgate/internal/machine/recent"
	"riskgate/xacml"
)

// repeats has the parts of policies that were seen last. Generated policies mostly differ in a few literals.
type repeats struct {
	seed       maphash.Seed
	targets    recent.Table[xacml.Target]
	conditions recent.Table[xacml.Expression]
	uses       recent.Table[[]lint.Use]
}

// shed makes a new document small. It drops the text, and takes another file's copy of each target and
// condition that one has too. The positions in those are then the other file's, but only warnings, which are made already, use them.
func (r *repeats) shed(d *document) {
	if d.Content, d.textless = "", true; d.policy == nil {
		return
	}
	r.shareRules(d.policy)
	d.uses = share(r, &r.uses, d.uses, slices.Equal, func(h *digest, uses []lint.Use) {
		for _, use := range uses {
			maphash.WriteComparable(&h.Hash, use)
			h.size += partBytes
		}
	})
}

func (r *repeats) shareRules(p *xacml.Policy) {
	for _, rule := range p.Rules {
		if rule.Target != nil {
			rule.Target = share(r, &r.targets, rule.Target, reach.SameTarget, hashTarget)
		}
		if rule.Condition != nil {
			rule.Condition = share(r, &r.conditions, rule.Condition, reach.SameExpression, hashExpression)
		}
	}
	for _, child := range p.Children {
		if child.Policy != nil {
			r.shareRules(child.Policy)
		}
	}
}

// digest is the hash of a part, and about how many bytes it holds.
type digest struct {
	maphash.Hash
	size int
}

// A table keeps a part after its policy has gone, so it takes only small ones.
const largestShared, partBytes = 4096, 100

func (h *digest) add(text string) {
	h.WriteString(text)
	h.size += partBytes + len(text)
}

func share[T any](r *repeats, table *recent.Table[T], own T, same func(T, T) bool, write func(*digest, T)) T {
	var h digest
	h.SetSeed(r.seed)
	if write(&h, own); h.size > largestShared {
		return own
	}
	return table.Share(h.Sum64(), func(known T) bool { return same(known, own) }, func() T { return own })
}

func hashTarget(h *digest, target xacml.Target) {
	for _, anyOf := range target {
		for _, allOf := range anyOf {
			for _, m := range allOf {
				h.add(m.Value.Normal)
				hashExpression(h, m.Attribute)
			}
		}
	}
}

func hashExpression(h *digest, e xacml.Expression) {
	switch e := e.(type) {
	case xacml.Literal:
		h.add(e.Normal)
	case xacml.Designator:
		h.add(e.AttributeID)
	case *xacml.Variable:
		h.size += largestShared // No other policy has it, and it may be of any size.
	case *xacml.Apply:
		h.add(e.Function.Name())
		for _, arg := range e.Args {
			hashExpression(h, arg)
		}
	}
}
