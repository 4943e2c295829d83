package pmg

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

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
}

// ServeSidecar is a reverse proxy that lets through only what the service permits. It serves until ctx ends.
func ServeSidecar(ctx context.Context, s SidecarSettings, log *slog.Logger) error {
	proxy, err := sidecar.New(sidecar.Settings(s), log)
	if err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", s.Listen)
	if err != nil {
		return fmt.Errorf("%w; choose another address with --listen", err)
	}
	web := &http.Server{
		Handler: proxy, ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelWarn),
		ReadHeaderTimeout: 20 * time.Second, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 32 << 10, DisableGeneralOptionsHandler: true,
	}
	failed := make(chan error, 1)
	go func() { failed <- web.Serve(listener) }()
	// Once this ends, so do the streams, since nothing confirms them.
	go proxy.Watch(ctx)
	log.Info("guarding", "app", s.App, "url", "http://"+listener.Addr().String())
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), 15*time.Second)
	defer cancel()
	if err := web.Shutdown(grace); err != nil {
		return errors.Join(fmt.Errorf("requests were cut off: %w", err), web.Close())
	}
	return nil
}
