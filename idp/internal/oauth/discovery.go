package oauth

import (
	"context"

	"github.com/go-jose/go-jose/v4"
	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"

	"riskgate/internal/identity/factor"
	"riskgate/internal/identity/registry"
	"riskgate/internal/identity/signingkeys"
	"riskgate/internal/identity/tokens"
)

// discovery adds what the library's document lacks.
type discovery struct {
	*oidc.DiscoveryConfiguration
	NamesIssuer bool `json:"authorization_response_iss_parameter_supported"`
}

var assertionAlgorithms = []string{"RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA"}

// Discovery implements op.Server.
func (p *Provider) Discovery(context.Context, *op.Request[struct{}]) (*op.Response, error) {
	base, secrets := p.issuer.URL, []oidc.AuthMethod{oidc.AuthMethodBasic, oidc.AuthMethodPost, oidc.AuthMethodPrivateKeyJWT}
	var acrs []string
	for _, name := range p.desk.Accounts.FactorNames() {
		acrs = append(acrs, tokens.ACR([]string{factor.Password, name}))
	}
	return op.NewResponse(discovery{NamesIssuer: true, DiscoveryConfiguration: &oidc.DiscoveryConfiguration{
		DeviceAuthorizationEndpoint: base + deviceAuthorizationPath, BackChannelLogoutSupported: true, BackChannelLogoutSessionSupported: true,
		TokenEndpointAuthSigningAlgValuesSupported: assertionAlgorithms,
		Issuer: base, AuthorizationEndpoint: base + authorizePath, TokenEndpoint: base + tokenPath, UserinfoEndpoint: base + userinfoPath, JwksURI: base + keysPath,
		IntrospectionEndpoint: base + introspectPath, RevocationEndpoint: base + revokePath, EndSessionEndpoint: base + logoutPath,
		ScopesSupported:        []string{oidc.ScopeOpenID, oidc.ScopeProfile, oidc.ScopeEmail, oidc.ScopeOfflineAccess},
		ResponseTypesSupported: []string{string(oidc.ResponseTypeCode)}, ResponseModesSupported: []string{string(oidc.ResponseModeQuery), formPost},
		GrantTypesSupported: []oidc.GrantType{oidc.GrantTypeCode, oidc.GrantTypeRefreshToken, oidc.GrantTypeClientCredentials, oidc.GrantTypeDeviceCode},
		ACRValuesSupported:  acrs, SubjectTypesSupported: []string{"public"}, IDTokenSigningAlgValuesSupported: []string{signingkeys.Algorithm},
		TokenEndpointAuthMethodsSupported: append(secrets, oidc.AuthMethodNone), RevocationEndpointAuthMethodsSupported: append(secrets, oidc.AuthMethodNone),
		IntrospectionEndpointAuthMethodsSupported: secrets, CodeChallengeMethodsSupported: []oidc.CodeChallengeMethod{oidc.CodeChallengeMethodS256},
		ClaimsSupported: []string{"sub", "iss", "aud", "auth_time", "acr", "amr", "sid", "preferred_username", "name", "given_name", "family_name", "email", registry.EmailVerifiedAttribute},
	}}), nil
}

// Keys implements op.Server.
func (p *Provider) Keys(ctx context.Context, _ *op.Request[struct{}]) (*op.Response, error) {
	published, err := p.issuer.Keys.Published(ctx)
	var set jose.JSONWebKeySet
	for _, k := range published {
		set.Keys = append(set.Keys, jose.JSONWebKey{Key: &k.Private.PublicKey, KeyID: k.ID, Algorithm: signingkeys.Algorithm, Use: "sig"})
	}
	return op.NewResponse(set), p.failure(ctx, err)
}
