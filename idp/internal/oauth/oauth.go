// Package oauth is the OpenID Connect provider. zitadel/oidc reads the clients' own calls
// and writes their errors; what is granted is decided here.
package oauth

import (
	"context"
	"net/http"
	"net/url"
	"slices"

	"github.com/go-chi/chi/v5"
	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"

	"riskgate/idp/internal/binding"
	"riskgate/internal/identity/registry"
	"riskgate/internal/identity/signin"
	"riskgate/internal/identity/tokens"
	"riskgate/internal/storage/records"
	"riskgate/internal/web/rest"
)

const (
	authorizePath, tokenPath, userinfoPath, keysPath = "/oidc/authorize", "/oidc/token", "/oidc/userinfo", "/oidc/jwks"
	introspectPath, revokePath, logoutPath           = "/oidc/introspect", "/oidc/revoke", "/oidc/logout"
	deviceAuthorizationPath, devicePath              = "/oidc/device_authorization", "/device"
)

// Provider implements op.Server.
type Provider struct {
	op.UnimplementedServer
	desk   *signin.Desk
	issuer *tokens.Issuer
	binder *binding.Binder
	codes  records.Kind[code]
	start  signin.Starter[request]

	devices     records.Kind[device]
	deviceCodes records.Tickets[deviceRef]
}

// New gives a provider.
func New(desk *signin.Desk, binder *binding.Binder) *Provider {
	issuer := desk.Accounts.Tokens
	p := &Provider{desk: desk, issuer: issuer, binder: binder, codes: records.KindOf[code](issuer.Sealer, "authorization code")}
	p.devices, p.deviceCodes = records.KindOf[device](issuer.Sealer, "device authorization"), records.TicketsOf[deviceRef](issuer.Sealer, "a device code")
	p.start = signin.Register(desk, "oidc", p)
	return p
}

// Route adds the routes, each for just the methods that its standard allows.
func (p *Provider) Route(router chi.Router) {
	library := op.RegisterServer(p, op.Endpoints{
		DeviceAuthorization: op.NewEndpoint(deviceAuthorizationPath), Token: op.NewEndpoint(tokenPath), Userinfo: op.NewEndpoint(userinfoPath),
		Introspection: op.NewEndpoint(introspectPath), Revocation: op.NewEndpoint(revokePath), JwksURI: op.NewEndpoint(keysPath),
	}, op.WithServerCORSOptions(nil))
	add := func(path string, h http.HandlerFunc, methods ...string) {
		for _, method := range methods {
			router.Method(method, path, h)
		}
	}
	direct := p.direct(library)
	add(oidc.DiscoveryEndpoint, p.withCORS(direct), http.MethodGet)
	add(keysPath, p.withCORS(direct), http.MethodGet)
	add(tokenPath, p.withCORS(direct), http.MethodPost, http.MethodOptions)
	add(revokePath, p.withCORS(direct), http.MethodPost, http.MethodOptions)
	add(userinfoPath, p.withCORS(direct), http.MethodGet, http.MethodPost, http.MethodOptions)
	add(introspectPath, direct, http.MethodPost)
	add(authorizePath, p.desk.Serve(p.authorize), http.MethodGet, http.MethodPost)
	add(deviceAuthorizationPath, direct, http.MethodPost)
	entry := &devicePages{Provider: p}
	entry.begin = signin.Register(p.desk, "device", entry)
	add(devicePath, p.desk.Serve(entry.enter), http.MethodGet, http.MethodPost)
	add(logoutPath, p.desk.Serve(p.logout), http.MethodGet, http.MethodPost)
}

// exchange is the request and its answer, which the library does not hand on.
type exchange struct {
	w http.ResponseWriter
	r *http.Request
}

type exchangeKey struct{}

func exchangeOf(ctx context.Context) exchange { return ctx.Value(exchangeKey{}).(exchange) }

func handOver(library http.Handler, w http.ResponseWriter, r *http.Request) {
	// The library has a router of its own, which must not go on from ours.
	ctx := context.WithValue(context.WithValue(r.Context(), chi.RouteCtxKey, nil), exchangeKey{}, exchange{w, r})
	library.ServeHTTP(w, r.WithContext(ctx))
}

// wellFormed is RFC 6749, section 3.1: no parameter may come twice.
func wellFormed(r *http.Request) bool {
	if r.ParseForm() != nil {
		return false
	}
	for _, values := range r.Form {
		if len(values) > 1 {
			return false
		}
	}
	return true
}

// direct serves the routes that a client calls itself. They take nothing from the URL, where a secret would be logged.
func (p *Provider) direct(library http.Handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "no-store")
		r.Body = http.MaxBytesReader(w, r.Body, 64<<10)
		public := r.URL.Path == keysPath || r.URL.Path == oidc.DiscoveryEndpoint
		if !wellFormed(r) || r.URL.RawQuery != "" && !public {
			rest.WriteJSON(w, http.StatusBadRequest, oidc.ErrInvalidRequest().WithDescription("parameters must come once each, in a form of at most 64 KiB, and not in the URL"))
			return
		}
		if r.URL.Path == userinfoPath && rest.Bearer(r.Header) == "" && r.PostForm.Get("access_token") == "" {
			w.Header().Set("WWW-Authenticate", `Bearer realm="riskgate"`)
		}
		// The library would refuse a secret with a percent sign that the client did not encode.
		if id, secret, isBasic := r.BasicAuth(); isBasic {
			if _, err := url.QueryUnescape(secret); err != nil {
				r.SetBasicAuth(id, url.QueryEscape(secret))
			}
		}
		handOver(library, w, r)
	}
}

// withCORS opens a route to the origins that clients have registered, and never with cookies.
func (p *Provider) withCORS(next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Add("Vary", "Origin")
		if origin := r.Header.Get("Origin"); origin != "" {
			clients, _ := p.desk.Parties.Clients.List(r.Context()) // Without them no origin is allowed.
			if slices.ContainsFunc(clients, func(c registry.Client) bool { return slices.Contains(c.Origins, origin) }) {
				w.Header().Set("Access-Control-Allow-Origin", origin)
				w.Header().Set("Access-Control-Allow-Headers", "Authorization, Content-Type")
				w.Header().Set("Access-Control-Expose-Headers", "WWW-Authenticate")
			}
		}
		if r.Method == http.MethodOptions {
			w.WriteHeader(http.StatusNoContent)
			return
		}
		next(w, r)
	}
}
