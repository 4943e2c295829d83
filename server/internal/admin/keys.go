package admin

import (
	"cmp"
	"net/http"
	"strings"

	"riskgate/internal/adminapi"
	"riskgate/internal/keys"
)

func (a *API) listKeys(c *call) error {
	all, err := a.Store.Keys(c.ctx)
	if err != nil {
		return err
	}
	return answer(c, http.StatusOK, adminapi.Keys{Keys: all})
}

func (a *API) createKey(c *call) error {
	request, err := decodeSmall[keys.Request](c)
	if err = cmp.Or(err, c.query().err); err != nil {
		return err
	}
	made, err := a.Keys.Create(c.ctx, c.actor, request)
	if err != nil {
		return err
	}
	return answer(c, http.StatusCreated, made)
}

func (a *API) revokeKey(c *call) error {
	if err := c.query().err; err != nil {
		return err
	}
	key, err := a.Keys.Revoke(c.ctx, c.actor, strings.TrimPrefix(c.r.URL.Path, "/v1/keys/"))
	if err != nil {
		return err
	}
	return answer(c, http.StatusOK, key)
}
