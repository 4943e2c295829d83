package riskmetrics

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"riskgate/internal/web/webhook"
	"riskgate/xacml"
)

// Assessment is what came of judging a request.
type Assessment struct {
	// Decision is Permit only if every policy's is. Cause says why it is Indeterminate.
	Decision xacml.Decision
	Cause    string
	Policies []Verdict
	// Obligations are those of all the policies, and GrantFor the shortest that any sets, or 0. They are set for a Permit.
	Obligations []xacml.Duty
	GrantFor    time.Duration
}

// Verdict is what one policy came to.
type Verdict struct {
	Policy, Aggregation string
	// Decision is NotApplicable where another policy settled the matter first.
	Decision  xacml.Decision
	Threshold float64
	// Aggregate is the least that it can be, where a metric is not Known; or the most, if that was enough to permit.
	Aggregate float64
	Metrics   []Measurement
}

// Measurement is what one metric came to. With neither Known nor Failure, it was not waited for.
type Measurement struct {
	ID    string
	Risk  float64
	Known bool
	// Failure is why it could not be measured. With Known, Risk is the fallback.
	Failure string
	Cached  bool
	// Default, if set, is why the metric took its Default.
	Default string
}

// ErrNotCalled is for a Request.Stub that has no answer.
var ErrNotCalled = errors.New("webhooks are not called here")

// Assess judges a request by a baseline and by a resource's own policy, each on
// its own. One may be nil. The baseline is settled first, so that nothing an owner
// writes can take its time, and the owner's webhooks are called only if it
// permits. The deadline of ctx is that of all the webhooks.
func (a *Assessor) Assess(ctx context.Context, request *Request, baseline, own *Policy) Assessment {
	// The copy holds what is worked out from the request, so the caller may use its own again.
	request = new(*request)
	request.secrets = a.secrets
	var runs []*run
	for i, p := range []*Policy{baseline, own} {
		if p != nil && (i == 0 || p != baseline) {
			r := &run{Assessor: a, policy: p, isBaseline: i == 0, request: request}
			if r.measureLocally(ctx); r.Decision == xacml.NotApplicable && (runs == nil || runs[0].Decision == xacml.Permit) {
				r.callWebhooks(ctx)
			}
			runs = append(runs, r)
		}
	}
	return conclude(runs)
}

func conclude(runs []*run) Assessment {
	all, permits := Assessment{Decision: xacml.Indeterminate}, 0
	for _, r := range runs {
		all.Policies = append(all.Policies, r.Verdict)
		switch r.Decision {
		case xacml.Permit:
			permits++
		case xacml.Deny:
			all.Decision = xacml.Deny
		case xacml.Indeterminate:
			m := r.Metrics[slices.IndexFunc(r.Metrics, failed)]
			all.Cause = fmt.Sprintf("the metric %q of %s cannot be measured: %s", m.ID, r.Policy, m.Failure)
		case xacml.NotApplicable:
		}
	}
	switch {
	case len(runs) == 0:
		all.Cause = "there is no risk policy"
	case all.Decision == xacml.Deny:
		all.Cause = ""
	case permits == len(runs):
		all.Decision = xacml.Permit
		for _, r := range runs {
			if all.Obligations = append(all.Obligations, r.policy.obligations...); r.policy.grantFor > 0 && (all.GrantFor == 0 || r.policy.grantFor < all.GrantFor) {
				all.GrantFor = r.policy.grantFor
			}
		}
	}
	return all
}

func failed(m Measurement) bool { return !m.Known && m.Failure != "" }

// run is one policy at work. Its Decision is NotApplicable until that is certain.
type run struct {
	*Assessor
	Verdict
	policy     *Policy
	isBaseline bool
	request    *Request
}

func (r *run) measureLocally(ctx context.Context) {
	p := r.policy
	r.Verdict = Verdict{Policy: p.name, Aggregation: p.aggregation, Threshold: p.threshold, Metrics: make([]Measurement, len(p.metrics))}
	for i, m := range p.metrics {
		if r.Metrics[i].ID = m.id; m.local != nil {
			r.request.defaulted = ""
			risk, err := measure(ctx, m.local, r.request)
			if r.record(answer{i, risk, false, err}); err == nil {
				r.Metrics[i].Default = r.request.defaulted
			}
		}
	}
	r.settle()
}

var errNoTime = webhook.Untried{Cause: "the decision's time has run out (max-decision-time)"}

func measure(ctx context.Context, m Metric, request *Request) (risk float64, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v", cause)
		}
	}()
	if ctx.Err() != nil {
		return 0, errNoTime
	}
	if risk, err = m.Measure(ctx, request); err != nil && ctx.Err() != nil {
		return 0, errNoTime
	}
	return risk, err
}

type answer struct {
	metric int
	risk   float64
	cached bool
	err    error
}

func (r *run) record(a answer) {
	if a.err == nil && (a.risk < 0 || math.IsNaN(a.risk) || math.IsInf(a.risk, 0)) {
		a.err = errors.New("its value is negative or not finite")
	}
	m, fallback := &r.Metrics[a.metric], r.policy.metrics[a.metric].fallback
	if a.err == nil {
		m.Risk, m.Known, m.Cached = a.risk, true, a.cached
		return
	}
	// A fallback is for a metric that fails, not for one that a caller or a setting kept from being tried.
	untried := errors.As(a.err, new(webhook.Untried)) || errors.Is(a.err, ErrNotCalled)
	if m.Failure = cmp.Or(a.err.Error(), "it failed"); fallback != nil && !untried {
		m.Risk, m.Known = *fallback, true
	}
}

// settle sets the decision if no answer still to come could change it.
func (r *run) settle() {
	p, mayFail := r.policy, false
	for i, m := range r.Metrics {
		hook := p.metrics[i].hook
		mayFail = mayFail || !m.Known && (p.metrics[i].fallback == nil || hook == nil || !r.webhooks.Allows(hook.Origin))
	}
	r.Aggregate, r.Decision = p.aggregate(r.Metrics, 0), xacml.NotApplicable
	if r.Aggregate >= p.threshold {
		r.Decision = xacml.Deny
	} else if slices.ContainsFunc(r.Metrics, failed) {
		r.Decision = xacml.Indeterminate
	} else if most := p.aggregate(r.Metrics, math.Inf(1)); most < p.threshold && most < math.MaxFloat64 && !mayFail {
		r.Aggregate, r.Decision = most, xacml.Permit
	} else if !slices.ContainsFunc(r.Metrics, func(m Measurement) bool { return !m.Known }) {
		r.Decision = xacml.Deny
	}
}

// callWebhooks calls them all at once, and cancels the rest when the decision is certain.
func (r *run) callWebhooks(ctx context.Context) {
	calls, cancel := context.WithCancel(ctx)
	defer cancel()
	answers, sent, late := make(chan answer, len(r.Metrics)), []byte(nil), ctx.Err() != nil
	for i, m := range r.policy.metrics {
		switch {
		case m.hook == nil || late:
		case r.request.Stub != nil:
			risk, err := r.request.Stub(m.id)
			answers <- answer{i, risk, false, err}
		default:
			if sent == nil {
				sent = encode(inAuthZENForm(r.request.Sent, r.secrets))
			}
			go func(body []byte) {
				risk, cached, err := r.webhooks.Call(calls, m.hook, r.isBaseline, body)
				if errors.Is(err, context.Canceled) {
					err = errNoTime
				}
				answers <- answer{i, risk, cached, err}
			}(bodyFor(sent, m.id))
		}
	}
	for r.Decision == xacml.NotApplicable {
		select {
		case a := <-answers:
			r.record(a)
		case <-ctx.Done():
			r.giveUp()
		}
		r.settle()
	}
}

// giveUp fails the webhooks that have not answered.
func (r *run) giveUp() {
	for i, m := range r.Metrics {
		if !m.Known && m.Failure == "" {
			r.record(answer{metric: i, err: errNoTime})
		}
	}
}
