package pmg

import (
	"context"
	"net/http"

	"riskgate/engine"
	"riskgate/internal/web/refusal"
	"riskgate/internal/web/rest"
	"riskgate/pmg/internal/wire"
)

// streams says which open answers may go on. It counts no action, and makes no grant. That is why
// it is a route of its own: a client could slip a header past a proxy, to spare its quota.
func (g *Gate) streams(call *rest.Call) error {
	if _, err := g.dialectOf(call.R); err != nil {
		return err
	}
	// A sidecar asks for itself. What a trusted proxy passes on is anyone's, who could try resources here uncounted.
	if h := call.R.Header; (h["X-Forwarded-For"] != nil || h["Forwarded"] != nil) && !g.service.IsPEP(call.R, h.Get(wire.Key)) {
		return forbidden("a call that comes through a proxy needs a PEP key in %s", wire.Key)
	}
	asked, err := rest.Decode[wire.Streams](call, wire.MostStreamBytes, "for this route")
	if err != nil {
		return err
	}
	if len(asked.Streams) > wire.MostStreams {
		return refusal.New(refusal.TooLarge, "one call may ask about %d streams", wire.MostStreams)
	}
	verdicts := wire.Verdicts{Open: make([]bool, len(asked.Streams))}
	for i, s := range asked.Streams {
		c := &check{method: s.Method, uri: s.URI, address: s.Address, header: http.Header{"Authorization": {s.Authorization}, "Cookie": {s.Cookie}}}
		if err = g.open(c, call.Step(3)); refusal.Is(err, refusal.Unavailable) {
			return err
		}
		verdicts.Open[i] = err == nil && g.admit(call.Ctx, c) == nil && (c.target.Public || g.stillPermits(call.Ctx, c, s.Grant))
	}
	return rest.Answer(call, http.StatusOK, verdicts)
}

func (g *Gate) stillPermits(ctx context.Context, c *check, grant string) bool {
	if grant != "" {
		return g.monitor.GrantHolds(ctx, grant)
	}
	session := c.version.Snapshot.Begin()
	session.StubWebhooks(engine.NoWebhooks)
	result := session.DecideOne(ctx, c.categories(new(requestRoom)))
	return g.monitor.Stands(&result)
}
