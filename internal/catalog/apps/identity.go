package apps

import (
	"net/textproto"
	"regexp"
	"slices"
	"strings"

	"riskgate/internal/text/yamlread"
)

// Accepted lets an upstream provider's own JWTs for one audience pass as bearer tokens.
type Accepted struct{ Upstream, Audience string }

func readAccepted(r *yamlread.Reader, n *yamlread.Node) (accepted Accepted) {
	const what = "an entry of accept"
	fields := map[string]*string{"upstream": &accepted.Upstream, "audience": &accepted.Audience}
	r.Fields(n, what, []string{"upstream", "audience"}, func(key string, value *yamlread.Node) {
		if *fields[key] = r.Text(value, key); *fields[key] == "" || yamlread.IsNull(value) {
			r.Fail(value, "%s must not be empty", key)
		}
	})
	r.Require(n, what, "upstream", "audience")
	return accepted
}

// PersonalTokens says what a personal access token counts as.
type PersonalTokens string

// The values of the key personal_tokens.
const (
	AsPassword PersonalTokens = "password"
	// AsAllFactors is the factors that the user proved when they made the token.
	AsAllFactors     PersonalTokens = "all"
	NoPersonalTokens PersonalTokens = "off"
)

// Header gives the application an attribute of the user.
type Header struct{ Name, Attribute string }

// UserName stands for the user's name where a Header names an attribute.
const UserName = "id"

var (
	headerName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9-]{0,63}$`)
	// ownedHeader has those that HTTP, the proxies or the gate give a meaning of their own.
	ownedHeader = regexp.MustCompile(`^(Host|(Set-)?Cookie|(Proxy-)?Authorization|Connection|Keep-Alive|Upgrade|Te|Trailer|Transfer-Encoding|Expect|Date|Origin|Referer|` +
		`User-Agent|Location|Cache-Control|Destination|Overwrite|Forwarded|X-Request-Id|(Accept|Content|Sec|If|Riskgate|X-Original|X-Envoy)(-.*)?|` +
		`X-Forwarded-(For|Host|Port|Proto|Prefix|Method|Uri|Tls-Version)|X-Riskgate-(User|Factors|Assertion|Report-Only))$`)
)

func readHeaders(r *yamlread.Reader, n *yamlread.Node) (headers []Header) {
	r.Pairs(n, "headers", func(key, value *yamlread.Node) {
		header := Header{textproto.CanonicalMIMEHeaderKey(key.Value), r.Text(value, "an attribute")}
		switch {
		case !headerName.MatchString(header.Name):
			r.Fail(key, "a header's name must be letters, digits and hyphens, as in {X-Email: email}")
		case ownedHeader.MatchString(header.Name):
			r.Fail(key, "the header %s already has a meaning; choose another name", header.Name)
		case slices.ContainsFunc(headers, func(earlier Header) bool { return earlier.Name == header.Name }):
			r.Fail(key, "the header %s is given twice", header.Name)
		case header.Attribute == "" || yamlread.IsNull(value):
			r.Fail(value, "the header %s must name an attribute of the user, or %s for their name", header.Name, UserName)
		}
		header.Attribute = strings.TrimPrefix(header.Attribute, "subject.")
		headers = append(headers, header)
	})
	return headers
}

// Assertion is a signed JWT about the user, which the application can verify.
type Assertion struct {
	// Attributes are those of the user that it carries.
	Attributes []string
}

func readAssertion(r *yamlread.Reader, n *yamlread.Node) (assertion *Assertion) {
	if yamlread.IsMap(n) {
		assertion = &Assertion{}
		r.Fields(n, "assertion", []string{"attributes"}, func(key string, value *yamlread.Node) { assertion.Attributes = r.Texts(value, key) })
	} else if r.Bool(n, "assertion") {
		assertion = &Assertion{}
	}
	return assertion
}
