package pmg

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"riskgate/internal/catalog"
	"riskgate/internal/catalog/apps"
	"riskgate/internal/identity/accounts"
	"riskgate/internal/identity/signingkeys"
	"riskgate/internal/identity/tokens"
	"riskgate/pmg/internal/wire"
)

// This file has what the application is told of the user.

// describeUser sets the headers of a 200. All are sent even when empty, so that the proxy replaces whatever the client sent.
func (g *Gate) describeUser(ctx context.Context, h http.Header, c *check) error {
	var attributes map[string][]string
	if c.token != nil && (c.app.Headers != nil || c.app.Assertion != nil) {
		attributes = c.subjectAttributes()
	}
	if c.token != nil && c.app.Assertion != nil {
		assertion, err := g.assertions.about(ctx, c, attributes)
		if err != nil {
			return err
		}
		h.Set(wire.Assertion, assertion)
	}
	values := make([]string, 3)
	if values[2] = wire.OtherCookies(c.header); c.token != nil {
		values[0], values[1] = c.token.Subject, c.token.ACR
	}
	h[wire.User], h[wire.Factors], h["Cookie"] = values[0:1:1], values[1:2:2], values[2:]
	for _, chosen := range c.app.Headers {
		h.Set(wire.Chosen, strings.TrimSpace(h.Get(wire.Chosen)+" "+chosen.Name))
		h.Set(chosen.Name, headerValue(attributes[chosen.Attribute]))
	}
	return nil
}

// subjectAttributes gives the token's attributes over the catalog's. As in the engine, a local entry is not that of a peer's user.
func (c *check) subjectAttributes() map[string][]string {
	var subject catalog.Name
	if c.token.Cloud == "" {
		subject.Type, subject.ID = c.token.Entity()
	}
	all := accounts.AttributesIn(c.version.Snapshot.Catalog(), subject, c.token.Attributes)
	all[apps.UserName] = []string{c.token.Subject}
	return all
}

// headerValue joins values with commas. It percent-encodes what would let one value pass for two, or for another.
func headerValue(values []string) string {
	var text strings.Builder
	for i, value := range values {
		if i > 0 {
			text.WriteByte(',')
		}
		for at, b := range []byte(value) {
			if b == ',' || b == '%' || b < ' ' || b == 0x7f || b == ' ' && (at == 0 || at == len(value)-1) {
				fmt.Fprintf(&text, "%%%02X", b)
			} else {
				text.WriteByte(b)
			}
		}
	}
	return text.String()
}

// An assertion is used again for half its life, since a signature costs as much as forty decisions.
const assertionLife = 2 * time.Minute

// assertion is the claims of the JWT that the application can verify.
type assertion struct {
	Issuer  string `json:"iss"`
	Subject string `json:"sub"`
	// Audience has a colon, which no client's id has, so this passes for no ID token.
	Audience string   `json:"aud"`
	IssuedAt int64    `json:"iat"`
	Expires  int64    `json:"exp"`
	ACR      string   `json:"acr"`
	Methods  []string `json:"amr"`
	// Email and Name repeat those attributes where applications look for them.
	Email      string              `json:"email,omitempty"`
	Name       string              `json:"name,omitempty"`
	Attributes map[string][]string `json:"attributes,omitempty"`
}

// assertions signs them, and keeps the recent ones.
type assertions struct {
	issuer *tokens.Issuer
	recent *lru.Cache[assertionKey, signedAssertion]
}

type assertionKey struct {
	token    *tokens.Claims
	revision int64
	keyID    string
}

type signedAssertion struct {
	text  string
	until time.Time
}

func newAssertions(issuer *tokens.Issuer) assertions {
	recent, _ := lru.New[assertionKey, signedAssertion](10_000) // The size is valid.
	return assertions{issuer, recent}
}

func (a assertions) about(ctx context.Context, c *check, attributes map[string][]string) (string, error) {
	signer, err := a.issuer.Keys.Signer(ctx)
	if err != nil {
		return "", err
	}
	key := assertionKey{c.token, c.version.Number, signer.ID}
	if known, found := a.recent.Get(key); found && c.now.Before(known.until) {
		return known.text, nil
	}
	claims := &assertion{
		Issuer: a.issuer.URL, Subject: c.token.Subject, Audience: "app:" + c.app.Name, IssuedAt: c.now.Unix(), Expires: c.now.Add(assertionLife).Unix(),
		ACR: c.token.ACR, Methods: c.token.Methods, Attributes: map[string][]string{},
	}
	for _, name := range c.app.Assertion.Attributes {
		if values := attributes[name]; len(values) > 0 {
			claims.Attributes[name] = values
		}
	}
	for name, claim := range map[string]*string{"email": &claims.Email, "name": &claims.Name} {
		if values := claims.Attributes[name]; values != nil {
			*claim = values[0]
		}
	}
	text, err := signingkeys.Sign(ctx, a.issuer.Keys, "JWT", claims)
	if err == nil {
		a.recent.Add(key, signedAssertion{text, c.now.Add(assertionLife / 2)})
	}
	return text, err
}
