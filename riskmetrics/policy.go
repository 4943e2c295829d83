package riskmetrics

import (
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"riskgate/internal/catalog"
	"riskgate/internal/text/findings"
	"riskgate/internal/text/xmltree"
	"riskgate/internal/web/webhook"
	"riskgate/xacml"
)

// Policy is a risk policy. It never changes.
type Policy struct {
	name, aggregation string
	threshold         float64
	grantFor          time.Duration
	metrics           []metric
	obligations       []xacml.Duty
	actions           []string
}

// metric has either local or hook.
type metric struct {
	id       string
	weight   float64
	fallback *float64
	local    Metric
	hook     *webhook.Hook
}

// Actions lists the action ids that the policy names.
func (p *Policy) Actions() []string { return slices.Clone(p.actions) }

// Webhooks lists the ids of the metrics that are webhooks.
func (p *Policy) Webhooks() (ids []string) {
	for _, m := range p.metrics {
		if m.hook != nil {
			ids = append(ids, m.id)
		}
	}
	return ids
}

// mostMetrics bounds a policy, since every metric is in every response.
const mostMetrics = 1000

// Parse reads a risk policy. Responses call it by path, and faults by name. It is nil where the faults are Fatal.
func (a *Assessor) Parse(path, name string, data []byte, limits xacml.Limits) (*Policy, xacml.Faults) {
	r := &reader{Assessor: a, Reader: xmltree.Reader{Found: findings.List{File: name}, Namespace: Namespace}, policy: &Policy{name: path}}
	if limits = limits.OrDefaults(); len(data) > limits.PolicyBytes {
		r.Fail(&xmltree.Node{}, "the file is larger than the limit of %d bytes (max-policy-bytes)", limits.PolicyBytes)
	} else if root, err := xmltree.Parse(data, limits.Depth); err != nil {
		r.Fail(&xmltree.Node{Line: err.Line, Column: err.Column}, "%s", err.Cause)
	} else if root.Space != Namespace || root.Local != "RiskPolicy" {
		r.Fail(root, "a file under risk/ must be a <RiskPolicy xmlns=%q>, not a <%s xmlns=%q>", Namespace, root.Local, root.Space)
	} else {
		r.root(root)
	}
	if r.Found.Failed() {
		return nil, catalog.FaultsOf(&r.Found)
	}
	return r.policy, catalog.FaultsOf(&r.Found)
}

func (r *reader) root(n *xmltree.Node) {
	p, ids := r.policy, map[string]bool{}
	r.Attributes(n, "Aggregation", "Threshold", "GrantFor")
	p.aggregation = r.oneOf(n, "Aggregation", slices.Sorted(maps.Keys(aggregations))...)
	p.threshold, p.grantFor = r.number(n, "Threshold"), r.duration(n, "GrantFor", 0)
	for _, child := range r.described(n, "Metric", "Obligation") {
		if child.Local == "Obligation" {
			p.obligations = append(p.obligations, r.obligation(child))
			continue
		}
		m := r.metric(child)
		if ids[m.id] && m.id != "" {
			r.Fail(child, "there is already a metric %q", m.id)
		}
		ids[m.id], p.metrics = true, append(p.metrics, m)
	}
	if len(p.metrics) == 0 || len(p.metrics) > mostMetrics {
		r.Fail(n, "a risk policy needs from 1 to %d <Metric> elements", mostMetrics)
	}
	if most := r.options.MaxWebhooks; len(p.Webhooks()) > most {
		r.Fail(n, "there are more than the limit of %d webhooks (max-webhooks)", most)
	}
}

func (r *reader) obligation(n *xmltree.Node) xacml.Duty {
	r.Attributes(n, "Id")
	duty := xacml.Duty{ID: r.required(n, "Id")}
	for _, child := range r.leaves(n, "Assignment", "AttributeId", "Value") {
		duty.Assignments = append(duty.Assignments, xacml.Assignment{
			AttributeID: r.required(child, "AttributeId"), Value: xacml.Value{Type: xacml.String, Text: r.required(child, "Value")},
		})
	}
	return duty
}

// kinds reads each element that gives a local metric.
var kinds = map[string]func(*reader, *xmltree.Node) Metric{
	"Constant": (*reader).constant, "Lookup": (*reader).lookup, "Ranges": (*reader).ranges,
	"Transport": (*reader).transport, "Network": (*reader).network, "Country": (*reader).country,
	"TimeOfDay": (*reader).timeOfDay, "Authentication": (*reader).authentication, "Impact": (*reader).impact,
	"History": (*reader).history, "Typing": (*reader).typing, "Rego": (*reader).rego, "Custom": (*reader).custom,
}

var kindNames = append(slices.Sorted(maps.Keys(kinds)), "Webhook")

func (r *reader) metric(n *xmltree.Node) metric {
	r.Attributes(n, "Id", "Weight", "Fallback")
	m := metric{id: r.required(n, "Id"), weight: 1, fallback: r.optionalNumber(n, "Fallback")}
	if weight := r.optionalNumber(n, "Weight"); weight != nil {
		if m.weight = *weight; m.weight < 1e-9 || m.weight > 1e9 {
			r.Fail(n, "Weight must be from 0.000000001 to 1000000000")
		}
	}
	faults := len(r.Found.All)
	switch inner := r.described(n, kindNames...); {
	case len(r.Found.All) > faults:
	case len(inner) != 1:
		r.Fail(n, "<Metric> needs just one of: %s", strings.Join(kindNames, ", "))
	case inner[0].Local == "Webhook":
		m.hook = r.webhook(inner[0], m.id)
	default:
		m.local = kinds[inner[0].Local](r, inner[0])
	}
	return m
}

func (r *reader) webhook(n *xmltree.Node, id string) *webhook.Hook {
	r.Attributes(n, "Url", "Timeout", "Cache")
	r.children(n)
	hook := &webhook.Hook{Metric: id, URL: r.required(n, "Url"), Timeout: r.duration(n, "Timeout", time.Second), Cache: r.duration(n, "Cache", 0)}
	if hook.Timeout > time.Minute {
		r.Fail(n, "Timeout must be at most 1m")
	}
	var err error
	if hook.Origin, err = webhook.Origin(hook.URL); err != nil {
		r.Fail(n, "Url %v", err)
	} else if !r.webhooks.Allows(hook.Origin) {
		r.Warn(n, "the metric %q is Indeterminate unless --webhook-allow names %s", id, hook.Origin)
	}
	return hook
}

func (r *reader) custom(n *xmltree.Node) Metric {
	r.Attributes(n, "Kind")
	name, parameters := r.required(n, "Kind"), map[string]string{}
	for _, child := range r.leaves(n, "Parameter", "Name", "Value") {
		key := r.required(child, "Name")
		if _, repeated := parameters[key]; repeated {
			r.Fail(child, "the parameter %q is given twice", key)
		}
		parameters[key] = r.required(child, "Value")
	}
	kind := r.options.Kinds[name]
	if kind == nil {
		r.Fail(n, "this program has no metric of the kind %q", name)
		return nil
	}
	made, err := kind(parameters)
	if err != nil {
		r.Fail(n, "%v", err)
	} else if made == nil {
		r.Fail(n, "the kind %q gives no metric", name)
	}
	return MetricFunc(func(ctx context.Context, request *Request) (float64, error) {
		if err := request.supply(request.Sourced...); err != nil {
			return 0, err
		}
		return made.Measure(ctx, request)
	})
}
