package e2e

import (
	"crypto/rand"
	"crypto/rsa"
	"encoding/base64"
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"golang.org/x/oauth2"

	"riskgate/internal/testkit"
	"riskgate/internal/testkit/visitor"
)

// outsider is an upstream provider that signs anyone in as "ana", and says what it is told to.
type outsider struct {
	*httptest.Server
	mu     sync.Mutex
	asked  url.Values
	claims jwt.MapClaims
	signer *rsa.PrivateKey
}

func startOutsider(t *testing.T) *outsider {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	testkit.Must(t, err)
	o := &outsider{signer: key}
	o.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		o.mu.Lock()
		defer o.mu.Unlock()
		w.Header().Set("Content-Type", "application/json")
		answer := json.NewEncoder(w).Encode
		switch _, secret, _ := r.BasicAuth(); r.URL.Path {
		case "/.well-known/openid-configuration":
			_ = answer(object{"issuer": o.URL, "authorization_endpoint": o.URL + "/a", "token_endpoint": o.URL + "/t", "jwks_uri": o.URL + "/k", "userinfo_endpoint": o.URL + "/u"})
		case "/k":
			_ = answer(object{"keys": []object{{"kty": "RSA", "use": "sig", "e": "AQAB", "n": base64.RawURLEncoding.EncodeToString(key.N.Bytes())}}})
		case "/a":
			o.asked = r.URL.Query()
			http.Redirect(w, r, o.asked.Get("redirect_uri")+"?code=c&state="+o.asked.Get("state"), http.StatusFound)
		case "/u":
			_ = answer(object{"sub": "ana", "email": "ana@corp.example"})
		case "/t":
			if secret != "the-upstream-secret" || oauth2.S256ChallengeFromVerifier(r.FormValue("code_verifier")) != o.asked.Get("code_challenge") {
				w.WriteHeader(http.StatusBadRequest)
				return
			}
			now := time.Now().Unix()
			claims := jwt.MapClaims{"iss": o.URL, "aud": "riskgate", "sub": "ana", "iat": now, "exp": now + 60, "nonce": o.asked.Get("nonce"), "realm": object{"roles": []string{"guest"}}}
			maps.Copy(claims, o.claims)
			id, _ := jwt.NewWithClaims(jwt.SigningMethodRS256, claims).SignedString(o.signer)
			_ = answer(object{"access_token": "a", "token_type": "Bearer", "id_token": id})
		}
	}))
	t.Cleanup(o.Close)
	return o
}

func (o *outsider) say(claims jwt.MapClaims) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.claims = claims
}

func TestOIDCUpstream(t *testing.T) {
	t.Parallel()
	p, o, browser := startProvider(t), startOutsider(t), visitor.New(t)
	settings := object{"issuer": o.URL, "client_id": "riskgate", "client_secret": "the-upstream-secret", "attributes": object{"roles": "realm.roles", "email": "email"}}
	p.must(http.MethodPut, "/v1/upstreams/corp", settings)
	r, strict := p.register("records", object{"attributes": []string{"roles", "salary"}}), p.register("vault", object{})
	token, claims := r.finish(browser.Get(r.link()).Press("Sign in with corp"))
	if claims.Sub != "corp:ana" || strings.Join(claims.Roles, " ") != "guest" || claims.Salary != nil || claims.Email != "ana@corp.example" {
		t.Errorf("the outside ana must not be the local one: %+v", claims)
	}
	browser.Get(strict.link()).Want(200, "corp:ana has not set up")
	browser.Get(r.link("max_age", "600")).Press("Continue").Want(403, "did not confirm")
	o.say(jwt.MapClaims{"auth_time": time.Now().Unix()})
	r.finish(browser.Get(r.link("max_age", "600")).Press("Continue"))
	if status, answer := p.call(http.MethodPut, "/v1/users/corp:ana", `{"password":"`+password+`"}`); status != http.StatusConflict {
		t.Errorf("got %d %s", status, answer)
	}

	for _, lie := range []jwt.MapClaims{{"aud": "another"}, {"iss": p.url}, {"nonce": "old"}, {"nonce": nil}, {"exp": 1}, {"sub": ""}, {"sub": "bo"}, {"email": 1<<53 + 1}} {
		o.say(lie)
		visitor.New(t).Get(r.link()).Press("Sign in with corp").Want(403)
	}
	o.say(nil)

	// An answer holds only in the browser that asked, so nobody can sign a victim in as themselves.
	asker := visitor.New(t)
	page := asker.Get(r.link())
	asker.CheckRedirect = func(next *http.Request, _ []*http.Request) error {
		if strings.Contains(next.URL.Path, "/upstream/") {
			return http.ErrUseLastResponse
		}
		return nil
	}
	visitor.New(t).Get(page.Press("Sign in with corp").URL.String()).Want(400, "did not begin")

	o.mu.Lock()
	o.signer, _ = rsa.GenerateKey(rand.Reader, 2048)
	o.mu.Unlock()
	visitor.New(t).Get(r.link()).Press("Sign in with corp").Want(403, "does not hold")

	_, listed := p.call(http.MethodGet, "/v1/upstreams", "")
	_, log := p.call(http.MethodGet, "/v1/audit/records?limit=1000", "")
	if strings.Contains(listed+log+p.log.String(), "the-upstream-secret") {
		t.Error("the secret is shown")
	}
	p.must(http.MethodDelete, "/v1/upstreams/corp", nil)
	if browser.Get(r.link()).Want(200, "User name"); r.active(token.AccessToken) || r.active(token.RefreshToken) {
		t.Error("tokens outlive their provider")
	}
}
