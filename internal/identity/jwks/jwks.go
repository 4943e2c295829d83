// Package jwks checks signatures by the keys that another party publishes. It follows their rotation,
// and bounds how often it fetches them, whatever tokens it is shown.
package jwks

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/go-jose/go-jose/v4"

	"riskgate/internal/web"
	"riskgate/internal/web/limiter"
	"riskgate/internal/web/refusal"
	"riskgate/internal/web/weburl"
)

const (
	// keysFresh is how soon a key that the provider withdraws stops counting. While the provider is down its keys count for keysKept.
	keysFresh, keysKept = 5 * time.Minute, time.Hour
	fetchTime           = 5 * time.Second
)

// fetches bounds the calls to one provider, however many unknown keys tokens name.
var fetches = limiter.Bucket{Burst: 4, Every: 10 * time.Second}

var algorithms = []jose.SignatureAlgorithm{
	jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.PS384, jose.PS512, jose.ES256, jose.ES384, jose.ES512, jose.EdDSA,
}

// Source is where a party publishes its keys: at a URL, or else where its issuer's discovery document says.
type Source struct{ Issuer, URL string }

// Sets is the keys that one replica has fetched.
type Sets struct {
	log  *slog.Logger
	mu   sync.Mutex
	sets map[Source]*keySet
}

// New gives a Sets that has fetched nothing yet.
func New(log *slog.Logger) *Sets { return &Sets{log: log, sets: map[Source]*keySet{}} }

// Verify gives a token's payload, and when its signature must be checked again. The source must be one that an administrator has registered.
func (s *Sets) Verify(ctx context.Context, from Source, text string, now time.Time) (signed []byte, until time.Time, err error) {
	s.mu.Lock()
	if s.sets[from] == nil {
		s.sets[from] = &keySet{Source: from, log: s.log}
	}
	set := s.sets[from]
	s.mu.Unlock()
	return set.verify(ctx, text, now)
}

// VerifyWith gives the payload of a token that one of some keys signed, and otherwise nil.
func VerifyWith(keys []jose.JSONWebKey, text string) []byte {
	token, err := jose.ParseSignedCompact(text, algorithms)
	if err != nil {
		return nil
	}
	now := time.Now()
	return (&published{keys: keys, fetched: now}).open(token, now)
}

// Parse gives the public signing keys of a key set. By RFC 7517, section 5, one that cannot be read is passed over.
func Parse(text []byte) (keys []jose.JSONWebKey, err error) {
	var set struct {
		Keys []json.RawMessage `json:"keys"`
	}
	if json.Unmarshal(text, &set) != nil || set.Keys == nil {
		return nil, errors.New("it is not a JSON Web Key Set")
	}
	for _, text := range set.Keys {
		var key jose.JSONWebKey
		if key.UnmarshalJSON(text) == nil && key.IsPublic() && (key.Use == "" || key.Use == "sig") {
			keys = append(keys, key)
		}
	}
	return keys, nil
}

// keySet is the keys that one party publishes.
type keySet struct {
	Source
	log    *slog.Logger
	latest atomic.Pointer[published]

	// fetching guards fullAt, and is held during a fetch.
	fetching sync.Mutex
	fullAt   time.Time
}

// published is what came of a fetch. One that fails keeps the keys and their time.
type published struct {
	keys    []jose.JSONWebKey
	fetched time.Time
	failed  bool
}

// open gives the payload if one of the keys signed it.
func (p *published) open(token *jose.JSONWebSignature, now time.Time) []byte {
	if p == nil || now.Sub(p.fetched) >= keysKept {
		return nil
	}
	header := token.Signatures[0].Header
	for i := range p.keys {
		key := &p.keys[i]
		if key.KeyID != header.KeyID && key.KeyID != "" && header.KeyID != "" || key.Algorithm != "" && key.Algorithm != header.Algorithm {
			continue
		}
		if signed, err := token.Verify(key.Key); err == nil {
			return signed
		}
	}
	return nil
}

func (k *keySet) verify(ctx context.Context, text string, now time.Time) (signed []byte, until time.Time, err error) {
	token, err := jose.ParseSignedCompact(text, algorithms)
	if err != nil {
		return nil, until, refusal.New(refusal.Unproved, "the token must be signed with RSA, ECDSA or EdDSA")
	}
	keys := k.latest.Load()
	signed = keys.open(token, now)
	switch {
	case signed != nil && now.Sub(keys.fetched) < keysFresh:
		return signed, keys.fetched.Add(keysFresh), nil
	case signed != nil && keys.failed:
		// A provider that hangs must not hold up the tokens that its last keys cover.
		if k.fetching.TryLock() {
			go k.refresh(context.WithoutCancel(ctx), keys, now)
		}
	default:
		k.fetching.Lock()
		k.refresh(context.WithoutCancel(ctx), keys, now)
		keys = k.latest.Load()
		signed = keys.open(token, now)
	}
	switch {
	case signed != nil:
		return signed, now.Add(fetches.Every), nil
	case keys.failed:
		return nil, until, refusal.New(refusal.Unavailable, "the keys of the token's provider cannot be fetched; the log has the cause")
	}
	return nil, until, refusal.New(refusal.Unproved, "the token is not signed by a key that its provider publishes")
}

// refresh fetches the keys, unless another call has since they were seen, or there have been too many. It unlocks fetching.
func (k *keySet) refresh(ctx context.Context, seen *published, now time.Time) {
	defer k.fetching.Unlock()
	if k.latest.Load() != seen || fetches.Wait(k.fullAt, now) > 0 {
		return
	}
	k.fullAt = fetches.Charge(k.fullAt, now)
	keys, err := k.fetch(ctx)
	next := &published{keys: keys, fetched: now, failed: err != nil}
	if err != nil {
		k.log.Error("published keys cannot be fetched", "from", cmp.Or(k.URL, k.Issuer), "error", err)
		if next.fetched = (time.Time{}); seen != nil {
			next.keys, next.fetched = seen.keys, seen.fetched
		}
	}
	k.latest.Store(next)
}

func (k *keySet) fetch(ctx context.Context) (keys []jose.JSONWebKey, err error) {
	ctx, cancel := context.WithTimeout(ctx, fetchTime)
	defer cancel()
	address := k.URL
	if address == "" {
		if address, err = discover(ctx, k.Issuer); err != nil {
			return nil, err
		}
	}
	set, err := get[json.RawMessage](ctx, address)
	if err != nil {
		return nil, err
	}
	return Parse(set)
}

// discover gives the URL of an issuer's keys.
func discover(ctx context.Context, issuer string) (string, error) {
	discovery, err := get[struct {
		Issuer string `json:"issuer"`
		Keys   string `json:"jwks_uri"`
	}](ctx, strings.TrimSuffix(issuer, "/")+"/.well-known/openid-configuration")
	if err != nil {
		return "", err
	}
	if discovery.Issuer != issuer {
		return "", fmt.Errorf("the provider calls itself %.200q; register it with just that issuer", discovery.Issuer)
	}
	return discovery.Keys, weburl.Check("jwks_uri", discovery.Keys)
}

func get[T any](ctx context.Context, address string) (body T, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return body, err
	}
	response, err := web.Client(nil, 0).Do(request)
	if err != nil {
		return body, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return body, fmt.Errorf("%s answered with status %d", address, response.StatusCode)
	}
	if err := json.NewDecoder(io.LimitReader(response.Body, 1<<20)).Decode(&body); err != nil {
		return body, fmt.Errorf("%s: %w", address, err)
	}
	return body, nil
}
