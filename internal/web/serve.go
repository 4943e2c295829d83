package web

import (
	"cmp"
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

// Listen opens a port.
func Listen(ctx context.Context, address string) (net.Listener, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w; choose another address with --listen", err)
	}
	return listener, nil
}

// ListenAndServe is Serve for a command that has little else to do. beforeShutdown may be nil.
func ListenAndServe(ctx context.Context, at At, server *http.Server, beforeShutdown func(), log *slog.Logger) (err error) {
	if server.TLSConfig, err = ServerTLS(at.TLSCert, at.TLSKey, log); err != nil {
		return err
	}
	listener, err := Listen(ctx, at.Address)
	if err != nil {
		return err
	}
	defer listener.Close()
	log.Info("serving", "address", listener.Addr().String())
	return Serve(ctx, server, listener, Shutdown{Before: beforeShutdown, Timeout: 15 * time.Second}, log)
}

// Shutdown is how a server stops.
type Shutdown struct {
	// Before, if set, runs while the server still takes requests.
	Before func()
	// Timeout is how long the requests under way then have to finish.
	Timeout time.Duration
}

// ReadTime is how long a request's header may take to arrive.
const ReadTime = 20 * time.Second

// Serve answers requests until ctx ends, and then lets those under way finish. It uses TLS if the server has a TLSConfig.
func Serve(ctx context.Context, server *http.Server, listener net.Listener, stop Shutdown, log *slog.Logger) error {
	server.ErrorLog = slog.NewLogLogger(log.Handler(), slog.LevelWarn)
	server.ReadHeaderTimeout, server.IdleTimeout, server.MaxHeaderBytes = ReadTime, 2*time.Minute, cmp.Or(server.MaxHeaderBytes, 32<<10)
	listener = lazyListener{listener}
	failed := make(chan error, 1)
	go func() {
		if server.TLSConfig != nil {
			failed <- server.ServeTLS(listener, "", "")
		} else {
			failed <- server.Serve(listener)
		}
	}()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	if stop.Before != nil {
		stop.Before()
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), stop.Timeout)
	defer cancel()
	if err := server.Shutdown(grace); err != nil {
		return errors.Join(fmt.Errorf("requests were cut off after %s: %w", stop.Timeout, err), server.Close())
	}
	return nil
}

// AllowTime gives a request an hour in place of the server's time limits, which suit decisions. It is for known callers.
func AllowTime(w http.ResponseWriter) {
	limits, until := http.NewResponseController(w), time.Now().Add(time.Hour)
	_, _ = limits.SetReadDeadline(until), limits.SetWriteDeadline(until) // If these fail, the usual limits hold.
}
