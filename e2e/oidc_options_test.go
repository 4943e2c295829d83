package e2e

import (
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/golang-jwt/jwt/v5"
	"golang.org/x/oauth2"

	"riskgate/internal/testkit"
	"riskgate/internal/testkit/visitor"
)

// payloadOf reads a JWT as any holder can.
func payloadOf(t *testing.T, token any) object {
	claims := jwt.MapClaims{}
	_, _, err := jwt.NewParser().ParseUnverified(token.(string), claims)
	testkit.Must(t, err)
	return claims
}

func TestOIDCWithoutPKCE(t *testing.T) {
	t.Parallel()
	p, browser := startProvider(t), visitor.New(t)
	browser.Get(p.url+"/account").SignIn("ana", password)
	r, public := p.register("portal", object{}), p.register("spa", object{"public": true})
	byNonce, neither := []string{"code_challenge", "", "code_challenge_method", ""}, []string{"code_challenge", "", "code_challenge_method", "", "nonce", ""}
	code := browser.Get(r.link(byNonce...)).Back("code")
	wantError[*oauth2.Token](t, "invalid_grant")(r.redeem(code)) // Someone took the challenge out of the request.
	_, err := r.Exchange(t.Context(), code)
	testkit.Must(t, err)
	wantError[*oauth2.Token](t, "invalid_grant")(r.Exchange(t.Context(), code))
	browser.Get(public.link(byNonce...)).Back("error")
	if got := browser.Get(r.link(neither...)).Back("error_description"); !strings.Contains(got, "--pkce-optional") {
		t.Errorf("got %s", got)
	}
	browser.Get(p.register("portal", object{"pkce_optional": true}).link(neither...)).Back("code")
	if status, _ := p.call(http.MethodPut, "/v1/clients/spa", `{"public": true, "pkce_optional": true, "redirect_uris": ["`+callback+`"]}`); status != 400 {
		t.Errorf("got %d", status)
	}
}

func TestOIDCRequestOptions(t *testing.T) {
	t.Parallel()
	p, browser := startProvider(t), visitor.New(t)
	r := p.register("portal", object{})
	if got := browser.Get(r.link()).SignIn("ana", password).Back("iss"); got != p.url || browser.Get(r.link("response_type", "token")).Back("iss") != p.url {
		t.Errorf("got %s", got)
	}
	form := browser.Get(r.link("response_mode", "form_post")).Want(200).Forms[0]
	if _, err := r.redeem(form.Values.Get("code")); err != nil || form.Action != callback || form.Values.Get("state") != "the state" || form.Values.Get("iss") != p.url {
		t.Errorf("got %+v, %v", form, err)
	}
	r.finish(browser.Get(r.link("max_age", "")))
	r.finish(browser.Get(r.link("prompt", "select_account")).Want(200, "Choose an account").Press("Continue as ana"))
	if _, claims := r.finish(browser.Get(r.link("prompt", "select_account")).Press("Use another account").SignIn("bo", password)); claims.Sub != "bo" {
		t.Errorf("got %+v", claims)
	}
	for _, given := range []string{"", "Bearer nonsense"} {
		browser.Header.Set("Authorization", given)
		if got := browser.Get(p.url + "/oidc/userinfo").Want(401).Header.Get("WWW-Authenticate"); !strings.HasPrefix(got, "Bearer") {
			t.Errorf("got %q", got)
		}
	}
}

func TestOIDCNativeApplications(t *testing.T) {
	t.Parallel()
	p, browser := startProvider(t), visitor.New(t)
	r := p.register("cli", object{"public": true, "redirect_uris": []string{"http://127.0.0.1/back"}, "post_logout_redirect_uris": []string{"com.example.app:/out"}})
	listener := httptest.NewServer(http.NotFoundHandler())
	defer listener.Close()
	r.RedirectURL, r.Endpoint.AuthStyle = listener.URL+"/back", oauth2.AuthStyleInParams
	token, err := r.redeem(browser.Get(r.link()).SignIn("ana", password).URL.Query().Get("code"))
	testkit.Must(t, err)
	for _, foreign := range []string{listener.URL + "/other", "http://127.0.0.1:1@evil.invalid/back", "http://127.0.0.1.evil.invalid/back"} {
		browser.Get(r.link("redirect_uri", foreign)).Want(400, "redirect_uri")
	}
	if page := browser.Get(p.url + "/oidc/logout?post_logout_redirect_uri=com.example.app:/out&id_token_hint=" + token.Extra("id_token").(string)); page.URL.String() != "com.example.app:/out" {
		t.Errorf("got %s", page.URL)
	}
}

func TestOIDCClaimsAndAnImportedSecret(t *testing.T) {
	t.Parallel()
	p := startProvider(t)
	p.put(t, "/v1/files/catalog.yaml", strings.Replace(people, "salary: 7", "salary: 7, email_verified: true", 1))
	const secret = "an old secret/with+odd=characters"
	r := p.register("portal", object{"client_secret": secret, "claims": object{"groups": "roles", "pay": "salary", "login": "id"}, "scalar_claims": []string{"pay", "login"}})
	if _, listed := p.call(http.MethodGet, "/v1/clients", ""); r.ClientSecret != "" || strings.Contains(listed, "old secret") {
		t.Error("the secret is shown")
	}
	r.ClientSecret = secret
	token, _ := r.finish(visitor.New(t).Get(r.link()).SignIn("ana", password))
	if got := payloadOf(t, token.Extra("id_token")); got["pay"] != "7" || got["login"] != "ana" || got["email_verified"] != true || len(got["groups"].([]any)) != 2 || got["roles"] != nil {
		t.Errorf("got %v", got)
	}
}

func TestOIDCRefreshTimeCountsFromTheSignIn(t *testing.T) {
	t.Parallel()
	p, browser := startProvider(t, "--refresh-time", "2s"), visitor.New(t)
	r := p.register("portal", object{})
	browser.Get(p.url+"/account").SignIn("ana", password)
	time.Sleep(2 * time.Second)
	if late, _ := r.finish(browser.Get(r.link())); late.RefreshToken != "" {
		t.Error("a later code gives the sign-in more time")
	}
}

func TestOIDCPrivateKeyJWT(t *testing.T) {
	t.Parallel()
	p, browser := startProvider(t), visitor.New(t)
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	testkit.Must(t, err)
	keys := jose.JSONWebKeySet{Keys: []jose.JSONWebKey{{Key: key.Public()}}}
	published := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _ = json.NewEncoder(w).Encode(keys) }))
	defer published.Close()
	p.register("other", object{"grant_types": []string{"client_credentials"}})
	assertion := func(change jwt.MapClaims) string {
		claims := jwt.MapClaims{"iss": "batch", "sub": "batch", "aud": p.url, "jti": rand.Text(), "exp": time.Now().Unix() + 60}
		maps.Copy(claims, change)
		text, _ := jwt.NewWithClaims(jwt.SigningMethodRS256, claims).SignedString(key)
		return text
	}
	ask := func(text string, namesAndValues ...string) *visitor.Page {
		form := url.Values{"grant_type": {"client_credentials"}, "client_assertion_type": {"urn:ietf:params:oauth:client-assertion-type:jwt-bearer"}, "client_assertion": {text}}
		for pair := range slices.Chunk(namesAndValues, 2) {
			form.Set(pair[0], pair[1])
		}
		return browser.Post(p.url+"/oidc/token", form)
	}
	for _, settings := range []object{{"jwks": keys}, {"jwks_uri": published.URL}} {
		settings["grant_types"] = []string{"client_credentials"}
		p.register("batch", settings)
		text := assertion(nil)
		ask(text, "client_id", "other").Want(401)
		ask(text).Want(200, "access_token")
		ask(text).Want(401, "used before")
		for _, lie := range []jwt.MapClaims{{"aud": "https://another.invalid"}, {"aud": []string{p.url, "x"}}, {"exp": 1}, {"exp": nil}, {"jti": nil}, {"iss": "other"}, {"iss": "other", "sub": "other"}} {
			ask(assertion(lie)).Want(401, "invalid_client")
		}
		browser.Post(p.url+"/oidc/token", url.Values{"grant_type": {"client_credentials"}, "client_id": {"batch"}}).Want(401)
	}
}

func TestOIDCDeviceFlow(t *testing.T) {
	t.Parallel()
	p, browser := startProvider(t), visitor.New(t)
	device := func(name string) *relier {
		r := p.register(name, object{"public": true, "grant_types": []string{"device_code", "refresh_token"}})
		r.Endpoint.AuthStyle = oauth2.AuthStyleInParams
		return r
	}
	tv, _, next := device("vault"), device("other"), p.enrolTOTP()
	wantError[*oauth2.DeviceAuthResponse](t, "unauthorized_client")(p.register("spa", object{"public": true}).DeviceAuth(t.Context()))
	asked, err := tv.DeviceAuth(t.Context())
	testkit.Must(t, err)
	poll := func(client string) *visitor.Page {
		return visitor.New(t).Post(tv.Endpoint.TokenURL, url.Values{"grant_type": {"urn:ietf:params:oauth:grant-type:device_code"}, "device_code": {asked.DeviceCode}, "client_id": {client}})
	}
	entry := browser.Get(asked.VerificationURI).Press("Continue", "user_code", "BBBB-BBBB").Want(403, "wrong")
	second := entry.Press("Continue", "user_code", strings.ToLower(asked.UserCode)).SignIn("ana", password).Want(200, "Code")
	second.Press("Continue", "action", "allow").Want(200, "Code")
	consent := second.Press("Continue", "totp", next()).Want(200, asked.UserCode)
	poll("vault").Want(400, "authorization_pending")
	consent.Press("Allow").Want(200, "is signed in")
	poll("other").Want(400, "invalid_grant")
	asked.Interval = 1
	token, err := tv.DeviceAccessToken(t.Context(), asked)
	if testkit.Must(t, err); payloadOf(t, token.Extra("id_token"))["acr"] != "password-totp" || token.RefreshToken == "" {
		t.Errorf("got %+v", token)
	}
	poll("vault").Want(400, "expired_token")
	browser.Get(asked.VerificationURIComplete).Press("Continue").Want(403, "wrong")

	asked, err = tv.DeviceAuth(t.Context())
	testkit.Must(t, err)
	browser.Get(asked.VerificationURIComplete).Press("Continue").Press("Cancel").Want(200, "not signed in")
	poll("vault").Want(400, "access_denied")
}
