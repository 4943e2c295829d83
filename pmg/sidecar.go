package pmg

import (
	"context"
	"crypto/tls"
	"log/slog"
	"net/http"
	"time"

	"riskgate/internal/web"
	"riskgate/pmg/internal/sidecar"
)

// SidecarSettings configures ServeSidecar.
type SidecarSettings struct {
	// Listen is the host and port to serve on.
	Listen string
	// PDP is the URL of Riskgate's service, and Upstream that of the application.
	PDP, Upstream string
	// App is the application's name in the catalog.
	App string
	// Key is a PEP key, which is needed unless the service trusts the sidecar's address.
	Key string
	// TLS, if set, is for the calls to the service.
	TLS *tls.Config
	// TrustedProxies are the addresses and prefixes before the sidecar whose forwarded headers are believed.
	TrustedProxies []string
	// Timeout is how long the service has to answer.
	Timeout time.Duration

	// TLSCert and TLSKey are PEM files to serve HTTPS with. They are read again when they change.
	TLSCert, TLSKey string
	// UpstreamTLS, if set, is for the calls to the application.
	UpstreamTLS *tls.Config
	// UpstreamHost sends the application its own host name, in place of the one that the client asked for.
	UpstreamHost bool
	// StripPrefix is a sub-path that the application does not know it lies under.
	StripPrefix string
	// MetricsListen, if set, is the host and port to serve /metrics on.
	MetricsListen string
	// ShutdownDelay is how long the sidecar goes on serving, but unready, once it is told to stop.
	ShutdownDelay time.Duration
}

// ServeSidecar is a reverse proxy that lets through only what the service permits. It serves until ctx ends.
func ServeSidecar(ctx context.Context, s SidecarSettings, log *slog.Logger) error {
	log = log.With("app", s.App)
	proxy, err := sidecar.New(sidecar.Settings(s), log)
	if err != nil {
		return err
	}
	// Once this ends, so do the streams, since nothing confirms them.
	running, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	go proxy.Watch(running)
	if s.MetricsListen != "" {
		if err := proxy.ServeMetrics(running); err != nil {
			return err
		}
	}
	becomeUnready := func() {
		proxy.BecomeUnready()
		time.Sleep(s.ShutdownDelay)
		stop()
	}
	server := &http.Server{Handler: proxy, DisableGeneralOptionsHandler: true, MaxHeaderBytes: 48 << 10} //nolint:gosec // Serve sets the time limits.
	return web.ListenAndServe(ctx, web.At{Address: s.Listen, TLSCert: s.TLSCert, TLSKey: s.TLSKey}, server, becomeUnready, log)
}
