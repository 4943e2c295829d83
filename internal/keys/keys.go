// Package keys holds the named credentials, each with a role. Every replica has
// them in memory, and a revocation is as immediate as a change of policy.
package keys

import (
	"context"
	"crypto/x509"
	"regexp"
	"slices"
	"sync/atomic"
	"time"

	"riskgate/internal/audit"
	"riskgate/internal/cache"
	"riskgate/internal/refusal"
	"riskgate/internal/replica"
	"riskgate/internal/secrets"
	"riskgate/internal/store"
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
	epoch                 int64
	byHash, byCertificate map[string]*store.Key
}

// New gives a ring that follows the store with the replica.
func New(s *store.Store, log *audit.Log, c *cache.Cache, r *replica.Replica) *Ring {
	ring := &Ring{store: s, audit: log, cache: c, replica: r}
	ring.live.Store(&live{epoch: -1})
	r.Add(ring.follow)
	return ring
}

func (r *Ring) follow(ctx context.Context, state store.State) error {
	if r.live.Load().epoch == state.KeyEpoch {
		return nil
	}
	all, err := r.store.Keys(ctx)
	if err != nil {
		return err
	}
	next := &live{state.KeyEpoch, map[string]*store.Key{}, map[string]*store.Key{}}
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
	return unexpired(r.live.Load().byHash[cache.Hash(token)], now)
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

// Request asks for a key.
type Request struct {
	Name string `json:"name"`
	Role string `json:"role"`
	// Certificate, if set, is a name in a client certificate that stands in for a token.
	Certificate string    `json:"certificate,omitempty"`
	Expires     time.Time `json:"expires,omitzero"`
}

// Made is a new key. Its token is never shown again.
type Made struct {
	store.Key
	Token string `json:"token,omitempty"`
}

var validName, validCertificate = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._@-]{0,63}$`), regexp.MustCompile(`^\PC{0,512}$`)

func (q *Request) check() error {
	switch {
	case !validName.MatchString(q.Name):
		return refusal.New(refusal.Invalid, "name: must be 1 to 64 letters, digits and . _ @ -, and start with a letter or a digit")
	case !slices.Contains([]string{Admin, Auditor, PEP}, q.Role):
		return refusal.New(refusal.Invalid, "role: must be admin, auditor or pep")
	case !validCertificate.MatchString(q.Certificate):
		return refusal.New(refusal.Invalid, "certificate: must be a name of at most 512 printable characters")
	case !q.Expires.IsZero() && time.Until(q.Expires) <= 0:
		return refusal.New(refusal.Invalid, "expires: must be in the future")
	}
	return nil
}

// Create makes a key, and returns once every replica takes it.
func (r *Ring) Create(ctx context.Context, actor string, q Request) (Made, error) {
	if err := q.check(); err != nil {
		return Made{}, err
	}
	made := Made{Key: store.Key{Name: q.Name, Role: q.Role, Certificate: q.Certificate, Expires: q.Expires.UTC()}}
	if q.Certificate == "" {
		made.Token = "rgk_" + secrets.New()
		made.Hash = cache.Hash(made.Token)
	}
	err := r.change(ctx, func(tx *store.Tx, all []store.Key) error {
		for _, other := range all {
			if other.Name == q.Name {
				return refusal.New(refusal.Conflict, "the name %q is taken; names are not used again, so that the audit log stays clear", q.Name)
			}
			if q.Certificate != "" && other.Certificate == q.Certificate && other.Revoked.IsZero() {
				return refusal.New(refusal.Conflict, "the key %q already stands for that certificate; revoke it first", other.Name)
			}
		}
		made.Created = tx.Time
		return r.put(ctx, tx, "key.created", actor, made.Key)
	})
	return made, err
}

// Revoke ends a key, and returns once no replica takes it.
func (r *Ring) Revoke(ctx context.Context, actor, name string) (key store.Key, err error) {
	err = r.change(ctx, func(tx *store.Tx, all []store.Key) error {
		at := slices.IndexFunc(all, func(k store.Key) bool { return k.Name == name })
		if at < 0 {
			return refusal.New(refusal.NotFound, "there is no key %.64q", name)
		}
		if key = all[at]; !key.Revoked.IsZero() {
			return nil
		}
		key.Revoked = tx.Time
		return r.put(ctx, tx, "key.revoked", actor, key)
	})
	return key, err
}

func (r *Ring) put(ctx context.Context, tx *store.Tx, kind, actor string, key store.Key) error {
	if err := tx.PutKey(ctx, key); err != nil {
		return err
	}
	return audit.Write(ctx, r.audit, tx, kind, actor, key)
}

func (r *Ring) change(ctx context.Context, edit func(*store.Tx, []store.Key) error) error {
	state, err := r.store.Update(ctx, func(tx *store.Tx) error {
		all, err := tx.Keys(ctx)
		if err != nil {
			return err
		}
		return edit(tx, all)
	})
	if err != nil {
		return err
	}
	ctx = context.WithoutCancel(ctx)
	r.cache.Publish(ctx, nil)
	_, err = r.replica.Settle(ctx, state.Epoch)
	return err
}
