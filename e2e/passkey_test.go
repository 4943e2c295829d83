package e2e

import (
	"fmt"
	"html"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/webauthn"
	"github.com/chromedp/chromedp"

	"riskgate/internal/testkit"
	"riskgate/internal/testkit/services"
	"riskgate/internal/testkit/visitor"
)

// passkeyUser is a browser with a virtual authenticator, at a provider whose app safe requires a passkey.
type passkeyUser struct {
	tab
	p             *provider
	authenticator webauthn.AuthenticatorID
	// back is a page of the clients' own.
	back string
}

func startPasskeyUser(t *testing.T, verifies bool) *passkeyUser {
	b, port := startChromium(t), services.FreePort(t)
	site := "http://localhost:" + port
	u := &passkeyUser{tab: b, p: serve(t, "--listen", "127.0.0.1:"+port, "--public-url", site).asProvider(t, site)}
	u.p.put(t, "/v1/files/catalog.yaml", people+"  - {name: safe, requires: [passkey]}\n")
	application := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "Back at the application") }))
	t.Cleanup(application.Close)
	u.back = application.URL
	_, err := chromedp.Call(b.ctx, webauthn.Enable, webauthn.EnableParams{})
	testkit.Must(t, err)
	u.plugIn(verifies)
	u.open(u.p.must(http.MethodPost, "/v1/users/ana/factors/passkey/invitation", nil)["url"])
	u.check("passkey-enrol")
	u.typeIn("my phone\r")
	u.see("Passkey saved")
	return u
}

// plugIn replaces the authenticator with a new one.
func (u *passkeyUser) plugIn(verifies bool) {
	if u.authenticator != "" {
		_, err := chromedp.Call(u.ctx, webauthn.RemoveVirtualAuthenticator, webauthn.RemoveVirtualAuthenticatorParams{AuthenticatorID: u.authenticator})
		testkit.Must(u.t, err)
	}
	added, err := chromedp.Call(u.ctx, webauthn.AddVirtualAuthenticator, webauthn.AddVirtualAuthenticatorParams{Options: &webauthn.VirtualAuthenticatorOptions{
		Protocol: "ctap2", Transport: "usb", HasResidentKey: verifies, HasUserVerification: verifies, IsUserVerified: verifies, AutomaticPresenceSimulation: true,
	}})
	testkit.Must(u.t, err)
	u.authenticator = added.AuthenticatorID
}

func (u *passkeyUser) client(name string) *relier {
	return u.p.register(name, object{"redirect_uris": []string{u.back}})
}

func (u *passkeyUser) claims(r *relier) string {
	u.t.Helper()
	u.see("Back at the application")
	token, err := r.redeem(u.eval(`new URLSearchParams(location.search).get("code")`))
	testkit.Must(u.t, err)
	claims := payloadOf(u.t, token.Extra("id_token"))
	return fmt.Sprint(claims["sub"], " ", claims["acr"], " ", claims["amr"])
}

// answer has the authenticator answer the challenge on another browser's page.
func (u *passkeyUser) answer(page *visitor.Page) string {
	u.t.Helper()
	options := html.UnescapeString(regexp.MustCompile(`data-passkey="([^"]+)"`).FindStringSubmatch(page.Body)[1])
	u.open(u.p.url + "/account/tokens")
	u.see("RISKGATE")
	proof := u.eval(`navigator.credentials.get({publicKey: PublicKeyCredential.parseRequestOptionsFromJSON(` + options + `)}).then(JSON.stringify, String)`)
	if !strings.HasPrefix(proof, "{") {
		u.t.Fatalf("the authenticator says %q", proof)
	}
	return proof
}

func TestAPasskeyIsAWholeSignIn(t *testing.T) {
	t.Parallel()
	u := startPasskeyUser(t, true)
	p, safe, vault := u.p, u.client("safe"), u.p.register("vault", object{})
	u.open(safe.link())
	u.check("passkey-signin")
	u.press("Sign in with a passkey")
	if got := u.claims(safe); got != "ana password-passkey [uv passkey mfa]" {
		t.Errorf("got %s", got)
	}

	steps := p.register("steps", object{"app": "safe"})
	stepUp := visitor.New(t).Get(steps.link()).SignIn("ana", password)
	if _, claims := steps.finish(stepUp.Press("Use your passkey", "passkey", u.answer(stepUp))); fmt.Sprint(claims.AMR) != "[pwd passkey mfa]" {
		t.Errorf("a step-up gives %v", claims.AMR)
	}

	// An answer holds once, in the browser that was asked, and stands in for no factor but the password.
	const button = "Sign in with a passkey"
	asked, thief := visitor.New(t), visitor.New(t)
	page := asked.Get(vault.link())
	proof, again := u.answer(page), u.answer(page)
	thief.Get(vault.link()).Press(button, "passkey", proof).Want(403, "wrong")
	page.Press(button, "passkey", proof, "username", "bo").Want(403, "wrong")
	page.Press(button, "passkey", proof).Want(200, "Authenticator app", "has not set up")
	for _, replayed := range []string{proof, again} {
		page.Press(button, "passkey", replayed).Want(403, "used before")
	}
	page = visitor.New(t).Get(vault.link())
	_, err := chromedp.Call(u.ctx, webauthn.SetResponseOverrideBits, webauthn.SetResponseOverrideBitsParams{AuthenticatorID: u.authenticator, IsBadUV: new(true)})
	testkit.Must(t, err)
	page.Press(button, "passkey", u.answer(page)).Want(400, "only as a second factor")

	u.plugIn(true)
	u.open(p.url + "/account")
	u.press("Manage")
	u.press("Add a passkey")
	u.see("A name for the passkey")
	u.typeIn("my laptop\r")
	u.press("Go to your account")
	u.press("Manage")
	u.see("my phone")
	u.check("passkey-list")
	u.press("Remove my laptop")
	u.press("Sign in again")
	u.press(button)
	u.see("The proof of passkey is wrong")
}

func TestAPasskeyIsASecondFactor(t *testing.T) {
	t.Parallel()
	u := startPasskeyUser(t, false)
	records := u.client("records")
	u.open(records.link())
	u.typeIn("ana\t" + password + "\r")
	if got := u.claims(records); got != "ana password [pwd]" {
		t.Errorf("got %s", got)
	}
	u.open(records.link("acr_values", "password-passkey"))
	u.press("Use your passkey")
	if got := u.claims(records); got != "ana password-passkey [pwd passkey mfa]" {
		t.Errorf("got %s", got)
	}

	safe := u.p.register("safe", object{})
	for range 6 { // A stranger uses up none of her attempts.
		visitor.New(t).Get(safe.link()).Press("Sign in with a passkey", "username", "ana", "passkey", "x").Want(400)
	}
	page := visitor.New(t).Get(safe.link()).SignIn("ana", password).Want(200, "Use your passkey")
	page.Press("Use your passkey", "passkey", "").Want(400, "not a WebAuthn assertion")
	safe.finish(page.Press("Use your passkey", "passkey", u.answer(page)))
	visitor.New(t).Get(safe.link()).SignIn("bo", password).Want(200, "bo has not set up", "needs an invitation")
}

func TestPasskeysNeedAHostName(t *testing.T) {
	t.Parallel()
	p := startProvider(t)
	if status, answer := p.call(http.MethodPost, "/v1/users/ana/factors/passkey/invitation", ""); status != 409 || !strings.Contains(answer, "--public-url") {
		t.Errorf("got %d %s", status, answer)
	}
	if strings.Contains(visitor.New(t).Get(p.url+"/account").Body, "passkey") {
		t.Error("the page offers a passkey")
	}
}
