// Package directory is the iris Directory Provider as a process of its own, with
// its own store, master key and signing key. It matches an eye for a user whom
// the identity provider names, and signs an assertion that the gate also needs.
// So neither of the two can let anyone in alone.
package directory

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"riskgate/directory/internal/biocode"
	"riskgate/directory/internal/iris"
	"riskgate/directory/internal/irisfactor"
	"riskgate/internal/identity/assertion"
	"riskgate/internal/storage"
	"riskgate/internal/storage/records"
	"riskgate/internal/storage/secrets"
	"riskgate/internal/storage/store"
	"riskgate/internal/storage/vault"
	"riskgate/internal/web"
	"riskgate/internal/web/limiter"
	"riskgate/internal/web/rest"
	"riskgate/internal/web/weburl"
)

// Matching is how eyes are matched, here or inside Riskgate's own service.
type Matching struct {
	// Threshold is the distance below which an eye is accepted.
	Threshold float64
	// Mask is a file from riskgate iris mask, for new enrolments. The default is a geometric one.
	Mask string
	// Pixels is the largest image.
	Pixels int
	// Lasts is how long a proof counts.
	Lasts time.Duration
}

// DefaultMatching gives the defaults.
func DefaultMatching() Matching {
	return Matching{Threshold: biocode.DefaultThreshold, Pixels: iris.DefaultPixels, Lasts: 12 * time.Hour}
}

// Settings configures Serve.
type Settings struct {
	Matching Matching
	// Listen is the host and port to serve on, and TLSCert and TLSKey are PEM files.
	Listen, TLSCert, TLSKey string
	// Service is the URL of Riskgate's service, whose identity tokens are taken.
	Service string
	// Data is the folder for its state, and Database the URL of PostgreSQL, if that is used. Neither may be the service's.
	Data, Database string
	// MasterKey, OldMasterKey and AdminToken are as the service's, but its own.
	MasterKey, OldMasterKey, AdminToken string
}

// Serve runs the provider until ctx ends.
func Serve(ctx context.Context, s Settings, log *slog.Logger) (err error) {
	if err := weburl.Check("--idp", s.Service); err != nil {
		return err
	}
	p := &provider{idp: &identityProvider{keysURL: strings.TrimSuffix(s.Service, "/") + "/oidc/jwks", log: log}}
	if p.admin, err = secrets.AdminToken(s.AdminToken, s.Data, log); err != nil {
		return err
	}
	if p.store, err = store.Open(ctx, store.Location{Data: s.Data, URL: s.Database}); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, p.store.Close()) }()
	if state, err := p.store.State(ctx); err != nil || state.Revision > 0 {
		return cmp.Or(err, errors.New("the store holds policies, so it is a service's; give the Directory Provider a --data or --database of its own"))
	}
	unlocked, err := storage.Unlock(ctx, p.store, vault.Source{Key: s.MasterKey, OldKey: s.OldMasterKey, Data: s.Data}, log)
	if err != nil {
		return err
	}
	if p.matcher, err = irisfactor.NewMatcher(ctx, irisfactor.Options(s.Matching), unlocked.Vault); err != nil {
		return err
	}
	p.audit, p.eyes = unlocked.Audit, records.KindOf[enrolled](unlocked.Sealer, "iris")
	p.errors = rest.Errors{Failure: unlocked.Problem, Log: log, Room: &limiter.Room{}}
	server := &http.Server{Handler: p.routes(), ReadTimeout: time.Minute}
	return web.ListenAndServe(ctx, web.At{Address: s.Listen, TLSCert: s.TLSCert, TLSKey: s.TLSKey}, server, nil, log.With("key", assertion.KeyText(p.matcher.Key())))
}
