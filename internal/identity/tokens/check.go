package tokens

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"riskgate/internal/identity/signingkeys"
	"riskgate/internal/storage/store"
	"riskgate/internal/web/refusal"
)

// Why a token is refused. Each is an Unproved refusal.
var (
	ErrInvalid = refusal.New(refusal.Unproved, "%v", signingkeys.ErrInvalid)
	ErrExpired = refusal.New(refusal.Unproved, "the token has expired")
	ErrRevoked = refusal.New(refusal.Unproved, "the token was revoked or replaced")
)

type verified struct {
	claims *Claims
	keyID  string
}

// Check gives the claims of a token that is neither expired nor revoked. It goes by marks in memory, so the
// replica must hold its lease. The claim iss is not compared: replicas may differ in it, and only they have the key.
func (i *Issuer) Check(ctx context.Context, text string, now time.Time) (*Claims, error) {
	v, seen := i.verified.Get(text)
	if !seen {
		var err error
		if v, err = i.verify(ctx, text); errors.Is(err, signingkeys.ErrInvalid) {
			return nil, ErrInvalid
		} else if err != nil {
			return nil, err
		}
		i.verified.Add(strings.Clone(text), v)
	}
	if key, err := i.Keys.Public(ctx, v.keyID, now); key == nil {
		return nil, cmp.Or(err, ErrInvalid)
	}
	if err := i.ended(v.claims, now); err != nil {
		return nil, err
	}
	return v.claims, nil
}

func (i *Issuer) verify(ctx context.Context, text string) (verified, error) {
	written, keyID, err := signingkeys.Parse[signed](ctx, i.Keys, accessType, text)
	if err != nil {
		return verified{}, err
	}
	claims := i.reveal(written)
	if claims == nil {
		return verified{}, signingkeys.ErrInvalid
	}
	return verified{claims, keyID}, i.checkVouched(ctx, claims)
}

func (i *Issuer) ended(c *Claims, now time.Time) error {
	switch {
	case now.Unix() >= c.Expires:
		return ErrExpired
	case i.Revoked(&c.Lineage):
		return ErrRevoked
	case c.Cloud != "":
		// Otherwise the subject could pass for a local one, or meet the policies without its attributes.
		if known := i.Catalog(); c.Cloud == known.Cloud || known.Clouds[c.Cloud].IdentityFederation != c.Federated {
			return refusal.New(refusal.Unproved, "the catalog's entry for the cloud %s has changed; exchange a token again", c.Cloud)
		}
	}
	return nil
}

// Revoked goes by this replica's marks.
func (i *Issuer) Revoked(l *Lineage) bool { return i.LastRevoked(l) > l.Epoch }

// LastRevoked gives the epoch of the latest revocation that names any part of a lineage, or 0.
func (i *Issuer) LastRevoked(l *Lineage) int64 { return i.Board.Highest(l.marks()...) }

// SignedOut reports whether a session was ended within the life of an access token.
func (i *Issuer) SignedOut(session string) bool { return i.Board.Highest(bySession.of(session)) > 0 }

// UserRevokedSince goes by the clock, which an epoch is never behind. It is for what carries no epoch of its own.
func (i *Issuer) UserRevokedSince(name string, t time.Time) bool {
	return i.Board.Highest(ByUser.of(name)) > t.UnixMicro()
}

// Find gives the latest token with an id, revoked or not, or nil once it has expired.
func (i *Issuer) Find(ctx context.Context, r store.Reader, id string) (*Claims, error) {
	return i.issued.Get(ctx, r, id)
}

// Confirm is Revoked under the store's lock, where it also sees what is not yet acknowledged.
func Confirm(ctx context.Context, tx *store.Tx, l *Lineage) error {
	for _, key := range l.marks() {
		if key.Name == "" && key != store.Restored {
			continue
		}
		if epoch, err := tx.Mark(ctx, key); err != nil {
			return err
		} else if epoch > l.Epoch {
			return ErrRevoked
		}
	}
	return nil
}

// Live gives a page of the tokens that are neither expired nor revoked, and where the next page starts.
func (i *Issuer) Live(ctx context.Context, r store.Reader, page store.Page) (live []*Claims, next string, err error) {
	all, err := i.issued.List(ctx, r, page)
	if err != nil {
		return nil, "", err
	}
	live = []*Claims{}
	for _, c := range all {
		if !i.Revoked(&c.Lineage) {
			live = append(live, c)
		}
		if len(all) == page.Limit {
			next = c.ID
		}
	}
	return live, next, nil
}
