package pmg

import (
	"net/http"
	"strings"
	"time"

	"riskgate/internal/identity/revalidation"
	"riskgate/internal/web/problem"
	"riskgate/internal/web/refusal"
	"riskgate/internal/web/rest"
)

const revalidatePath = "/v1/token/revalidate"

func (g *Gate) revalidate(c *rest.Call) error {
	text := rest.Bearer(c.R.Header)
	if text == "" {
		return errNoToken
	}
	old, err := g.issuer.Check(c.Ctx, text, time.Now())
	if refusal.Is(err, refusal.Unproved) {
		c.W.Header().Set("WWW-Authenticate", challenge(err.Error(), nil))
	}
	if err != nil {
		return err
	}
	proofs, err := rest.DecodeLarge[rest.Proofs](c)
	if err != nil {
		return err
	}
	resource, err := revalidation.ParseResource(proofs["resource"])
	if err != nil {
		return err
	}
	// A caller may well send all that it sent to /v1/login.
	if name, given := proofs["username"]; given && name != old.Subject {
		return refusal.New(refusal.Unproved, "the token is another user's")
	}
	for _, name := range []string{"resource", "username", "app"} {
		delete(proofs, name)
	}
	next, needs, err := revalidation.Revalidate(c.Ctx, g.desk.Accounts, revalidation.Revalidation{Token: old, Resource: resource, Proofs: proofs, From: g.desk.Source(c.R, "revalidation", "")})
	if err != nil {
		return err
	}
	if next == nil {
		details := problem.Details{Status: http.StatusUnauthorized, Detail: "the body needs proofs of " + strings.Join(needs, " and "), Needs: needs}
		if details.Referrals, err = g.desk.Accounts.Refer(c.Ctx, old.Subject, old.ID, needs); err != nil {
			return err
		}
		c.W.Header().Set("WWW-Authenticate", challenge(details.Detail, &revalidation.Trap{Needs: needs, Factors: append(old.Proved.Names(), needs...)}))
		details.Write(c.W)
		return nil
	}
	answer, err := g.issuer.Sign(c.Ctx, next)
	return rest.OK(c, answer, err)
}
