package selfservice

import (
	"net/http"
	"strings"

	"riskgate/internal/identity/accounts"
	"riskgate/internal/identity/factor"
	"riskgate/internal/storage/store"
	"riskgate/internal/web/problem"
	"riskgate/internal/web/refusal"
	"riskgate/internal/web/rest"
)

func (s *Service) login(c *rest.Call) error {
	body, err := rest.DecodeLarge[rest.Proofs](c)
	if err != nil {
		return err
	}
	asked := accounts.Login{User: body.Take("username"), App: body.Take("app"), Ticket: body.Take("sign_in"), Proofs: body, From: s.Source(c.R, "api", "")}
	if asked.Ticket == "" && (asked.User == "" || asked.App == "") {
		return refusal.New(refusal.Invalid, "the body needs a username, a password and an app")
	}
	out, err := s.Accounts.Login(c.Ctx, asked)
	if refusal.Is(err, refusal.Forbidden) {
		return s.Noted(c.R, "api", err)
	} else if err != nil {
		return err
	}
	if out.Claims == nil {
		problem.Details{Status: http.StatusUnauthorized, Detail: "the app also needs " + strings.Join(out.Needs, " and "), Needs: out.Needs, SignIn: out.Ticket, Referrals: out.Referrals}.Write(c.W)
		return nil
	}
	answer, err := s.Accounts.Tokens.Sign(c.Ctx, out.Claims)
	if err != nil {
		return err
	}
	return rest.Answer(c, http.StatusOK, answer)
}

func (s *Service) beginEnrolment(c *rest.Call) error {
	body, err := rest.DecodeLarge[rest.Proofs](c)
	if err != nil {
		return err
	}
	var begun accounts.Enrolment
	switch code, name, user := body.Take("invitation"), body.Take("factor"), accounts.Typed(body.Take("username")); {
	case code != "":
		begun, err = s.Accounts.BeginInvited(c.Ctx, code)
		err = s.Noted(c.R, "invitation", err)
	case name == "" || user == "":
		err = refusal.New(refusal.Invalid, "the body needs an invitation, or else a factor, a username and a proof of each factor that the user has")
	default:
		var proved factor.Proved
		var known *accounts.User
		err = s.Accounts.Prove(c.Ctx, accounts.Attempt{User: user, Proofs: body, From: s.Source(c.R, "enrolment", "")}, func(_ *store.Tx, u *accounts.User, p factor.Proved) error {
			known, proved = u, p
			return nil
		})
		if err == nil {
			begun, err = s.Accounts.Begin(c.Ctx, known, &accounts.Session{Proved: proved}, name)
			err = s.Noted(c.R, "enrolment of "+user, err)
		}
	}
	if err != nil {
		return err
	}
	return rest.Answer(c, http.StatusOK, begun)
}

type finishing struct {
	Ticket string `json:"enrolment"`
	Proof  string `json:"proof"`
}

func (s *Service) finishEnrolment(c *rest.Call) error {
	asked, err := rest.DecodeLarge[finishing](c)
	if err != nil {
		return err
	}
	enrolled, err := s.Accounts.Finish(c.Ctx, asked.Ticket, asked.Proof, s.Source(c.R, "api", ""))
	return rest.OK(c, enrolled, s.Noted(c.R, "enrolment", err))
}
