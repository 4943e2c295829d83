package pmg

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"riskgate/internal/catalog/apps"
	"riskgate/internal/web/forwarded"
	"riskgate/internal/web/weburl"
	"riskgate/pmg/internal/wire"
)

// ServeHTTP is forward auth.
func (g *Gate) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	c := &check{header: r.Header, id: wire.RequestIDOf(r.Header)}
	if given := r.Header[wire.RequestID]; len(given) != 1 || given[0] != c.id {
		r.Header[wire.RequestID] = []string{c.id} // The decision log takes it from there.
	}
	// The path is read as it was sent, since Envoy puts the request's own after the app's name.
	name, rest := strings.TrimPrefix(r.RequestURI, wire.GatePath), ""
	if end := strings.IndexAny(name, "/?"); end >= 0 {
		name, rest = name[:end], name[end:]
	}
	name, _ = url.PathUnescape(name) // The server has already unescaped the whole.
	err := g.read(r, c, rest)
	if err == nil {
		err = g.open(c, name)
	}
	if err == nil {
		c.tls, err = tlsOf(c.app, wire.TLSOf(r.Header)), c.checkChosenHeaders()
	}
	switch {
	case err != nil:
	case c.isPreflight():
		err = c.passPreflight()
	default:
		err = g.pass(r, c)
	}
	if err == nil {
		err = g.describeUser(r.Context(), w.Header(), c)
	}
	if w.Header()["Cache-Control"] = noStore; err != nil {
		g.refuse(w, r, c, err)
		return
	}
	c.instruct(w.Header())
}

// instruct sets the headers of a 200 that are not about the user.
func (c *check) instruct(h http.Header) {
	if c.grants != nil {
		h.Set(wire.Grant, strings.Join(c.grants, ","))
	}
	if !c.until.IsZero() && !c.app.ReportOnly {
		h.Set(wire.Until, c.until.UTC().Format(time.RFC3339Nano))
	}
	if c.hasPersonalToken() {
		h.Set(wire.Remove, "Authorization")
		h.Set("X-Envoy-Auth-Headers-To-Remove", "authorization")
	}
	if c.wouldRefuse {
		h.Set(wire.ReportOnly, wire.WouldRefuse)
	} else if c.app.ReportOnly {
		h.Set(wire.ReportOnly, wire.WouldPermit)
	}
}

// tlsOf does not take a proxy's word against an app's plain url, since a proxy that sets no X-Forwarded-Proto passes on the client's.
func tlsOf(app *apps.App, claimed string) string {
	if claimed == wire.NoTLS || !strings.HasPrefix(app.Origin, "http:") {
		return claimed
	}
	if origin, _ := url.Parse(app.Origin); weburl.IsLoopback(origin) { // The catalog has checked it.
		return claimed
	}
	return wire.NoTLS
}

var noStore = []string{"no-store"}

// dialectOf gives how the peer names the request that it asks about.
func (g *Gate) dialectOf(r *http.Request) (forwarded.Dialect, error) {
	if dialect, trusted := g.desk.Proxies.DialectOf(r); trusted {
		return dialect, nil
	}
	if g.service.IsPEP(r, r.Header.Get(wire.Key)) {
		return forwarded.Forwarded, nil
	}
	return "", forbidden("the gate answers only a --trusted-proxy, or a caller with a PEP key in %s", wire.Key)
}

// read takes the request from one dialect alone, since a proxy passes on the others' headers as the client wrote them.
func (g *Gate) read(r *http.Request, c *check, rest string) error {
	dialect, err := g.dialectOf(r)
	if err != nil {
		return err
	}
	one := func(name string) string {
		if values := r.Header[name]; len(values) == 1 {
			return values[0]
		}
		return ""
	}
	// A sidecar may stand in Envoy's range. Envoy itself always adds a path.
	if dialect == forwarded.Envoy && rest == "" && g.service.IsPEP(r, r.Header.Get(wire.Key)) {
		dialect = forwarded.Forwarded
	}
	needs := "the request's path after the app's name"
	switch c.address = g.desk.Proxies.ClientBehind(r); {
	case dialect == forwarded.Envoy:
		c.method, c.uri = r.Method, rest
	case strings.HasPrefix(rest, "/"):
		needs = "no path after the app's name, unless its --trusted-proxy says =envoy"
	case dialect == forwarded.Original:
		c.method, c.uri, needs = one("X-Original-Method"), pathOf(one("X-Original-Url")), "one X-Original-Method and one X-Original-URL"
	default:
		c.method, c.uri, needs = one("X-Forwarded-Method"), one("X-Forwarded-Uri"), "one X-Forwarded-Method and one X-Forwarded-Uri"
	}
	if c.method == "" || c.uri == "" {
		return forbidden("the proxy must send %s", needs)
	}
	// Were the peer in truth of the usual dialect, the client would have chosen what was just read.
	if uri, method := r.Header.Get("X-Forwarded-Uri"), r.Header.Get("X-Forwarded-Method"); dialect == forwarded.Original && uri+method != "" && (uri != c.uri || method != c.method) {
		return forbidden("X-Forwarded-Method and X-Forwarded-Uri name another request")
	}
	return cmp.Or(c.checkHeaders(), c.checkQuery())
}

// pathOf cuts the origin off a URL, and leaves the rest as it is.
func pathOf(address string) string {
	for _, scheme := range []string{"http://", "https://"} {
		if rest, has := strings.CutPrefix(address, scheme); has {
			return rest[max(strings.IndexAny(rest, "/?#"), 0):]
		}
	}
	return address
}

func (c *check) isPreflight() bool {
	return c.method == http.MethodOptions && c.header["Origin"] != nil && c.header["Access-Control-Request-Method"] != nil
}

// passPreflight needs no token, since a browser sends none. Anyone can write these headers, and
// some applications answer OPTIONS as they do GET, so an app must ask for this by listing origins.
func (c *check) passPreflight() error {
	own, err := c.app.Resolve(nil, c.method, c.uri)
	if err == nil && own == nil {
		return nil
	}
	asked, err := c.app.Resolve(nil, c.header.Get("Access-Control-Request-Method"), c.uri)
	if err != nil && (!c.app.ReportOnly || !errors.Is(err, apps.ErrNoRoute)) {
		return forbidden("%v", err)
	}
	read, readErr := c.app.Resolve(nil, http.MethodGet, c.uri)
	isPublic := err == nil && readErr == nil && len(own)+len(asked)+len(read) == 0
	if !isPublic && !slices.Contains(c.app.Origins, c.header.Get("Origin")) {
		return forbidden("the app's origins in the catalog do not list this one")
	}
	return nil
}
