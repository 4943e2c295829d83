package e2e

import (
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"riskgate/internal/testkit"
	"riskgate/internal/testkit/visitor"
)

func TestOIDCBackChannelLogout(t *testing.T) {
	t.Parallel()
	p := startProvider(t)
	var isDown atomic.Bool
	received := make(chan string, 16)
	application := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if isDown.Swap(false) {
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		received <- r.PostFormValue("logout_token")
	}))
	defer application.Close()
	r := p.register("portal", object{"backchannel_logout_uri": application.URL})
	for _, end := range []func(*visitor.Visitor){
		func(browser *visitor.Visitor) { isDown.Store(true); browser.Get(p.url + "/account").Press("Sign out") },
		func(*visitor.Visitor) { p.must(http.MethodPost, "/v1/revocations", object{"user": "ana"}) },
		func(*visitor.Visitor) { p.must(http.MethodPut, "/v1/users/ana", object{"disabled": true}) },
	} {
		browser := visitor.New(t)
		token, _ := r.finish(browser.Get(r.link()).SignIn("ana", password))
		end(browser)
		testkit.Eventually(t, "the client is told", func() bool { return len(received) > 0 })
		text := <-received
		_, err := r.discovered.Verifier(&oidc.Config{ClientID: "portal"}).Verify(t.Context(), text)
		if got := payloadOf(t, text); err != nil || got["sid"] != payloadOf(t, token.Extra("id_token"))["sid"] || got["sub"] != "ana" || got["events"] == nil || got["nonce"] != nil {
			t.Errorf("got %v, %v", got, err)
		}
		browser.Get(p.url+"/oidc/logout?id_token_hint="+text).Want(400, "id_token_hint")
	}
	p.addOutsider()
	r.finish(visitor.New(t).Get(r.link()).Press("Sign in with corp"))
	p.must(http.MethodDelete, "/v1/upstreams/corp", nil)
	testkit.Eventually(t, "the client is told of the provider's user", func() bool { return len(received) > 0 })
}

func TestOIDCOfflineAccessOutlastsALogoutButNoRevocation(t *testing.T) {
	t.Parallel()
	p, browser := startProvider(t), visitor.New(t)
	r := p.register("portal", object{})
	offline, _ := r.finish(browser.Get(r.link("scope", "openid offline_access")).SignIn("ana", password))
	online, _ := r.finish(browser.Get(r.link()))
	browser.Get(p.url + "/account").Press("Sign out")
	wantError[*oauth2.Token](t, "invalid_grant")(r.refresh(online))
	offline, err := r.refresh(offline)
	if testkit.Must(t, err); !r.active(offline.AccessToken) {
		t.Error("the offline token gives no access")
	}
	p.must(http.MethodPost, "/v1/revocations", object{"user": "ana"})
	wantError[*oauth2.Token](t, "invalid_grant")(r.refresh(offline))
}

func TestOIDCLogoutWithAHintOfARetiredKey(t *testing.T) {
	t.Parallel()
	p, browser, elsewhere := startProvider(t), visitor.New(t), visitor.New(t)
	r := p.register("portal", object{"post_logout_redirect_uris": []string{callback}})
	token, _ := r.finish(browser.Get(r.link()).SignIn("ana", password))
	elsewhere.Get(r.link()).SignIn("bo", password)
	p.must(http.MethodPost, "/v1/signing-keys/tokens", object{"withdraw": true})
	link := p.url + "/oidc/logout?state=s&post_logout_redirect_uri=" + callback + "&id_token_hint=" + token.Extra("id_token").(string)
	elsewhere.Get(link).Want(200, "Sign out?")
	visitor.New(t).Get(link).Back("state")
	browser.Get(r.link()).Back("code") // A hint that cannot be verified ends no other browser's session.
	browser.Get(link).Back("state")
	browser.Get(r.link()).Want(200, "User name")
}

func TestOIDCARefreshTokenThatComesAgainAfterTheGraceEndsItsFamily(t *testing.T) {
	t.Parallel()
	r := startProvider(t).register("portal", object{})
	first, _ := r.finish(visitor.New(t).Get(r.link()).SignIn("ana", password))
	second, err := r.refresh(first)
	testkit.Must(t, err)
	time.Sleep(10100 * time.Millisecond)
	wantError[*oauth2.Token](t, "invalid_grant")(r.refresh(first))
	wantError[*oauth2.Token](t, "invalid_grant")(r.refresh(second))
}
