package server

import (
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"path/filepath"
	"strings"

	"riskgate/internal/secrets"
	"riskgate/server/internal/problem"
)

// access says who may call which routes.
type access struct {
	admin, pep token
	// open is set where the decision routes need no key.
	open bool
}

// token is the hash of a bearer token, so that comparing takes the same time
// whatever its length. The zero token matches nothing.
type token [sha256.Size]byte

func tokenOf(text string) token {
	if text == "" {
		return token{}
	}
	return sha256.Sum256([]byte(text))
}

func (t token) matches(given token) bool {
	return t != token{} && subtle.ConstantTimeCompare(t[:], given[:]) == 1
}

func newAccess(settings *Settings, address net.Addr, log *slog.Logger) (*access, error) {
	admin := settings.AdminToken
	if admin == "" {
		file := filepath.Join(settings.Data, "admin-token")
		var created bool
		var err error
		if admin, created, err = secrets.LoadOrCreate(file); err != nil {
			return nil, fmt.Errorf("keeping the admin token: %w; name a writable folder with --data", err)
		}
		if created {
			log.Info("made an admin token", "file", file)
		}
	}
	tcp, _ := address.(*net.TCPAddr)
	a := &access{admin: tokenOf(admin), pep: tokenOf(settings.PEPKey), open: settings.AllowAnonymous || tcp != nil && tcp.IP.IsLoopback()}
	if !a.open {
		log.Info("the address is not a loopback one, so decision routes need a PEP key; --allow-anonymous opens them")
	}
	return a, nil
}

func bearer(r *http.Request) token {
	scheme, text, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return token{}
	}
	return tokenOf(strings.TrimSpace(text))
}

// forPEPs is middleware for the decision routes.
func (a *access) forPEPs(next http.Handler) http.Handler {
	if a.open {
		return next
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if given := bearer(r); !a.pep.matches(given) && !a.admin.matches(given) {
			unauthorized(w, "a PEP key")
			return
		}
		next.ServeHTTP(w, r)
	})
}

// forAdministrators is middleware for routes that need the admin token on every address.
func (a *access) forAdministrators(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch given := bearer(r); {
		case a.admin.matches(given):
			next.ServeHTTP(w, r)
		case a.pep.matches(given):
			problem.Write(w, http.StatusForbidden, "this route needs the admin token, not a PEP key")
		default:
			unauthorized(w, "the admin token")
		}
	})
}

func unauthorized(w http.ResponseWriter, needed string) {
	w.Header().Set("WWW-Authenticate", `Bearer realm="riskgate"`)
	problem.Write(w, http.StatusUnauthorized, "this route needs %s, sent as \"Authorization: Bearer\"", needed)
}
