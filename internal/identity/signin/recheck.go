package signin

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/zitadel/oidc/v3/pkg/client/rp"
	"github.com/zitadel/oidc/v3/pkg/oidc"
	"golang.org/x/oauth2"

	"riskgate/internal/identity/accounts"
	"riskgate/internal/identity/registry"
	"riskgate/internal/web/refusal"
)

const (
	// askTime is how long one replica has to ask. No other does meanwhile, since a provider may take each refresh token just once.
	askTime = 30 * time.Second
	// outageGrace is how long past its interval a confirmation counts while the provider does not answer.
	outageGrace = time.Hour
)

var errLapsed = refusal.New(refusal.Unproved, "the user's provider no longer confirms their sign-in; sign in there again")

// recheck gives a user whose provider has lately vouched for them. It asks the provider by its refresh token, where that is due.
func (d *Desk) recheck(ctx context.Context, user *accounts.User) (*accounts.User, error) {
	if user.Origin.Upstream == "" || user.IsSplit() {
		return user, nil
	}
	provider, err := d.Parties.Upstreams.Find(ctx, user.Origin.Upstream)
	if err != nil || provider == nil {
		return nil, cmp.Or(err, errLapsed)
	}
	interval := provider.RecheckInterval()
	switch origin := user.Origin; {
	case origin.Confirmed.IsZero(): // The account is older than this field.
		return d.Accounts.AmendOrigin(ctx, user.Name, func(o *accounts.Origin, now time.Time) { o.Confirmed = cmp.Or(o.Confirmed, now) })
	case origin.Lapsed, origin.RefreshToken == "" && time.Since(origin.Confirmed) > max(interval, d.Accounts.SessionLife):
		return nil, errLapsed
	case origin.RefreshToken == "" || time.Since(origin.Confirmed) < interval:
		return user, nil
	}
	if user, err = d.askOnce(context.WithoutCancel(ctx), provider, user); err != nil {
		return nil, err
	}
	switch {
	case user.Origin.Lapsed:
		return nil, errLapsed
	case time.Since(user.Origin.Confirmed) > interval+outageGrace:
		return nil, errUnreachable(provider)
	}
	return user, nil
}

// askOnce asks the provider, or waits for the call that another request has under way. It gives the user as they then are.
func (d *Desk) askOnce(ctx context.Context, provider *registry.Upstream, seen *accounts.User) (user *accounts.User, err error) {
	isOurs := false
	user, err = d.Accounts.AmendOrigin(ctx, seen.Name, func(o *accounts.Origin, now time.Time) {
		if isOurs = o.Confirmed.Equal(seen.Origin.Confirmed) && !o.Lapsed && now.Sub(o.Asked) > askTime; isOurs {
			o.Asked = now
		}
	})
	if err != nil {
		return nil, err
	}
	if isOurs {
		return d.ask(ctx, provider, user)
	}
	for limit := user.Origin.Asked.Add(askTime / 6); err == nil && !user.Origin.Asked.IsZero() && time.Now().Before(limit); {
		time.Sleep(50 * time.Millisecond)
		user, err = d.Accounts.Active(ctx, d.Store.Reader, user.Name)
	}
	return user, err
}

// ask leaves Asked set where the provider does not answer, so that it is not asked again at once.
func (d *Desk) ask(ctx context.Context, provider *registry.Upstream, user *accounts.User) (*accounts.User, error) {
	limited, cancel := context.WithTimeout(ctx, askTime)
	defer cancel()
	answer, failure := d.refreshUpstream(limited, provider, user)
	refused, _ := errors.AsType[*oauth2.RetrieveError](failure)
	lapsed := errors.Is(failure, errLapsed) || refused != nil && refused.ErrorCode == "invalid_grant"
	if failure != nil && !lapsed {
		d.Log.Warn("an upstream provider cannot be asked again about a user", "upstream", provider.Name, "user", user.Name, "error", failure)
	}
	return d.Accounts.AmendOrigin(ctx, user.Name, func(o *accounts.Origin, now time.Time) {
		if o.RefreshToken != user.Origin.RefreshToken { // The user has signed in again meanwhile.
			return
		}
		switch o.RefreshToken = cmp.Or(answer.RefreshToken, o.RefreshToken); {
		case lapsed:
			o.Lapsed, o.RefreshToken, o.Asked = true, "", time.Time{}
		case failure == nil:
			o.Confirmed, o.Asked, o.Attributes = now, time.Time{}, answer.Attributes
		}
	})
}

// refreshUpstream gives the next refresh token even with an error, since the last may no longer hold.
func (d *Desk) refreshUpstream(ctx context.Context, provider *registry.Upstream, user *accounts.User) (answer accounts.Vouched, err error) {
	u, err := d.discover(ctx, provider)
	if err != nil {
		return answer, err
	}
	token, err := u.party.OAuthConfig().TokenSource(context.WithValue(ctx, oauth2.HTTPClient, u.party.HttpClient()), &oauth2.Token{RefreshToken: user.Origin.RefreshToken}).Token()
	if err != nil {
		return answer, err
	}
	answer.RefreshToken = token.RefreshToken
	if idToken, _ := token.Extra("id_token").(string); idToken == "" {
		err = rereadUserinfo(ctx, u, token, user, &answer)
	} else {
		err = rereadIDToken(ctx, u, &oidc.Tokens[*oidc.IDTokenClaims]{Token: token, IDToken: idToken}, user, &answer)
	}
	return answer, err
}

// unusable makes a refusal of claims that would refuse a sign-in.
func unusable(err error) error {
	if err == nil || errors.Is(err, errUserinfo) {
		return err
	}
	return errors.Join(errLapsed, err)
}

func rereadIDToken(ctx context.Context, u discovered, got *oidc.Tokens[*oidc.IDTokenClaims], user *accounts.User, into *accounts.Vouched) (err error) {
	verifier := *u.party.IDTokenVerifier()
	verifier.Nonce = nil // A refreshed token may repeat that of the sign-in.
	if got.IDTokenClaims, err = rp.VerifyIDToken[*oidc.IDTokenClaims](ctx, got.IDToken, &verifier); err != nil {
		return err
	}
	if err := readUser(ctx, u, got, into); err != nil {
		return unusable(err)
	}
	if name, _ := accounts.UpstreamUser(u.settings.Name, into.Subject); name != user.Name {
		return errLapsed
	}
	return nil
}

// rereadUserinfo refuses where an attribute is missing. It may have been withdrawn, or be one that only ID tokens have.
func rereadUserinfo(ctx context.Context, u discovered, token *oauth2.Token, user *accounts.User, into *accounts.Vouched) error {
	into.Attributes = map[string][]string{}
	if err := addUserinfo(ctx, u, token, user.Origin.Sub, into); err != nil {
		return unusable(err)
	}
	for name := range user.Origin.Attributes {
		if _, has := into.Attributes[name]; !has {
			return errLapsed
		}
	}
	return nil
}
