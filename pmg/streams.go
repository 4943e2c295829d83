package pmg

import (
	"cmp"
	"context"
	"net/http"
	"strings"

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
	// This also tells a sidecar that asks about no stream whether its app is known.
	if err := g.open(&check{}, call.Step(3)); err != nil && (len(asked.Streams) == 0 || refusal.Is(err, refusal.Unavailable)) {
		return err
	}
	verdicts := wire.Verdicts{Open: make([]bool, len(asked.Streams))}
	for i, s := range asked.Streams {
		c := &check{method: s.Method, uri: s.URI, address: s.Address, header: s.Header()}
		if err = g.open(c, call.Step(3)); refusal.Is(err, refusal.Unavailable) {
			return err
		} else if err != nil {
			continue
		}
		if c.tls = tlsOf(c.app, cmp.Or(s.TLS, wire.NoTLS)); s.Grant != "" {
			c.grants = strings.Split(s.Grant, ",")
		}
		verdicts.Open[i] = g.admit(call.Ctx, c) == nil && (c.app.ReportOnly || g.stillPermits(call.Ctx, c))
	}
	return rest.Answer(call, http.StatusOK, verdicts)
}

func (g *Gate) stillPermits(ctx context.Context, c *check) bool {
	if c.grants != nil && len(c.grants) != len(c.targets) {
		return false
	}
	for i, target := range c.targets {
		if c.grants != nil && c.grants[i] != "" {
			if !g.monitor.GrantHoldsFor(ctx, c.grants[i], c.version, resourceOf(target)) {
				return false
			}
			continue
		}
		session := c.version.Snapshot.Begin()
		session.StubWebhooks(engine.NoWebhooks)
		if result := session.DecideOne(ctx, c.categories(new(requestRoom), target)); !g.monitor.Stands(&result) {
			return false
		}
	}
	return true
}
