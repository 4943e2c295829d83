package accounts

import (
	"cmp"
	"context"
	"strings"

	"riskgate/internal/identity/tokens"
	"riskgate/internal/storage/store"
	"riskgate/internal/web/refusal"
)

// Revoke ends a subject's tokens and, if it is a user, their sessions.
func (a *Accounts) Revoke(ctx context.Context, tx *store.Tx, actor, subject, reason string) error {
	user, err := a.users.Get(ctx, tx.Reader, subject)
	if err != nil {
		return err
	}
	if user == nil {
		return a.Tokens.Revoke(ctx, tx, actor, tokens.Revocation{By: tokens.ByUser, Name: subject, Reason: reason})
	}
	if err := a.endAll(ctx, tx, actor, user, reason); err != nil {
		return err
	}
	return a.put(ctx, tx, user)
}

// RevokeWithSession ends a token, and the sign-in that would at once give another.
func (a *Accounts) RevokeWithSession(ctx context.Context, tx *store.Tx, actor, id, reason string) error {
	token, err := a.Tokens.Find(ctx, tx.Reader, id)
	if err == nil && token != nil && token.Session != "" {
		err = a.end(ctx, tx, actor, token.Lineage, Source{Via: reason}, false)
	} else if err == nil && token != nil && token.Device != "" {
		err = a.LockDevices(ctx, tx, token.Subject, token.Device)
	}
	if err != nil {
		return err
	}
	return a.Tokens.Revoke(ctx, tx, actor, tokens.Revocation{By: tokens.ByToken, Name: id, Reason: reason})
}

// RevokeAsked is an administrator's revocation of a token, a user or an app. A name that means nothing
// is refused, so that a slip is not taken for a revocation. A client, and a user of a peer or a provider, may have no account to check by.
func (a *Accounts) RevokeAsked(ctx context.Context, actor string, r tokens.Revocation) error {
	r.Reason = cmp.Or(r.Reason, "an administrator asked")
	return a.administer(ctx, actor, func(tx *store.Tx) error {
		if r.By == tokens.ByUser {
			unseen, err := a.unseen(ctx, tx, r.Name)
			if err == nil && unseen == nil && !strings.HasPrefix(r.Name, tokens.ClientPrefix) && !strings.Contains(r.Name, "/") {
				_, err = a.find(ctx, tx.Reader, r.Name)
			}
			if err != nil {
				return err
			}
			return a.Revoke(ctx, tx, actor, r.Name, r.Reason)
		}
		if err := a.tellOfRevocation(ctx, tx, r); err != nil {
			return err
		}
		return a.Tokens.Revoke(ctx, tx, actor, r)
	})
}

// tellOfRevocation has the clients told that an app's or a token's revocation concerns. It refuses one that names nothing.
func (a *Accounts) tellOfRevocation(ctx context.Context, tx *store.Tx, r tokens.Revocation) error {
	if r.By == tokens.ByApp {
		if a.Tokens.Catalog().Apps[r.Name] == nil {
			return refusal.New(refusal.NotFound, "the catalog lists no app %.64q", r.Name)
		}
		return a.tellClients(ctx, tx, "", func(p *Participant) bool { return p.App == r.Name })
	}
	token, err := a.Tokens.Find(ctx, tx.Reader, r.Name)
	if err != nil || token == nil {
		return cmp.Or(err, refusal.New(refusal.NotFound, "no token has that id (jti), or it has expired"))
	}
	return a.tellClients(ctx, tx, token.Subject, func(p *Participant) bool { return p.Session == token.Session && p.Client == token.Client })
}
