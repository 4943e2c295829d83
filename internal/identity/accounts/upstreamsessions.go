package accounts

import (
	"cmp"
	"context"
	"time"

	"riskgate/internal/identity/tokens"
	"riskgate/internal/storage/records"
	"riskgate/internal/storage/store"
	"riskgate/internal/web/refusal"
)

// UpstreamSignIn names a user's sign-ins at a provider: one by its sid, or else all by their sub.
type UpstreamSignIn struct{ Upstream, Subject, Session string }

// upstreamSession leads from such a name to one of our sessions.
type upstreamSession struct{ ID, User, Session string }

func (a *Accounts) ownerOfSignIn(s UpstreamSignIn) string {
	if s.Session != "" {
		return a.Tokens.Sealer.Digest("upstream sid", s.Upstream, s.Session)
	}
	return a.Tokens.Sealer.Digest("upstream sub", s.Upstream, s.Subject)
}

func (a *Accounts) linkUpstream(ctx context.Context, tx *store.Tx, known UpstreamSignIn, user, session string) error {
	for _, name := range []UpstreamSignIn{known, {Upstream: known.Upstream, Subject: known.Subject}} {
		owner := a.ownerOfSignIn(name)
		link := &upstreamSession{a.Tokens.Sealer.Digest("upstream session", owner, session), user, session}
		if err := a.upstreamSessions.Put(ctx, tx, records.Key{ID: link.ID, Owner: owner, Expires: a.lastTraceOfSession(tx)}, link); err != nil {
			return err
		}
	}
	return nil
}

// EndUpstream takes a provider's back-channel logout, once. The token that brought it has an id, and holds until a time.
func (a *Accounts) EndUpstream(ctx context.Context, ended UpstreamSignIn, tokenID string, until time.Time, from Source) error {
	return a.update(ctx, func(tx *store.Tx) error {
		if first, err := a.Tokens.Sealer.Spend(ctx, tx, until, "logout token", ended.Upstream, tokenID); err != nil || !first {
			return cmp.Or(err, refusal.New(refusal.Invalid, "the logout token was used before"))
		}
		links, err := a.upstreamSessions.All(ctx, tx.Reader, a.ownerOfSignIn(ended), func(link *upstreamSession) string { return link.ID })
		for _, link := range links {
			err = cmp.Or(err, a.upstreamSessions.Delete(ctx, tx, link.ID), a.end(ctx, tx, tokens.Actor(link.User), tokens.Lineage{Subject: link.User, Session: link.Session}, from, true))
		}
		return err
	})
}

// AmendOrigin changes what is known from a user's provider, and gives the user as they then are.
func (a *Accounts) AmendOrigin(ctx context.Context, name string, amend func(origin *Origin, now time.Time)) (user *User, err error) {
	err = a.update(ctx, func(tx *store.Tx) (err error) {
		if user, err = a.Active(ctx, tx.Reader, name); err != nil {
			return err
		}
		wasLapsed := user.Origin.Lapsed
		if amend(&user.Origin, tx.Time); user.Origin.Lapsed && !wasLapsed {
			if err := a.log(ctx, tx, "user.lapsed", tokens.Actor(name), event{User: name, Note: "the provider no longer confirms the sign-in"}); err != nil {
				return err
			}
			if err := a.tellClients(ctx, tx, name, func(*Participant) bool { return true }); err != nil {
				return err
			}
		}
		return a.put(ctx, tx, user)
	})
	return user, err
}
