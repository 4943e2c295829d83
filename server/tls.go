package server

import (
	"crypto/tls"
	"fmt"
	"log/slog"

	"riskgate/internal/storage/secrets"
	"riskgate/internal/web"
)

// tlsConfig gives nil where there is no certificate.
func tlsConfig(settings *Settings, log *slog.Logger) (*tls.Config, error) {
	config, err := web.ServerTLS(settings.TLSCert, settings.TLSKey, log)
	if err != nil || settings.TLSClientCA == "" {
		return config, err
	}
	// access.RequireCertificates turns away those who give none.
	config.ClientAuth = tls.VerifyClientCertIfGiven
	if config.ClientCAs, err = secrets.Authorities(settings.TLSClientCA); err != nil {
		return nil, fmt.Errorf("--tls-client-ca: %w", err)
	}
	return config, nil
}
