package e2e

import (
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"riskgate/api"
	"riskgate/internal/testkit"
	"riskgate/internal/testkit/visitor"
)

const callback = "https://" + visitor.Elsewhere + "/callback"

// relier is a client of coreos/go-oidc.
type relier struct {
	*provider
	oauth2.Config
	discovered *oidc.Provider
	verifier   string
}

func (p *provider) register(name string, settings object) *relier {
	p.t.Helper()
	if settings["redirect_uris"] == nil {
		settings["redirect_uris"] = []string{callback}
	}
	secret := p.must(http.MethodPut, "/v1/clients/"+name, settings)["client_secret"]
	discovered, err := oidc.NewProvider(p.t.Context(), p.url)
	testkit.Must(p.t, err)
	config := oauth2.Config{ClientID: name, ClientSecret: secret, Endpoint: discovered.Endpoint(), RedirectURL: settings["redirect_uris"].([]string)[0], Scopes: []string{"openid", "profile", "email"}}
	config.Endpoint.AuthStyle = oauth2.AuthStyleInHeader
	return &relier{p, config, discovered, oauth2.GenerateVerifier()}
}

// link gives an authorization URL, with some parameters replaced.
func (r *relier) link(namesAndValues ...string) string {
	options := []oauth2.AuthCodeOption{oauth2.S256ChallengeOption(r.verifier), oidc.Nonce("the nonce")}
	for pair := range slices.Chunk(namesAndValues, 2) {
		options = append(options, oauth2.SetAuthURLParam(pair[0], pair[1]))
	}
	return r.AuthCodeURL("the state", options...)
}

func (r *relier) redeem(code string) (*oauth2.Token, error) {
	return r.Exchange(r.t.Context(), code, oauth2.VerifierOption(r.verifier))
}

type idClaims struct {
	Sub, Nonce, ACR, Email string
	AMR, Roles, Salary     []string
	AuthTime               int64  `json:"auth_time"`
	Hash                   string `json:"identity_hash"`
	Time                   int64  `json:"identity_time"`
}

// finish redeems the code that a visit ended with, and verifies the ID token.
func (r *relier) finish(page *visitor.Page) (*oauth2.Token, idClaims) {
	r.t.Helper()
	token, err := r.redeem(page.Back("code"))
	testkit.Must(r.t, err)
	id, err := r.discovered.Verifier(&oidc.Config{ClientID: r.ClientID}).Verify(r.t.Context(), token.Extra("id_token").(string))
	testkit.Must(r.t, err)
	var claims idClaims
	testkit.Must(r.t, id.Claims(&claims))
	if testkit.Must(r.t, id.VerifyAccessToken(token.AccessToken)); claims.Nonce != "the nonce" || page.Back("state") != "the state" {
		r.t.Errorf("got %+v at %s", claims, page.URL)
	}
	return token, claims
}

func (r *relier) ask(route, token string, more ...string) *visitor.Page {
	form := url.Values{"token": {token}, "client_id": {r.ClientID}, "client_secret": {r.ClientSecret}}
	for pair := range slices.Chunk(more, 2) {
		form.Set(pair[0], pair[1])
	}
	return visitor.New(r.t).Post(r.url+"/oidc/"+route, form).Want(200)
}

func (r *relier) active(token string, more ...string) bool {
	return strings.Contains(r.ask("introspect", token, more...).Body, `"active":true`)
}

func (r *relier) refresh(token *oauth2.Token) (*oauth2.Token, error) {
	return r.TokenSource(r.t.Context(), &oauth2.Token{RefreshToken: token.RefreshToken}).Token()
}

func wantError[T any](t *testing.T, text string) func(T, error) {
	return func(_ T, err error) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), text) {
			t.Errorf("got %v, want %s", err, text)
		}
	}
}

func TestOIDCSignInAcrossReplicas(t *testing.T) {
	t.Parallel()
	p, browser := startBalanced(t), visitor.New(t)
	r, next := p.register("portal", object{"app": "vault", "attributes": []string{"roles"}}), p.enrolTOTP()
	page := browser.Get(r.link()).Want(200, "Sign in to vault").SignIn("ana", "a wrong one").Want(403, "name or the password is wrong").SignIn("ana", password)
	token, claims := r.finish(page.Want(200, "recovery codes").Press("Continue", "totp", next()))
	if claims.Sub != "ana" || claims.ACR != "password-totp" || claims.Email != "ana@example.com" || len(claims.Roles) != 2 || claims.Salary != nil {
		t.Errorf("got %+v", claims)
	}
	if info, err := r.discovered.UserInfo(t.Context(), oauth2.StaticTokenSource(token)); err != nil || info.Subject != "ana" || info.Email != claims.Email {
		t.Errorf("got %+v, %v", info, err)
	}

	// Of several uses of one code, on either replica, one gets tokens, and the others end them.
	code := browser.Get(r.link()).Back("code")
	var won atomic.Pointer[oauth2.Token]
	var racers sync.WaitGroup
	for range 4 {
		racers.Go(func() {
			if token, err := r.redeem(code); err == nil && won.Swap(token) != nil {
				t.Error("a code was redeemed twice")
			}
		})
	}
	racers.Wait()
	for range 2 {
		if r.active(won.Load().AccessToken) || r.active(won.Load().RefreshToken) || !r.active(token.AccessToken) {
			t.Error("a replayed code must end its own tokens, and no others")
		}
	}

	second, err := r.refresh(token)
	testkit.Must(t, err)
	if second.RefreshToken == token.RefreshToken || second.Extra("id_token") == nil || !r.active(second.AccessToken) {
		t.Errorf("got %+v", second)
	}
	// Two refreshes at once get the same successor.
	twin, err := r.refresh(token)
	testkit.Must(t, err)
	third, err := r.refresh(twin)
	if testkit.Must(t, err); !r.active(second.AccessToken) {
		t.Error("a refresh within the grace ends the family")
	}
	wantError[*oauth2.Token](t, "invalid_grant")(r.refresh(token))
	wantError[*oauth2.Token](t, "invalid_grant")(r.refresh(third))
	if r.active(second.AccessToken) || r.active(token.AccessToken) {
		t.Error("a reused refresh token must end its family")
	}
}

func TestOIDCRefusals(t *testing.T) {
	t.Parallel()
	p, browser, refused := startProvider(t), visitor.New(t), wantError[*oauth2.Token](t, "invalid_grant")
	r, other := p.register("portal", object{"origins": []string{"https://portal.example.com"}}), p.register("other", object{})
	token, _ := r.finish(browser.Get(r.link()).SignIn("ana", password))

	for _, foreign := range []string{"https://evil.invalid/callback", callback + "/", callback + "?a=b", callback + "/../x", callback + "#", strings.ToUpper(callback), strings.Replace(callback, "https", "http", 1), ""} {
		browser.Get(r.link("redirect_uri", foreign)).Want(400, "redirect_uri")
	}
	browser.Get(r.link()+"&redirect_uri=https://evil.invalid").Want(400, "repeats")
	for _, change := range [][]string{{"code_challenge_method", "plain"}, {"code_challenge_method", ""}, {"code_challenge", ""}, {"response_type", "token"}, {"response_type", "code id_token"}, {"request", "x"}, {"acr_values", "gold"}} {
		browser.Get(r.link(change...)).Back("error")
	}

	code := browser.Get(r.link()).Back("code")
	refused(r.Exchange(t.Context(), code))
	refused(r.Exchange(t.Context(), code, oauth2.VerifierOption(oauth2.GenerateVerifier())))
	refused(r.Exchange(t.Context(), code, oauth2.VerifierOption(r.verifier), oauth2.SetAuthURLParam("redirect_uri", callback+"/2")))
	refused(other.Exchange(t.Context(), code, oauth2.VerifierOption(r.verifier)))
	refused(other.refresh(token))
	for _, secret := range []string{"", other.ClientSecret} {
		impostor := *r
		impostor.ClientSecret = secret
		wantError[*oauth2.Token](t, "invalid_client")(impostor.redeem(code))
	}

	kept, err := r.redeem(code)
	testkit.Must(t, err)
	if refused(r.Exchange(t.Context(), code, oauth2.VerifierOption(oauth2.GenerateVerifier()))); !r.active(kept.AccessToken) {
		t.Error("a used code alone ends its tokens")
	}

	id := token.Extra("id_token").(string)
	wantError[*oidc.IDToken](t, "audience")(r.discovered.Verifier(&oidc.Config{ClientID: "other"}).Verify(t.Context(), id))
	if other.active(token.AccessToken) || r.active(id) || !r.active(token.AccessToken) {
		t.Error("a token is active for another audience, or an ID token passes for an access token")
	}

	for origin, want := range map[string]string{"https://portal.example.com": "https://portal.example.com", "https://evil.invalid": "", "null": ""} {
		browser.Header.Set("Origin", origin)
		for _, page := range []*visitor.Page{browser.Get(p.url + "/oidc/jwks"), browser.Post(p.url+"/oidc/token", nil)} {
			if got := page.Header.Get("Access-Control-Allow-Origin"); got != want || page.Header.Get("Access-Control-Allow-Credentials") != "" {
				t.Errorf("%s is allowed as %q", origin, got)
			}
		}
	}
	if log := p.log.String(); strings.Contains(log, code) || strings.Contains(log, r.ClientSecret) || strings.Contains(log, password) {
		t.Errorf("the log holds a secret:\n%s", log)
	}
}

func TestOIDCSkippedFactorsAreRefused(t *testing.T) {
	t.Parallel()
	p := startProvider(t)
	r, strict, next := p.register("records", object{}), p.register("vault", object{}), p.enrolTOTP()
	browser := visitor.New(t)
	if got := browser.Get(r.link("prompt", "none")).Back("error"); got != "login_required" {
		t.Errorf("got %s", got)
	}
	first := browser.Get(strict.link())
	browser.Post(first.URL.String(), url.Values{"csrf": first.Forms[0].Values["csrf"], "username": {"ana"}, "totp": {next()}}).Want(400, "password is needed")
	second := first.SignIn("ana", password).Want(200, "Code")
	browser.Get(first.URL.String()).Want(200, "Code")
	second.Press("Continue", "totp", "").Want(403, "wrong")
	browser.Get(strict.link("prompt", "none")).Back("error")
	browser.Get(strict.link("acr_values", "password")).Want(200, "Code")

	// Whoever copied the cookie before the step up does not step up with it.
	thief := visitor.New(t)
	thief.Jar.SetCookies(first.URL, browser.Jar.Cookies(first.URL))
	token, before := r.finish(browser.Get(r.link()))
	_, after := r.finish(browser.Get(r.link("acr_values", "gold password-totp")).Want(200, "Code").Press("Continue", "totp", next()))
	if before.ACR != "password" || after.ACR != "password-totp" || !slices.Contains(after.AMR, "otp") {
		t.Errorf("got %+v, then %+v", before, after)
	}
	thief.Get(strict.link()).Want(200, "User name")
	strict.finish(browser.Get(first.URL.String()))
	browser.Get(first.URL.String()).Want(409, "answered already")

	r.finish(browser.Get(r.link("max_age", "3600")))
	browser.Get(r.link("prompt", "login")).Want(200, "Confirm that you are ana")
	began := time.Now().Unix()
	_, fresh := strict.finish(browser.Get(strict.link("max_age", "0")).Press("Continue", "password", password).Want(200, "Code").Press("Continue", "totp", next()))
	if fresh.AuthTime < began {
		t.Errorf("got %+v", fresh)
	}

	// Another user's password does not take over ana's second factor.
	lacking := browser.Get(strict.link("prompt", "login")).Press("Continue", "username", "bo", "password", password).Want(200, "bo has not set up")
	if got := lacking.Press("Go back").Back("error"); got != "unmet_authentication_requirements" || r.active(token.AccessToken) {
		t.Errorf("got %s, or ana is still signed in", got)
	}

	token, _ = r.finish(browser.Get(r.link()))
	p.put(t, "/v1/files/catalog.yaml", strings.Replace(people, "requires: [password]", "requires: [password, totp]", 1))
	wantError[*oauth2.Token](t, "requires totp")(r.refresh(token))
	p.put(t, "/v1/files/catalog.yaml", "")
	browser.Get(strict.link()).Want(400, "lists no app")
}

func TestOIDCRevocationAndLogout(t *testing.T) {
	t.Parallel()
	p, browser := startProvider(t), visitor.New(t)
	r := p.register("portal", object{"post_logout_redirect_uris": []string{callback + "/out"}})
	first, _ := r.finish(browser.Get(r.link()).SignIn("ana", password))
	second, _ := r.finish(browser.Get(r.link()))
	third, _ := r.finish(browser.Get(r.link()))
	elsewhere, _ := r.finish(visitor.New(t).Get(r.link()).SignIn("ana", password))
	for _, token := range []string{first.AccessToken, second.RefreshToken, "nonsense"} {
		r.ask("revoke", token)
	}
	if r.active(first.AccessToken) || !r.active(first.RefreshToken) || r.active(second.AccessToken) || r.active(second.RefreshToken) {
		t.Error("revoking an access token must end it alone, and a refresh token its family")
	}

	logout := func(token *oauth2.Token, to string) string {
		return p.url + "/oidc/logout?" + url.Values{"id_token_hint": {token.Extra("id_token").(string)}, "post_logout_redirect_uri": {to}, "state": {"s"}}.Encode()
	}
	browser.Get(logout(third, "https://evil.invalid/")).Want(400, "not one that is registered")
	browser.Get(logout(elsewhere, "")).Want(200, "Sign out?")
	browser.Post(p.url+"/oidc/logout", url.Values{"csrf": {"forged"}}).Want(403)
	pending := browser.Get(r.link()).Back("code")
	browser.Get(logout(third, callback+"/out")).Back("state")
	wantError[*oauth2.Token](t, "invalid_grant")(r.redeem(pending))
	if r.active(third.AccessToken) || r.active(third.RefreshToken) || !r.active(elsewhere.AccessToken) {
		t.Error("signing out must end that browser's tokens, and no other's")
	}
	browser.Get(r.link()).Want(200, "User name")

	closed, _ := r.finish(visitor.New(t).Get(r.link()).SignIn("ana", password))
	if browser.Get(logout(closed, "")).Want(200, "signed out"); r.active(closed.RefreshToken) {
		t.Error("signing out must not need the session's cookie")
	}

	p.must(http.MethodDelete, "/v1/clients/portal", nil)
	if again := p.register("portal", object{}); again.active(elsewhere.AccessToken) || again.active(elsewhere.RefreshToken) {
		t.Error("tokens outlive their client")
	}
}

func TestOIDCPublicAndMachineClients(t *testing.T) {
	t.Parallel()
	p := startProvider(t)
	public := p.register("spa", object{"public": true})
	public.Endpoint.AuthStyle = oauth2.AuthStyleInParams
	public.finish(visitor.New(t).Get(public.link()).SignIn("ana", password))
	native := p.register("phone", object{"public": true, "redirect_uris": []string{"com.example.app:/back"}})
	if page := visitor.New(t).Get(native.link()).SignIn("ana", password); page.URL.Scheme != "com.example.app" || !page.URL.Query().Has("code") {
		t.Errorf("got %s", page.URL)
	}

	r := p.register("ana", object{"grant_types": []string{"client_credentials"}, "scopes": []string{"batch"}, "app": "records"})
	machine := clientcredentials.Config{ClientID: "ana", ClientSecret: r.ClientSecret, TokenURL: r.Endpoint.TokenURL, Scopes: []string{"batch"}}
	token, err := machine.Token(t.Context())
	testkit.Must(t, err)
	r.ask("introspect", token.AccessToken).Want(200, `"sub":"client:ana"`, `"aud":"records"`, `"scope":"batch"`)
	wantError[*oidc.UserInfo](t, "403")(r.discovered.UserInfo(t.Context(), oauth2.StaticTokenSource(token)))
	visitor.New(t).Get(r.link()).Back("error")
	machine.Scopes = []string{"openid"}
	wantError[*oauth2.Token](t, "invalid_scope")(machine.Token(t.Context()))
	if p.register("ana", object{"grant_types": []string{"client_credentials"}, "app": "records", "new_secret": true}).active(token.AccessToken) {
		t.Error("a token outlives its secret")
	}
	machine.ClientID, machine.ClientSecret = "spa", ""
	wantError[*oauth2.Token](t, "unauthorized_client")(machine.Token(t.Context()))
}

// matchIdentity is steps 7 and 8 of the paper, as a relying party takes them.
func (p *provider) matchIdentity(browser *visitor.Visitor, hash string, requested int64) {
	p.t.Helper()
	link, thief := p.url+"/signin/identity-token?hash="+hash, visitor.New(p.t)
	thief.Get(link).Want(403)
	thief.Get(p.url+"/account").SignIn("ana", password).Want(200, "signed in as ana")
	thief.Get(link).Want(403)
	form := browser.Get(link).Want(200).Forms[0]
	browser.Get(link).Want(403)
	token := form.Values.Get("identity_token")
	if form.Action != callback+"/identity" || api.IdentityHash(token, "ana", time.Unix(requested, 0)) != hash {
		p.t.Errorf("got %+v", form)
	}
	for _, c := range []struct {
		token, user string
		time        int64
		want        int
	}{{"", "ana", requested, 401}, {token, "bo", requested, 401}, {token, "ana", requested + 1, 401}, {token + "a", "na", requested, 401}, {token, "ana", requested, 204}, {token, "ana", requested, 401}} {
		body := `{"identity_token":"` + c.token + `","username":"` + c.user + `","identity_time":` + strconv.FormatInt(c.time, 10) + `,"identity_hash":"` + hash + `"}`
		if status, answer := p.call(http.MethodPost, "/v1/identity-tokens/redeem", body); status != c.want {
			p.t.Errorf("%+v: got %d %s", c, status, answer)
		}
	}
}

func TestOIDCBoundToAnIdentityToken(t *testing.T) {
	t.Parallel()
	p, browser := startProvider(t), visitor.New(t)
	r := p.register("portal", object{"identity_token_url": callback + "/identity"})
	_, claims := r.finish(browser.Get(r.link()).SignIn("ana", password))
	p.matchIdentity(browser, claims.Hash, claims.Time)
}
