package console

import (
	"cmp"

	"riskgate/internal/accounts"
	"riskgate/internal/adminapi"
	"riskgate/internal/grants"
	"riskgate/internal/refusal"
	"riskgate/internal/store"
	"riskgate/internal/tokens"
)

type live struct {
	User, Next, NextGrants string
	Tokens                 []*tokens.Claims
	Grants                 []grants.Status
	Restrictions           []adminapi.Restriction
}

func (c *Console) tokens(v *visit) error {
	ctx, l := v.r.Context(), live{User: v.r.FormValue("user"), Restrictions: c.Monitor.Restrictions()}
	var errs [2]error
	l.Tokens, l.Next, errs[0] = c.Accounts.Tokens.Live(ctx, store.Page{Owner: l.User, After: v.r.FormValue("after"), Limit: pageSize})
	if l.Grants, errs[1] = c.Grants.List(ctx, v.r.FormValue("before"), pageSize, false); len(l.Grants) == pageSize {
		l.NextGrants = l.Grants[pageSize-1].ID
	}
	v.failure = cmp.Or(errs[:]...)
	return show(c, v, "tokens", "Tokens and grants", "tokens", l)
}

func (c *Console) revoke(v *visit) (err error) {
	switch ctx, form := v.r.Context(), v.r.PostFormValue; {
	case form("grant") != "":
		_, err = c.Grants.Revoke(ctx, v.Name, form("grant"))
	case form("on") != "":
		err = c.Monitor.Lift(ctx, v.Name, adminapi.Restriction{Kind: form("kind"), On: form("on"), Factor: form("factor")})
	default:
		err = c.Accounts.RevokeAsked(ctx, v.Name, tokens.Revocation{By: tokens.ByToken, Name: form("token"), Reason: "an administrator asked"})
	}
	return c.back(v, "tokens", err)
}

type people struct {
	Users []accounts.Summary
	Next  string
}

type person struct {
	accounts.Summary
	Devices    []accounts.Listed
	Known      []string
	Invitation string
}

func (c *Console) users(v *visit) error {
	if name := v.r.FormValue("name"); name != "" {
		return c.user(v, name, "")
	}
	all, err := c.Accounts.List(v.r.Context(), v.r.FormValue("after"), pageSize)
	p := people{Users: all}
	if v.failure = err; len(all) == pageSize {
		p.Next = all[pageSize-1].Name
	}
	return show(c, v, "users", "Users", "users", p)
}

func (c *Console) user(v *visit, name, invitation string) (err error) {
	p := person{Known: c.Accounts.FactorNames(), Invitation: invitation}
	if p.Summary, err = c.Accounts.Get(v.r.Context(), name); err != nil {
		return err
	}
	if p.Devices, _, err = c.Accounts.Devices(v.r.Context(), c.Store.Reader, store.Page{Owner: name, Limit: pageSize}); err != nil {
		return err
	}
	return show(c, v, "user", name, "users", p)
}

func (c *Console) changeUser(v *visit) error {
	ctx, name, factorName := v.r.Context(), v.r.PostFormValue("name"), v.r.PostFormValue("factor")
	var made accounts.Invitation
	switch do := v.r.PostFormValue("do"); do {
	case "add":
		if _, _, err := c.Accounts.Put(ctx, v.Name, name, accounts.Change{MustBeNew: true}); err != nil {
			return err
		}
		fallthrough
	case "invite":
		made, v.failure = c.Accounts.Invite(ctx, v.Name, name, factorName)
	case "disable", "enable":
		_, _, v.failure = c.Accounts.Put(ctx, v.Name, name, accounts.Change{Disabled: new(do == "disable"), MustExist: true})
	case "remove":
		v.failure = c.Accounts.RemoveFactor(ctx, v.Name, name, factorName)
	case "device":
		v.failure = c.Accounts.RevokeDevice(ctx, v.Name, name, v.r.PostFormValue("device"))
	case "revoke":
		v.failure = c.Accounts.RevokeAsked(ctx, v.Name, tokens.Revocation{By: tokens.ByUser, Name: name, Reason: "an administrator asked"})
	default:
		return refusal.New(refusal.Invalid, "the form asks for nothing that is known")
	}
	return c.user(v, name, made.URL)
}
