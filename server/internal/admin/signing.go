package admin

import (
	"riskgate/internal/adminapi"
	"riskgate/internal/refusal"
	"riskgate/internal/rest"
	"riskgate/internal/signing"
)

func (a *API) ring(c *rest.Call) (*signing.Ring, error) {
	if ring := a.SigningKeys[c.Step(3)]; ring != nil {
		return ring, nil
	}
	return nil, refusal.New(refusal.NotFound, "signing keys are for %s or for %s", signing.Tokens, signing.SAML)
}

func (a *API) listSigningKeys(c *rest.Call) error {
	ring, err := a.ring(c)
	if err != nil {
		return err
	}
	published, err := ring.Published(c.Ctx)
	return rest.OK(c, adminapi.Items[signing.Key]{Items: published}, err)
}

func (a *API) rotateSigningKey(c *rest.Call) error {
	ring, err := a.ring(c)
	if err != nil {
		return err
	}
	asked, err := rest.DecodeSmall[signing.Rotation](c)
	if err != nil {
		return err
	}
	if err := ring.Rotate(c.Ctx, c.Actor, asked); err != nil {
		return err
	}
	return a.listSigningKeys(c)
}
