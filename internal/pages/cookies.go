package pages

import (
	"crypto/rand"
	"crypto/subtle"
	"net/http"
	"time"

	"riskgate/internal/refusal"
)

// cookieName gives the name of one of Riskgate's cookies. Under HTTPS its prefix keeps a sibling domain from setting it.
func cookieName(name string, secure bool) string {
	if secure {
		return "__Host-riskgate_" + name
	}
	return "riskgate_" + name
}

// NewCookie gives a cookie that scripts cannot read. With no life it ends with the browser, and with no value it is removed.
func NewCookie(name, value string, life time.Duration, secure bool) *http.Cookie {
	//nolint:gosec // It is Secure wherever the site is served by HTTPS.
	c := &http.Cookie{Name: cookieName(name, secure), Value: value, Path: "/", MaxAge: int(life / time.Second), HttpOnly: true, Secure: secure, SameSite: http.SameSiteLaxMode}
	if value == "" {
		c.MaxAge = -1
	}
	return c
}

// SetCookie sets one of the site's cookies, as NewCookie has it.
func (s *Site) SetCookie(w http.ResponseWriter, name, value string, life time.Duration) {
	http.SetCookie(w, NewCookie(name, value, life, s.secure))
}

// Cookie reads one of the site's cookies.
func (s *Site) Cookie(r *http.Request, name string) string { return Cookie(r, name, s.secure) }

// Cookie gives "" unless there is just one of the name, since a second was planted by someone else.
func Cookie(r *http.Request, name string, secure bool) string {
	if all := r.CookiesNamed(cookieName(name, secure)); len(all) == 1 {
		return all[0].Value
	}
	return ""
}

func (s *Site) csrfToken(w http.ResponseWriter, r *http.Request) string {
	cookie := s.Cookie(r, "csrf")
	if cookie == "" {
		cookie = rand.Text()
		s.SetCookie(w, "csrf", cookie, 0)
	}
	return s.sealer.Digest("csrf", cookie)
}

var sameOrigin = http.NewCrossOriginProtection()

// ReadForm reads a form that one of the site's own pages posted, and refuses any other.
func (s *Site) ReadForm(r *http.Request) error {
	if r.ParseForm() != nil {
		return refusal.New(refusal.Invalid, "the form is too large, or did not arrive whole")
	}
	cookie := s.Cookie(r, "csrf")
	matches := cookie != "" && subtle.ConstantTimeCompare([]byte(r.PostFormValue("csrf")), []byte(s.sealer.Digest("csrf", cookie))) == 1
	// Tabs that first open together replace each other's cookie. The browser's own word covers them, and no page can forge it.
	if sameOrigin.Check(r) != nil || !matches && r.Header.Get("Sec-Fetch-Site") != "same-origin" {
		return refusal.New(refusal.Forbidden, "the form did not come from this site, or cookies are off; go back, load the page again and retry")
	}
	return nil
}
