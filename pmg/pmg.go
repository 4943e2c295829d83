// Package pmg is the Policy Match Gate. It maps each of an application's requests
// to a resource and an action, checks the token against that resource's current
// Resource Access Policy, and has the engine decide. Proxies ask it by forward
// auth, and so does its own sidecar.
//
// Gate is for package server, and is no promise to other programs.
package pmg

import (
	"net/http"
	"strings"
	"time"

	"github.com/go-chi/chi/v5"
	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/time/rate"

	"riskgate/engine"
	"riskgate/internal/control/pcm"
	"riskgate/internal/identity/signin"
	"riskgate/internal/identity/tokens"
	"riskgate/internal/identity/upstreamjwt"
	"riskgate/internal/storage/records"
	"riskgate/pam"
	"riskgate/pmg/internal/wire"
	"riskgate/xacml"
)

// Service is what the gate needs of the server.
type Service interface {
	// Leased reports whether this replica may decide.
	Leased(now time.Time) bool
	// IsPEP reports whether a key, or else the request's certificate, is that of an enforcement point.
	IsPEP(r *http.Request, key string) bool
	// Decide runs a real decision: one that is logged and counted, and can make a grant.
	Decide(r *http.Request, version *pcm.Version, app string, decide func(*engine.Session) xacml.Result) xacml.Result
}

// Gate is the gate, on one replica.
type Gate struct {
	service    Service
	desk       *signin.Desk
	issuer     *tokens.Issuer
	monitor    *pam.Monitor
	browser    *browser
	upstreams  *upstreamjwt.Verifier
	assertions assertions
	admitted   *lru.Cache[admission, struct{}]
	answers    records.Tickets[answer]
	refusals   *refusals
}

// New gives a gate.
func New(service Service, desk *signin.Desk, monitor *pam.Monitor) *Gate {
	issuer := desk.Accounts.Tokens
	admitted, _ := lru.New[admission, struct{}](20_000) // The size is valid.
	return &Gate{
		admitted: admitted,
		service:  service, desk: desk, issuer: issuer, monitor: monitor, browser: newBrowser(desk),
		upstreams: upstreamjwt.New(desk.Accounts, desk.Parties.Upstreams, desk.Keys), assertions: newAssertions(issuer),
		answers:  records.TicketsOf[answer](issuer.Sealer, "a refusal"),
		refusals: &refusals{log: desk.Log, counts: map[Refusal]int64{}, lines: map[Refusal]*rate.Limiter{}},
	}
}

// Pattern gives the route of a request that ServeHTTP answers, with any method, and "" for any other.
func (g *Gate) Pattern(r *http.Request) string {
	if strings.HasPrefix(r.RequestURI, wire.GatePath) {
		return forwardAuthRoute
	}
	return ""
}

const forwardAuthRoute = wire.GatePath + "{app}"

// Route adds the routes. leased guards those that may answer 503.
func (g *Gate) Route(router chi.Router, leased func(http.Handler) http.Handler) {
	router.Get(forwardAuthRoute, g.ServeHTTP)
	router.Get(wire.BrowserPath+"{app}/refused", g.refused)
	router = router.With(leased)
	router.Post(wire.StreamsPath+"{app}", g.desk.Errors.Serve(g.streams))
	router.Post(revalidatePath, g.desk.Errors.Serve(g.revalidate))
	router.Post(samplesPath, g.desk.Errors.Serve(g.typed))
	router.Post(wire.BrowserPath+"{app}/typing", g.desk.Errors.Serve(g.typedInBrowser))
	g.browser.route(router)
}
