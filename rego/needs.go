package rego

import (
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"strconv"

	"riskgate/rego/internal/index"
	"riskgate/rego/internal/translate"
	"riskgate/xacml"
)

// needsOfRules shares the needs among policies whose rules have the same
// targets, which keeps them in the processor's cache.
func (c *Compiler) needsOfRules(rules []*xacml.Rule) *[]needs {
	all := make([]needs, len(rules))
	key := make([]byte, 0, 512)
	for i, rule := range rules {
		all[i] = index.OfTarget(rule.Target, c.test)
		for _, clause := range all[i] {
			for _, tests := range clause {
				for _, t := range tests {
					key = binary.AppendUvarint(append(key, '='), t.Attribute.serial)
					key = binary.AppendUvarint(strconv.AppendBool(key, t.Fold), uint64(len(t.Key)))
					key = append(key, t.Key...)
				}
				key = append(key, '|')
			}
			key = append(key, '&')
		}
		key = append(key, ';')
	}
	return c.ruleNeeds.get(sha256.Sum256(key), func() *[]needs { return &all })
}

// test gives the index's form of a match that is an equality.
func (c *Compiler) test(m xacml.Match) (index.Test[*attribute], bool) {
	d, isDesignator := m.Attribute.(xacml.Designator)
	fold := m.Function.Name() == "string-equal-ignore-case"
	if !isDesignator || c.Deferred != nil && c.Deferred(d) || !fold && !translate.IsEquality(m.Function, d.DataType) {
		return index.Test[*attribute]{}, false
	}
	probe := index.Probe[*attribute]{Attribute: c.attribute(d), Fold: fold}
	return index.Test[*attribute]{Probe: probe, Key: keyOf(probe, m.Value.Normal)}, true
}

func (p *Program) needsOfChild(position int) needs {
	// This algorithm counts the targets that match, whatever comes of them.
	if p.policy.Algorithm == xacml.OnlyOneApplicable {
		return p.children[position].targetNeeds
	}
	return p.children[position].needs
}

func (p *Program) buildIndex() {
	childNeeds := make([]needs, len(p.children))
	for i := range childNeeds {
		childNeeds[i] = p.needsOfChild(i)
	}
	p.index, p.passesThrough = index.New(childNeeds), translate.PassesThrough(p.policy)
	p.forPlans = new(planIndex)
	p.inferNeeds(childNeeds)
}

// amendIndex is buildIndex for a result of Combine. It infers no needs, which only rules less out.
func (p *Program) amendIndex(earlier *Program) {
	before, origins := earlier.children, make([]int32, len(p.children))
	same := func(position, origin int) bool {
		return p.children[position] == before[origin] || p.needsOfChild(position).Equal(earlier.needsOfChild(origin))
	}
	// Mostly there is one run of changed children, and only that takes a map.
	start, end, earlierEnd := 0, len(origins), len(before)
	for ; start < min(end, earlierEnd) && same(start, start); start++ {
		origins[start] = int32(start)
	}
	for start < min(end, earlierEnd) && same(end-1, earlierEnd-1) {
		end, earlierEnd = end-1, earlierEnd-1
		origins[end] = int32(earlierEnd) //nolint:gosec // No folder has 2^31 roots.
	}
	positions := make(map[*Program]int32, earlierEnd-start)
	for origin := start; origin < earlierEnd; origin++ {
		positions[before[origin]] = int32(origin)
	}
	for position := start; position < end; position++ {
		origin, known := positions[p.children[position]]
		if delete(positions, p.children[position]); !known {
			origin = index.Added
		}
		origins[position] = origin
	}
	p.index, p.forPlans, p.passesThrough = earlier.index, earlier.forPlans, earlier.passesThrough
	if start < end || start < earlierEnd {
		p.index, p.forPlans = earlier.index.Amend(len(before), origins, p.needsOfChild), new(planIndex)
	}
}

func (p *Program) inferNeeds(children []needs) {
	p.needs = p.targetNeeds
	if a := p.policy.Algorithm; a == xacml.DenyUnlessPermit || a == xacml.PermitUnlessDeny {
		return
	}
	if inferred := index.OfChildren(children); inferred != nil {
		p.needs = slices.Concat(p.targetNeeds, inferred)
	}
}
