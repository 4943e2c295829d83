package server

import (
	"cmp"
	"context"
	"errors"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	"riskgate/directory"
	"riskgate/internal/identity/accounts"
	"riskgate/internal/identity/factor"
	"riskgate/internal/identity/keystroke"
	"riskgate/internal/identity/pages"
	"riskgate/internal/identity/passkey"
	"riskgate/internal/identity/registry"
	"riskgate/internal/identity/signin"
	"riskgate/internal/identity/signingkeys"
	"riskgate/internal/identity/tokens"
	"riskgate/internal/storage/revocations"
	"riskgate/internal/storage/vault"
	"riskgate/internal/web/forwarded"
	"riskgate/internal/web/limiter"
	"riskgate/server/internal/access"
)

// openIdentity opens what the identity provider keeps in the store.
func (s *Server) openIdentity(ctx context.Context, board *revocations.Board, sealed *vault.Vault) (err error) {
	sealer := s.state.Sealer
	proxies, _ := forwarded.Parse(s.settings.TrustedProxies) // The settings are valid.
	issuer := tokens.New(tokens.Parts{URL: s.issuerURL(), Board: board, Sealer: sealer, Control: s.control, Life: s.settings.TokenTime, RefreshLife: s.settings.RefreshTime})
	factors := map[string]factor.Factor{factor.Password: factor.Passwords{Turns: limiter.New()}, factor.TOTP: factor.Codes{Clock: time.Now}, factor.Typing: keystroke.Factor{Turns: limiter.New()}}
	factors[factor.Passkey] = passkey.New(issuer.URL, issuer.Sealer)
	if s.settings.Directory != "" {
		factors[factor.Iris], err = directory.RemoteFactor(s.settings.Directory, s.settings.DirectoryKey, issuer.Keys, s.log)
	} else {
		factors[factor.Iris], err = directory.LocalFactor(ctx, s.settings.Iris, sealed)
	}
	if err != nil {
		return err
	}
	users := accounts.New(issuer, accounts.Options{
		Factors:     factors,
		SessionLife: s.settings.SessionTime, Registration: s.settings.Registration, SelfEnrolment: s.settings.SelfEnrolment,
	})
	s.desk = signin.New(pages.New(issuer.URL, sealer, s.errors()), users, registry.New(issuer), proxies)
	s.samlKeys = signingkeys.New(signingkeys.SAML, sealer, board, s.control.Audit)
	return nil
}

// issuerURL never comes from a request, whose Host anyone can choose.
func (s *Server) issuerURL() string {
	own := s.URL()
	if tcp, _ := s.listener.Addr().(*net.TCPAddr); tcp != nil && tcp.IP.IsUnspecified() {
		scheme, _, _ := strings.Cut(own, ":")
		own = scheme + "://localhost:" + strconv.Itoa(tcp.Port)
	}
	return cmp.Or(s.settings.PublicURL, own)
}

// leased is middleware for the routes that go by this replica's catalog and revocations.
func (s *Server) leased(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !s.mayDecide(time.Now()) {
			s.decisions.Unavailable(w, r, access.NoLease)
			return
		}
		next.ServeHTTP(w, r)
	})
}

// tidy removes what has expired, and rotates the key of the tokens when it is due.
func (s *Server) tidy(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(time.Minute):
		}
		err := s.control.Store.Sweep(ctx)
		if life := s.settings.SigningKeyTime; life > 0 {
			err = errors.Join(err, s.desk.Accounts.Tokens.Keys.Renew(ctx, life))
		}
		if err != nil && ctx.Err() == nil {
			s.log.Error("expired sign-ins cannot be removed, or the signing key rotated", "error", err)
		}
	}
}
