package tokens

import (
	"maps"
	"slices"
	"time"
)

// signed is an access token as it is written out. A client can read its own, so that shows only the attributes
// which the client may see. The gate must decide by all of them, and finds them in Sealed.
type signed struct {
	Claims
	Sealed string `json:"sealed_attributes,omitempty"`
}

// Showing gives the claims with just some of their attributes.
func (c *Claims) Showing(names []string) *Claims {
	shown := *c
	shown.Attributes, shown.Disclosed = maps.Clone(c.Attributes), nil
	maps.DeleteFunc(shown.Attributes, func(name string, _ []string) bool { return !slices.Contains(names, name) })
	return &shown
}

// undisclosed is what a client is not shown of its token.
type undisclosed struct {
	Attributes map[string][]string `json:"a"`
	Disclosed  []string            `json:"d,omitempty"`
}

func (i *Issuer) conceal(c *Claims) *signed {
	if c.Client == "" || len(c.Attributes) == 0 {
		return &signed{Claims: *c}
	}
	// It lasts longer than the token, so that an expired one is called that.
	return &signed{*c.Showing(c.Disclosed), i.undisclosed.Seal(undisclosed{c.Attributes, c.Disclosed}, c.Expiry().Add(365*24*time.Hour))}
}

// reveal gives nil where the seal is broken.
func (i *Issuer) reveal(s *signed) *Claims {
	if s.Sealed == "" {
		return &s.Claims
	}
	opened := i.undisclosed.Open(s.Sealed)
	if opened == nil {
		return nil
	}
	s.Attributes, s.Disclosed = opened.Attributes, opened.Disclosed
	return &s.Claims
}
