package rego

import (
	"context"
	"maps"
	"slices"
	"sync"

	"riskgate/internal/catalog/filter"
	"riskgate/internal/catalog/properties"
	"riskgate/rego/internal/index"
	"riskgate/rego/internal/partial"
	"riskgate/xacml"
)

// Rows says where a plan finds the attributes of resources. It is for Riskgate's own engine, and is not public API.
type Rows interface {
	// Column gives the column that holds an attribute, without its Kind, if any does. Input.Attributes has the attribute where that is NULL.
	Column(d *xacml.Designator) (filter.Term, bool)
	// IsFetchedByRow reports whether a deferred attribute needs a call for each row.
	IsFetchedByRow(d *xacml.Designator) bool
}

// Plan has the formulas of a program's decision. Like its Builder's, its methods must be called within Run. It is not public API.
type Plan struct {
	outcome *partial.Outcome
	// Obligations are the ids of those that a Permit may come with, in order.
	Obligations []string
	// Outage is the first failure of an attribute source, or nil.
	Outage *xacml.Status
}

// Permits holds for the rows whose decision is Permit.
func (p *Plan) Permits() *filter.Formula { return p.outcome.In(partial.Permit) }

// PermitsOrFails holds for the rows whose decision is Permit or Indeterminate.
func (p *Plan) PermitsOrFails() *filter.Formula {
	return p.outcome.In(partial.Permit | partial.Indeterminate)
}

// Carries holds, of the rows whose decision is Permit, for those with an obligation whose id is chosen.
func (p *Plan) Carries(chosen func(id string) bool) *filter.Formula {
	return p.outcome.Carries(&partial.Obligations{Has: chosen})
}

// Plan evaluates a program for every row at once. It must be called within the builder's Run, and is not public API.
func (c *Compiler) Plan(ctx context.Context, p *Program, input Input, rows Rows, builder *filter.Builder) *Plan {
	e := evaluations.Get().(*evaluation)
	e.begin(ctx, p, input)
	w := &planner{evaluation: e, Rows: rows, compiler: c, outcomes: map[*Program]*partial.Outcome{}}
	w.evaluator = &partial.Evaluator{Builder: builder, Attributes: w, Scope: &e.scope, Obligations: map[string]bool{}}
	plan := &Plan{outcome: w.outcome(p)}
	plan.Obligations, plan.Outage = slices.Sorted(maps.Keys(w.evaluator.Obligations)), w.outage
	e.release()
	return plan
}

type planner struct {
	*evaluation
	Rows
	compiler  *Compiler
	evaluator *partial.Evaluator
	outcomes  map[*Program]*partial.Outcome
	outage    *xacml.Status
}

// Known implements partial.Attributes.
func (w *planner) Known(d *xacml.Designator, fetch bool) partial.Known {
	if w.compiler.Deferred == nil || !w.compiler.Deferred(*d) {
		bag, failure := w.input.Attributes.Bag(d)
		return partial.Known{Bag: bag, Fails: failure != nil, Unreadable: failure}
	}
	if !fetch || w.IsFetchedByRow(d) {
		return partial.Known{ByRow: true}
	}
	bag, failure := w.input.Attributes.Fetch(w.Context, d)
	switch {
	case w.expired():
		filter.Stop(xacml.ErrExpired)
	case failure != nil && failure.Code == xacml.StatusSyntaxError:
		return partial.Known{Fails: true, Unreadable: failure}
	case w.outage == nil:
		w.outage = failure
	}
	return partial.Known{Bag: bag, Fails: failure != nil}
}

func (w *planner) outcome(p *Program) *partial.Outcome {
	if w.outcomes[p] != nil {
		return w.outcomes[p]
	}
	if p.owner != nil && p.owner != p.policy {
		return w.evaluator.Rule(p.policy.Rules[0], p.owner)
	}
	w.outcomes[p] = w.evaluator.Policy(p.policy, p.policy, func() []*partial.Outcome { return w.childOutcomes(p) })
	return w.outcomes[p]
}

func (w *planner) childOutcomes(p *Program) (outcomes []*partial.Outcome) {
	switch {
	case p.ruleNeeds != nil:
		for _, rule := range p.policy.Rules {
			outcomes = append(outcomes, w.evaluator.Rule(rule, p.policy))
		}
	case p.policy.Algorithm == xacml.OnPermitApplySecond:
		for _, child := range p.children {
			outcomes = append(outcomes, w.outcome(child))
		}
	default:
		for _, position := range p.forPlans.index(p).Candidates(nil, w.evaluation) {
			outcomes = append(outcomes, w.outcome(p.children[position]))
		}
	}
	if p == w.root && w.input.Joined != nil {
		outcomes = append(outcomes, w.outcome(w.input.Joined))
	}
	return outcomes
}

// planIndex finds a program's children by what a plan always knows: all but the resource's attributes, and its type. The first plan builds it.
type planIndex struct {
	once  sync.Once
	built *index.Index[*attribute]
}

func (x *planIndex) index(p *Program) *index.Index[*attribute] {
	x.once.Do(func() {
		all := make([]needs, len(p.children))
		for i := range all {
			all[i] = p.needsOfChild(i).On(func(a *attribute) bool {
				return a.Category != xacml.Resource || a.AttributeID == properties.ResourceType
			})
		}
		x.built = index.New(all)
	})
	return x.built
}
