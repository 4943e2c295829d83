// Package visitor is a browser without a screen: it keeps cookies, follows
// redirects and fills in forms, and runs no script.
package visitor

import (
	"io"
	"maps"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"testing"

	"golang.org/x/net/html"

	"riskgate/internal/testkit"
)

// Elsewhere is the host of applications that tests only name. A redirect to it ends a visit.
const Elsewhere = "app.invalid"

// Visitor is one browser.
type Visitor struct {
	*http.Client
	t testing.TB
	// Header is sent with every request.
	Header http.Header
}

// New gives a visitor with no cookies.
func New(t testing.TB) *Visitor {
	jar, _ := cookiejar.New(nil) // It never fails.
	transport := &http.Transport{}
	t.Cleanup(transport.CloseIdleConnections)
	return &Visitor{t: t, Header: http.Header{"Accept": {"text/html"}}, Client: &http.Client{Jar: jar, Transport: transport, CheckRedirect: func(next *http.Request, via []*http.Request) error {
		if ip := next.URL.Hostname(); ip != "127.0.0.1" && ip != "localhost" || len(via) > 20 {
			return http.ErrUseLastResponse
		}
		return nil
	}}}
}

// Page is where a visit ended.
type Page struct {
	v      *Visitor
	Status int
	Header http.Header
	// URL is the page's own or, after a redirect that was not followed, where that points.
	URL   *url.URL
	Body  string
	Forms []Form
}

// Form is a form, with the values that it came with.
type Form struct {
	Action, Button string
	Values         url.Values
}

// Get visits a URL.
func (v *Visitor) Get(address string) *Page {
	v.t.Helper()
	return v.visit(http.MethodGet, address, nil)
}

// Post sends a form.
func (v *Visitor) Post(address string, values url.Values) *Page {
	v.t.Helper()
	return v.visit(http.MethodPost, address, strings.NewReader(values.Encode()))
}

func (v *Visitor) visit(method, address string, body io.Reader) *Page {
	v.t.Helper()
	request, err := http.NewRequestWithContext(v.t.Context(), method, address, body)
	testkit.Must(v.t, err)
	if request.Header = v.Header.Clone(); body != nil {
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	response, err := v.Do(request)
	testkit.Must(v.t, err)
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	testkit.Must(v.t, err)
	p := &Page{v: v, Status: response.StatusCode, Header: response.Header, URL: response.Request.URL, Body: string(data)}
	if onward, err := response.Location(); err == nil {
		p.URL = onward
	}
	root, err := html.Parse(strings.NewReader(p.Body))
	testkit.Must(v.t, err)
	for n := range root.Descendants() {
		if n.Type == html.ElementNode && n.Data == "form" {
			p.Forms = append(p.Forms, p.formAt(n))
		}
	}
	return p
}

func attribute(n *html.Node, name string) string {
	for _, a := range n.Attr {
		if a.Key == name {
			return a.Val
		}
	}
	return ""
}

func (p *Page) formAt(form *html.Node) Form {
	action, err := p.URL.Parse(attribute(form, "action"))
	testkit.Must(p.v.t, err)
	f := Form{Action: action.String(), Values: url.Values{}}
	for n := range form.Descendants() {
		if n.Type == html.ElementNode && n.Data == "input" {
			f.Values.Set(attribute(n, "name"), attribute(n, "value"))
		} else if n.Type == html.ElementNode && n.Data == "button" {
			f.Button = n.FirstChild.Data
		}
	}
	return f
}

// Press sends the form with a button, after typing in some names and values in turn.
func (p *Page) Press(button string, typed ...string) *Page {
	p.v.t.Helper()
	for _, f := range p.Forms {
		if f.Button == button {
			values := maps.Clone(f.Values)
			for i := 0; i+1 < len(typed); i += 2 {
				values.Set(typed[i], typed[i+1])
			}
			return p.v.Post(f.Action, values)
		}
	}
	p.v.t.Fatalf("there is no button %q at %s (%d):\n%s", button, p.URL, p.Status, p.Body)
	return nil
}

// SignIn fills in the first page of a sign-in.
func (p *Page) SignIn(name, password string) *Page {
	p.v.t.Helper()
	return p.Press("Sign in", "username", name, "password", password)
}

// Want checks the status, and that the page holds each of the texts.
func (p *Page) Want(status int, texts ...string) *Page {
	p.v.t.Helper()
	for _, text := range append(texts, "") {
		if p.Status != status || !strings.Contains(html.UnescapeString(p.Body), text) {
			p.v.t.Fatalf("want status %d and %q, but %s gives %d:\n%s", status, text, p.URL, p.Status, p.Body)
		}
	}
	return p
}

// Back checks that the visit ended at an application, and gives a parameter that it was sent.
func (p *Page) Back(parameter string) string {
	p.v.t.Helper()
	if p.URL.Hostname() != Elsewhere || !p.URL.Query().Has(parameter) {
		p.v.t.Fatalf("want to be sent back with %s, but am at %s (%d):\n%s", parameter, p.URL, p.Status, p.Body)
	}
	return p.URL.Query().Get(parameter)
}
