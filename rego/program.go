package rego

import (
	"slices"

	"riskgate/rego/internal/index"
	"riskgate/rego/internal/native"
	"riskgate/xacml"
)

// mostInlineRules is how many rules a policy's own Rego holds. With more, each
// rule is compiled apart and found through the index, as a set's children are. A native.Mask has a bit for each.
const mostInlineRules = 12

type needs = index.Needs[*attribute]

// Program is a compiled policy, with all that is nested in it. It never changes.
type Program struct {
	// What every decision reads comes first, and together, since each further line of memory is a wait.
	passesThrough bool
	unlinked      bool
	code          code
	// room holds the code's values, where they are few.
	room [7]*native.Value
	// ruleNeeds has the needs of each rule that the policy holds.
	ruleNeeds *[]needs
	// owner is the policy whose text this is. For a rule compiled apart, policy
	// is a wrapper around just that rule.
	owner, policy *xacml.Policy
	// children is nil where the policy holds its rules. It has a nil for each
	// reference until the program is linked.
	children []*Program
	index    *index.Index[*attribute]
	forPlans *planIndex
	// targetNeeds must hold for the target to match, and needs for any outcome
	// but NotApplicable.
	targetNeeds, needs needs
}

// Compile translates and compiles a policy. If it has references, the program
// must be linked before it is evaluated.
func (c *Compiler) Compile(policy *xacml.Policy) (*Program, error) {
	return c.program(policy, policy, nil)
}

// Combine gives the program that combines others, which must be linked, as the
// children of a policy set would be. earlier is a result of Combine, or nil; its
// index is taken over for the children that are the same.
func (c *Compiler) Combine(algorithm xacml.Algorithm, children []*Program, earlier *Program) (*Program, error) {
	algorithm, err := xacml.ParseAlgorithm(string(algorithm))
	if err != nil {
		return nil, err
	}
	p, err := c.program(&xacml.Policy{IsSet: true, Algorithm: algorithm}, nil, nil)
	if err != nil {
		return nil, err
	}
	p.children = children
	if earlier == nil || earlier.policy.Algorithm != algorithm {
		p.buildIndex()
	} else {
		p.amendIndex(earlier)
	}
	return p, nil
}

func (c *Compiler) program(policy, owner *xacml.Policy, shared *variables) (*Program, error) {
	apart := len(policy.Rules) > mostInlineRules
	p := &Program{policy: policy, owner: owner, targetNeeds: index.OfTarget(policy.Target, c.test)}
	var err error
	if p.code, err = c.compilePolicy(policy, apart, shared); err != nil {
		return nil, err
	}
	p.code.values = append(p.room[:0], p.code.values...)
	if !policy.IsSet && !apart {
		p.ruleNeeds = c.needsOfRules(policy.Rules)
		p.inferNeeds(*p.ruleNeeds)
		return p, nil
	}
	if err := c.addChildren(p); err != nil {
		return nil, err
	}
	if !p.unlinked {
		p.buildIndex()
	}
	return p, nil
}

// wrapRule makes a policy of a rule. Deny-overrides of one rule is that rule.
func wrapRule(rule *xacml.Rule) *xacml.Policy {
	return &xacml.Policy{Algorithm: xacml.DenyOverrides, Rules: []*xacml.Rule{rule}}
}

// ruleProgram compiles a rule apart.
func (c *Compiler) ruleProgram(rule *xacml.Rule, owner *xacml.Policy, shared *variables) (*Program, error) {
	return c.program(wrapRule(rule), owner, shared)
}

func (c *Compiler) addChildren(p *Program) error {
	shared := &variables{}
	for _, rule := range p.policy.Rules {
		child, err := c.ruleProgram(rule, p.policy, shared)
		if err != nil {
			return err
		}
		p.children = append(p.children, child)
	}
	for _, source := range p.policy.Children {
		var child *Program
		if source.Policy != nil {
			var err error
			if child, err = c.Compile(source.Policy); err != nil {
				return err
			}
		}
		p.children, p.unlinked = append(p.children, child), p.unlinked || child == nil || child.unlinked
	}
	return c.compileVariables(shared)
}

// For gives the program of a policy that differs from this one's only in positions and names, without
// compiling it. The program must come from Compile, and the policy must have no variables.
func (p *Program) For(policy *xacml.Policy) *Program {
	moved := *p
	moved.policy, moved.owner, moved.children = policy, policy, slices.Clone(p.children)
	for i, child := range p.children {
		switch {
		case !policy.IsSet:
			rule := *child
			rule.policy, rule.owner = wrapRule(policy.Rules[i]), policy
			moved.children[i] = &rule
		case child != nil:
			moved.children[i] = child.For(policy.Children[i].Policy)
		}
	}
	return &moved
}

// Link gives the program with each reference replaced by what resolve returns,
// which must be a linked program. One with no references is returned as it is.
func (p *Program) Link(resolve func(*xacml.Reference) *Program) *Program {
	if !p.unlinked {
		return p
	}
	linked := *p
	linked.unlinked, linked.children = false, slices.Clone(p.children)
	for i, source := range p.policy.Children {
		if source.Reference != nil {
			linked.children[i] = resolve(source.Reference)
		} else {
			linked.children[i] = p.children[i].Link(resolve)
		}
	}
	linked.buildIndex()
	return &linked
}
