package registry

import (
	"bytes"
	"cmp"
	"encoding/json"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/go-jose/go-jose/v4"

	"riskgate/internal/identity/jwks"
	"riskgate/internal/identity/tokens"
	"riskgate/internal/storage/secrets"
	"riskgate/internal/storage/store"
	"riskgate/internal/web/weburl"
)

// The grants of OAuth that a client can have.
const (
	CodeGrant        = "authorization_code"
	RefreshGrant     = "refresh_token"
	credentialsGrant = "client_credentials"
	DeviceGrant      = "urn:ietf:params:oauth:grant-type:device_code"
	// TypingGrant is Riskgate's own: the split token of an enrolled device.
	TypingGrant = "typing"
)

// Client is an OIDC client, whose name is its id.
type Client struct {
	Relying
	RedirectURIs []string `json:"redirect_uris,omitzero"`
	LogoutURIs   []string `json:"post_logout_redirect_uris,omitzero"`
	// Public is set for a client that can keep no secret.
	Public bool     `json:"public,omitzero"`
	Grants []string `json:"grant_types,omitzero"`
	// Scopes are those that it may ask for besides OIDC's own.
	Scopes []string `json:"scopes,omitzero"`
	// Origins are the web pages that may call the provider from a script.
	Origins []string `json:"origins,omitzero"`
	// HalfTokenURL is sent the application's half of a split token.
	HalfTokenURL string `json:"half_token_url,omitzero"`
	// BackChannelLogoutURI is sent a logout token when a session that signed in to it ends.
	BackChannelLogoutURI string `json:"backchannel_logout_uri,omitzero"`
	// PKCEOptional lets a confidential client send neither PKCE nor a nonce.
	PKCEOptional bool `json:"pkce_optional,omitzero"`
	// Scalars are the claims that it gets as one string, and not as an array.
	Scalars []string `json:"scalar_claims,omitzero"`
	// Keys, or else those at KeysURL, make it authenticate by private_key_jwt, in place of a secret.
	Keys    json.RawMessage `json:"jwks,omitzero"`
	KeysURL string          `json:"jwks_uri,omitzero"`
	// NewSecret asks for the secret to be replaced.
	NewSecret bool `json:"new_secret,omitzero"`
	// Secret is in the answer that makes it, or in a request that imports one. What is stored in its place is its hash.
	Secret string `json:"client_secret,omitzero"`
}

// HasSecret reports whether a secret is the client's. It is long, and its record is encrypted, so a plain hash protects it.
func (c *Client) HasSecret(secret string) bool { return !c.Public && c.Secret == store.Digest(secret) }

// HasKeys reports whether it authenticates by private_key_jwt.
func (c *Client) HasKeys() bool { return c.Keys != nil || c.KeysURL != "" }

// HasCredentialsOf reports whether it authenticates just as another version of it does.
func (c *Client) HasCredentialsOf(other *Client) bool {
	return c.Secret == other.Secret && c.KeysURL == other.KeysURL && bytes.Equal(c.Keys, other.Keys)
}

// Allows reports whether an address is among some that are registered for the client. A native
// application chooses its port on loopback when it starts (RFC 8252, section 7.3).
func (c *Client) Allows(registered []string, address string) bool {
	asked := loopbackAddress.FindStringSubmatch(address)
	return slices.ContainsFunc(registered, func(own string) bool {
		known := loopbackAddress.FindStringSubmatch(own)
		return own == address || asked != nil && known != nil && (c.Public || known[2] == "") && known[1] == asked[1] && known[3] == asked[3]
	})
}

var loopbackAddress = regexp.MustCompile(`^http://(127\.0\.0\.1|\[::1\]|localhost)(:\d{1,5})?([/?].*)?$`)

const shortestSecret = 16

func (c Client) shown() Client {
	c.Secret = ""
	return c
}

var validScope = regexp.MustCompile(`^[!#-\[\]-~]{1,128}$`)

func (c Client) settle(name string, listed bool, earlier *Client) (s settled[Client], err error) {
	if len(c.Grants) == 0 {
		c.Grants = []string{CodeGrant, RefreshGrant}
	}
	if at := slices.Index(c.Grants, "device_code"); at >= 0 {
		c.Grants[at] = DeviceGrant
	}
	if err := cmp.Or(c.Relying.settle(name, listed), c.check(), c.settleCredentials(), c.checkAddresses()); err != nil {
		return s, err
	}
	renew := c.NewSecret || earlier == nil || earlier.Secret == ""
	c.NewSecret = false
	s.stored, s.answer = c, c.shown()
	switch {
	case c.Public || c.HasKeys():
	case c.Secret != "":
		s.stored.Secret = store.Digest(c.Secret)
	case renew:
		s.answer.Secret = "rgc_" + secrets.New()
		s.stored.Secret = store.Digest(s.answer.Secret)
	default:
		s.stored.Secret = earlier.Secret
	}
	// Refresh tokens that were safe behind a secret must not become usable without one.
	if earlier != nil && (earlier.Public != c.Public || earlier.Audience().App != c.Audience().App) {
		s.ends = &tokens.Revocation{By: tokens.ByClient, Name: name, Reason: "the client was changed"}
	} else if earlier != nil && !earlier.HasCredentialsOf(&s.stored) {
		s.ends = &tokens.Revocation{By: tokens.ByUser, Name: tokens.ClientPrefix + name, Reason: "the client's secret or keys were replaced"}
	}
	return s, nil
}

func (c *Client) check() error {
	switch {
	case slices.Contains(c.Grants, DeviceGrant) && c.IdentityTokenURL != "":
		return invalid("identity_token_url: needs a browser, so it cannot go with the device grant")
	case slices.ContainsFunc(c.Scalars, func(claim string) bool { return !slices.Contains(c.Attributes, claim) && c.Claims[claim] == "" }):
		return invalid("scalar_claims: each must also be among attributes (--attribute) or claims (--claim)")
	case c.Public && c.PKCEOptional:
		return invalid("pkce_optional: a public client always needs PKCE")
	case slices.ContainsFunc(c.Grants, func(g string) bool {
		return g != CodeGrant && g != RefreshGrant && g != credentialsGrant && g != DeviceGrant && g != TypingGrant
	}):
		return invalid("grant_types: each must be %s, %s, %s, device_code or %s", CodeGrant, RefreshGrant, credentialsGrant, TypingGrant)
	case slices.Contains(c.Grants, TypingGrant) != (c.HalfTokenURL != ""):
		return invalid("half_token_url: goes with the grant %s", TypingGrant)
	case c.Public && (c.NewSecret || slices.Contains(c.Grants, credentialsGrant)):
		return invalid("public: such a client has no secret, and so no %s", credentialsGrant)
	case slices.Contains(c.Grants, CodeGrant) && len(c.RedirectURIs) == 0:
		return invalid("redirect_uris: %s needs at least one", CodeGrant)
	case slices.ContainsFunc(c.Scopes, func(scope string) bool { return !validScope.MatchString(scope) }):
		return invalid("scopes: each must be one word of ASCII")
	}
	return nil
}

// settleCredentials keeps only the public part of the keys, in one spelling.
func (c *Client) settleCredentials() error {
	ways := slices.DeleteFunc([]bool{c.Public, c.Secret != "", c.NewSecret, c.Keys != nil, c.KeysURL != ""}, func(given bool) bool { return !given })
	switch {
	case len(ways) > 1:
		return invalid("give just one of public, client_secret, new_secret, jwks and jwks_uri")
	case c.Secret != "" && (len(c.Secret) < shortestSecret || len(c.Secret) > 1024):
		return invalid("client_secret: must have from %d to 1024 characters; send new_secret (--new-secret) to have one made", shortestSecret)
	case c.KeysURL != "":
		return weburl.Check("jwks_uri", c.KeysURL)
	case c.Keys == nil:
		return nil
	}
	keys, err := jwks.Parse(c.Keys)
	if err != nil || keys == nil {
		return invalid("jwks: must be a JSON Web Key Set with a public key for signatures, and no private one")
	}
	c.Keys, err = json.Marshal(jose.JSONWebKeySet{Keys: keys})
	return err
}

// privateScheme is a native app's, named after a domain in reverse (RFC 8252, section 7.1).
var privateScheme = regexp.MustCompile(`^[a-z][a-z0-9-]*(\.[a-z0-9-]+)+:/[\w/.-]{0,200}$`)

func (c *Client) checkAddresses() error {
	for _, origin := range c.Origins {
		if u, err := url.Parse(origin); err != nil || origin != strings.ToLower(u.Scheme+"://"+u.Host) {
			return invalid("origins: %.200q must be like https://app.example.com, in lower case and with no path", origin)
		}
	}
	for field, address := range map[string]string{"half_token_url": c.HalfTokenURL, "backchannel_logout_uri": c.BackChannelLogoutURI} {
		if err := weburl.Check(field, address); address != "" && err != nil {
			return err
		}
	}
	web := func(uris []string) []string {
		return slices.DeleteFunc(slices.Clone(uris), func(uri string) bool { return c.Public && privateScheme.MatchString(uri) })
	}
	return cmp.Or(weburl.Check("redirect_uris", web(c.RedirectURIs)...), weburl.Check("post_logout_redirect_uris", web(c.LogoutURIs)...), weburl.Check("origins", c.Origins...))
}
