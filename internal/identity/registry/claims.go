package registry

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"riskgate/internal/catalog/properties"
	"riskgate/internal/text/jsonread"
	"riskgate/xacml"
)

// Claims are those of an upstream provider's token or userinfo. Nested ones are named with dots, as properties are.
type Claims struct{ list properties.List }

// ReadClaims reads a JSON object.
func ReadClaims(text []byte) (*Claims, error) {
	c := &Claims{}
	if err := jsonread.Read(text, 16, c.list.ReadJSON); err != nil {
		return nil, err
	}
	return c, nil
}

// values gives nil for a claim that is absent, or is an object.
func (c *Claims) values(claim string) (texts []string, err error) {
	for _, attribute := range c.list.Attributes {
		if attribute.ID != claim || attribute.Object {
			continue
		}
		texts = append([]string{}, texts...)
		for _, value := range attribute.Values {
			// Numbers may have been through a float64, so two users' ids could come out the same.
			if n, err := strconv.ParseFloat(value.Text, 64); value.Type != xacml.String && err == nil && math.Abs(n) >= 1<<53 {
				return nil, fmt.Errorf("the claim %q is a number too large to read exactly; have the provider send it as a string", claim)
			}
			texts = append(texts, value.Text)
		}
	}
	return texts, nil
}

// SubjectIn gives the provider's name for the user.
func (u *Upstream) SubjectIn(c *Claims) (string, error) {
	claim := cmp.Or(u.SubjectClaim, "sub")
	texts, err := c.values(claim)
	if err != nil || len(texts) != 1 {
		return "", cmp.Or(err, fmt.Errorf("the claim %q, which names the user, must have just one value", claim))
	}
	return texts[0], nil
}

// MapClaims adds the attributes that some claims give, but for those that are there already.
func (u *Upstream) MapClaims(c *Claims, into map[string][]string) error {
	for name, claim := range u.Attributes {
		if _, known := into[name]; known {
			continue
		}
		// Entra ID does this with long lists of groups. Going on without them could lose a Deny.
		if slices.ContainsFunc(c.list.Attributes, func(a xacml.Attribute) bool { return a.ID == "_claim_names."+claim }) {
			return fmt.Errorf("the claim %q is only a reference to another source; have the provider put its values in the token", claim)
		}
		texts, err := c.values(claim)
		if err != nil {
			return err
		}
		if texts != nil {
			into[name] = texts
		}
		// An address must not come without the provider's word that it is unverified.
		if verified, _ := c.values(EmailVerifiedAttribute); texts != nil && verified != nil && name == EmailAttribute && claim == "email" && u.Attributes[EmailVerifiedAttribute] == "" {
			into[EmailVerifiedAttribute] = verified
		}
	}
	return nil
}

// LacksAny reports whether a mapped attribute is not among some.
func (u *Upstream) LacksAny(attributes map[string][]string) bool {
	for name := range u.Attributes {
		if _, has := attributes[name]; !has {
			return true
		}
	}
	return false
}
