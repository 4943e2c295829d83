package accounts

import (
	"cmp"
	"context"
	"strings"
	"time"
	"unicode"

	"riskgate/internal/factor"
	"riskgate/internal/profilesig"
	"riskgate/internal/records"
	"riskgate/internal/refusal"
	"riskgate/internal/store"
	"riskgate/internal/tokens"
)

// Listed is what is shown of a device.
type Listed struct {
	ID       string    `json:"id"`
	User     string    `json:"user"`
	Name     string    `json:"name"`
	Enrolled time.Time `json:"enrolled"`
	Expires  time.Time `json:"expires"`
}

// Device is one on which typing stands in for the password. It ends with that password.
type Device struct {
	Listed
	Profile profilesig.Public `json:"profile"`
	// Password is the proof that it stands in with. That is as old as the enrolment, so it meets no demand for a fresh one.
	Password factor.Proof `json:"password"`
}

const mostDevices = 20

// EnrolDevice uses up an enrolment of the factor typing.
func (a *Accounts) EnrolDevice(ctx context.Context, asked profilesig.Enrolment, from Source) (d Device, err error) {
	e := a.enrolments.Open(asked.Ticket)
	if e == nil || e.Factor != factor.Typing {
		return d, errEnrolmentEnded
	}
	if err := asked.Profile.Check(time.Now()); err != nil {
		return d, refusal.New(refusal.Invalid, "profile: %v", err)
	}
	if asked.Name == "" || len(asked.Name) > 64 || strings.ContainsFunc(asked.Name, unicode.IsControl) {
		return d, refusal.New(refusal.Invalid, "name: must be 1 to 64 bytes, with no control character")
	}
	err = a.useEnrolment(ctx, e, &from, func(tx *store.Tx, user *User) error {
		if _, has := user.Credentials[factor.Password]; !has || user.Guest != "" {
			return refusal.New(refusal.Conflict, "a device stands in for a password that is held here, and %s has none", user.Name)
		}
		if owned, _, err := a.Devices(ctx, tx.Reader, store.Page{Owner: user.Name, Limit: mostDevices}); err != nil || len(owned) == mostDevices {
			return cmp.Or(err, refusal.New(refusal.Conflict, "a user may have %d devices; revoke one first", mostDevices))
		}
		d = Device{Listed{tokens.NewID(), user.Name, asked.Name, tx.Time, time.Unix(asked.Profile.Until, 0).UTC()}, asked.Profile, tokens.ProofIn(tx)}
		d.Password.ByDevice, user.Stamp = true, tokens.NewID()
		// The record has no expiry, which would keep it out of backups.
		return cmp.Or(a.devices.Put(ctx, tx, records.Key{ID: d.ID, Owner: d.User}, &d), a.invitations.Delete(ctx, tx, invitationID(user.Name, factor.Typing)),
			a.log(ctx, tx, "device.enrolled", tokens.Actor(user.Name), event{User: user.Name, Source: from, Note: d.ID}))
	})
	return d, err
}

// Device gives one with its user, or else an Unproved refusal.
func (a *Accounts) Device(ctx context.Context, r store.Reader, id string) (*Device, *User, error) {
	d, err := a.devices.Get(ctx, r, id)
	if err != nil || d == nil {
		return nil, nil, cmp.Or(err, refusal.New(refusal.Unproved, "the device is not enrolled, or was revoked"))
	}
	user, err := a.Active(ctx, r, d.User)
	return d, user, err
}

// Devices gives a page of them, and where the next page starts.
func (a *Accounts) Devices(ctx context.Context, r store.Reader, page store.Page) (all []Listed, next string, err error) {
	found, err := a.devices.List(ctx, r, page)
	all = []Listed{}
	for i := 0; err == nil && i < len(found); i++ {
		if all = append(all, found[i].Listed); len(all) == page.Limit {
			next = found[i].ID
		}
	}
	return all, next, err
}

// RevokeDevice removes a device, and ends its tokens. With an owner, it must be theirs.
func (a *Accounts) RevokeDevice(ctx context.Context, actor, owner, id string) error {
	return a.administer(ctx, actor, func(tx *store.Tx) error {
		d, err := a.devices.Get(ctx, tx.Reader, id)
		if err != nil || d == nil || owner != "" && d.User != owner {
			return cmp.Or(err, refusal.New(refusal.NotFound, "there is no device %.64q", id))
		}
		return cmp.Or(a.devices.Delete(ctx, tx, id), a.log(ctx, tx, "device.revoked", actor, event{User: d.User, Note: id}),
			a.Tokens.Revoke(ctx, tx, actor, tokens.Revocation{By: tokens.ByDevice, Name: id, Reason: "the device was revoked"}))
	})
}

// forget removes what rests on a credential that is replaced or removed. The caller ends the tokens.
func (a *Accounts) forget(ctx context.Context, tx *store.Tx, user *User, factorName string) error {
	if factorName != factor.Password {
		return nil
	}
	return a.devices.DeleteOwned(ctx, tx, user.Name)
}
