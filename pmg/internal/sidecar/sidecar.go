// Package sidecar is the reverse proxy that stands before an application, and asks the gate about every request.
package sidecar

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"regexp"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"riskgate/internal/identity/pages"
	"riskgate/internal/web/forwarded"
	"riskgate/internal/web/problem"
	"riskgate/internal/web/weburl"
	"riskgate/pmg/internal/wire"
)

// Settings are pmg.SidecarSettings.
type Settings struct {
	Listen         string
	PDP, Upstream  string
	App            string
	Key            string
	TLS            *tls.Config
	TrustedProxies []string
	Timeout        time.Duration

	TLSCert, TLSKey string
	UpstreamTLS     *tls.Config
	UpstreamHost    bool
	StripPrefix     string
	MetricsListen   string
	ShutdownDelay   time.Duration
}

// Proxy is the sidecar.
type Proxy struct {
	Settings
	log      *slog.Logger
	proxies  forwarded.Proxies
	pdp, app *http.Transport
	// gate, streams and pages are the service's URLs for this app.
	gate, streams, pages *url.URL
	upstream             *url.URL
	toApp, toPages       *httputil.ReverseProxy
	watched              watched
	metrics              metrics
	probes               singleflight.Group
	// These say what the log was last told, so that it is told only of a change.
	failing, refused, reportOnly, unready atomic.Bool
	stopping                              atomic.Bool
}

func transport(config *tls.Config) *http.Transport {
	return &http.Transport{
		DialContext: (&net.Dialer{Timeout: 5 * time.Second}).DialContext, TLSClientConfig: config, TLSHandshakeTimeout: 5 * time.Second,
		MaxIdleConnsPerHost: 256, IdleConnTimeout: time.Minute, DisableCompression: true, ExpectContinueTimeout: time.Second,
	}
}

var plainPrefix = regexp.MustCompile(`^(/[\w~-][\w.~-]*)*$`)

// New checks the settings.
func New(s Settings, log *slog.Logger) (*Proxy, error) {
	service, badService := weburl.ParseBase("--pdp", s.PDP)
	upstream, badUpstream := weburl.ParseBase("--upstream", s.Upstream)
	proxies, badProxies := forwarded.Parse(s.TrustedProxies)
	faults := []error{badService, badUpstream, badProxies}
	if s.App == "" || s.Timeout <= 0 {
		faults = append(faults, errors.New("--app must name an app of the catalog, and --timeout must be positive"))
	}
	if s.StripPrefix = strings.TrimSuffix(s.StripPrefix, "/"); !plainPrefix.MatchString(s.StripPrefix) {
		faults = append(faults, errors.New("--strip-prefix must be a plain path, like /wiki"))
	}
	if err := errors.Join(faults...); err != nil {
		return nil, err
	}
	at := func(path string) *url.URL {
		return &url.URL{Scheme: service.Scheme, Host: service.Host, Path: service.Path + path + s.App}
	}
	p := &Proxy{
		Settings: s, log: log, proxies: proxies, pdp: transport(s.TLS), app: transport(s.UpstreamTLS), upstream: upstream,
		gate: at(wire.GatePath), streams: at(wire.StreamsPath), pages: at(wire.BrowserPath), watched: watched{open: map[*stream]bool{}},
	}
	p.metrics = newMetrics(&p.watched)
	p.watched.cuts = p.metrics.cut
	errorLog := slog.NewLogLogger(log.Handler(), slog.LevelDebug)
	p.toApp = &httputil.ReverseProxy{Transport: p.app, Rewrite: p.rewrite, ModifyResponse: p.answered, ErrorHandler: p.unreachable("the application"), ErrorLog: errorLog, BufferPool: &buffers{}}
	p.toPages = &httputil.ReverseProxy{Transport: p.pdp, Rewrite: p.rewritePage, ErrorHandler: p.unreachable("the policy service"), ErrorLog: errorLog}
	return p, nil
}

// refuse is an answer of the sidecar's own.
func refuse(w http.ResponseWriter, r *http.Request, status int, id, detail string) {
	if w.Header().Set(wire.RequestID, id); !wire.WantsPage(r.Header) {
		problem.Details{Status: status, Detail: detail, RequestID: id}.Write(w)
		return
	}
	title := "No access"
	if status != http.StatusForbidden {
		title = "That did not work"
	}
	pages.Notice{Title: title, Text: pages.Sentence(detail), RequestID: id}.Write(w, status)
}

func (p *Proxy) unreachable(what string) func(http.ResponseWriter, *http.Request, error) {
	return func(w http.ResponseWriter, r *http.Request, err error) {
		id := wire.RequestIDOf(r.Header)
		if r.Context().Err() != nil { // Either the caller has gone, or the sidecar has cut it short.
			refuse(w, r, http.StatusForbidden, id, "the access ended before the application answered")
			return
		}
		p.metrics.unreachable.Inc()
		p.log.Warn(what+" cannot be reached", "request_id", id, "error", err)
		refuse(w, r, http.StatusBadGateway, id, what+" cannot be reached")
	}
}

func (p *Proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	id := wire.RequestIDOf(r.Header)
	if r.Method == http.MethodConnect || !strings.HasPrefix(r.RequestURI, "/") {
		refuse(w, r, http.StatusForbidden, id, "the gate takes only requests for a path")
		return
	}
	if r.Header.Set(wire.RequestID, id); r.Method != http.MethodGet || !wire.IsWebSocket(r.Header["Upgrade"]) {
		r.Header.Del("Upgrade")
	}
	if p.serveOwn(w, r) || p.serveOutsidePrefix(w, r) {
		return
	}
	dropUntrusted(r.Header)
	p.settleOrigin(r)
	began := time.Now()
	answer, body, err := p.ask(r) //nolint:bodyclose // It has been read and closed.
	p.metrics.asked(answer, err, time.Since(began))
	if p.noteOutage(r, err); err != nil {
		w.Header().Set("Retry-After", "1")
		w.Header().Set(wire.Unavailable, "1")
		refuse(w, r, http.StatusServiceUnavailable, id, "the policy service cannot decide, so nothing is let through")
		return
	}
	if answer.StatusCode != http.StatusOK {
		relay(w, answer, body)
		return
	}
	p.noteReportOnly(answer.Header[wire.ReportOnly] != nil)
	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()
	s := &stream{request: r, verdict: answer.Header, end: cancel, writer: w}
	p.watch(s)
	defer p.watched.remove(s)
	_ = http.NewResponseController(w).EnableFullDuplex() // HTTP/2 needs none.
	p.toApp.ServeHTTP(w, r.WithContext(context.WithValue(ctx, streamKey{}, s)))
}

// dropUntrusted removes the headers that name a user, and those that Connection names. The application would not get the
// latter, so the gate must not go by them.
func dropUntrusted(h http.Header) {
	for option := range strings.SplitSeq(strings.Join(h["Connection"], ","), ",") {
		switch name := http.CanonicalHeaderKey(strings.TrimSpace(option)); name {
		case "Upgrade", "Te", "Proxy-Authorization", wire.RequestID: // These are meant for the sidecar.
		default:
			delete(h, name)
		}
	}
	for name := range h {
		if wire.ClaimsIdentity(name) {
			delete(h, name)
		}
	}
}

// settleOrigin has the forwarded headers say how the client came: by a trusted proxy's word, or else by the connection itself.
func (p *Proxy) settleOrigin(r *http.Request) {
	_, trusted := p.proxies.DialectOf(r)
	if !trusted || r.Header["X-Forwarded-Host"] == nil {
		r.Header.Set("X-Forwarded-Host", r.Host)
	}
	switch {
	case trusted && r.Header["X-Forwarded-Proto"] != nil:
	case r.TLS != nil:
		r.Header.Set("X-Forwarded-Proto", "https")
		r.Header.Set(wire.TLSVersion, tls.VersionName(r.TLS.Version))
	default:
		r.Header.Set("X-Forwarded-Proto", "http")
	}
}
