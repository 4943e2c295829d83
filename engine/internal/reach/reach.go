// Package reach works out which resources a change of a policy can touch. It
// compares the two versions rule by rule, and goes by what their targets and
// conditions say of the resource. It decides nothing.
package reach

import (
	"cmp"
	"slices"
	"strings"

	"riskgate/internal/catalog/properties"
	"riskgate/internal/catalog/scope"
	"riskgate/xacml"
)

// reach is alternatives, of which a resource must meet one. nil is every resource.
// It covers where something may be Indeterminate, as well as where it may hold.
type reach []alternative

// alternative has "" for what it leaves open.
type alternative struct {
	resourceType, id, attribute, value string
	// lacksID is set for collections.
	lacksID bool
}

func (a alternative) scope() scope.Scope {
	switch {
	case a.id != "" || a.lacksID:
		return scope.Resource(a.resourceType, a.id)
	case a.attribute != "":
		return scope.Attribute(a.attribute, a.value)
	case a.resourceType != "":
		return scope.Type(a.resourceType)
	}
	return scope.All()
}

const mostAlternatives = 4096

// and may leave out a demand of either side, which only makes it wider.
func (r reach) and(other reach) reach {
	if r == nil || len(r)*len(other) > mostAlternatives {
		return other
	}
	if other == nil {
		return r
	}
	var both reach
	for _, a := range r {
		for _, b := range other {
			if b.id == "" && !b.lacksID {
				b.id, b.lacksID = a.id, a.lacksID
			}
			if b.resourceType = cmp.Or(b.resourceType, a.resourceType); b.attribute == "" {
				b.attribute, b.value = a.attribute, a.value
			}
			both = append(both, b)
		}
	}
	return both
}

func union[T any](all []T, of func(T) reach) (either reach) {
	for _, each := range all {
		r := of(each)
		if either = append(either, r...); r == nil || len(either) > mostAlternatives {
			return nil
		}
	}
	return either
}

func intersection[T any](all []T, of func(T) reach) (both reach) {
	for _, each := range all {
		both = both.and(of(each))
	}
	return both
}

// equal gives the resources for which an attribute has a value, or cannot be compared with it. single is set where it must have just one.
func (w *walker) equal(value, attribute xacml.Expression, single bool) reach {
	text, isText := value.(xacml.Literal)
	d, isAttribute := attribute.(xacml.Designator)
	if !isText || !isAttribute || d.Category != xacml.Resource || text.Normal == "" {
		return nil
	}
	failing, bounded := w.failing(d, single)
	switch {
	case !bounded:
		return nil
	case d.AttributeID == xacml.ResourceID:
		return append(failing, alternative{id: text.Normal})
	case d.AttributeID == properties.ResourceType:
		return append(failing, alternative{resourceType: text.Normal})
	}
	return append(failing, alternative{attribute: d.AttributeID, value: text.Normal})
}

// failing lists the resources for which an attribute may be Indeterminate. bounded is false where that may be any.
func (w *walker) failing(d xacml.Designator, single bool) (resources []alternative, bounded bool) {
	needed := single || d.MustBePresent
	switch {
	case w.isFetched(d) || d.Issuer != "" && needed || d.DataType != xacml.String && d.DataType != xacml.AnyURI:
		return nil, false
	case d.Category == xacml.Resource && d.AttributeID == xacml.ResourceID && needed:
		return []alternative{{lacksID: true}}, true
	case isAlwaysGiven(d):
		return nil, true
	case d.Category == xacml.Resource && !needed:
		return []alternative{{attribute: d.AttributeID, value: scope.Unreadable}}, true
	}
	return nil, !needed
}

func isAlwaysGiven(d xacml.Designator) bool {
	fields := properties.Fields()
	return slices.ContainsFunc(fields[:], func(f properties.Field) bool { return f.Category == d.Category && f.AttributeID == d.AttributeID })
}

// rule leaves the condition out where the target may be Indeterminate, since the rule then is whatever its condition gives.
func (w *walker) rule(r *xacml.Rule) reach {
	target, condition := w.target(r.Target), w.condition(r.Condition)
	if condition == nil {
		return target
	}
	for _, anyOf := range r.Target {
		for _, m := range slices.Concat(anyOf...) {
			d, isAttribute := m.Attribute.(xacml.Designator)
			failing, bounded := w.failing(d, false)
			if !isAttribute || !bounded || !isEquality(&m.Function) {
				return target
			}
			condition = append(condition, failing...)
		}
	}
	return target.and(condition)
}

func isEquality(f *xacml.Function) bool {
	return f.Name() == "string-equal" || f.Name() == "anyURI-equal"
}

func (w *walker) target(t xacml.Target) reach {
	return intersection(t, func(anyOf xacml.AnyOf) reach {
		return union(anyOf, func(allOf xacml.AllOf) reach {
			return intersection(allOf, func(m xacml.Match) reach {
				if !isEquality(&m.Function) {
					return nil
				}
				return w.equal(m.Value, m.Attribute, false)
			})
		})
	})
}

// condition reads the usual ways to compare an attribute with a text. It does not follow variables.
func (w *walker) condition(e xacml.Expression) reach {
	call, isCall := e.(*xacml.Apply)
	if !isCall {
		return nil
	}
	switch name := call.Function.Name(); {
	case name == "and":
		return intersection(call.Args, w.condition)
	case name == "or":
		return union(call.Args, w.condition)
	case len(call.Args) == 2 && (name == "string-is-in" || isEquality(&call.Function) || name == "any-of" && isEquality(call.Inner)):
		args, single := slices.Clone(call.Args), false
		for i, arg := range args {
			if inner, is := arg.(*xacml.Apply); is && strings.HasSuffix(inner.Function.Name(), "-one-and-only") {
				args[i], single = inner.Args[0], true
			}
		}
		return w.equal(args[0], args[1], single).and(w.equal(args[1], args[0], single))
	}
	return nil
}
