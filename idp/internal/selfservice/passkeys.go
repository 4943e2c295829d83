package selfservice

import (
	"net/http"

	"riskgate/internal/identity/factor"
	"riskgate/internal/identity/pages"
	"riskgate/internal/identity/signin"
	"riskgate/internal/web/refusal"
)

const passkeysPath = signin.AccountPath + "/passkeys"

// passkeysPage lists a user's passkeys, and removes one.
func (s *Service) passkeysPage(w http.ResponseWriter, r *http.Request) error {
	session, user, err := s.freshSession(r)
	if refusal.Is(err, refusal.Unproved) {
		return s.proveAfresh(w, passkeysPath)
	} else if err != nil {
		return err
	}
	if r.Method == http.MethodPost {
		if err := s.ReadForm(r); err != nil {
			return err
		}
		if err := s.Accounts.RemovePasskey(r.Context(), user, session, r.PostFormValue("passkey"), s.Source(r, "account", "")); err != nil {
			return err
		}
		page := signin.SignedOut()
		page.Text = []string{"The passkey is removed. You can now delete it from its device too."}
		return s.Show(w, r, page)
	}
	page := pages.Page{
		Title: "Passkeys", Text: []string{"Removing a passkey signs you out everywhere."},
		Links: []pages.Link{{Text: "Add a passkey", Path: enrolPath + "?factor=" + factor.Passkey}, {Text: "Back to your account", Path: signin.AccountPath}},
	}
	for _, key := range user.Passkeys() {
		page.Rows = append(page.Rows, pages.Row{Name: key.Label, State: "Added on " + key.Added.UTC().Format("2 January 2006")})
		page.Forms = append(page.Forms, pages.Form{Hidden: map[string]string{"passkey": key.ID()}, Button: "Remove " + key.Label, Minor: true})
	}
	return s.Show(w, r, page)
}
