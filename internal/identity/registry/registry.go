// Package registry is those whom the identity provider deals with: OIDC clients,
// SAML service providers, upstream providers, and other clouds.
package registry

import (
	"context"
	"regexp"

	"riskgate/internal/control/apikeys"
	"riskgate/internal/identity/tokens"
	"riskgate/internal/storage/audit"
	"riskgate/internal/storage/records"
	"riskgate/internal/storage/store"
	"riskgate/internal/web/refusal"
)

// Parties are the registries.
type Parties struct {
	Clients          *Registry[Client]
	ServiceProviders *Registry[ServiceProvider]
	Upstreams        *Registry[Upstream]
	Peers            *Registry[Peer]
}

// New gives the parties of an issuer's store.
func New(issuer *tokens.Issuer) *Parties {
	return &Parties{
		registry[Client](issuer, "client", tokens.ByClient), registry[ServiceProvider](issuer, "service-provider", ""), registry[Upstream](issuer, "upstream", tokens.ByUpstream),
		registry[Peer](issuer, peerKind, tokens.ByPeer),
	}
}

// Party is what a Registry holds.
type Party[T any] interface {
	// settle checks what an administrator sent, and completes it from what it replaces, which may be nil.
	// listed is set where the catalog has an app of that name.
	settle(name string, listed bool, earlier *T) (settled[T], error)
	// shown leaves out the secrets.
	shown() T
}

type settled[T any] struct {
	stored, answer T
	// unique, if set, is a second name that no other may have.
	unique string
	// ends, if set, has the tokens that the change must end.
	ends *tokens.Revocation
}

// Registry is the parties of one kind, by name.
type Registry[T Party[T]] struct {
	// OnRevocation, if set before any request, runs where a change of a party ends its tokens.
	OnRevocation func(ctx context.Context, tx *store.Tx, name string) error

	what   string
	by     tokens.By
	issuer *tokens.Issuer
	stored records.Kind[T]
}

func registry[T Party[T]](issuer *tokens.Issuer, what string, by tokens.By) *Registry[T] {
	return &Registry[T]{what: what, by: by, issuer: issuer, stored: records.KindOf[T](issuer.Sealer, what)}
}

// most keeps a listing, which needs no key for a sign-in page or a CORS check, quick.
const most = 1000

var validName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$`)

// IsName reports whether a party may have a name.
func IsName(name string) bool { return validName.MatchString(name) }

// Find gives a party with its secrets, or nil.
func (r *Registry[T]) Find(ctx context.Context, name string) (*T, error) {
	return r.FindIn(ctx, r.issuer.Board.Store.Reader, name)
}

// FindIn is Find in a transaction.
func (r *Registry[T]) FindIn(ctx context.Context, in store.Reader, name string) (*T, error) {
	return r.stored.Get(ctx, in, name)
}

// FindUnique gives the party with a second name, or nil.
func (r *Registry[T]) FindUnique(ctx context.Context, unique string) (found *T, err error) {
	all, err := r.stored.List(ctx, r.issuer.Board.Store.Reader, store.Page{Owner: r.ownerOf(unique), Limit: 1})
	if err == nil && len(all) > 0 {
		found = all[0]
	}
	return found, err
}

func (r *Registry[T]) ownerOf(unique string) string { return r.issuer.Sealer.Digest(r.what, unique) }

func (r *Registry[T]) missing(name string) error {
	return refusal.New(refusal.NotFound, "there is no %s %.64q", r.what, name)
}

// Get gives a party without its secrets.
func (r *Registry[T]) Get(ctx context.Context, name string) (party T, err error) {
	found, err := r.Find(ctx, name)
	if err != nil {
		return party, err
	}
	if found == nil {
		return party, r.missing(name)
	}
	return (*found).shown(), nil
}

// List gives them all, without their secrets.
func (r *Registry[T]) List(ctx context.Context) ([]T, error) {
	found, err := r.stored.List(ctx, r.issuer.Board.Store.Reader, store.Page{Limit: most})
	if err != nil {
		return nil, err
	}
	all := []T{}
	for _, party := range found {
		all = append(all, (*party).shown())
	}
	return all, nil
}

// Put adds or replaces a party. Its answer has any secret that was made for it.
func (r *Registry[T]) Put(ctx context.Context, actor, name string, given T) (answer T, created bool, err error) {
	if !validName.MatchString(name) {
		return answer, false, refusal.New(refusal.Invalid, "the name must be 1 to 64 letters, digits and . _ -, and start with a letter or a digit")
	}
	err = r.change(ctx, actor, name, func(tx *store.Tx, earlier *T) error {
		s, err := given.settle(name, r.issuer.Catalog().Apps[name] != nil, earlier)
		if err != nil {
			return err
		}
		answer, created = s.answer, earlier == nil
		if err := r.keep(ctx, tx, name, s); err != nil {
			return err
		}
		if s.ends != nil {
			if err := r.revoke(ctx, tx, actor, *s.ends); err != nil {
				return err
			}
		}
		return audit.Write(ctx, r.issuer.Control.Audit, tx, r.what+".changed", actor, s.stored.shown())
	})
	return answer, created, err
}

func (r *Registry[T]) keep(ctx context.Context, tx *store.Tx, name string, s settled[T]) error {
	key := records.Key{ID: name}
	if s.unique != "" {
		key.Owner = r.ownerOf(s.unique)
	}
	if err := r.stored.Put(ctx, tx, key, &s.stored); err != nil {
		return err
	}
	if key.Owner != "" {
		if same, err := tx.Records(ctx, r.what, store.Page{Owner: key.Owner, Limit: 2}); err != nil {
			return err
		} else if len(same) > 1 {
			return refusal.New(refusal.Conflict, "another %s is already registered as %.200q", r.what, s.unique)
		}
	}
	all, err := tx.Records(ctx, r.what, store.Page{Limit: most + 1})
	if len(all) > most {
		return refusal.New(refusal.Conflict, "there are already %d of this kind, which is the limit", most)
	}
	return err
}

// Delete removes a party, and ends its tokens.
func (r *Registry[T]) Delete(ctx context.Context, actor, name string) error {
	return r.change(ctx, actor, name, func(tx *store.Tx, earlier *T) error {
		if earlier == nil {
			return r.missing(name)
		}
		if err := r.stored.Delete(ctx, tx, name); err != nil {
			return err
		}
		if r.by != "" {
			if err := r.revoke(ctx, tx, actor, tokens.Revocation{By: r.by, Name: name, Reason: "the " + r.what + " was deleted"}); err != nil {
				return err
			}
		}
		return audit.Write(ctx, r.issuer.Control.Audit, tx, r.what+".deleted", actor, (*earlier).shown())
	})
}

func (r *Registry[T]) revoke(ctx context.Context, tx *store.Tx, actor string, ended tokens.Revocation) error {
	if r.OnRevocation != nil {
		if err := r.OnRevocation(ctx, tx, ended.Name); err != nil {
			return err
		}
	}
	return r.issuer.Revoke(ctx, tx, actor, ended)
}

func (r *Registry[T]) change(ctx context.Context, actor, name string, edit func(*store.Tx, *T) error) error {
	return r.issuer.Board.Update(ctx, func(tx *store.Tx) error {
		if err := apikeys.CheckActor(ctx, tx, actor); err != nil {
			return err
		}
		earlier, err := r.stored.Get(ctx, tx.Reader, name)
		if err != nil {
			return err
		}
		if err := edit(tx, earlier); err != nil {
			return err
		}
		return tx.PutMarks(ctx, store.Mark{MarkKey: Changed, Value: tx.Advance()})
	})
}

// Changed is the mark that rises with every change of a party.
var Changed = store.MarkKey{Kind: "registry"}

func invalid(format string, args ...any) error { return refusal.New(refusal.Invalid, format, args...) }
