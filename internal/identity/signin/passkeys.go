package signin

import (
	"net/http"

	"riskgate/internal/identity/accounts"
	"riskgate/internal/identity/factor"
	"riskgate/internal/identity/pages"
)

// passkeyForm asks for one of a user's passkeys or, with no user, for anyone's. It gives none where there is none to ask for.
func (d *Desk) passkeyForm(w http.ResponseWriter, r *http.Request, user *accounts.User) ([]pages.Form, error) {
	form, held := pages.Form{Button: "Sign in with a passkey"}, []byte(nil)
	if user != nil {
		form.Button, held = "Use your passkey", user.Credentials[factor.Passkey].Held
	}
	if d.Accounts.Passkeys() == nil || user != nil && held == nil {
		return nil, nil
	}
	options, err := d.Accounts.Passkeys().Ask(d.CSRF(w, r), held)
	form.Fields = []pages.Field{{Name: factor.Passkey, Type: "passkey", Value: string(options)}}
	return []pages.Form{form}, err
}

// offerPasskey adds a passkey as the other way past a page that asks for a password.
func (d *Desk) offerPasskey(w http.ResponseWriter, r *http.Request, page *pages.Page, user *accounts.User) error {
	forms, err := d.passkeyForm(w, r, user)
	for _, form := range forms {
		form.Minor = true
		page.Forms = append(page.Forms, form)
	}
	return err
}
