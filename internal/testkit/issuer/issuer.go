// Package issuer is another organization's identity provider, as far as a test needs its published keys and its access tokens.
package issuer

import (
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/golang-jwt/jwt/v5"

	"riskgate/internal/testkit"
)

// Provider publishes just its latest key.
type Provider struct {
	*httptest.Server
	// Issuer ends with a slash, as Auth0's does.
	Issuer string
	// Fetches counts the requests for its keys.
	Fetches atomic.Int64

	t   testing.TB
	mu  sync.Mutex
	key jose.JSONWebKey
}

// Start gives a provider that lasts until the test ends.
func Start(t testing.TB) *Provider {
	p := &Provider{t: t}
	p.Rotate()
	routes := http.NewServeMux()
	routes.HandleFunc("GET /.well-known/openid-configuration", func(w http.ResponseWriter, _ *http.Request) {
		_ = json.NewEncoder(w).Encode(map[string]string{"issuer": p.Issuer, "jwks_uri": p.URL + "/keys"})
	})
	routes.HandleFunc("GET /keys", func(w http.ResponseWriter, _ *http.Request) {
		p.Fetches.Add(1)
		key := p.current()
		public, _ := key.Public().MarshalJSON()
		_ = json.NewEncoder(w).Encode(map[string][]json.RawMessage{"keys": {json.RawMessage(`{"kty":"unknown"}`), public}})
	})
	p.Server = httptest.NewServer(routes)
	p.Issuer = p.URL + "/"
	t.Cleanup(p.Close)
	return p
}

func (p *Provider) current() jose.JSONWebKey {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.key
}

// Rotate replaces the key.
func (p *Provider) Rotate() {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	testkit.Must(p.t, err)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.key = jose.JSONWebKey{Key: key, KeyID: rand.Text(), Use: "sig"}
}

// Token gives an access token of a subject for the audience "records-api", with some claims added or replaced.
func (p *Provider) Token(subject string, more jwt.MapClaims) string {
	now, key := time.Now(), p.current()
	claims := jwt.MapClaims{"iss": p.Issuer, "aud": []string{"account", "records-api"}, "sub": subject, "iat": now.Unix(), "exp": now.Add(48 * time.Hour).Unix(), "jti": rand.Text()}
	maps.Copy(claims, more)
	token := jwt.NewWithClaims(jwt.SigningMethodRS256, claims)
	token.Header["kid"] = key.KeyID
	text, err := token.SignedString(key.Key)
	testkit.Must(p.t, err)
	return text
}
