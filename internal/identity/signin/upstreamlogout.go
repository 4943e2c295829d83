package signin

import (
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/go-chi/chi/v5"
	"github.com/golang-jwt/jwt/v5"

	"riskgate/internal/identity/accounts"
	"riskgate/internal/identity/jwks"
	"riskgate/internal/identity/registry"
	"riskgate/internal/web/refusal"
	"riskgate/internal/web/rest"
)

// LogoutEvent marks a logout token (OpenID Connect Back-Channel Logout 1.0, section 2.4).
const LogoutEvent = "http://schemas.openid.net/event/backchannel-logout"

// logoutTime is how long after its making a logout token is taken.
const logoutTime = 10 * time.Minute

// LogoutToken is the claims of one.
type LogoutToken struct {
	jwt.RegisteredClaims
	Session string                     `json:"sid,omitempty"`
	Events  map[string]json.RawMessage `json:"events"`
	Nonce   json.RawMessage            `json:"nonce,omitempty"`
}

func (t *LogoutToken) check(provider *registry.Upstream, now time.Time) error {
	switch {
	case t.Issuer != provider.Issuer || !slices.Contains(t.Audience, provider.ClientID):
		return errors.New("it is from another issuer, or for another client")
	case t.Events[LogoutEvent] == nil || t.Nonce != nil || t.Subject+t.Session == "" || t.ID == "":
		return errors.New("it needs the logout event, a jti, a sub or a sid, and no nonce")
	case t.IssuedAt == nil || now.Sub(t.IssuedAt.Time).Abs() > logoutTime || t.ExpiresAt != nil && now.After(t.ExpiresAt.Add(skew)):
		return errors.New("it has expired; check the clocks")
	}
	return nil
}

// upstreamLogout takes a provider's back-channel logout.
func (d *Desk) upstreamLogout(c *rest.Call) error {
	provider, err := d.Parties.Upstreams.Find(c.Ctx, chi.URLParam(c.R, "name"))
	if err != nil {
		return err
	}
	if provider == nil || provider.ClientID == "" {
		return refusal.New(refusal.NotFound, "there is no such provider to sign in with")
	}
	c.R.Body = http.MaxBytesReader(c.W, c.R.Body, 64<<10)
	var token LogoutToken
	signed, _, err := d.Keys.Verify(c.Ctx, jwks.Source{Issuer: provider.Issuer}, c.R.PostFormValue("logout_token"), time.Now())
	if refusal.Is(err, refusal.Unavailable) {
		return err
	}
	if err == nil {
		err = json.Unmarshal(signed, &token)
	}
	if err == nil {
		err = token.check(provider, time.Now())
	}
	if err != nil {
		return refusal.New(refusal.Invalid, "the logout token is refused: %v", err)
	}
	ended := accounts.UpstreamSignIn{Upstream: provider.Name, Subject: token.Subject, Session: token.Session}
	if err := d.Accounts.EndUpstream(c.Ctx, ended, token.ID, token.IssuedAt.Add(logoutTime), d.Source(c.R, "logout at "+provider.Name, "")); err != nil {
		return err
	}
	return rest.Answer(c, http.StatusOK, struct{}{})
}
