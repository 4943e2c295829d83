package admin

import (
	"cmp"
	"net/http"

	"github.com/go-chi/chi/v5"

	"riskgate/internal/adminapi"
)

func (a *API) listGrants(c *call) error {
	q := c.query("before", "limit", "expired")
	limit, expired := q.number("limit", 100, 1000), q.flag("expired")
	if q.err != nil {
		return q.err
	}
	all, err := a.Grants.List(c.ctx, q.Get("before"), int(limit), expired)
	if err != nil {
		return err
	}
	return answer(c, http.StatusOK, adminapi.Grants{Grants: all})
}

func (a *API) getGrant(c *call) error {
	status, err := a.Grants.Get(c.ctx, chi.URLParam(c.r, "id"))
	if err = cmp.Or(c.query().err, err); err != nil {
		return err
	}
	return answer(c, http.StatusOK, status)
}

func (a *API) revokeGrant(c *call) error {
	if err := c.query().err; err != nil {
		return err
	}
	status, err := a.Grants.Revoke(c.ctx, c.actor, chi.URLParam(c.r, "id"))
	if err != nil {
		return err
	}
	return answer(c, http.StatusOK, status)
}

func (a *API) listWebhooks(c *call) error {
	return answer(c, http.StatusOK, adminapi.Webhooks{Origins: a.WebhookSecrets()})
}
