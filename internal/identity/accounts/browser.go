package accounts

import (
	"context"
	"time"

	"riskgate/internal/identity/factor"
	"riskgate/internal/identity/tokens"
	"riskgate/internal/storage/store"
)

// browserToken is the gate's cookie. It has its own proofs, so a copy of an earlier cookie gains nothing by a step-up.
type browserToken struct {
	ID       string        `json:"i"`
	Epoch    int64         `json:"e"`
	Revision int64         `json:"r"`
	Proved   factor.Proved `json:"f"`
}

// IssueToBrowser gives the gate's cookie for an app, which holds for as long as the session does.
// An earlier one of the same session stays valid and shares its id, so what other tabs have open goes on.
func (a *Accounts) IssueToBrowser(ctx context.Context, tx *store.Tx, session string, grant tokens.Grant, earlier *tokens.Claims) (string, error) {
	s, user, err := a.confirm(ctx, tx, session)
	if err != nil {
		return "", err
	}
	grant.Lineage = tokens.Lineage{Subject: user.Name, Upstream: user.Origin.Upstream, Session: session}
	grant.Kind, grant.Until = tokens.Browser, s.Expires
	if earlier != nil && earlier.Kind == tokens.Browser && earlier.Session == session && tokens.Confirm(ctx, tx, &earlier.Lineage) == nil {
		grant.ID = earlier.ID
	}
	c, err := a.Tokens.Issue(ctx, tx, grant)
	if err != nil {
		return "", err
	}
	return a.cookies.Seal(browserToken{c.ID, c.Epoch, c.RAP.Revision, c.Proved}, c.Expiry()), nil
}

// CheckBrowser gives the claims of the gate's cookie. As for Issuer.Check, the replica must hold its lease.
func (a *Accounts) CheckBrowser(ctx context.Context, cookie string, now time.Time) (*tokens.Claims, error) {
	if IsPersonal(cookie) { // The two kinds share their memory.
		return nil, tokens.ErrInvalid
	}
	return a.renewed(ctx, cookie, now, func() (*tokens.Claims, error) {
		opened := a.cookies.Open(cookie)
		if opened == nil {
			return nil, ErrEnded
		}
		c, err := a.Tokens.Find(ctx, a.store.Reader, opened.ID)
		if c != nil {
			c.Epoch, c.RAP.Revision, c.Proved = opened.Epoch, opened.Revision, opened.Proved
		}
		return c, err
	})
}
