package web

import (
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"
)

// certificateAge is how long a certificate serves before its files are read again.
const certificateAge = 5 * time.Second

// ServerTLS gives a configuration that takes up a renewed certificate by itself. It is nil where no file is named.
func ServerTLS(certFile, keyFile string, log *slog.Logger) (*tls.Config, error) {
	if certFile+keyFile == "" {
		return nil, nil //nolint:nilnil // No TLS is not an error.
	}
	if certFile == "" || keyFile == "" {
		return nil, errors.New("--tls-cert and --tls-key must be given together")
	}
	first, err := tls.LoadX509KeyPair(certFile, keyFile)
	if err != nil {
		return nil, fmt.Errorf("--tls-cert and --tls-key: %w", err)
	}
	var mu sync.Mutex
	current, read := &first, time.Now()
	renewed := func(*tls.ClientHelloInfo) (*tls.Certificate, error) {
		mu.Lock()
		defer mu.Unlock()
		if time.Since(read) > certificateAge {
			read = time.Now()
			if next, err := tls.LoadX509KeyPair(certFile, keyFile); err == nil {
				current = &next
			} else {
				log.Warn("the TLS certificate does not load; the old one still serves", "error", err)
			}
		}
		return current, nil
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: renewed}, nil
}
