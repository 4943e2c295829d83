package accounts

import (
	"cmp"
	"context"
	"strings"
	"time"

	"riskgate/internal/identity/tokens"
	"riskgate/internal/web/refusal"
)

// A browser's token and a personal one outlive any signed token. Each replica renews them in memory,
// from the store, once in the life of a signed token. In between, the marks of revocations end them.

var errLapsed = refusal.New(refusal.Unproved, "the token is unknown, expired or revoked")

// renewal is the claims that such a token has until it is next looked up.
type renewal struct {
	claims *tokens.Claims
	until  time.Time
}

// renewed gives the claims of a token that holds. find gives its record, or nil.
func (a *Accounts) renewed(ctx context.Context, text string, now time.Time, find func() (*tokens.Claims, error)) (*tokens.Claims, error) {
	r, known := a.renewals.Get(text)
	if !known || !now.Before(r.until) {
		recorded, err := find()
		if err != nil || recorded == nil {
			return nil, cmp.Or(err, errLapsed)
		}
		if r, err = a.renew(ctx, recorded, now); err != nil {
			return nil, err
		}
		a.renewals.Add(strings.Clone(text), r)
	}
	if a.Tokens.Revoked(&r.claims.Lineage) {
		return nil, tokens.ErrRevoked
	}
	return r.claims, nil
}

func (a *Accounts) renew(ctx context.Context, c *tokens.Claims, now time.Time) (renewal, error) {
	if c.Session != "" {
		if session, err := a.sessions.Get(ctx, a.store.Reader, c.Session); err != nil || session == nil {
			return renewal{}, cmp.Or(err, ErrEnded)
		}
	}
	user, err := a.Active(ctx, a.store.Reader, c.Subject)
	if err == nil {
		user, err = a.Recheck(ctx, user)
	}
	if err != nil {
		return renewal{}, err
	}
	standing, vouchedUntil := a.Tokens.Standing(&c.Lineage, c.Proved, now)
	c.Proved, c.ACR, c.Methods, c.Attributes = standing, tokens.ACR(standing.Names()), standing.Methods(), user.Origin.Attributes
	if c.Kind == tokens.Personal {
		c.Methods = append(c.Methods, personalMethod)
	}
	r := renewal{c, now.Add(a.Tokens.Life)}
	for _, end := range []time.Time{c.Expiry(), vouchedUntil} {
		if !end.IsZero() && end.Before(r.until) {
			r.until = end
		}
	}
	return r, nil
}
