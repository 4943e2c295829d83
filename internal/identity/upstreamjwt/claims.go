package upstreamjwt

import (
	"cmp"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"riskgate/internal/identity/accounts"
	"riskgate/internal/identity/factor"
	"riskgate/internal/identity/registry"
	"riskgate/internal/identity/tokens"
	"riskgate/internal/storage/store"
)

// skew is how far a provider's clock may be ahead.
const skew = time.Minute

// payload has the claims that are not mapped.
type payload struct {
	jwt.RegisteredClaims
	AuthTime *jwt.NumericDate `json:"auth_time"`
	// Entra ID and Okta write scp.
	Scope jwt.ClaimStrings `json:"scope"`
	Scp   jwt.ClaimStrings `json:"scp"`
	// Type is Keycloak's, Events a logout token's, and Confirmation that of a token that is bound to a key.
	Type         string          `json:"typ"`
	Events       json.RawMessage `json:"events"`
	Confirmation json.RawMessage `json:"cnf"`
}

func (p *payload) check(now time.Time) error {
	isAhead := func(t *jwt.NumericDate) bool { return t != nil && t.After(now.Add(skew)) }
	switch {
	case p.ExpiresAt == nil:
		return errors.New("it has no expiry (exp)")
	case !now.Before(p.ExpiresAt.Time):
		return errors.New("it has expired")
	case isAhead(p.NotBefore) || isAhead(p.IssuedAt):
		return errors.New("it is not valid yet; check the clocks")
	case p.Events != nil || slices.Contains([]string{"Refresh", "Offline", "Logout"}, p.Type):
		return errors.New("it is not an access token")
	case p.Confirmation != nil:
		return errors.New("it is bound to a key (cnf), which the gate cannot check")
	}
	return nil
}

// epochOf places a provider's time among our revocations, whose epochs are never behind the clock. An unknown time is before them all.
func epochOf(t *jwt.NumericDate, now time.Time) int64 {
	if t == nil {
		return 0
	}
	return min(t.UnixMicro(), now.UnixMicro())
}

// claimsOf reads the payload of a token whose signature, issuer and audience hold.
func claimsOf(signed []byte, provider *registry.Upstream, now time.Time) (*tokens.Claims, error) {
	var p payload
	all, err := registry.ReadClaims(signed)
	if err = cmp.Or(err, json.Unmarshal(signed, &p)); err != nil {
		return nil, errors.New("its claims are not well-formed")
	}
	if err := p.check(now); err != nil {
		return nil, err
	}
	c := &tokens.Claims{
		Kind: tokens.Upstream, Issuer: p.Issuer, Expires: p.ExpiresAt.Unix(), Scope: strings.Join(slices.Concat(p.Scope, p.Scp), " "),
		Proved: factor.Proved{}, Attributes: map[string][]string{},
	}
	c.Lineage = tokens.Lineage{ID: provider.Name + ":" + store.Digest(string(signed))[:26], Upstream: provider.Name, Epoch: epochOf(cmp.Or(p.IssuedAt, p.NotBefore), now)}
	for _, name := range provider.Proves {
		c.Proved[name] = factor.Proof{Epoch: epochOf(p.AuthTime, now)}
	}
	c.ACR, c.Methods = tokens.ACR(provider.Proves), c.Proved.Methods()
	subject, err := provider.SubjectIn(all)
	if err != nil {
		return nil, err
	}
	if c.Subject, err = accounts.UpstreamUser(provider.Name, subject); err != nil {
		return nil, err
	}
	return c, provider.MapClaims(all, c.Attributes)
}
