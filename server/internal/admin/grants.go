package admin

import (
	"cmp"
	"net/http"

	"github.com/go-chi/chi/v5"

	"riskgate/internal/adminapi"
	"riskgate/internal/rest"
)

func (a *API) listGrants(c *rest.Call) error {
	q := c.Query("before", "limit", "expired")
	limit, expired := q.Number("limit", 100, 1000), q.Flag("expired")
	if q.Err != nil {
		return q.Err
	}
	all, err := a.Grants.List(c.Ctx, q.Get("before"), int(limit), expired)
	if err != nil {
		return err
	}
	return rest.Answer(c, http.StatusOK, adminapi.Grants{Grants: all})
}

func (a *API) getGrant(c *rest.Call) error {
	status, err := a.Grants.Get(c.Ctx, chi.URLParam(c.R, "id"))
	if err = cmp.Or(c.Query().Err, err); err != nil {
		return err
	}
	return rest.Answer(c, http.StatusOK, status)
}

func (a *API) revokeGrant(c *rest.Call) error {
	if err := c.Query().Err; err != nil {
		return err
	}
	status, err := a.Grants.Revoke(c.Ctx, c.Actor, chi.URLParam(c.R, "id"))
	if err != nil {
		return err
	}
	return rest.Answer(c, http.StatusOK, status)
}

func (a *API) listWebhooks(c *rest.Call) error {
	return rest.Answer(c, http.StatusOK, adminapi.Webhooks{Origins: a.WebhookSecrets()})
}
