// Package upstreamjwt checks the JWTs of upstream providers, which an app's accept lets pass at the gate
// as bearer tokens. It gives them the claims of one of our own tokens, so that revocations hold for both alike.
package upstreamjwt

import (
	"context"
	"errors"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
	lru "github.com/hashicorp/golang-lru/v2"

	"riskgate/internal/catalog/apps"
	"riskgate/internal/identity/accounts"
	"riskgate/internal/identity/jwks"
	"riskgate/internal/identity/registry"
	"riskgate/internal/identity/tokens"
	"riskgate/internal/web/refusal"
)

// Verifier is one replica's.
type Verifier struct {
	users     *accounts.Accounts
	upstreams *registry.Registry[registry.Upstream]
	keys      *jwks.Sets
	verified  *lru.Cache[presented, verified]
}

type presented struct{ app, text string }

// verified spares a token's later requests its signature and the store.
type verified struct {
	claims *tokens.Claims
	by     apps.Accepted
	until  time.Time
	// lastRevoked is Issuer.LastRevoked from before the account was read. Any later revocation has it read again.
	lastRevoked int64
}

// New gives a Verifier.
func New(users *accounts.Accounts, upstreams *registry.Registry[registry.Upstream], keys *jwks.Sets) *Verifier {
	seen, _ := lru.New[presented, verified](20_000) // The size is valid.
	return &Verifier{users: users, upstreams: upstreams, keys: keys, verified: seen}
}

// Known gives the claims of a token that Check has lately passed and that still holds, and otherwise nil.
func (v *Verifier) Known(app *apps.App, text string, now time.Time) *tokens.Claims {
	if app.Accept == nil {
		return nil
	}
	known, found := v.verified.Get(presented{app.Name, text})
	if !found || !now.Before(known.until) || !slices.Contains(app.Accept, known.by) || v.users.Tokens.LastRevoked(&known.claims.Lineage) != known.lastRevoked {
		return nil
	}
	return known.claims
}

// ErrNotAccepted is for a token that does not even claim an issuer and an audience that the app accepts.
var ErrNotAccepted = refusal.New(refusal.Unproved, "the token's issuer and audience (iss and aud) are not ones that the app accepts")

// Check gives the claims of a token that holds. The replica must hold its lease.
func (v *Verifier) Check(ctx context.Context, app *apps.App, text string, now time.Time) (*tokens.Claims, error) {
	var claimed jwt.RegisteredClaims
	if _, _, err := jwt.NewParser().ParseUnverified(text, &claimed); err != nil && !errors.Is(err, jwt.ErrTokenUnverifiable) {
		return nil, ErrNotAccepted
	}
	for _, by := range app.Accept {
		if !slices.Contains(claimed.Audience, by.Audience) {
			continue
		}
		provider, err := v.upstreams.Find(ctx, by.Upstream)
		if err != nil {
			return nil, err
		}
		if provider == nil {
			return nil, refusal.New(refusal.Unproved, "the app accepts tokens of the upstream provider %.64q, which is not registered; add it with riskgate upstream put", by.Upstream)
		}
		if isIssuer(provider, claimed.Issuer) {
			return v.admit(ctx, presented{app.Name, strings.Clone(text)}, by, provider, now)
		}
	}
	return nil, ErrNotAccepted
}

var entraTenant = regexp.MustCompile(`^https://login\.microsoftonline\.com/([0-9a-f-]{36})/v2\.0$`)

// isIssuer allows for Entra ID, whose access tokens by default name the same tenant in its older way.
func isIssuer(provider *registry.Upstream, issuer string) bool {
	tenant := entraTenant.FindStringSubmatch(provider.Issuer)
	return issuer == provider.Issuer || tenant != nil && issuer == "https://sts.windows.net/"+tenant[1]+"/"
}

func (v *Verifier) admit(ctx context.Context, token presented, by apps.Accepted, provider *registry.Upstream, now time.Time) (*tokens.Claims, error) {
	signed, keysUntil, err := v.keys.Verify(ctx, jwks.Source{Issuer: provider.Issuer}, token.text, now)
	if err != nil {
		return nil, err
	}
	claims, err := claimsOf(signed, provider, now)
	if err != nil {
		return nil, refusal.New(refusal.Unproved, "the token of the provider %s is refused: %v", provider.Label, err)
	}
	claims.App = token.app
	known := verified{claims, by, claims.Expiry(), v.users.Tokens.LastRevoked(&claims.Lineage)}
	if known.lastRevoked > claims.Epoch {
		return nil, tokens.ErrRevoked
	}
	if _, err := v.users.FindUpstream(ctx, v.users.Tokens.Board.Store.Reader, claims.Subject, provider.Issuer); err != nil {
		return nil, err
	}
	if keysUntil.Before(known.until) {
		known.until = keysUntil
	}
	v.verified.Add(token, known)
	return claims, nil
}
