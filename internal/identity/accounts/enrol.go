package accounts

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"strings"
	"time"

	"riskgate/internal/identity/factor"
	"riskgate/internal/identity/tokens"
	"riskgate/internal/storage/store"
	"riskgate/internal/web/refusal"
)

// Fresh is how recent the proofs must be that let a user change a credential.
const Fresh = 5 * time.Minute

// enrolment is the right to enrol one factor, once: finishing changes the user's stamp.
type enrolment struct {
	User, Stamp, Factor string
	Held                []byte
	// Session or Invitation is set where that gave the right, which ends with it.
	Session    string
	Invitation *invitation
}

// Enrolment is one that has begun.
type Enrolment struct {
	User   string `json:"username"`
	Factor string `json:"factor"`
	Ticket string `json:"enrolment"`
	factor.Offer
}

// MayEnrol says why a user cannot enrol a factor on their own, whatever they prove.
func (a *Accounts) MayEnrol(user *User, name string) error {
	if err := a.suits(user, name); err != nil {
		return err
	}
	// Otherwise whoever stole the password would enrol the second factor themselves.
	if held := factor.Explicit(user.Factors()); len(held) < 2 && !slices.Contains(held, name) && !slices.Contains(held, factor.Passkey) && !a.SelfEnrolment {
		return refusal.New(refusal.Forbidden, "a second factor needs an invitation; ask an administrator for one")
	}
	return nil
}

func (a *Accounts) suits(user *User, name string) error {
	switch {
	case user.IsSplit():
		return refusal.New(refusal.Conflict, "the secrets of %s are kept by the audit clouds, and this cloud may hold none", user.Name)
	case user.Guest != "" && name != user.Guest:
		return refusal.New(refusal.Conflict, "as an audit cloud this one holds only the %s of %s", user.Guest, user.Name)
	case user.Origin.Upstream != "" && (name == factor.Password || slices.Contains(user.Origin.Proves, name)):
		return refusal.New(refusal.Conflict, "the %s of %s is kept by the provider %s", name, user.Name, user.Origin.Upstream)
	}
	f, err := a.factorNamed(name)
	if _, is := f.(factor.Elsewhere); is || err == nil && name == factor.Passkey {
		_, err = f.Offer(user.Name)
	}
	return err
}

// MayChange gives an Unproved refusal unless a user has just proved every factor that they hold.
func (a *Accounts) MayChange(ctx context.Context, user *User, proved factor.Proved) error {
	held, err := a.Holding(ctx, user)
	if lacking := proved.Since(time.Now().Add(-Fresh)).Lacks(held); err == nil && len(lacking) > 0 {
		return refusal.New(refusal.Unproved, "changing a credential needs a fresh proof of every factor that is held; %s is missing", strings.Join(lacking, " and "))
	}
	return err
}

// Begin starts an enrolment for a user who has just proved every factor that they hold.
// Where they did so without a session, the one given has only Proved.
func (a *Accounts) Begin(ctx context.Context, user *User, session *Session, name string) (Enrolment, error) {
	if err := a.MayChange(ctx, user, session.Proved); err != nil {
		return Enrolment{}, err
	}
	if err := a.MayEnrol(user, name); err != nil {
		return Enrolment{}, err
	}
	e := enrolment{User: user.Name, Stamp: user.Stamp, Factor: name, Session: session.Session}
	if e.adds() {
		offer, err := a.Passkeys().OfferBeside(user.Name, user.Credentials[name].Held)
		return a.begun(e, offer), err
	}
	return a.offer(e)
}

// adds reports whether the earlier credential stays. A user adds passkeys, but an invitation replaces them all, since it is for lost ones.
func (e *enrolment) adds() bool { return e.Factor == factor.Passkey && e.Invitation == nil }

func (a *Accounts) offer(e enrolment) (Enrolment, error) {
	f, err := a.factorNamed(e.Factor)
	if err != nil {
		return Enrolment{}, err
	}
	offer, err := f.Offer(e.User)
	return a.begun(e, offer), err
}

func (a *Accounts) begun(e enrolment, offer factor.Offer) Enrolment {
	e.Held = offer.Held
	return Enrolment{e.User, e.Factor, a.enrolments.Seal(e, time.Now().Add(stepTime)), offer}
}

var errEnrolmentEnded = refusal.New(refusal.Unproved, "the enrolment is finished or has expired, or the account has changed since; begin again")

// Resume says what an enrolment is for, without its offer.
func (a *Accounts) Resume(ticket string) (Enrolment, error) {
	e := a.enrolments.Open(ticket)
	if e == nil {
		return Enrolment{}, errEnrolmentEnded
	}
	return Enrolment{User: e.User, Factor: e.Factor, Ticket: ticket}, nil
}

func (a *Accounts) enrolling(ctx context.Context, r store.Reader, e *enrolment) (*User, error) {
	if e == nil {
		return nil, errEnrolmentEnded
	}
	user, err := a.users.Get(ctx, r, e.User)
	if err == nil && (user == nil || user.Disabled || user.Stamp != e.Stamp) {
		err = errEnrolmentEnded
	}
	if err == nil && e.Invitation != nil {
		err = a.stands(ctx, r, e.Invitation)
	}
	return user, err
}

// Finish completes an enrolment with the new password, or with a first proof of the new factor.
func (a *Accounts) Finish(ctx context.Context, ticket, proof string, from Source) (enrolled factor.Enrolled, err error) {
	e := a.enrolments.Open(ticket)
	before, err := a.enrolling(ctx, a.store.Reader, e)
	if err != nil {
		return enrolled, err
	}
	earlier := before.Credentials[e.Factor].Held
	if e.Factor == factor.Passkey && !e.adds() {
		earlier = nil
	}
	if enrolled, err = a.Factors[e.Factor].Enrol(ctx, factor.Claim{User: e.User, Held: e.Held, Earlier: earlier, Proof: proof}); err != nil {
		return enrolled, err
	}
	return enrolled, a.useEnrolment(ctx, e, &from, func(tx *store.Tx, user *User) error {
		if e.adds() { // The new credential has the earlier passkeys too, so nothing is replaced.
			delete(user.Credentials, e.Factor)
		}
		return a.hold(ctx, tx, tokens.Actor(user.Name), user, e.Factor, enrolled.Held, from)
	})
}

// useEnrolment runs a change of the user while an enrolment stands. The change must renew their stamp.
func (a *Accounts) useEnrolment(ctx context.Context, e *enrolment, from *Source, change func(*store.Tx, *User) error) error {
	if e.Invitation != nil {
		from.Via += ", by invitation"
	}
	return a.update(ctx, func(tx *store.Tx) error {
		user, err := a.enrolling(ctx, tx.Reader, e)
		if err != nil {
			return err
		}
		// The stamp may have been read after a reset, and the session before it.
		if e.Session != "" {
			if _, err := a.Confirm(ctx, tx, e.Session); err != nil {
				return err
			}
		}
		if err := change(tx, user); err != nil {
			return err
		}
		return a.put(ctx, tx, user)
	})
}

// hold gives a user a credential, and lifts their throttle. Replacing one ends all that the old one let in.
func (a *Accounts) hold(ctx context.Context, tx *store.Tx, actor string, user *User, name string, held []byte, from Source) error {
	if err := a.suits(user, name); err != nil {
		return err
	}
	_, replaced := user.Credentials[name]
	user.Credentials[name], user.Stamp = Credential{held, tx.Time}, rand.Text()
	if name == factor.Passkey {
		if err := a.indexPasskeys(ctx, tx, user); err != nil {
			return err
		}
	}
	if err := a.buckets.DeleteOwned(ctx, tx, a.ownerOf(user.Name)); err != nil {
		return err
	}
	if err := a.invitations.Delete(ctx, tx, invitationID(user.Name, name)); err != nil {
		return err
	}
	if err := a.log(ctx, tx, "factor.enrolled", actor, event{User: user.Name, Factors: []string{name}, Source: from}); err != nil || !replaced {
		return err
	}
	return errors.Join(a.forget(ctx, tx, user, name), a.endAll(ctx, tx, actor, user, name+" was replaced"))
}
