package sidecar

import (
	"errors"
	"net/http"
	"net/http/httputil"
	"slices"
	"strings"
	"sync"

	"riskgate/pmg/internal/wire"
)

// claimsIdentity reports whether an application might believe a header about who is calling, because this or another gate sets it.
func claimsIdentity(name string) bool {
	switch folded := wire.Folded(name); folded {
	case "Remote-User", "Remote-Groups", "Remote-Name", "Remote-Email", "X-Remote-User", "X-Remote-Group", "X-Webauth-User", "X-User", "X-Authenticated-User",
		"X-Forwarded-User", "X-Forwarded-Email", "X-Forwarded-Groups", "X-Forwarded-Preferred-Username", "X-Forwarded-Access-Token", wire.Key:
		return true
	default:
		return wire.IsOurs(name) || strings.HasPrefix(folded, "X-Auth-Request-")
	}
}

// describesRequest reports whether a header is a proxy's word on where a request came from, or what it was.
func describesRequest(folded string) bool {
	return strings.HasPrefix(folded, "X-Forwarded-") || strings.HasPrefix(folded, "X-Original-") || folded == "Forwarded" || folded == "X-Real-Ip"
}

// rewrite runs after the headers that Connection names are gone, so a client cannot strip those that it sets.
func (p *Proxy) rewrite(r *httputil.ProxyRequest) {
	verdict, h := streamOf(r.In).verdict, r.Out.Header
	r.SetURL(p.upstream)
	// The application gets the very query that the gate saw.
	r.Out.URL.RawQuery, r.Out.Host, r.Out.Trailer = r.In.URL.RawQuery, r.In.Host, nil
	for name := range h {
		if describesRequest(wire.Folded(name)) || name == "Http2-Settings" {
			delete(h, name)
		}
	}
	h["X-Forwarded-For"], h["X-Forwarded-Host"], h["X-Forwarded-Proto"] = []string{p.proxies.Client(r.In).String()}, []string{r.In.Host}, []string{"http"}
	if _, trusted := p.proxies.DialectOf(r.In); trusted {
		for _, name := range []string{"X-Forwarded-Host", "X-Forwarded-Proto"} {
			if values := r.In.Header[name]; values != nil {
				h[name] = values
			}
		}
	}
	for _, name := range []string{wire.User, wire.Factors, "Cookie"} {
		if h[name] = verdict[name]; verdict.Get(name) == "" {
			delete(h, name)
		}
	}
}

// answered looks at the application's answer before any of it is passed on.
func (p *Proxy) answered(answer *http.Response) error {
	s := streamOf(answer.Request)
	if cookies := answer.Header["Set-Cookie"]; cookies != nil {
		answer.Header["Set-Cookie"] = slices.DeleteFunc(cookies, wire.IsOurCookie)
	}
	switch {
	case answer.StatusCode == http.StatusSwitchingProtocols && s.request.Header["Upgrade"] == nil:
		return errors.New("it switched protocols unasked")
	case s.verdict.Get(wire.User) == "" && s.request.Method == http.MethodOptions:
		// A preflight has no token, so it gets no content, whatever the application makes of it.
		answer.Header.Del("Content-Length")
		defer answer.Body.Close()
		answer.Body, answer.ContentLength = http.NoBody, 0
	}
	p.watched.answered(s, answer.StatusCode == http.StatusSwitchingProtocols || strings.HasPrefix(answer.Header.Get("Content-Type"), "text/event-stream"))
	return nil
}

// buffers spares each answer 32 KiB of garbage.
type buffers struct{ pool sync.Pool }

func (b *buffers) Get() []byte {
	if kept, has := b.pool.Get().(*[32 << 10]byte); has {
		return kept[:]
	}
	return new([32 << 10]byte)[:]
}

func (b *buffers) Put(buffer []byte) { b.pool.Put((*[32 << 10]byte)(buffer)) }
