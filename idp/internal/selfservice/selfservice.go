// Package selfservice is what users do for themselves, as pages and as JSON:
// signing a program in, registering, enrolling factors, and making personal access tokens.
package selfservice

import (
	"net/http"

	"github.com/go-chi/chi/v5"

	"riskgate/internal/identity/accounts"
	"riskgate/internal/identity/pages"
	"riskgate/internal/identity/signin"
)

const enrolPath, signOutPath = signin.AccountPath + "/enrol", signin.AccountPath + "/signout"

// Service serves the routes.
type Service struct {
	*signin.Desk
	// start takes the path to come back to.
	start signin.Starter[string]
}

// New gives a Service.
func New(desk *signin.Desk) *Service {
	s := &Service{Desk: desk}
	s.start = signin.Register(desk, "account", s)
	return s
}

// Route adds the routes.
func (s *Service) Route(router chi.Router) {
	router.Post("/v1/login", s.Errors.Serve(s.login))
	router.Post("/v1/register", s.Errors.Serve(s.register))
	router.Post("/v1/enrolments", s.Errors.Serve(s.beginEnrolment))
	router.Post("/v1/enrolments/finish", s.Errors.Serve(s.finishEnrolment))

	router.Get(signin.AccountPath, s.Serve(s.account))
	router.Get(typingPath, s.Serve(s.typingPage))
	router.Post(typingPath, s.Serve(s.typingPage))
	for path, page := range map[string]pages.Handler{personalPath: s.personalPage, newPersonalPath: s.newPersonalPage, passkeysPath: s.passkeysPage} {
		router.Get(path, s.Serve(page))
		router.Post(path, s.Serve(page))
	}
	router.Post(signOutPath, s.Serve(s.signOut))
	router.Get(enrolPath, s.Serve(s.enrolPage))
	router.Get(accounts.InvitationPath, s.Serve(s.invitationPage))
	router.Post(enrolPath, s.Serve(s.enrol))
	router.Get(signin.RegisterPath, s.Serve(s.registerPage))
	router.Post(signin.RegisterPath, s.Serve(s.registerPage))
}

// Finish implements signin.Protocol.
func (s *Service) Finish(w http.ResponseWriter, _ *http.Request, _ signin.Done, path string) error {
	return pages.Redirect(w, s.Path(path))
}

// Refuse implements signin.Protocol.
func (s *Service) Refuse(w http.ResponseWriter, _ *http.Request, _ signin.Cause, _ string) error {
	return pages.Redirect(w, s.Path(signin.AccountPath))
}
