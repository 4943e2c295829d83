package engine

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"riskgate/api"
	"riskgate/internal/catalog"
	"riskgate/internal/catalog/properties"
	"riskgate/riskmetrics"
	"riskgate/xacml"
)

// StubWebhooks has a function answer in place of every webhook, as riskmetrics.Request.Stub does.
func (s *Session) StubWebhooks(stub func(metric string) (float64, error)) { s.stub = stub }

// Typing knows how unlike their profile a local user has lately typed.
type Typing interface {
	TypingDistance(ctx context.Context, user string) (distance float64, known bool, err error)
}

// UseTyping names where the metric Typing gets its scores.
func (s *Session) UseTyping(t Typing) { s.typing = t }

// NoWebhooks is a stub under which a decision that needs a webhook is Indeterminate.
func NoWebhooks(string) (float64, error) { return 0, riskmetrics.ErrNotCalled }

// breaksGlass reports whether a local subject, whom no policy applies to, asks for the risk path and may take it.
func (a *attributes) breaksGlass() bool {
	resource := a.entries[catalog.Resource].entity
	if resource == nil || !resource.BreakGlass || a.foreign || a.session.searching {
		return false
	}
	// Under another type a known subject would lose its entry, and any Deny that goes by it.
	if subject := a.entries[catalog.Subject]; subject.entity == nil && subject.rivals == nil && a.otherTypes(catalog.Subject) != nil {
		return false
	}
	return strings.ContainsFunc(a.reason(), func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) })
}

func (a *attributes) reason() string {
	var reasons []string
	for _, given := range a.requested(xacml.Environment) {
		for _, v := range given.Values {
			// A reason is words: false must not count as one.
			if given.ID == api.BreakGlassReason && v.Type == xacml.String {
				reasons = append(reasons, v.Text)
			}
		}
	}
	return strings.TrimSpace(strings.Join(reasons, " "))
}

// believed gives the request without what a foreign subject says of itself, and
// without empty bags, which would hide what the catalog says.
func (a *attributes) believed() (all []xacml.Category) {
	for _, c := range a.categories {
		if a.foreign && c.ID != xacml.AccessSubject && strings.Contains(c.ID, ":subject-category:") {
			continue
		}
		claims := a.foreign && c.ID == xacml.AccessSubject
		all = append(all, xacml.Category{ID: c.ID, Attributes: slices.DeleteFunc(slices.Clone(c.Attributes), func(given xacml.Attribute) bool {
			return len(given.Values) == 0 && !given.Object || claims && given.ID != xacml.SubjectID && given.ID != properties.SubjectType && given.ID != api.HomeCloud
		})})
	}
	return all
}

// decideByRisk is the risk path. The resource has an entity.
func (a *attributes) decideByRisk(ctx context.Context) xacml.Result {
	s, resource := a.session, a.entries[catalog.Resource].entity
	a.unrepeatable = true
	who, failure := a.party()
	if failure != nil {
		return xacml.Result{Status: failure}
	}
	if len(textsOf(a.requested(xacml.Action), xacml.ActionID)) > 1 {
		return xacml.Failure(xacml.StatusProcessingError, "a decision by risk is for one action, but there are several")
	}
	request := &riskmetrics.Request{Sent: a.believed(), Now: s.now, Stub: s.stub}
	if request.Categories = a.withCatalog(request.Sent); s.searching {
		request.Stub = NoWebhooks
	}
	if s.history != nil {
		request.History = s.history.Attempt(who, s.isReal())
	}
	if s.typing != nil && !a.foreign && (who.Type == "user" || who.Type == "") {
		request.Typing = func(ctx context.Context) (float64, bool, error) { return s.typing.TypingDistance(ctx, who.ID) }
	}
	if request.Sourced = s.sources.ofResources(); request.Sourced != nil {
		request.Source = func(id string) ([]xacml.Attribute, error) { return a.fetchOfResource(ctx, id) }
	}
	limited, cancel := context.WithDeadline(ctx, a.deadline)
	defer cancel()
	assessment := s.assessor.Assess(limited, request, s.riskPolicies[s.catalog.Baseline], s.riskPolicies[resource.RiskPolicy])
	a.assessment = &assessment

	result := xacml.Result{Decision: assessment.Decision, Obligations: assessment.Obligations, Advice: adviceOn(assessment.Policies)}
	if result.Decision == xacml.Indeterminate {
		result = xacml.Failure(xacml.StatusProcessingError, assessment.Cause)
	}
	if result.Decision == xacml.Permit && s.isReal() {
		result = a.grant(ctx, who, result)
	}
	if result.Decision == xacml.Deny && s.isReal() && s.history != nil {
		s.history.Denied(who)
	}
	return result
}

// party says who is asking. History and grants need it to be one subject.
func (a *attributes) party() (Party, *xacml.Status) {
	if subject := a.entries[catalog.Subject]; subject.rivals != nil {
		return Party{}, subject.ambiguous()
	}
	ids, types := a.identifier(xacml.Designator{Category: xacml.AccessSubject, AttributeID: xacml.SubjectID}), textsOf(a.requested(xacml.AccessSubject), properties.SubjectType)
	if len(ids) != 1 || ids[0] == "" || len(types) > 1 {
		return Party{}, &xacml.Status{Code: xacml.StatusProcessingError, Message: "a decision by risk is for one subject, with one id and at most one type"}
	}
	return Party{Cloud: a.home, Type: strings.Join(types, ""), ID: ids[0]}, nil
}

// noteRefusal counts against a stranger a request that never reached the risk path.
func (a *attributes) noteRefusal() {
	if s := a.session; a.stranger && s.history != nil && s.isReal() {
		if who, failure := a.party(); failure == nil {
			s.history.Attempt(who, true)
			s.history.Denied(who)
		}
	}
}

func assignment(id string, of xacml.DataType, text string) xacml.Assignment {
	return xacml.Assignment{AttributeID: id, Value: xacml.Value{Type: of, Text: text}}
}

func adviceOn(verdicts []riskmetrics.Verdict) (advice []xacml.Duty) {
	number := func(id string, n float64) xacml.Assignment {
		return assignment(id, xacml.Double, strconv.FormatFloat(n, 'g', -1, 64))
	}
	for _, v := range verdicts {
		duty := xacml.Duty{ID: api.RiskAdvice, Assignments: append(make([]xacml.Assignment, 0, 4+len(v.Metrics)),
			assignment("policy", xacml.String, v.Policy), assignment("aggregation", xacml.String, v.Aggregation),
			number("aggregate", v.Aggregate), number("threshold", v.Threshold))}
		for _, m := range v.Metrics {
			if m.Known {
				duty.Assignments = append(duty.Assignments, number("metric:"+m.ID, m.Risk))
			}
		}
		advice = append(advice, duty)
	}
	return advice
}
