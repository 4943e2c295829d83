// Package apikeys holds the named credentials, each with a role. Every replica has
// them in memory, and a revocation is as immediate as a change of policy.
package apikeys

import (
	"context"
	"crypto/x509"
	"slices"
	"sync/atomic"
	"time"

	"riskgate/internal/storage/audit"
	"riskgate/internal/storage/cache"
	"riskgate/internal/storage/replica"
	"riskgate/internal/storage/store"
)

// The roles.
const (
	// Admin may do everything.
	Admin = "admin"
	// Auditor may read the policies, their history and the audit log.
	Auditor = "auditor"
	// PEP may ask for decisions.
	PEP = "pep"
)

// Ring is the keys of a store.
type Ring struct {
	store   *store.Store
	audit   *audit.Log
	cache   *cache.Cache
	replica *replica.Replica
	live    atomic.Pointer[live]
}

// live has the keys that are not revoked.
type live struct {
	digest                string
	byHash, byCertificate map[string]*store.Key
}

// New gives a ring that follows the store with the replica.
func New(s *store.Store, log *audit.Log, c *cache.Cache, r *replica.Replica) *Ring {
	ring := &Ring{store: s, audit: log, cache: c, replica: r}
	ring.live.Store(&live{})
	r.Add(ring.follow)
	return ring
}

func (r *Ring) follow(ctx context.Context, state store.State) error {
	if r.live.Load().digest == state.KeyDigest {
		return nil
	}
	var all []store.Key
	err := r.store.ViewFrom(ctx, state.Epoch, func(view store.Reader) (err error) {
		all, err = view.Keys(ctx)
		return err
	})
	if err != nil {
		return err
	}
	next := &live{store.DigestOf(all), map[string]*store.Key{}, map[string]*store.Key{}}
	for _, key := range all {
		switch {
		case !key.Revoked.IsZero():
		case key.Certificate != "":
			next.byCertificate[key.Certificate] = &key
		default:
			next.byHash[key.Hash] = &key
		}
	}
	r.live.Store(next)
	return nil
}

func unexpired(key *store.Key, now time.Time) *store.Key {
	if key == nil || !key.Expires.IsZero() && !now.Before(key.Expires) {
		return nil
	}
	return key
}

// ByToken gives the key of a bearer token, or nil. A token has 256 random bits,
// so a plain hash protects it, and the time of a lookup by hash tells nothing.
func (r *Ring) ByToken(token string, now time.Time) *store.Key {
	return unexpired(r.live.Load().byHash[store.Digest(token)], now)
}

// ByCertificate gives the key for the first name in a verified certificate that
// has one, or nil. The common name counts only where there is no other.
func (r *Ring) ByCertificate(certificate *x509.Certificate, now time.Time) *store.Key {
	var names []string
	for _, uri := range certificate.URIs {
		names = append(names, uri.String())
	}
	if names = slices.Concat(names, certificate.DNSNames, certificate.EmailAddresses); len(names)+len(certificate.IPAddresses) == 0 {
		names = []string{certificate.Subject.CommonName}
	}
	for _, name := range names {
		if key := unexpired(r.live.Load().byCertificate[name], now); key != nil {
			return key
		}
	}
	return nil
}
