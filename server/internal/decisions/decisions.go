// Package decisions serves every route that asks the engine: the XACML REST profile, AuthZEN, query plans,
// explanations, and the gate's own decisions. API.Route is its entry. It reads the request,
// checks the lease, starts an engine.Session, and counts and logs the result.
package decisions

import (
	"math"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/go-chi/chi/v5"
	"golang.org/x/sync/semaphore"

	"riskgate/api"
	"riskgate/engine"
	"riskgate/internal/control/apikeys"
	"riskgate/internal/control/authzen"
	"riskgate/internal/control/grants"
	"riskgate/internal/control/pcm"
	"riskgate/internal/web/limiter"
	"riskgate/server/internal/access"
	"riskgate/server/internal/decisionlog"
	"riskgate/server/internal/telemetry"
)

// Parts are what decisions need from the rest of the service.
type Parts struct {
	Control *pcm.Control
	Guard   *access.Guard
	// Anonymous is set where the routes need no key.
	Anonymous bool
	// MayDecide reports whether this replica's policies are known to be current.
	MayDecide func(time.Time) bool
	Typing    engine.Typing
	History   engine.History
	Grants    *grants.Book
	// Log is nil unless decisions are logged.
	Log       *decisionlog.Logger
	Room      *limiter.Room
	Telemetry *telemetry.Telemetry
	// PublicURL, Aliases and MaxInFlight are the server's settings of those names.
	PublicURL   string
	Aliases     []string
	MaxInFlight int
}

// API answers decision requests.
type API struct {
	Parts
	metrics  metrics
	inFlight atomic.Int64
	// parsing has the bytes of the large requests that are being answered.
	parsing *semaphore.Weighted
}

// New gives the API, and registers its metrics.
func New(parts Parts) (*API, error) {
	largest := min(parts.Control.Engine.Limits().RequestBytes, math.MaxInt32)
	a := &API{Parts: parts, parsing: semaphore.NewWeighted(largestAtOnce * int64(largest))}
	return a, a.registerMetrics()
}

// Route adds the routes, but for the aliases.
func (a *API) Route(router *chi.Mux) {
	router.Get("/", home)
	a.routeDiscovery(router)
	guarded := router.With(a.forDecisions)
	guarded.Post(pdpRoute, a.pdp)
	guarded.Post(authzForceRoute, a.pdp)
	guarded.Post(evaluationRoute, a.evaluate(authzen.Single))
	guarded.Post(evaluationsRoute, a.evaluate(authzen.Batch))
	guarded.Post(planRoute, a.plan)
	guarded.Post(cerbosPlanRoute, a.cerbosPlan)
	for _, searched := range []api.Searched{api.Subjects, api.Resources, api.Actions} {
		guarded.Post(searchRoute+string(searched), a.search(searched))
	}
	router.With(a.Telemetry.Trace, a.Guard.For(apikeys.Admin)).Post("/v1/explain", a.explain)
}

// Busiest gives, by path, the POST routes whose rate would show a router's work for each request.
func (a *API) Busiest() map[string]http.Handler {
	return map[string]http.Handler{
		pdpRoute:        a.forDecisions(http.HandlerFunc(a.pdp)),
		evaluationRoute: a.forDecisions(a.evaluate(authzen.Single)),
	}
}

func (a *API) forDecisions(next http.Handler) http.Handler {
	// The key is checked first, so that unknown callers take up no place.
	if next = a.Shed(next, a.Unavailable); !a.Anonymous {
		next = a.Guard.For(apikeys.PEP, apikeys.Admin)(next)
	}
	return a.Telemetry.Trace(next)
}
