package admin

import (
	"cmp"

	"riskgate/internal/control/adminapi"
	"riskgate/internal/identity/tokens"
	"riskgate/internal/storage/store"
	"riskgate/internal/web/refusal"
	"riskgate/internal/web/rest"
)

func (a *API) listTokens(c *rest.Call) error {
	q := c.Query("user", "after", "limit")
	page := store.Page{Owner: q.Get("user"), After: q.Get("after"), Limit: int(q.Number("limit", 100, 1000))}
	live, next, err := a.Accounts.Tokens.Live(c.Ctx, a.Control.Store.Reader, page)
	return rest.OK(c, adminapi.Items[*tokens.Claims]{Items: live, Next: next}, cmp.Or(q.Err, err))
}

func (a *API) revoke(c *rest.Call) error {
	asked, err := rest.DecodeSmall[adminapi.Revocation](c)
	if err != nil {
		return err
	}
	var named []tokens.Revocation
	for by, name := range map[tokens.By]string{tokens.ByToken: asked.Token, tokens.ByUser: asked.User, tokens.ByApp: asked.App} {
		if name != "" {
			named = append(named, tokens.Revocation{By: by, Name: name, Reason: asked.Reason})
		}
	}
	if len(named) != 1 {
		return refusal.New(refusal.Invalid, "the body needs just one of token, user and app")
	}
	return c.Done(a.Accounts.RevokeAsked(c.Ctx, c.Actor, named[0]))
}
