package lint

import (
	"iter"
	"regexp"
	"slices"
	"strings"

	"riskgate/internal/catalog"
	"riskgate/internal/catalog/mask"
	"riskgate/internal/catalog/properties"
	"riskgate/xacml"
)

var patternLike = regexp.MustCompile(wildcard.String() + `|^\^|\.\+`)

// Entities checks subjects and resources of the catalog against what the policies ask of them.
func (a *Asked) Entities(entities iter.Seq[*catalog.Entity], secrets *mask.Words) xacml.Faults {
	var w warnings
	for e := range entities {
		category := xacml.AccessSubject
		if e.Kind == catalog.Resource {
			category = xacml.Resource
			if patternLike.MatchString(e.ID) && !e.IsDefault() {
				w.warn(e.Position, "the id of %s looks like a pattern, but an entry holds only for the resource with exactly that id; "+
					`list each resource, match their ids in a policy, or write id: "*" for all of the type`, e)
			}
		}
		if meant := a.otherCase(category, ofType, e.Type); meant != "" {
			w.warn(e.Position, "the policies name the type %q, which differs from that of %s in letter case; spell them alike", meant, e)
		}
		for i := range e.Attributes {
			given := &e.Attributes[i]
			if meant := a.otherCase(category, ofAttribute, given.ID); meant != "" {
				w.warn(e.Position, "the policies ask for the attribute %q, which differs from %q of %s in letter case; spell them alike", meant, given.ID, e)
			}
			if at, unreadable := a.firstUnreadable(category, e.Type, given); unreadable != nil {
				w.warn(e.Position, "the attribute %q of %s %s; the policy at %s is Indeterminate for it, so correct the value or the policy's data type",
					given.ID, e, unreadable.Describe(secrets.Marks(given.ID)), at)
			}
		}
		if w.full() {
			break
		}
	}
	return w.faults
}

// otherCase gives the spelling that policies have of a name, if they have it only in another letter case.
func (a *Asked) otherCase(category string, kind nameKind, name string) string {
	if spellings := a.spellings[spelling{category, kind, strings.ToLower(name)}]; len(spellings) > 0 && !slices.Contains(spellings, name) {
		return spellings[0]
	}
	return ""
}

func (a *Asked) firstUnreadable(category, entityType string, given *xacml.Attribute) (xacml.Position, *properties.Unreadable) {
	for _, q := range a.byAttribute[attribute{category, given.ID}] {
		if q.issued || q.entityType != "" && q.entityType != entityType || q.dataType == xacml.String && !given.Object {
			continue
		}
		if _, unreadable := properties.AppendAs(nil, given, q.dataType); unreadable != nil {
			return q.at, unreadable
		}
	}
	return xacml.Position{}, nil
}
