package engine

import (
	"context"
	"fmt"
	"slices"
	"time"

	"riskgate/xacml"
)

// This file is the Multiple Decision profile of XACML 3.0.

const (
	// The profile's identifier, and the one that its conformance tests use.
	multipleSelector, testsSelector = "urn:oasis:names:tc:xacml:3.0:profile:multiple:content-selector", "urn:oasis:names:tc:xacml:3.0:multiple:content-selector"
	contentSelector                 = "urn:oasis:names:tc:xacml:3.0:content-selector"
	scope1, scope2                  = "urn:oasis:names:tc:xacml:1.0:resource:scope", "urn:oasis:names:tc:xacml:2.0:resource:scope"
)

func selectorIn(category *xacml.Category) int {
	for i := range category.Attributes {
		if id := category.Attributes[i].ID; id == multipleSelector || id == testsSelector {
			return i
		}
	}
	return -1
}

func asksForSeveral(request *xacml.Request) bool {
	for i := range request.Categories {
		if selectorIn(&request.Categories[i]) >= 0 {
			return true
		}
	}
	return request.References != nil || request.Repeats()
}

// check refuses a decision on categories that cannot be used.
func check(categories []xacml.Category) *verdict {
	for i := range categories {
		category := &categories[i]
		if category.Fault != nil {
			return failedVerdict(&xacml.Status{Code: xacml.StatusSyntaxError, Message: category.Fault.Error()})
		}
		if category.ID != xacml.Resource {
			continue
		}
		// A Permit for one resource must not be taken for one on all that is under it.
		for _, scope := range append(textsOf(category.Attributes, scope1), textsOf(category.Attributes, scope2)...) {
			if scope != "Immediate" {
				message := fmt.Sprintf("the resource scope %.40q is not supported; ask about each resource", scope)
				return failedVerdict(&xacml.Status{Code: xacml.StatusProcessingError, Message: message})
			}
		}
	}
	return nil
}

// choices holds, for each category of a request, the instances to take one of.
type choices [][]instance

// instance is a category, with the attribute that picks one node of its content if it has one.
type instance struct {
	*xacml.Category
	selector []xacml.Attribute
}

// count gives the number of decisions, or any number above most.
func (c choices) count(most int) int {
	product := 1
	for _, instances := range c {
		if product *= len(instances); product > most {
			break
		}
	}
	return product
}

// nth gives one decision's categories. The last category varies fastest.
func (c choices) nth(n int) []xacml.Category {
	categories := make([]xacml.Category, len(c))
	for i, instances := range slices.Backward(c) {
		chosen := instances[n%len(instances)]
		categories[i], n = *chosen.Category, n/len(instances)
		categories[i].Attributes = append(slices.Clip(chosen.Attributes), chosen.selector...)
	}
	return categories
}

func (s *Session) decideSeveral(ctx context.Context, request *xacml.Request) []xacml.Result {
	most := s.options.Limits.Decisions
	groups, tooMany := s.expand(ctx, request, most)
	if tooMany {
		message := fmt.Sprintf("the request asks for more than the limit of %d decisions (max-decisions)", most)
		return []xacml.Result{s.Refuse(xacml.StatusProcessingError, message)}
	}
	s.first.session = s // Expanding has taken time, so the first decision needs a deadline of its own.
	var results []xacml.Result
	for _, group := range groups {
		for n := range group.count(most) {
			results = append(results, s.decide(ctx, s.attributesOf(group.nth(n)), request.ReturnPolicyIDList))
		}
	}
	return results
}

// expand counts the decisions as it goes, and stops before it builds more than most.
func (s *Session) expand(ctx context.Context, request *xacml.Request, most int) (groups []choices, tooMany bool) {
	deadline := s.began.Add(s.options.Limits.DecisionTime)
	expired := func() bool { return time.Now().After(deadline) || ctx.Err() != nil }
	split, total := map[*xacml.Category][]instance{}, 0
	if len(request.References) > most {
		return nil, true
	}
	for _, members := range referenced(request) {
		var group choices
		at := map[string]int{}
		for _, category := range members {
			if split[category] == nil {
				if split[category] = instancesOf(category, most, expired); split[category] == nil {
					return nil, true
				}
			}
			if _, seen := at[category.ID]; !seen {
				at[category.ID], group = len(group), append(group, nil)
			}
			instances := &group[at[category.ID]]
			if *instances = append(*instances, split[category]...); len(*instances) > 1 && total+group.count(most) > most {
				return nil, true
			}
		}
		if total, groups = total+group.count(most), append(groups, group); total > most {
			return nil, true
		}
	}
	return groups, false
}

// referenced gives the categories of each RequestReference, or all of them where there is none.
func referenced(request *xacml.Request) [][]*xacml.Category {
	var all []*xacml.Category
	byLabel := map[string][]*xacml.Category{}
	for i := range request.Categories {
		category := &request.Categories[i]
		all, byLabel[category.Label] = append(all, category), append(byLabel[category.Label], category)
	}
	if request.References == nil {
		return [][]*xacml.Category{all}
	}
	groups := make([][]*xacml.Category, len(request.References))
	for i, labels := range request.References {
		for _, label := range labels {
			found := byLabel[label]
			if len(found) != 1 || label == "" {
				cause := fmt.Sprintf("the reference %.60q must name one category, but names %d", label, len(found))
				groups[i] = append(groups[i], &xacml.Category{Fault: &xacml.Fault{Cause: cause}})
				break
			}
			groups[i] = append(groups[i], found[0])
		}
	}
	return groups
}

// instancesOf gives a category once for each node that its content selector
// selects, or just once if it has none. It gives nil for more than most.
func instancesOf(category *xacml.Category, most int, expired func() bool) []instance {
	at := selectorIn(category)
	if at < 0 || category.Fault != nil {
		return []instance{{Category: category}}
	}
	selector, rest := category.Attributes[at], *category
	rest.Attributes = slices.Delete(slices.Clone(category.Attributes), at, at+1)
	if len(selector.Values) != 1 || selectorIn(&rest) >= 0 {
		rest.Fault = &xacml.Fault{Cause: "a category may have one content selector, with one value"}
		return []instance{{Category: &rest}}
	}
	paths, count, err := category.Split(selector.Values[0], most, expired)
	if count > most {
		return nil
	}
	if err != nil {
		rest.Fault = &xacml.Fault{Cause: err.Error()}
		return []instance{{Category: &rest}}
	}
	instances := make([]instance, len(paths))
	for i, path := range paths {
		selector.ID, selector.Values = contentSelector, []xacml.Value{path}
		instances[i] = instance{&rest, []xacml.Attribute{selector}}
	}
	return instances
}

// combine is section 4 of the profile.
func combine(results []xacml.Result) xacml.Result {
	combined := xacml.Result{Decision: results[0].Decision}
	listed := map[xacml.PolicyID]bool{}
	for _, r := range results {
		switch {
		case r.Decision == xacml.Indeterminate:
			return xacml.Failure(xacml.StatusProcessingError, "a decision to be combined is Indeterminate: "+r.Status.Message)
		case len(r.Obligations)+len(r.Advice) > 0:
			return xacml.Failure(xacml.StatusProcessingError, "decisions with obligations or advice cannot be combined")
		case r.Decision != combined.Decision:
			return xacml.Failure(xacml.StatusProcessingError, "the decisions to be combined are not all the same")
		}
		if r.Policies != nil && combined.Policies == nil {
			combined.Policies = []xacml.PolicyID{}
		}
		for _, policy := range r.Policies {
			if !listed[policy] {
				listed[policy], combined.Policies = true, append(combined.Policies, policy)
			}
		}
	}
	return combined
}
