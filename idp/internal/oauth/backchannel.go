package oauth

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"riskgate/internal/identity/accounts"
	"riskgate/internal/identity/signin"
	"riskgate/internal/identity/signingkeys"
	"riskgate/internal/identity/tokens"
	"riskgate/internal/web"
)

// logoutToken has one audience as a string, since not every client takes an array of one.
type logoutToken struct {
	signin.LogoutToken
	Audience string `json:"aud"`
}

// SendLogouts delivers back-channel logouts until ctx ends.
func SendLogouts(ctx context.Context, desk *signin.Desk) {
	desk.Accounts.Logouts.Run(ctx, desk.Log, func(ctx context.Context, ended *accounts.Participant) error {
		if err := sendLogout(ctx, desk, ended); err != nil {
			return fmt.Errorf("the client %s: %w", ended.Client, err)
		}
		return nil
	})
}

// sendLogout signs a new token for each try, so that none has expired when it arrives.
func sendLogout(ctx context.Context, desk *signin.Desk, ended *accounts.Participant) error {
	c, err := desk.Parties.Clients.Find(ctx, ended.Client)
	if err != nil || c == nil || c.BackChannelLogoutURI == "" {
		return err
	}
	issuer, now := desk.Accounts.Tokens, time.Now()
	claims := logoutToken{Audience: c.Name}
	claims.Issuer, claims.Subject, claims.Session, claims.ID = issuer.URL, ended.User, ended.Session, tokens.NewID()
	claims.IssuedAt, claims.ExpiresAt = jwt.NewNumericDate(now), jwt.NewNumericDate(now.Add(2*time.Minute))
	claims.Events = map[string]json.RawMessage{signin.LogoutEvent: json.RawMessage("{}")}
	text, err := signingkeys.Sign(ctx, issuer.Keys, "logout+jwt", &claims)
	if err != nil {
		return err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.BackChannelLogoutURI, strings.NewReader(url.Values{"logout_token": {text}}.Encode()))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	response, err := web.Client(nil, 0).Do(request)
	if err != nil {
		return errors.Unwrap(err) // That leaves out the URL, which may hold a secret.
	}
	defer response.Body.Close()
	switch status := response.StatusCode; {
	case status/100 == 2:
	case status == http.StatusBadRequest: // The standard's own answer to a token that the client has read.
		desk.Log.Warn("a client refused a back-channel logout", "client", c.Name)
	default:
		return fmt.Errorf("it answered with status %d", status)
	}
	return nil
}
