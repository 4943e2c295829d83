package pmg

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"riskgate/internal/catalog/apps"
	"riskgate/internal/identity/accounts"
	"riskgate/internal/identity/tokens"
	"riskgate/internal/identity/upstreamjwt"
	"riskgate/internal/web/refusal"
)

var (
	errNoToken  = refusal.New(refusal.Unproved, "this needs an access token, sent as \"Authorization: Bearer\", or a personal access token as the password")
	errOtherApp = refusal.New(refusal.Unproved, "the token is for another app")
)

// notOurs is the error of a credential that does not claim to be one for this app's gate. It may be the application's own.
type notOurs struct{ error }

func (e notOurs) Unwrap() error { return e.error }

// credential is what one header of authorization holds.
type credential struct {
	// text is a bearer token, or the secret of Basic authentication.
	text    string
	isBasic bool
}

func credentialIn(values []string) credential {
	if values == nil {
		return credential{}
	}
	scheme, text, _ := strings.Cut(values[0], " ")
	switch text = strings.TrimSpace(text); {
	case strings.EqualFold(scheme, "Bearer"):
		return credential{text: text}
	case !strings.EqualFold(scheme, "Basic"):
		return credential{}
	}
	pair, _ := base64.StdEncoding.DecodeString(text) // What cannot be decoded is no token.
	name, password, _ := strings.Cut(string(pair), ":")
	if accounts.IsPersonal(name) { // Some guides for git put the token there.
		password = name
	}
	return credential{password, true}
}

// identify takes the first of Proxy-Authorization, Authorization and the cookie that is meant for the gate.
// One that claims to be never falls back to the next, so a program always learns that its token has ended.
func (g *Gate) identify(ctx context.Context, c *check) (*tokens.Claims, error) {
	if len(c.header["Authorization"]) > 1 || len(c.header["Proxy-Authorization"]) > 1 {
		return nil, forbidden("the request has more than one Authorization or Proxy-Authorization")
	}
	own, proxy := credentialIn(c.header["Authorization"]), credentialIn(c.header["Proxy-Authorization"])
	token, err := g.verify(ctx, c, own)
	if proxy.text != "" && proxy.text != own.text {
		switch proxyToken, failure := g.verify(ctx, c, proxy); {
		case !isNotOurs(failure) && !isNotOurs(err):
			return nil, forbidden("Authorization and Proxy-Authorization hold two different tokens for the gate; send one")
		case !isNotOurs(failure):
			return proxyToken, failure
		case own.text == "":
			err = failure
		}
	}
	if !isNotOurs(err) && !own.isBasic {
		return token, err
	}
	if isNotOurs(err) {
		cookie := tokenCookie(c.header, c.app)
		if cookie == "" {
			return nil, err
		}
		token, err = g.browser.check(ctx, c.app, cookie, c.now)
	}
	// A browser sends a cookie by itself, and also a password that it was once given.
	if err = cmp.Or(c.checkOrigin(), err); err != nil {
		return nil, err
	}
	return token, nil
}

func isNotOurs(err error) bool {
	_, is := errors.AsType[notOurs](err)
	return is
}

// checkOrigin is needed since SameSite does not tell a sibling domain from the app's own.
func (c *check) checkOrigin() error {
	acts := c.method != http.MethodGet && c.method != http.MethodHead || c.header["Sec-Websocket-Key"] != nil
	origin := c.header.Get("Origin")
	if acts && origin != "" && origin != c.app.Origin && !slices.Contains(c.app.Origins, origin) && c.header.Get("Sec-Fetch-Site") != "same-origin" {
		return forbidden("a page of another site may not use the user's sign-in here")
	}
	return nil
}

var errNothingGiven error = notOurs{errNoToken}

func (g *Gate) verify(ctx context.Context, c *check, given credential) (*tokens.Claims, error) {
	switch {
	case accounts.IsPersonal(given.text):
		return g.verifyPersonal(ctx, c, given.text)
	case given.text == "" || given.isBasic && strings.Count(given.text, ".") != 2:
		return nil, errNothingGiven
	}
	if token := g.upstreams.Known(c.app, given.text, c.now); token != nil {
		return token, nil
	}
	token, err := checkSigned(ctx, g.issuer, c.app, given.text, c.now)
	if !refusal.Is(err, refusal.Unproved) || claimsToBeFor(c.app, given.text) {
		return token, err
	}
	if c.app.Accept != nil && errors.Is(err, tokens.ErrInvalid) {
		if token, err = g.upstreams.Check(ctx, c.app, given.text, c.now); !errors.Is(err, upstreamjwt.ErrNotAccepted) {
			return token, err
		}
	}
	return nil, notOurs{err}
}

func checkSigned(ctx context.Context, issuer *tokens.Issuer, app *apps.App, text string, now time.Time) (*tokens.Claims, error) {
	token, err := issuer.Check(ctx, text, now)
	if err == nil && token.App != app.Name {
		return nil, errOtherApp
	}
	return token, err
}

// claimsToBeFor reports whether a text, true or forged, reads as one of our signed tokens for an app.
func claimsToBeFor(app *apps.App, text string) bool {
	var claimed struct {
		jwt.RegisteredClaims
		RAP json.RawMessage `json:"rapID"`
	}
	_, _, _ = jwt.NewParser(jwt.WithPaddingAllowed()).ParseUnverified(text, &claimed) // What cannot be read claims nothing.
	return claimed.RAP != nil && slices.Contains(claimed.Audience, app.Name)
}

func (g *Gate) verifyPersonal(ctx context.Context, c *check, text string) (*tokens.Claims, error) {
	token, err := g.desk.Accounts.CheckPersonal(ctx, text, c.now)
	switch {
	case err != nil:
		return nil, err
	case token.App != c.app.Name:
		return nil, errOtherApp
	case !accounts.TakesPersonal(c.app, token.Proved.Names()):
		return nil, refusal.New(refusal.Unproved, "the app's personal_tokens no longer allows this personal access token")
	}
	return token, nil
}

// hasPersonalToken reports whether Authorization holds one. It is a lasting secret, so the application does not get it.
func (c *check) hasPersonalToken() bool {
	values := c.header["Authorization"]
	return (c.token == nil || c.token.Kind == tokens.Personal) && accounts.IsPersonal(credentialIn(values).text)
}
