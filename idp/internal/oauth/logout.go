package oauth

import (
	"cmp"
	"net/http"

	"riskgate/internal/identity/accounts"
	"riskgate/internal/identity/pages"
	"riskgate/internal/identity/signin"
	"riskgate/internal/identity/tokens"
	"riskgate/internal/web/refusal"
)

// logout is RP-Initiated Logout 1.0. Without an ID token of this very session it asks first, or any site could sign people out.
func (p *Provider) logout(w http.ResponseWriter, r *http.Request) error {
	if !wellFormed(r) {
		return refusal.New(refusal.Invalid, "the application's request is malformed, or repeats a parameter")
	}
	confirmed := r.PostForm.Has("csrf")
	if r.Method == http.MethodPost && !confirmed {
		// Another site's POST comes without the session's cookie.
		return pages.Redirect(w, p.desk.Path(logoutPath)+"?"+r.Form.Encode())
	}
	hint, verified, onward, err := p.afterLogout(r)
	if err != nil {
		return err
	}
	session, _, err := p.desk.Session(r)
	switch {
	case err != nil:
	case confirmed:
		err = p.desk.ReadForm(r)
	case session != nil && hint.Session != session.Session:
		return p.desk.Show(w, r, pages.Page{
			Title: "Sign out?", Text: []string{"This signs " + session.Subject + " out of every application that this browser signed in to."},
			Onward: true, Forms: []pages.Form{{Button: "Sign out"}}, Links: []pages.Link{{Text: "Stay signed in", Path: signin.AccountPath}},
		})
	}
	if err != nil {
		return err
	}
	ended, err := p.desk.SignOut(w, r, "oidc")
	if err != nil {
		return err
	}
	// Refresh tokens outlast the cookie of the session that they came of.
	if named := (tokens.Lineage{Subject: hint.Subject, Session: hint.Session}); verified && named.Session != "" && !p.issuer.SignedOut(named.Session) {
		if err := p.desk.Accounts.SignOut(r.Context(), &accounts.Session{Lineage: named}, p.desk.Source(r, "oidc", "")); err != nil {
			return err
		}
		ended = cmp.Or(ended, named)
	}
	if onward != "" {
		onward = pages.WithQuery(onward, "state", r.Form.Get("state"))
	}
	return p.desk.AfterSignOut(w, r, ended, onward)
}

// afterLogout may give a hint that is not verified. That still names the browser's own session only if its maker knew the id.
func (p *Provider) afterLogout(r *http.Request) (hint *tokens.Lineage, verified bool, onward string, err error) {
	hint, onward = &tokens.Lineage{App: r.Form.Get("client_id")}, r.Form.Get("post_logout_redirect_uri")
	if text := r.Form.Get("id_token_hint"); text != "" {
		if hint, verified, err = p.readIDToken(r.Context(), text, hint.App); err != nil {
			return nil, false, "", refusal.New(refusal.Invalid, "the application's id_token_hint is not one of its own ID tokens")
		}
	}
	c, err := p.desk.Parties.Clients.Find(r.Context(), hint.App)
	if err == nil && onward != "" && (c == nil || !c.Allows(c.LogoutURIs, onward)) {
		err = refusal.New(refusal.Invalid, "the application's post_logout_redirect_uri is not one that is registered for it")
	}
	return hint, verified, onward, err
}
