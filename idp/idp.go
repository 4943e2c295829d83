// Package idp is the identity provider's routes: sign-in and account pages,
// /v1/login, OpenID Connect and SAML 2.0. Package server mounts them; the users,
// tokens and keys behind them are shared with the gate and the admin API.
package idp

import (
	"context"

	"github.com/go-chi/chi/v5"

	"riskgate/idp/internal/binding"
	"riskgate/idp/internal/oauth"
	"riskgate/idp/internal/samlidp"
	"riskgate/idp/internal/selfservice"
	"riskgate/internal/identity/pages"
	"riskgate/internal/identity/signin"
	"riskgate/internal/identity/signingkeys"
)

// Route adds the routes. It is for package server, and its arguments are not a promise to other programs.
func Route(router chi.Router, desk *signin.Desk, samlKeys *signingkeys.Ring) {
	binder := binding.New(desk)
	router.Get("/assets/{file}", pages.Assets)
	desk.Route(router)
	binder.Route(router)
	selfservice.New(desk).Route(router)
	oauth.New(desk, binder).Route(router)
	samlidp.New(desk, samlKeys, binder).Route(router)
}

// Run delivers back-channel logouts until ctx ends. Like Route, it is for package server.
func Run(ctx context.Context, desk *signin.Desk) { oauth.SendLogouts(ctx, desk) }
