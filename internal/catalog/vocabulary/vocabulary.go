// Package vocabulary knows the standard identifiers of categories and attributes, and tells which one a
// near miss was meant to be. A near miss is legal XACML, but matches nothing, so a Deny that depends on
// it never applies.
package vocabulary

import (
	"cmp"
	"slices"
	"strings"

	"riskgate/internal/catalog/properties"
	"riskgate/internal/text/suggest"
	"riskgate/xacml"
)

const oasis, own = "urn:oasis:names:tc:xacml:", "urn:riskgate:"

var categories = []string{
	xacml.AccessSubject, xacml.Resource, xacml.Action, xacml.Environment,
	xacml.RecipientSubject, xacml.IntermediarySubject, xacml.Codebase, xacml.RequestingMachine,
}

// supplied are the attributes that Riskgate itself reads or supplies, each with its category.
var supplied = map[string]string{
	xacml.SubjectID: xacml.AccessSubject, properties.SubjectType: xacml.AccessSubject,
	xacml.ResourceID: xacml.Resource, properties.ResourceType: xacml.Resource, xacml.ActionID: xacml.Action,
	xacml.CurrentTime: xacml.Environment, xacml.CurrentDate: xacml.Environment, xacml.CurrentDateTime: xacml.Environment,
}

// attributes are those of appendix B, of the earlier versions, and of the profiles for roles, hierarchies and privacy.
var attributes = []string{
	xacml.SubjectID, xacml.ResourceID, xacml.ActionID, xacml.CurrentTime, xacml.CurrentDate, xacml.CurrentDateTime,
	properties.SubjectType, properties.ResourceType,
	oasis + "2.0:subject:role", oasis + "1.0:subject:subject-id-qualifier", oasis + "1.0:subject:key-info",
	oasis + "1.0:subject:authentication-time", oasis + "1.0:subject:authentication-method",
	oasis + "1.0:subject:request-time", oasis + "1.0:subject:session-start-time",
	oasis + "3.0:subject:authn-locality:ip-address", oasis + "1.0:subject:authn-locality:ip-address",
	oasis + "3.0:subject:authn-locality:dns-name", oasis + "1.0:subject:authn-locality:dns-name",
	oasis + "2.0:resource:target-namespace", oasis + "1.0:resource:target-namespace", oasis + "1.0:resource:resource-location",
	oasis + "1.0:resource:simple-file-name", oasis + "1.0:resource:xpath", oasis + "2.0:resource:scope", oasis + "1.0:resource:scope",
	oasis + "2.0:resource:document-id", oasis + "2.0:resource:resource-parent", oasis + "2.0:resource:resource-ancestor",
	oasis + "2.0:resource:resource-ancestor-or-self", oasis + "2.0:resource:purpose", oasis + "2.0:action:purpose",
	oasis + "1.0:action:implied-action", oasis + "1.0:action:action-namespace",
}

func lastPart(id string) string {
	id = strings.TrimRight(id, ":")
	return id[strings.LastIndexByte(id, ':')+1:]
}

var separators = strings.NewReplacer("-", "", "_", "", " ", "")

// word gives the last part of an identifier, without what spellings of it differ by.
func word(id string) string { return separators.Replace(strings.ToLower(lastPart(id))) }

// sameWord wants the first letter right, or the categories object and section would be slips.
func sameWord(given, standard string) bool {
	given, standard = word(given), word(standard)
	return strings.HasPrefix(given, standard[:1]) && suggest.Closest(given, []string{standard}) != ""
}

// claimsToBeStandard tells a slip from an organization's own identifier, which may end in any word.
func claimsToBeStandard(id string) bool {
	if strings.HasPrefix(id, oasis[len("urn:"):]) {
		return true
	}
	if len(id) <= len(own) || id[0]|0x20 != 'u' {
		return false
	}
	return strings.EqualFold(id[:len(own)], own) || suggest.Closest(id[:min(len(id), len(oasis))], []string{oasis}) != ""
}

// CategoryMeant gives the standard category that an identifier is a near miss of, or "".
func CategoryMeant(id string) string {
	if slices.Contains(categories, id) || strings.Contains(id, ":") && !claimsToBeStandard(id) {
		return ""
	}
	// A short bare word that is a letter away, such as auction, is more likely a word of its own.
	isShortWord := !strings.Contains(id, ":") && len(id) < len("resource")
	resembles := func(standard string) bool {
		return strings.TrimSuffix(word(id), "s") == word(standard) || !isShortWord && sameWord(id, standard)
	}
	if at := slices.IndexFunc(categories, resembles); at >= 0 {
		return categories[at]
	}
	switch {
	case resembles("subject"):
		return xacml.AccessSubject
	case word(id) == "context" || word(id) == "env":
		return xacml.Environment
	}
	return ""
}

// IsShorthand reports whether a name is the JSON Profile's shorthand for a category, in any letter case.
func IsShorthand(name, category string) bool { return strings.EqualFold(name, word(category)) }

// AttributeMeant gives the standard attribute that an identifier in a category is a near miss of, or "".
func AttributeMeant(category, id string) string {
	if slices.Contains(attributes, id) {
		return ""
	}
	given, isBare := word(id), !strings.Contains(id, ":") || claimsToBeStandard(id)
	for _, field := range properties.Fields() {
		// These are AuthZEN's own names, as in a subject's id or actionId. A property may well be named type.
		if field.Category == category && field.Name != "type" && isBare && (given == field.Name || given == word(field.AttributeID)) {
			return field.AttributeID
		}
	}
	// A word that is spelled right wins over a similar one: current-date is near current-time.
	nearest := ""
	for _, standard := range attributes {
		if !Resembles(id, standard) {
			continue
		}
		if given == word(standard) {
			return standard
		}
		nearest = cmp.Or(nearest, standard)
	}
	if field, isField := properties.FieldAt(id); isField {
		return field.AttributeID
	}
	return nearest
}

// Resembles reports whether an identifier is a near miss of a given standard attribute.
func Resembles(id, standard string) bool {
	if !strings.Contains(id, ":") {
		// A bare name is mostly a property, so only the very name of a supplied attribute counts.
		return strings.HasSuffix(standard, id) && id == lastPart(standard) && supplied[standard] != "" && strings.HasPrefix(standard, oasis)
	}
	return !slices.Contains(attributes, id) && slices.Contains(attributes, standard) && claimsToBeStandard(id) && sameWord(id, standard)
}

// CategoryOf gives the category in which Riskgate supplies an attribute, or "".
func CategoryOf(attributeID string) string { return supplied[attributeID] }
