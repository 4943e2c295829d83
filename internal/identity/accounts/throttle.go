package accounts

import (
	"context"
	"net/netip"
	"slices"
	"time"

	"riskgate/internal/storage/records"
	"riskgate/internal/storage/store"
	"riskgate/internal/web/limiter"
	"riskgate/internal/web/refusal"
)

// bucket is a limit on failures, and the record that its state is kept in.
type bucket struct {
	id, owner string
	limiter.Bucket
}

// network takes IPv6 by its /64, which one client can fill with addresses.
func network(address netip.Addr) string {
	if prefix, err := address.Prefix(64); err == nil && address.Is6() {
		return prefix.String()
	}
	return address.String()
}

// Names are stored only as keyed hashes, since one may be a password typed in the wrong field.
func (a *Accounts) ownerOf(name string) string { return a.Tokens.Sealer.Digest("throttled user", name) }

func (a *Accounts) addressBucket(purpose string, from Source, burst int, every time.Duration) bucket {
	return bucket{id: a.Tokens.Sealer.Digest("throttle", purpose, network(from.Address)), Bucket: limiter.Bucket{Burst: burst, Every: every}}
}

// usualBucket is how often one address may fail.
func (a *Accounts) usualBucket(purpose string, from Source) bucket {
	return a.addressBucket(purpose, from, 100, 6*time.Second)
}

// bucketsOf gives the limits on an attempt, the narrowest first. The first two fill at
// the same rate, so that one address cannot lock a user out at the others. Each
// factor has its own, so that a right password buys no more guesses at a code.
func (a *Accounts) bucketsOf(name, factorName string, from Source) []bucket {
	digest, owner := a.Tokens.Sealer.Digest, a.ownerOf(name)
	return []bucket{
		{digest("throttle", "pair", name, factorName, network(from.Address)), owner, limiter.Bucket{Burst: 5, Every: 5 * time.Minute}},
		{digest("throttle", "account", name, factorName), owner, limiter.Bucket{Burst: 20, Every: 5 * time.Minute}},
		a.usualBucket("sign-in", from),
	}
}

// familiarFor is how long a network is remembered as one where a user proved a factor.
const familiarFor = 30 * 24 * time.Hour

// limitsOn leaves out the account's bucket at a familiar network, so that strangers cannot lock a user out of their usual place.
func (a *Accounts) limitsOn(ctx context.Context, r store.Reader, at Attempt, factorName string) ([]bucket, error) {
	buckets := a.bucketsOf(at.User, factorName, at.From)
	if at.isPasswordless() { // A signature cannot be guessed, and a stranger must not use up the user's attempts.
		return buckets[2:], nil
	}
	seen, err := a.familiar.Get(ctx, r, buckets[0].id)
	if seen != nil {
		buckets = slices.Delete(buckets, 1, 2)
	}
	return buckets, err
}

func (a *Accounts) admitAttempt(ctx context.Context, r store.Reader, at Attempt, factorName string) error {
	buckets, err := a.limitsOn(ctx, r, at, factorName)
	if err != nil {
		return err
	}
	return a.admit(ctx, r, buckets...)
}

// forgive follows a proof that holds.
func (a *Accounts) forgive(ctx context.Context, tx *store.Tx, at Attempt, factorName string) error {
	pair := a.bucketsOf(at.User, factorName, at.From)[0]
	if err := a.buckets.Delete(ctx, tx, pair.id); err != nil {
		return err
	}
	return a.familiar.Put(ctx, tx, records.Key{ID: pair.id, Owner: pair.owner, Expires: tx.Time.Add(familiarFor)}, &struct{}{})
}

func (a *Accounts) fullAt(ctx context.Context, r store.Reader, b bucket) (time.Time, error) {
	at, err := a.buckets.Get(ctx, r, b.id)
	if at == nil {
		return time.Time{}, err
	}
	return *at, nil
}

// admit refuses where any bucket is empty.
func (a *Accounts) admit(ctx context.Context, r store.Reader, buckets ...bucket) error {
	now, wait := time.Now(), time.Duration(0)
	for _, b := range buckets {
		full, err := a.fullAt(ctx, r, b)
		if err != nil {
			return err
		}
		wait = max(wait, b.Wait(full, now))
	}
	if wait == 0 {
		return nil
	}
	return refusal.TooMany(wait)
}

func (a *Accounts) charge(ctx context.Context, tx *store.Tx, buckets ...bucket) error {
	for _, b := range buckets {
		full, err := a.fullAt(ctx, tx.Reader, b)
		if err != nil {
			return err
		}
		full = b.Charge(full, tx.Time)
		if err := a.buckets.Put(ctx, tx, records.Key{ID: b.id, Owner: b.owner, Expires: full}, &full); err != nil {
			return err
		}
	}
	return nil
}
