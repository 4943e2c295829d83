package pages

import (
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"io"
	"net/http"
	"strings"

	"riskgate/internal/web/limiter"
	"riskgate/internal/web/refusal"
)

// CSRF gives the value that a form must have under the name csrf.
func (s *Site) CSRF(w http.ResponseWriter, r *http.Request) string {
	cookie := s.Cookie(r, "csrf")
	if cookie == "" {
		cookie = rand.Text()
		s.SetCookie(w, "csrf", cookie, 0)
		s.replaceCookie(r, "csrf", cookie) // A second call for the same page must give the same value.
	}
	return s.sealer.Digest("csrf", cookie)
}

var sameOrigin = http.NewCrossOriginProtection()

// ReadForm reads a form that one of the site's own pages posted, and refuses any other.
func (s *Site) ReadForm(r *http.Request) error {
	err := r.ParseForm()
	if err == nil && isMultipart(r) {
		err = readParts(r)
	}
	if errors.Is(err, limiter.ErrFull) {
		return limiter.ErrFull
	} else if err != nil {
		return refusal.New(refusal.Invalid, "the form is too large, or did not arrive whole")
	}
	cookie := s.Cookie(r, "csrf")
	matches := cookie != "" && subtle.ConstantTimeCompare([]byte(r.PostForm.Get("csrf")), []byte(s.sealer.Digest("csrf", cookie))) == 1
	// Tabs that first open together replace each other's cookie. The browser's own word covers them, and no page can forge it.
	if sameOrigin.Check(r) != nil || !matches && r.Header.Get("Sec-Fetch-Site") != "same-origin" {
		return refusal.New(refusal.Forbidden, "the form did not come from this site, or cookies are off; go back, load the page again and retry")
	}
	return nil
}

func isMultipart(r *http.Request) bool {
	return strings.HasPrefix(r.Header.Get("Content-Type"), "multipart/form-data")
}

const mostParts = 32

// readParts puts files among the form's values, in base64 and parted by spaces. Unlike ParseMultipartForm it never uses the disk.
func readParts(r *http.Request) error {
	parts, err := r.MultipartReader()
	for n := 0; err == nil; n++ {
		part, err := parts.NextPart()
		if errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
			return nil
		} else if err != nil || n == mostParts {
			return errors.Join(err, errors.New("the form cannot be read"))
		}
		content, err := io.ReadAll(part)
		if err != nil {
			return err
		}
		value := string(content)
		if part.FileName() != "" {
			value = strings.TrimSpace(r.PostForm.Get(part.FormName()) + " " + base64.StdEncoding.EncodeToString(content))
		}
		r.PostForm.Set(part.FormName(), value)
		r.Form.Set(part.FormName(), value)
	}
	return err
}
