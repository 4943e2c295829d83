package upstreamjwt

import (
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

// keySet is the keys that one provider publishes.
type keySet struct {
	issuer string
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

// verify gives a token's payload, and when its signature must be checked again.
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
		k.log.Error("the keys of an upstream provider cannot be fetched", "issuer", k.issuer, "error", err)
		if next.fetched = (time.Time{}); seen != nil {
			next.keys, next.fetched = seen.keys, seen.fetched
		}
	}
	k.latest.Store(next)
}

func (k *keySet) fetch(ctx context.Context) (keys []jose.JSONWebKey, err error) {
	ctx, cancel := context.WithTimeout(ctx, fetchTime)
	defer cancel()
	discovery, err := get[struct {
		Issuer string `json:"issuer"`
		Keys   string `json:"jwks_uri"`
	}](ctx, strings.TrimSuffix(k.issuer, "/")+"/.well-known/openid-configuration")
	if err != nil {
		return nil, err
	}
	if discovery.Issuer != k.issuer {
		return nil, fmt.Errorf("the provider calls itself %.200q; register it with just that issuer", discovery.Issuer)
	}
	if err := weburl.Check("jwks_uri", discovery.Keys); err != nil {
		return nil, err
	}
	set, err := get[struct {
		Keys []json.RawMessage `json:"keys"`
	}](ctx, discovery.Keys)
	if err == nil && set.Keys == nil {
		err = errors.New("its jwks_uri gives no key set")
	}
	// RFC 7517, section 5: a key that cannot be read is passed over.
	for _, text := range set.Keys {
		var key jose.JSONWebKey
		if key.UnmarshalJSON(text) == nil && key.IsPublic() && (key.Use == "" || key.Use == "sig") {
			keys = append(keys, key)
		}
	}
	return keys, err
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
