// Package apps is the catalog's applications: how their requests map to
// resources and actions, what they ask of a token, and what they are told of the user.
package apps

import (
	"net/url"
	"regexp"
	"slices"
	"strings"

	"riskgate/internal/text/yamlread"
)

// App is an application. It must not be changed.
type App struct {
	Name string
	// Requires are the factors that its tokens must have proved.
	Requires []string
	// Reauthenticate makes a token that needs revalidation prove every factor again.
	Reauthenticate bool
	// SignInByPolicy has the policies decide who gets a token or an assertion for it.
	SignInByPolicy bool
	// Origin is where browsers reach it. Without one they are not led to sign in.
	Origin string
	// Base is the sub-path that it lies under, with no slash at the end, or "".
	Base string
	// Origins are the other sites whose scripts may call it.
	Origins []string
	Routes  []Route
	// ExactPaths is set where it splits a path at its slashes, decodes each segment once, and reads no more into it.
	ExactPaths bool
	Rules      []Rule
	// ReportOnly lets through, and reports, what the policies or the routes would refuse.
	ReportOnly bool

	Accept         []Accepted
	PersonalTokens PersonalTokens
	Headers        []Header
	// Assertion is nil unless it gets a signed JWT about the user.
	Assertion *Assertion
}

// URL gives its address, with no slash at the end.
func (a *App) URL() string { return a.Origin + a.Base }

var appKeys = []string{
	"name", "requires", "reauthenticate", "sign_in", "url", "origins", "routes", "paths", "rules", "report_only", "accept", "personal_tokens", "headers", "assertion",
}

// Read reads an app of the catalog.
func Read(r *yamlread.Reader, n *yamlread.Node) *App {
	app := &App{PersonalTokens: AsPassword}
	r.Fields(n, "an app", appKeys, func(key string, value *yamlread.Node) { app.readField(r, key, value) })
	if r.Require(n, "an app", "name") && (app.Name == "" || strings.ContainsAny(app.Name, "\x00/")) {
		r.Fail(n, "an app needs a name, with no slash in it")
	}
	if app.Reauthenticate && app.Accept != nil {
		r.Fail(n, "accept cannot go with reauthenticate, because another provider's token cannot be revalidated; remove one of them")
	}
	return app
}

func (a *App) readField(r *yamlread.Reader, key string, value *yamlread.Node) {
	switch key {
	case "name":
		a.Name = r.Text(value, key)
	case "requires":
		a.Requires = ReadFactors(r, value, key)
	case "reauthenticate":
		a.Reauthenticate = r.Bool(value, key)
	case "sign_in":
		a.SignInByPolicy = oneOf(r, value, key, "anyone", "policy") == "policy"
	case "url":
		a.readURL(r, value)
	case "origins":
		a.readOrigins(r, value)
	case "routes":
		r.List(value, key, func(n *yamlread.Node) { a.readRoute(r, n) })
	case "paths":
		a.ExactPaths = oneOf(r, value, key, "any", "exact") == "exact"
	case "rules":
		r.List(value, key, func(n *yamlread.Node) { a.Rules = append(a.Rules, readRule(r, n)) })
	case "report_only":
		a.ReportOnly = r.Bool(value, key)
	case "accept":
		r.List(value, key, func(n *yamlread.Node) { a.Accept = append(a.Accept, readAccepted(r, n)) })
	case "personal_tokens":
		a.PersonalTokens = PersonalTokens(oneOf(r, value, key, string(AsPassword), string(AsAllFactors), string(NoPersonalTokens)))
	case "headers":
		a.Headers = readHeaders(r, value)
	case "assertion":
		a.Assertion = readAssertion(r, value)
	}
}

func oneOf(r *yamlread.Reader, n *yamlread.Node, key string, choices ...string) string {
	text := r.Text(n, key)
	if !slices.Contains(choices, text) {
		r.Fail(n, "%s must be one of %s", key, strings.Join(choices, ", "))
	}
	return text
}

// plainBase has no escape and no dot segment, so it is spelt in just one way.
var plainBase = regexp.MustCompile(`^(/[\w~-][\w.~-]*)*$`)

func (a *App) readURL(r *yamlread.Reader, n *yamlread.Node) {
	site := strings.TrimSuffix(r.Text(n, "url"), "/")
	_, afterScheme, _ := strings.Cut(site, "://")
	if at := strings.IndexByte(afterScheme, '/'); at >= 0 {
		a.Base = afterScheme[at:]
	}
	a.Origin = originOf(strings.TrimSuffix(site, a.Base))
	if a.Origin == "" || !plainBase.MatchString(a.Base) {
		r.Fail(n, "url must be like https://records.example.com or https://example.com/records, with no query or wildcard")
	}
}

func (a *App) readOrigins(r *yamlread.Reader, n *yamlread.Node) {
	for _, text := range r.Texts(n, "origins") {
		origin := originOf(strings.TrimSuffix(text, "/"))
		if origin == "" {
			r.Fail(n, "origins must be like https://records.example.com, with no path or wildcard")
		}
		a.Origins = append(a.Origins, origin)
	}
}

// originOf gives a URL as browsers write it in the header Origin, or "" if it is not an origin.
func originOf(text string) string {
	text = strings.ToLower(text)
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || text != u.Scheme+"://"+u.Host || strings.Contains(text, "*") {
		return ""
	}
	return strings.TrimSuffix(text, map[string]string{"http": ":80", "https": ":443"}[u.Scheme])
}
