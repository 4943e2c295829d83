package accounts

import (
	"context"
	"crypto/rand"
	"time"

	"riskgate/internal/records"
	"riskgate/internal/refusal"
	"riskgate/internal/store"
)

const invitationTime = 72 * time.Hour

// InvitationPath is the page that takes an invitation.
const InvitationPath = "/invitation"

// invitation is both stored and sealed into its code, so that a later one replaces it.
type invitation struct {
	User   string `json:"u"`
	Factor string `json:"f"`
	Nonce  string `json:"n"`
}

func invitationID(user, factorName string) string { return factorName + " " + user }

// Invitation lets its holder enrol one factor of one user, once.
type Invitation struct {
	Code    string    `json:"invitation"`
	URL     string    `json:"url"`
	Expires time.Time `json:"expires"`
}

// Invite makes an invitation.
func (a *Accounts) Invite(ctx context.Context, actor, name, factorName string) (made Invitation, err error) {
	i := invitation{name, factorName, rand.Text()}
	err = a.edit(ctx, actor, name, func(tx *store.Tx, user *User) error {
		if err := a.suits(user, factorName); err != nil {
			return err
		}
		if user.Disabled {
			return refusal.New(refusal.Conflict, "%s is disabled; enable them first", name)
		}
		made.Expires = tx.Time.Add(invitationTime)
		if err := a.invitations.Put(ctx, tx, records.Key{ID: invitationID(name, factorName), Owner: name, Expires: made.Expires}, &i); err != nil {
			return err
		}
		return a.log(ctx, tx, "user.invited", actor, event{User: name, Factors: []string{factorName}})
	})
	made.Code = a.invited.Seal(i, made.Expires)
	made.URL = a.Tokens.URL + InvitationPath + "?code=" + made.Code
	return made, err
}

func (a *Accounts) stands(ctx context.Context, r store.Reader, i *invitation) (err error) {
	var stored *invitation
	if i != nil {
		stored, err = a.invitations.Get(ctx, r, invitationID(i.User, i.Factor))
	}
	if err == nil && (stored == nil || *stored != *i) {
		err = refusal.New(refusal.Unproved, "the invitation is used, replaced or expired; ask an administrator for another")
	}
	return err
}

// BeginInvited starts the enrolment that an invitation is for. It is used up only when that is finished.
func (a *Accounts) BeginInvited(ctx context.Context, code string) (Enrolment, error) {
	i := a.invited.Open(code)
	if err := a.stands(ctx, a.store.Reader, i); err != nil {
		return Enrolment{}, err
	}
	user, err := a.Active(ctx, a.store.Reader, i.User)
	if err != nil {
		return Enrolment{}, err
	}
	return a.offer(enrolment{User: user.Name, Stamp: user.Stamp, Factor: i.Factor, Invitation: i})
}
