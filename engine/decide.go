package engine

import (
	"context"
	"fmt"
	"time"

	"riskgate/rego"
	"riskgate/xacml"
)

// session is what the decisions of one request share.
type session struct {
	*Snapshot
	// now is the current time, fixed once for the request (section 7.3.6).
	now      time.Time
	deadline time.Time
}

func (s *Snapshot) begin() session {
	return session{Snapshot: s, now: s.options.Clock(), deadline: time.Now().Add(s.options.Limits.DecisionTime)}
}

// Decide answers a request. Every error gives Indeterminate, with its cause.
func (s *Snapshot) Decide(ctx context.Context, request *xacml.Request) xacml.Response {
	if repeated := repeatedCategory(request.Categories); repeated != "" {
		return refusal(xacml.StatusSyntaxError, fmt.Sprintf("the category %q is given twice", repeated))
	}
	if request.CombinedDecision || request.References != nil {
		return refusal(xacml.StatusProcessingError, "the Multiple Decision profile is not supported")
	}
	return xacml.Response{Results: []xacml.Result{s.begin().decide(ctx, request.Categories, request.ReturnPolicyIDList)}}
}

func repeatedCategory(categories []xacml.Category) string {
	seen := make(map[string]bool, 8)
	for i := range categories {
		id := categories[i].ID
		if seen[id] {
			return id
		}
		seen[id] = true
	}
	return ""
}

// decide makes one decision, on categories that are all different.
func (s session) decide(ctx context.Context, categories []xacml.Category, listPolicies bool) xacml.Result {
	result := s.root.Evaluate(ctx, rego.Input{
		Attributes: &attributes{categories: categories, now: s.now}, Deadline: s.deadline, ListPolicies: listPolicies,
	})
	result.Categories = included(categories)
	return result
}

// included gives the attributes that are marked IncludeInResult.
func included(categories []xacml.Category) []xacml.Category {
	var all []xacml.Category
	for _, category := range categories {
		var marked []xacml.Attribute
		for _, a := range category.Attributes {
			if a.IncludeInResult && len(a.Values) > 0 {
				marked = append(marked, a)
			}
		}
		if marked != nil {
			all = append(all, xacml.Category{ID: category.ID, Label: category.Label, Attributes: marked})
		}
	}
	return all
}
