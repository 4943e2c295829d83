package admin

import (
	"cmp"
	"net/http"
	"strings"

	"riskgate/internal/adminapi"
	"riskgate/internal/keys"
	"riskgate/internal/rest"
)

func (a *API) listKeys(c *rest.Call) error {
	all, err := a.Store.Keys(c.Ctx)
	if err != nil {
		return err
	}
	return rest.Answer(c, http.StatusOK, adminapi.Keys{Keys: all})
}

func (a *API) createKey(c *rest.Call) error {
	request, err := rest.DecodeSmall[keys.Request](c)
	if err = cmp.Or(err, c.Query().Err); err != nil {
		return err
	}
	made, err := a.Keys.Create(c.Ctx, c.Actor, request)
	if err != nil {
		return err
	}
	return rest.Answer(c, http.StatusCreated, made)
}

func (a *API) revokeKey(c *rest.Call) error {
	if err := c.Query().Err; err != nil {
		return err
	}
	key, err := a.Keys.Revoke(c.Ctx, c.Actor, strings.TrimPrefix(c.R.URL.Path, "/v1/keys/"))
	if err != nil {
		return err
	}
	return rest.Answer(c, http.StatusOK, key)
}
