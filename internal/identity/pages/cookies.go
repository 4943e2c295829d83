package pages

import (
	"net/http"
	"slices"
	"strings"
	"time"
)

// Under HTTPS hostOnly keeps a sibling domain from setting a cookie.
const hostOnly, cookiePrefix = "__Host-", "riskgate_"

func cookieName(name string, secure bool) string {
	if secure {
		return hostOnly + cookiePrefix + name
	}
	return cookiePrefix + name
}

// CutCookiePrefix reports whether a cookie is Riskgate's by its name, and gives the rest of that.
func CutCookiePrefix(name string) (rest string, ours bool) {
	return strings.CutPrefix(strings.TrimPrefix(name, hostOnly), cookiePrefix)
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

// replaceCookie has the rest of a request's handling see a cookie that its answer sets.
func (s *Site) replaceCookie(r *http.Request, name, value string) {
	set := NewCookie(name, value, 0, s.secure)
	others := slices.DeleteFunc(r.Cookies(), func(c *http.Cookie) bool { return c.Name == set.Name })
	r.Header.Del("Cookie")
	for _, c := range append(others, set) {
		r.AddCookie(c)
	}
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

// TrimCookies removes the oldest of the site's cookies whose names start alike, and keeps so many. Browsers send the oldest first.
func (s *Site) TrimCookies(w http.ResponseWriter, r *http.Request, prefix string, keep int) {
	alike := slices.DeleteFunc(r.Cookies(), func(c *http.Cookie) bool { return !strings.HasPrefix(c.Name, cookieName(prefix, s.secure)) })
	for _, c := range alike[:max(len(alike)-keep, 0)] {
		name, _ := CutCookiePrefix(c.Name)
		s.SetCookie(w, name, "", 0)
	}
}
