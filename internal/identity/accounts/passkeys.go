package accounts

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"riskgate/internal/identity/factor"
	"riskgate/internal/identity/passkey"
	"riskgate/internal/identity/tokens"
	"riskgate/internal/storage/records"
	"riskgate/internal/storage/store"
	"riskgate/internal/web/refusal"
)

// Passkeys gives that factor, or nil where the service cannot have it.
func (a *Accounts) Passkeys() *passkey.Factor {
	if f, is := a.Factors[factor.Passkey].(*passkey.Factor); is && f.Usable() == nil {
		return f
	}
	return nil
}

// Passkeys gives those that the user holds.
func (u *User) Passkeys() passkey.Keys { return passkey.Read(u.Credentials[factor.Passkey].Held) }

// PasskeyOwner gives the name of the user whose passkey a proof claims to be of.
func (a *Accounts) PasskeyOwner(ctx context.Context, proof string) (string, error) {
	handle, err := passkey.HandleIn(proof)
	if err != nil {
		return "", err
	}
	name, err := a.passkeyUsers.Get(ctx, a.store.Reader, store.Digest(handle))
	if err != nil || name == nil {
		return "", cmp.Or(err, refusal.New(refusal.Unproved, "no account here has this passkey"))
	}
	return *name, nil
}

func (a *Accounts) indexPasskeys(ctx context.Context, tx *store.Tx, user *User) error {
	return a.passkeyUsers.Put(ctx, tx, records.Key{ID: store.Digest(a.Passkeys().Handle(user.Name)), Owner: user.Name}, &user.Name)
}

// signsInAlone reports whether a proof stands in for the password too. An upstream provider's user must always sign in there.
func signsInAlone(user *User, proof factor.Verified) bool {
	return proof.UserVerified && user.Origin.Upstream == ""
}

// RemovePasskey erases one of a user's own, who has just proved every factor. It ends their sessions and tokens, any of which it may have let in.
func (a *Accounts) RemovePasskey(ctx context.Context, user *User, session *Session, id string, from Source) error {
	if err := a.MayChange(ctx, user, session.Proved); err != nil {
		return err
	}
	return a.update(ctx, func(tx *store.Tx) error {
		user, err := a.Confirm(ctx, tx, session.Session)
		if err != nil {
			return err
		}
		kept := slices.DeleteFunc(user.Passkeys(), func(key passkey.Key) bool { return key.ID() == id })
		switch {
		case len(kept) == len(user.Passkeys()):
			return refusal.New(refusal.NotFound, "you have no such passkey; it may have been removed already")
		case !slices.Contains(user.Factors(), factor.Password) && !slices.ContainsFunc(kept, passkey.Key.VerifiesUser):
			return refusal.New(refusal.Conflict, "you would have no way left to sign in; first set a password, or add a passkey that has a PIN or a biometric")
		case len(kept) > 0:
			user.Credentials[factor.Passkey] = Credential{kept.Held(), user.Credentials[factor.Passkey].Enrolled}
		default:
			delete(user.Credentials, factor.Passkey)
		}
		actor := tokens.Actor(user.Name)
		logged := a.log(ctx, tx, "factor.removed", actor, event{User: user.Name, Factors: []string{factor.Passkey}, Source: from})
		return errors.Join(logged, a.endAll(ctx, tx, actor, user, "a passkey was removed"), a.put(ctx, tx, user))
	})
}
