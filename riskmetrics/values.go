package riskmetrics

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"strings"

	"riskgate/internal/text/xmltree"
	"riskgate/internal/web/webhook"
	"riskgate/riskmetrics/internal/expression"
	"riskgate/xacml"
)

// This file has the metrics that go by the values of attributes alone.

func (r *reader) constant(n *xmltree.Node) Metric {
	r.Attributes(n, "Risk")
	r.children(n)
	risk := r.number(n, "Risk")
	return MetricFunc(func(context.Context, *Request) (float64, error) { return risk, nil })
}

func (r *reader) lookup(n *xmltree.Node) Metric {
	s, table := r.source(n, ""), cases(r, n, func(value string) ([]string, error) { return []string{value}, nil })
	if s.category == xacml.Action && s.id == xacml.ActionID {
		r.policy.actions = slices.AppendSeq(r.policy.actions, maps.Keys(table))
	}
	return s.highest(func(_ *Request, text string) (float64, error) {
		if _, listed := table[text]; !listed && (strings.EqualFold(text, "true") || strings.EqualFold(text, "false")) {
			text = strings.ToLower(text)
		}
		return inTable(table, text)
	})
}

func (r *reader) ranges(n *xmltree.Node) Metric {
	type span struct{ from, below, risk float64 }
	s, spans := r.source(n, ""), []span(nil)
	for _, child := range r.leaves(n, "Range", "From", "Below", "Risk") {
		bound := func(name string, otherwise float64) float64 {
			if _, present := child.Attr(name); !present {
				return otherwise
			}
			value, valid := parseNumber(child.Optional(name))
			if !valid {
				r.Fail(child, "%s must be a number like 2.5", name)
			}
			return value
		}
		next := span{bound("From", math.Inf(-1)), bound("Below", math.Inf(1)), r.number(child, "Risk")}
		if spans = append(spans, next); next.from >= next.below {
			r.Fail(child, "From must be less than Below")
		}
	}
	return s.highest(func(_ *Request, text string) (risk float64, err error) {
		value, valid := parseNumber(text)
		if !valid {
			return 0, notOfType("a number")
		}
		err = errNoFit
		for _, s := range spans {
			if s.from <= value && value < s.below {
				risk, err = max(risk, s.risk), nil
			}
		}
		return risk, err
	})
}

// authentication gives the lowest risk among the cases whose factors are all proved.
func (r *reader) authentication(n *xmltree.Node) Metric {
	s := r.source(n, "amr")
	table := cases(r, n, func(value string) ([]string, error) {
		factors := slices.Sorted(slices.Values(words(value)))
		if len(factors) == 0 {
			return nil, errors.New("the case names no factor")
		}
		return []string{strings.Join(factors, " ")}, nil
	})
	return MetricFunc(func(_ context.Context, request *Request) (float64, error) {
		proved, err := request.values(s.category, s.id)
		if err != nil {
			return 0, err
		}
		lowest := math.Inf(1)
		for factors, risk := range table {
			if !slices.ContainsFunc(strings.Fields(factors), func(factor string) bool { return !slices.Contains(proved, factor) }) {
				lowest = min(lowest, risk)
			}
		}
		if math.IsInf(lowest, 1) {
			return s.defaultRisk(request, errNoFit.Error())
		}
		return lowest, nil
	})
}

var aspects = []string{"Confidentiality", "Integrity", "Availability"}

// impact adds up, over the aspects, how far the action bears on each times how much that matters for the resource.
func (r *reader) impact(n *xmltree.Node) Metric {
	r.Attributes(n, append([]string{"Default"}, aspects...)...)
	s, table := source{xacml.Action, xacml.ActionID, r.optionalNumber(n, "Default")}, map[string][]float64{}
	var usual []float64
	for _, aspect := range aspects {
		usual = append(usual, r.number(n, aspect))
	}
	for _, child := range r.leaves(n, "Action", append([]string{"Id"}, aspects...)...) {
		id := r.required(child, "Id")
		if table[id] != nil {
			r.Fail(child, "there is already an action %q", id)
		}
		table[id], r.policy.actions = make([]float64, len(aspects)), append(r.policy.actions, id)
		for i, aspect := range aspects {
			if bearing := r.optionalNumber(child, aspect); bearing != nil {
				table[id][i] = *bearing
			}
		}
	}
	return s.highest(func(request *Request, action string) (risk float64, err error) {
		if table[action] == nil {
			return 0, errNoFit
		}
		for i, bearing := range table[action] {
			matters, name := usual[i], strings.ToLower(aspects[i])
			texts, err := request.values(xacml.Resource, name)
			if err != nil {
				return 0, err
			}
			for j, text := range texts {
				own, valid := parseNumber(text)
				if !valid || own < 0 || j > 0 {
					return 0, request.unreadable(xacml.Resource, name, text, "one number that is not negative")
				}
				matters = own
			}
			risk += bearing * matters
		}
		return risk, nil
	})
}

const mostExpressions = 16

func (r *reader) rego(n *xmltree.Node) Metric {
	r.Attributes(n)
	r.Elements(n)
	if r.expressions++; r.expressions > mostExpressions {
		r.Fail(n, "a policy may have %d <Rego> metrics", mostExpressions)
		return nil
	}
	compiled, err := expression.Compile(n.OwnText())
	if err != nil {
		r.Fail(n, "the Rego is not valid: %v", err)
	}
	return MetricFunc(func(ctx context.Context, request *Request) (float64, error) {
		if err := request.supply(request.Sourced...); err != nil {
			return 0, err
		}
		input, err := request.asInput()
		if err != nil {
			return 0, err
		}
		risk, err := compiled.Evaluate(ctx, input)
		if errors.Is(err, expression.ErrType) {
			return 0, webhook.Untried{Cause: err.Error()}
		}
		return risk, err
	})
}
