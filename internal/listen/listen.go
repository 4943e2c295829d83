// Package listen runs the HTTP server of a command that has little else to do.
package listen

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"
)

// At is where to serve. TLSCert and TLSKey are PEM files, or both "".
type At struct{ Address, TLSCert, TLSKey string }

// Serve answers requests until ctx ends, and then lets those under way finish.
func Serve(ctx context.Context, at At, web *http.Server, log *slog.Logger) error {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", at.Address)
	if err != nil {
		return fmt.Errorf("%w; choose another address with --listen", err)
	}
	defer listener.Close()
	web.ErrorLog, web.ReadHeaderTimeout, web.IdleTimeout, web.MaxHeaderBytes = slog.NewLogLogger(log.Handler(), slog.LevelWarn), 20*time.Second, 2*time.Minute, 32<<10
	failed := make(chan error, 1)
	go func() {
		if at.TLSCert+at.TLSKey != "" {
			failed <- fmt.Errorf("--tls-cert and --tls-key: %w", web.ServeTLS(listener, at.TLSCert, at.TLSKey))
		} else {
			failed <- web.Serve(listener)
		}
	}()
	log.Info("serving", "address", listener.Addr().String())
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
