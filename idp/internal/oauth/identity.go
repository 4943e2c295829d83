package oauth

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"

	"riskgate/internal/identity/registry"
	"riskgate/internal/identity/signingkeys"
	"riskgate/internal/identity/tokens"
	"riskgate/internal/web/refusal"
)

const idTokenType = "JWT"

var (
	ownScopes = []string{oidc.ScopeOpenID, oidc.ScopeProfile, oidc.ScopeEmail, oidc.ScopeOfflineAccess}
	// scopeOf has the standard claims that come from the attribute of the same name. None is an array.
	scopeOf = map[string]string{
		"name": oidc.ScopeProfile, "given_name": oidc.ScopeProfile, "family_name": oidc.ScopeProfile, "email": oidc.ScopeEmail, registry.EmailVerifiedAttribute: oidc.ScopeEmail,
	}
)

// toldOf gives a client's settings with the attributes that some scopes add.
func toldOf(c *registry.Client, scope string) registry.Relying {
	told, scopes := c.Relying, strings.Fields(scope)
	told.Attributes = slices.Clone(told.Attributes)
	for name, needed := range scopeOf {
		if slices.Contains(scopes, needed) {
			told.Attributes = append(told.Attributes, name)
		}
	}
	return told
}

// disclosedTo names the attributes that a client may see under some scopes.
func disclosedTo(c *registry.Client, scope string) []string {
	names := slices.AppendSeq(toldOf(c, scope).Attributes, maps.Values(c.Claims))
	slices.Sort(names)
	return slices.Compact(names)
}

func hasScope(c *tokens.Claims, scope string) bool {
	return slices.Contains(strings.Fields(c.Scope), scope)
}

// claimSet is claims whose names are not known beforehand.
type claimSet map[string]json.RawMessage

func set[T string | int64 | bool | []string](claims claimSet, name string, value T) {
	if encoded, _ := json.Marshal(value); string(encoded) != `""` && string(encoded) != "0" { // These types always encode.
		claims[name] = encoded
	}
}

// about gives what a client is told of a user.
func (p *Provider) about(c *registry.Client, token *tokens.Claims) claimSet {
	claims := claimSet{}
	if set(claims, "sub", token.Subject); hasScope(token, oidc.ScopeProfile) {
		set(claims, "preferred_username", token.Subject)
	}
	for name, values := range toldOf(c, token.Scope).Told(token.Subject, p.desk.Accounts.Attributes(token.Subject, token.Attributes)) {
		switch isScalar := scopeOf[name] != "" || name == "preferred_username" || slices.Contains(c.Scalars, name); {
		case !isScalar:
			set(claims, name, values)
		case len(values) == 0:
		case name == registry.EmailVerifiedAttribute:
			set(claims, name, strings.EqualFold(values[0], "true"))
		default:
			set(claims, name, values[0])
		}
	}
	return claims
}

func (p *Provider) idToken(ctx context.Context, c *registry.Client, token *tokens.Claims, accessToken string, signedIn *code) (string, error) {
	hash, err := oidc.ClaimHash(accessToken, jose.RS256)
	if err != nil {
		return "", err
	}
	claims := p.about(c, token)
	for name, value := range map[string]string{
		"iss": token.Issuer, "aud": c.Name, "sid": token.Session, "nonce": signedIn.Request.Nonce, "at_hash": hash,
		"acr": cmp.Or(signedIn.ACR, token.ACR), "identity_hash": signedIn.Identity,
	} {
		set(claims, name, value)
	}
	set(claims, "iat", token.IssuedAt)
	set(claims, "exp", token.Expires)
	set(claims, "auth_time", token.AuthTime)
	if set(claims, "amr", token.Methods); signedIn.Identity != "" {
		set(claims, "identity_time", signedIn.Request.Time)
	}
	return signingkeys.Sign(ctx, p.issuer.Keys, idTokenType, &claims)
}

// readIDToken reads a hint, which may have expired. Its App is the client's id, which must be the given one if there is one.
// An application may keep a hint for longer than we keep its key. Such a one is read, but is not verified.
func (p *Provider) readIDToken(ctx context.Context, text, client string) (hint *tokens.Lineage, verified bool, err error) {
	hint, _, err = signingkeys.Parse[tokens.Lineage](ctx, p.issuer.Keys, idTokenType, text)
	if verified = err == nil; errors.Is(err, signingkeys.ErrInvalid) {
		hint, err = signingkeys.ParseRetired[tokens.Lineage](ctx, p.issuer.Keys, idTokenType, text)
	}
	if err == nil && client != "" && hint.App != client {
		err = signingkeys.ErrInvalid
	}
	return hint, verified, err
}

// UserInfo implements op.Server.
func (p *Provider) UserInfo(ctx context.Context, r *op.Request[oidc.UserInfoRequest]) (*op.Response, error) {
	challenge := func(status int, e *oidc.Error) (*op.Response, error) {
		exchangeOf(ctx).w.Header().Set("WWW-Authenticate", `Bearer error="`+string(e.ErrorType)+`"`)
		return nil, op.NewStatusError(e, status)
	}
	token, err := p.issuer.Check(ctx, r.Data.AccessToken, time.Now())
	if refusal.Is(err, refusal.Unproved) {
		return challenge(http.StatusUnauthorized, &oidc.Error{ErrorType: "invalid_token", Description: err.Error()})
	} else if err != nil {
		return nil, p.failure(ctx, err)
	}
	c, err := p.desk.Parties.Clients.Find(ctx, token.Client)
	if err != nil {
		return nil, p.failure(ctx, err)
	}
	if c == nil || token.Session == "" || !hasScope(token, oidc.ScopeOpenID) {
		return challenge(http.StatusForbidden, &oidc.Error{ErrorType: "insufficient_scope", Description: "the token must be a user's, with the scope openid"})
	}
	return op.NewResponse(p.about(c, token)), nil
}
