package samlidp

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/crewjam/saml"

	"riskgate/internal/catalog/apps"
	"riskgate/internal/identity/accounts"
	"riskgate/internal/identity/registry"
)

// This file has what an assertion calls a user and their attributes.

const (
	encryptedFormat        = "urn:oasis:names:tc:SAML:2.0:nameid-format:encrypted"
	basicFormat, uriFormat = "urn:oasis:names:tc:SAML:2.0:attrname-format:basic", "urn:oasis:names:tc:SAML:2.0:attrname-format:uri"
)

func invalidPolicy(format string, args ...any) *saml.StatusError {
	return &saml.StatusError{TopLevel: saml.StatusRequester, SecondLevel: saml.StatusInvalidNameIDPolicy, Message: fmt.Sprintf(format, args...)}
}

func (r *request) nameIDFormat() saml.NameIDFormat {
	if r.Policy == nil || r.Policy.Format == nil {
		return ""
	}
	return saml.NameIDFormat(*r.Policy.Format)
}

// checkPolicy refuses what the library would answer as if it had been honoured.
func checkPolicy(kept request) *saml.StatusError {
	switch {
	case kept.nameIDFormat() == encryptedFormat:
		return invalidPolicy("an encrypted NameID is not supported; put a key in the metadata to have the whole assertion encrypted")
	case kept.Policy != nil && kept.Policy.SPNameQualifier != nil && *kept.Policy.SPNameQualifier != "" && *kept.Policy.SPNameQualifier != kept.EntityID:
		return invalidPolicy("SPNameQualifier must be the service provider's own entity ID")
	}
	return nil
}

// nameID goes by the format that the request asks for, and then by the party's setting.
func (p *Provider) nameID(party *registry.ServiceProvider, kept request, user *accounts.User, known map[string][]string) (value, format string, err error) {
	source, natural, asked := cmp.Or(party.NameID, registry.PairwiseID), saml.UnspecifiedNameIDFormat, kept.nameIDFormat()
	if asked == saml.TransientNameIDFormat {
		return rand.Text(), string(asked), nil
	}
	if asked == saml.EmailAddressNameIDFormat && party.NameID == registry.PairwiseID {
		return "", "", invalidPolicy("the service provider has name_id: pairwise, so it is not told an e-mail address; have it ask for a persistent NameID")
	}
	if asked == saml.EmailAddressNameIDFormat && party.NameID == "" {
		source = registry.EmailAttribute
	}
	values := known[source]
	switch source {
	case registry.PairwiseID:
		values, natural = []string{p.desk.Accounts.Tokens.Sealer.Digest("name id", user.ID, party.EntityID)}, saml.PersistentNameIDFormat
	case apps.UserName:
		values = []string{user.Name}
	case registry.EmailAttribute:
		// Otherwise a user could type another's address in at their provider, and be taken for them.
		if natural = saml.EmailAddressNameIDFormat; slices.ContainsFunc(known[registry.EmailVerifiedAttribute], func(v string) bool { return !strings.EqualFold(v, "true") }) {
			return "", "", invalidPolicy("the e-mail address of %s is not verified", user.Name)
		}
	}
	if len(values) != 1 || strings.TrimSpace(values[0]) == "" {
		return "", "", invalidPolicy("the NameID comes from the attribute %s, and %s needs just one value of it", source, user.Name)
	}
	if asked == saml.EmailAddressNameIDFormat || asked == saml.PersistentNameIDFormat {
		natural = asked
	}
	return values[0], string(natural), nil
}

// directoryName is an attribute of LDAP's or eduPerson's schema.
type directoryName struct{ name, oid string }

var (
	mail, givenName = directoryName{"mail", "0.9.2342.19200300.100.1.3"}, directoryName{"givenName", "2.5.4.42"}
	surname         = directoryName{"sn", "2.5.4.4"}
	displayName     = directoryName{"displayName", "2.16.840.1.113730.3.1.241"}
	memberOf        = directoryName{"isMemberOf", "1.3.6.1.4.1.5923.1.5.1.1"}

	// directoryNames are by the names that OpenID Connect and directories give.
	directoryNames = map[string]directoryName{
		"email": mail, "mail": mail, "given_name": givenName, "givenName": givenName, "family_name": surname, "sn": surname,
		"name": displayName, "displayName": displayName, "groups": memberOf, "isMemberOf": memberOf,
		"uid": {"uid", "0.9.2342.19200300.100.1.1"}, "cn": {"cn", "2.5.4.3"}, "o": {"o", "2.5.4.10"}, "ou": {"ou", "2.5.4.11"}, "title": {"title", "2.5.4.12"},
		"telephoneNumber": {"telephoneNumber", "2.5.4.20"}, "employeeNumber": {"employeeNumber", "2.16.840.1.113730.3.1.3"},
		"eduPersonAffiliation": {"eduPersonAffiliation", "1.3.6.1.4.1.5923.1.1.1.1"}, "eduPersonPrincipalName": {"eduPersonPrincipalName", "1.3.6.1.4.1.5923.1.1.1.6"},
		"eduPersonEntitlement": {"eduPersonEntitlement", "1.3.6.1.4.1.5923.1.1.1.7"}, "eduPersonScopedAffiliation": {"eduPersonScopedAffiliation", "1.3.6.1.4.1.5923.1.1.1.9"},
	}
)

func addAttributes(to *saml.Assertion, party *registry.ServiceProvider, user string, known map[string][]string) {
	to.AttributeStatements = []saml.AttributeStatement{{}}
	told := party.Told(user, known)
	if party.Claims["uid"] == "" {
		told["uid"] = []string{user}
	}
	format := cmp.Or(party.NameFormat, registry.BasicNames)
	for _, name := range slices.Sorted(maps.Keys(told)) {
		standard, hasOID := directoryNames[name]
		isURI := party.Claims[name] != "" && strings.Contains(name, ":")
		switch {
		case isURI || format == registry.URINames && !hasOID:
			add(to, saml.Attribute{Name: name, NameFormat: uriFormat}, told[name]...)
		case format != registry.URINames:
			add(to, saml.Attribute{Name: name, NameFormat: basicFormat}, told[name]...)
		}
		if hasOID && format != registry.BasicNames {
			add(to, saml.Attribute{Name: "urn:oid:" + standard.oid, FriendlyName: standard.name, NameFormat: uriFormat}, told[name]...)
		}
	}
}

// add leaves out an attribute with no value, and a second of one name, which some service providers refuse.
func add(to *saml.Assertion, attribute saml.Attribute, values ...string) {
	statement := &to.AttributeStatements[0]
	if len(values) == 0 || slices.ContainsFunc(statement.Attributes, func(a saml.Attribute) bool { return a.Name == attribute.Name }) {
		return
	}
	for _, value := range values {
		attribute.Values = append(attribute.Values, saml.AttributeValue{Type: "xs:string", Value: value})
	}
	statement.Attributes = append(statement.Attributes, attribute)
}
