package signin

import (
	"net/http"

	"riskgate/internal/identity/accounts"
	"riskgate/internal/identity/pages"
	"riskgate/internal/identity/tokens"
	"riskgate/internal/web/refusal"
)

const sessionCookie = "session"

// Session gives the browser's session and its user, or two nils.
func (d *Desk) Session(r *http.Request) (session *accounts.Session, user *accounts.User, err error) {
	if session, err = d.Accounts.Session(r.Context(), d.Cookie(r, sessionCookie)); session != nil {
		if user, err = d.Accounts.Active(r.Context(), d.Store.Reader, session.Subject); refusal.Is(err, refusal.Unproved) {
			session, err = nil, nil
		}
	}
	return session, user, err
}

// ConfirmedSession is Session for what gives new access. It gives two nils where the user's provider no longer vouches for them.
func (d *Desk) ConfirmedSession(r *http.Request) (*accounts.Session, *accounts.User, error) {
	session, user, err := d.Session(r)
	if user != nil {
		user, err = d.recheck(r.Context(), user)
	}
	if refusal.Is(err, refusal.Unproved) {
		return nil, nil, nil
	} else if err != nil {
		return nil, nil, err
	}
	return session, user, nil
}

// SetSession gives the browser its session's cookie.
func (d *Desk) SetSession(w http.ResponseWriter, cookie string) {
	d.SetCookie(w, sessionCookie, cookie, 0)
}

// SignOut ends the browser's session, if it has one, and gives its lineage.
func (d *Desk) SignOut(w http.ResponseWriter, r *http.Request, via string) (ended tokens.Lineage, err error) {
	session, _, err := d.Session(r)
	if err == nil && session != nil {
		ended, err = session.Lineage, d.Accounts.SignOut(r.Context(), session, d.Source(r, via, ""))
	}
	if err == nil {
		d.SetCookie(w, sessionCookie, "", 0)
	}
	return ended, err
}

// AfterSignOut leads the browser through single logout, and then to an address or, with none, to the page that says so.
func (d *Desk) AfterSignOut(w http.ResponseWriter, r *http.Request, ended tokens.Lineage, onward string) error {
	if ended.Session != "" && d.SingleLogout != nil {
		if begun, err := d.SingleLogout(w, r, ended, onward); begun || err != nil {
			return err
		}
	}
	if onward != "" {
		return pages.Redirect(w, onward)
	}
	return d.Show(w, r, SignedOut())
}
