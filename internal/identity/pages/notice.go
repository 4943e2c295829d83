package pages

import (
	"crypto/sha256"
	"encoding/base64"
	"html/template"
	"net/http"
	"sync"
)

// Notice is a page that needs no other file, so it can be shown at an application's address while the service is down.
type Notice struct {
	Title, Text string
	// SignIn, if set, is the URL of a link.
	SignIn    string
	RequestID string
}

var noticeLayout = template.Must(template.ParseFS(files, "notice.html"))

// inlineStyle gives the style sheet, and the content security policy that allows just that.
var inlineStyle = sync.OnceValues(func() (template.CSS, string) {
	style, _ := files.ReadFile("assets/pages.css") // It is embedded.
	hash := sha256.Sum256(style)
	policy := "default-src 'none'; img-src data:; style-src 'sha256-" + base64.StdEncoding.EncodeToString(hash[:]) + "'"
	return template.CSS(style), policy //nolint:gosec // It is our own file.
})

// Write answers with the page.
func (n Notice) Write(w http.ResponseWriter, status int) {
	style, policy := inlineStyle()
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", policy)
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_ = noticeLayout.Execute(w, struct { // A caller that has gone cannot be told.
		Notice
		Style template.CSS
	}{n, style})
}
