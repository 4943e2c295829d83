package console

import (
	"cmp"

	"riskgate/internal/control/adminapi"
	"riskgate/internal/control/grants"
	"riskgate/internal/identity/tokens"
	"riskgate/internal/storage/store"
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
	l.Tokens, l.Next, errs[0] = c.Accounts.Tokens.Live(ctx, c.Control.Store.Reader, store.Page{Owner: l.User, After: v.r.FormValue("after"), Limit: pageSize})
	l.Grants, errs[1] = c.Grants.List(ctx, v.r.FormValue("before"), pageSize, false)
	l.NextGrants = adminapi.NextAfter(l.Grants, pageSize, func(g grants.Status) string { return g.ID })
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
		err = c.Accounts.RevokeAsked(ctx, v.Name, tokens.Revocation{By: tokens.ByToken, Name: form("token")})
	}
	return c.back(v, "tokens", err)
}
