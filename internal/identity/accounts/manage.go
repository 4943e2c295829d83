package accounts

import (
	"cmp"
	"context"
	"errors"
	"time"

	"riskgate/internal/control/apikeys"
	"riskgate/internal/identity/factor"
	"riskgate/internal/storage/records"
	"riskgate/internal/storage/store"
	"riskgate/internal/web/refusal"
)

// Summary is what an administrator sees of a user.
type Summary struct {
	Name     string    `json:"name"`
	Created  time.Time `json:"created"`
	Disabled bool      `json:"disabled"`
	Upstream string    `json:"upstream,omitempty"`
	// Factors has the time at which each was enrolled.
	Factors map[string]time.Time `json:"factors"`
}

func (u *User) summary() Summary {
	s := Summary{u.Name, u.Created, u.Disabled, u.Origin.Upstream, map[string]time.Time{}}
	for name, c := range u.Credentials {
		s.Factors[name] = c.Enrolled
	}
	return s
}

func (a *Accounts) find(ctx context.Context, r store.Reader, name string) (*User, error) {
	u, err := a.users.Get(ctx, r, name)
	if err == nil && u == nil {
		err = refusal.New(refusal.NotFound, "there is no user %.80q", name)
	}
	return u, err
}

// Get describes one user.
func (a *Accounts) Get(ctx context.Context, name string) (Summary, error) {
	u, err := a.find(ctx, a.store.Reader, name)
	if err != nil {
		return Summary{}, err
	}
	return u.summary(), nil
}

// List describes the users whose names come after one.
func (a *Accounts) List(ctx context.Context, after string, limit int) ([]Summary, error) {
	users, err := a.users.List(ctx, a.store.Reader, store.Page{After: after, Limit: limit})
	if err != nil {
		return nil, err
	}
	all := []Summary{}
	for _, u := range users {
		all = append(all, u.summary())
	}
	return all, nil
}

// Change is an administrator's. What it leaves out stays as it is.
type Change struct {
	Password *string `json:"password,omitzero"`
	Disabled *bool   `json:"disabled,omitzero"`
	// ReuseName allows the name of a deleted user. Applications will take the new user for the old one.
	ReuseName bool `json:"reuse_name,omitzero"`
	// Split has audit clouds hold the user's secrets, for good.
	Split bool `json:"split,omitzero"`
	// MustExist and MustBeNew are preconditions.
	MustExist, MustBeNew bool `json:"-"`
}

// Put makes or changes a user. A new password, or disabling, ends their sessions and tokens.
func (a *Accounts) Put(ctx context.Context, actor, name string, change Change) (s Summary, created bool, err error) {
	var password factor.Enrolled
	if change.Password != nil {
		if password, err = a.Factors[factor.Password].Enrol(ctx, factor.Claim{User: name, Proof: *change.Password}); err != nil {
			return s, false, err
		}
	}
	err = a.administer(ctx, actor, func(tx *store.Tx) error {
		var user *User
		var err error
		user, created, err = a.findOrMake(ctx, tx, actor, name, change)
		if err == nil && change.Disabled != nil && *change.Disabled != user.Disabled {
			err = a.toggle(ctx, tx, actor, user)
		}
		if err == nil && change.Split {
			err = a.makeSplit(ctx, tx, actor, user)
		}
		if err == nil && password.Held != nil {
			err = a.hold(ctx, tx, actor, user, factor.Password, password.Held, Source{})
		}
		if err != nil {
			return err
		}
		s = user.summary()
		return a.put(ctx, tx, user)
	})
	return s, created, err
}

func (a *Accounts) findOrMake(ctx context.Context, tx *store.Tx, actor, name string, change Change) (user *User, created bool, err error) {
	user, err = a.users.Get(ctx, tx.Reader, name)
	if user == nil && err == nil && change.Disabled != nil && *change.Disabled {
		if user, err = a.unseen(ctx, tx, name); user != nil {
			return user, true, a.log(ctx, tx, "user.created", actor, event{User: name})
		}
	}
	switch {
	case err != nil:
		return nil, false, err
	case user == nil && change.MustExist:
		return nil, false, refusal.New(refusal.Outdated, "there is no user %.80q", name)
	case user != nil && change.MustBeNew:
		return nil, false, refusal.New(refusal.Outdated, "there is already a user %.80q", name)
	case user != nil:
		return user, false, nil
	}
	if err := checkName(name); err != nil {
		return nil, false, err
	}
	if retired, err := a.retired.Get(ctx, tx.Reader, a.ownerOf(name)); err != nil || retired != nil && !change.ReuseName {
		return nil, false, cmp.Or(err, refusal.New(refusal.Conflict, "%s was a deleted user's name, and applications would take the new user for that one; if that is meant, send reuse_name (--reuse-name)", name))
	}
	return newUser(name, tx.Time), true, a.log(ctx, tx, "user.created", actor, event{User: name})
}

// administer also waits for the replicas where change makes no mark. It may be the
// second try of a revocation that went through, and be taken as its acknowledgement.
func (a *Accounts) administer(ctx context.Context, actor string, change func(*store.Tx) error) error {
	return a.update(ctx, func(tx *store.Tx) error {
		if err := apikeys.CheckActor(ctx, tx, actor); err != nil {
			return err
		}
		tx.Advance()
		return change(tx)
	})
}

func (a *Accounts) toggle(ctx context.Context, tx *store.Tx, actor string, user *User) error {
	if user.Disabled = !user.Disabled; !user.Disabled {
		return a.log(ctx, tx, "user.enabled", actor, event{User: user.Name})
	}
	return a.shut(ctx, tx, actor, user, "disabled")
}

func (a *Accounts) shut(ctx context.Context, tx *store.Tx, actor string, user *User, how string) error {
	if err := errors.Join(a.invitations.DeleteOwned(ctx, tx, user.Name), a.log(ctx, tx, "user."+how, actor, event{User: user.Name})); err != nil {
		return err
	}
	return a.endAll(ctx, tx, actor, user, "the user was "+how)
}

func (a *Accounts) edit(ctx context.Context, actor, name string, change func(*store.Tx, *User) error) error {
	return a.administer(ctx, actor, func(tx *store.Tx) error {
		user, err := a.find(ctx, tx.Reader, name)
		if err != nil {
			return err
		}
		return change(tx, user)
	})
}

// Delete removes a user, with their credentials, sessions and tokens.
func (a *Accounts) Delete(ctx context.Context, actor, name string) error {
	return a.edit(ctx, actor, name, func(tx *store.Tx, user *User) error {
		if err := a.shut(ctx, tx, actor, user, "deleted"); err != nil {
			return err
		}
		return errors.Join(a.users.Delete(ctx, tx, name), a.passkeyUsers.DeleteOwned(ctx, tx, name), a.forget(ctx, tx, user, factor.Password), a.retired.Put(ctx, tx, records.Key{ID: a.ownerOf(name)}, &struct{}{}))
	})
}

// Enrol is an administrator's enrolment of a factor that needs no offer.
func (a *Accounts) Enrol(ctx context.Context, actor, name, factorName, proof string) error {
	before, err := a.find(ctx, a.store.Reader, name)
	if err == nil {
		err = a.suits(before, factorName)
	}
	if err != nil {
		return err
	}
	if offer, err := a.Factors[factorName].Offer(name); err != nil || offer.Held != nil {
		return cmp.Or(err, refusal.New(refusal.Invalid, "only the user can enrol %s; send them an invitation", factorName))
	}
	enrolled, err := a.Factors[factorName].Enrol(ctx, factor.Claim{User: name, Earlier: before.Credentials[factorName].Held, Proof: proof})
	if err != nil {
		return err
	}
	return a.edit(ctx, actor, name, func(tx *store.Tx, user *User) error {
		if err := a.hold(ctx, tx, actor, user, factorName, enrolled.Held, Source{}); err != nil {
			return err
		}
		return a.put(ctx, tx, user)
	})
}

// RemoveFactor erases a credential, and ends the sessions and tokens that may have proved it.
func (a *Accounts) RemoveFactor(ctx context.Context, actor, name, factorName string) error {
	return a.edit(ctx, actor, name, func(tx *store.Tx, user *User) error {
		devices, _, err := a.Devices(ctx, tx.Reader, store.Page{Owner: name, Limit: 1})
		if err != nil {
			return err
		}
		if _, held := user.Credentials[factorName]; !held && (factorName != factor.Typing || len(devices) == 0) {
			if _, is := a.Factors[factorName].(factor.Elsewhere); is {
				return refusal.New(refusal.Conflict, "%s is held by another party; erase it there, and then revoke the user's tokens here", factorName)
			}
			return refusal.New(refusal.NotFound, "%s has not enrolled %.40q", name, factorName)
		}
		delete(user.Credentials, factorName)
		if err := a.log(ctx, tx, "factor.removed", actor, event{User: name, Factors: []string{factorName}}); err != nil {
			return err
		}
		if err := errors.Join(a.forget(ctx, tx, user, factorName), a.endAll(ctx, tx, actor, user, factorName+" was removed")); err != nil {
			return err
		}
		return a.put(ctx, tx, user)
	})
}
