package server

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"
	"time"

	"riskgate/engine"
)

// Settings configures a Server. Start from DefaultSettings.
type Settings struct {
	// Listen is the host and port to serve on.
	Listen string
	// PublicURL is the address that callers reach the server at, where a proxy
	// stands between. Discovery documents name it.
	PublicURL string
	// Policies is a policy folder or file. Changes to it are loaded as they come.
	Policies string
	// Data is the folder where the server keeps its state.
	Data   string
	Engine engine.Options

	// TLSCert and TLSKey are PEM files. They are read again when they change.
	TLSCert, TLSKey string
	// AdminToken is the administrator's bearer token. If it is empty, one is made
	// at first start and kept in Data.
	AdminToken string
	// PEPKey is a bearer token for the decision routes, which need one on any
	// address but a loopback one.
	PEPKey string
	// AllowAnonymous opens the decision routes on every address.
	AllowAnonymous bool

	// ShutdownDelay is how long the server goes on serving, but unready, once it
	// is told to stop, so that load balancers can turn away from it.
	ShutdownDelay time.Duration
	// ShutdownTimeout is how long requests then have to finish.
	ShutdownTimeout time.Duration
}

// DefaultSettings gives the defaults.
func DefaultSettings() Settings {
	return Settings{Listen: "127.0.0.1:8484", Data: "riskgate-data", ShutdownTimeout: 15 * time.Second}
}

const shortestToken = 16

func (s *Settings) validate() error {
	var faults []error
	if _, _, err := net.SplitHostPort(s.Listen); err != nil {
		faults = append(faults, fmt.Errorf("--listen must be a host and a port, like 127.0.0.1:8484, not %q", s.Listen))
	}
	if (s.TLSCert == "") != (s.TLSKey == "") {
		faults = append(faults, errors.New("--tls-cert and --tls-key must be given together"))
	}
	if s.PublicURL = strings.TrimSuffix(s.PublicURL, "/"); s.PublicURL != "" {
		u, err := url.Parse(s.PublicURL)
		if err != nil || u.Host == "" || u.Scheme != "https" && u.Scheme != "http" || u.User != nil || strings.ContainsAny(s.PublicURL, "?#") {
			faults = append(faults, errors.New("--public-url must be like https://pdp.example.com, with no user, query or fragment"))
		}
	}
	if s.Data == "" {
		faults = append(faults, errors.New("--data must name a folder"))
	}
	for name, token := range map[string]string{"RISKGATE_ADMIN_TOKEN": s.AdminToken, "RISKGATE_PEP_KEY": s.PEPKey} {
		if token != "" && len(token) < shortestToken {
			faults = append(faults, fmt.Errorf("%s must have at least %d characters", name, shortestToken))
		}
	}
	return errors.Join(faults...)
}
