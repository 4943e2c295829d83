// Package wire is what the gate and its sidecar agree on.
package wire

import (
	"net/http"
	"net/netip"
	"strings"

	"riskgate/internal/identity/pages"
)

// The paths. Those at the service are followed by an app's name.
const (
	GatePath    = "/v1/gate/"
	StreamsPath = "/v1/streams/"
	BrowserPath = "/v1/browser/"
	// OwnPath is kept for the gate at the app's own address, after any sub-path. What lies under it goes to BrowserPath.
	OwnPath = "/.riskgate/"
)

// The headers.
const (
	// These four are for the application.
	User       = "X-Riskgate-User"
	Factors    = "X-Riskgate-Factors"
	Assertion  = "X-Riskgate-Assertion"
	ReportOnly = "X-Riskgate-Report-Only"
	// Chosen lists the further headers of a 200 that are for the application, parted by spaces.
	Chosen = "Riskgate-Headers"
	// Remove names a header of the request that the application must not get.
	Remove = "Riskgate-Remove"
	// TLSVersion is that of the client's connection to the proxy.
	TLSVersion = "X-Forwarded-Tls-Version"
	RequestID  = "X-Request-Id"
	// Key holds a PEP key, since Authorization is the user's.
	Key = "Riskgate-Key"
	// Grant has the grant, if any, of each of a request's decisions, parted by commas. Until is when its access ends.
	Grant = "Riskgate-Grant"
	Until = "Riskgate-Until"
	// SignIn is where a browser signs in, also where it is not to be sent there unasked.
	SignIn = "Riskgate-Sign-In"
	// Unavailable marks a 403 that would be a 503, if nginx could pass that on.
	Unavailable = "Riskgate-Unavailable"
	// Indeterminate likewise marks the refusal of a request whose policy could not be evaluated.
	Indeterminate = "Riskgate-Indeterminate"
	// Relay says how the proxy passes a refusal on.
	Relay = "Riskgate-Relay"
	// Refusal holds a sealed refusal, which the page "refused" shows.
	Refusal = "Riskgate-Refusal"
)

// The values of ReportOnly.
const (
	WouldPermit = "would-permit"
	WouldRefuse = "would-refuse"
)

// The values of Relay.
const (
	// RelayAnswer is for a proxy that hands the client any answer as it is, so that can be a 302 or a 503.
	RelayAnswer = "answer"
	// RelayTicket is for one that drops the answer's body, and then asks for the page "refused".
	RelayTicket = "ticket"
)

// Folded gives a header's name as CGI and its heirs see it: they cannot tell a hyphen from an underscore, or in PHP a dot.
func Folded(name string) string {
	if strings.ContainsAny(name, "_.") {
		return http.CanonicalHeaderKey(strings.NewReplacer("_", "-", ".", "-").Replace(name))
	}
	return name
}

// IsOurs reports whether a header could pass for one of the gate's.
func IsOurs(name string) bool { return strings.HasPrefix(Folded(name), "X-Riskgate-") }

// IsWebSocket reports whether the header Upgrade asks for that alone. After any other upgrade,
// such as h2c, the client could send requests that the gate never sees.
func IsWebSocket(upgrade []string) bool {
	return len(upgrade) == 1 && strings.EqualFold(upgrade[0], "websocket")
}

// IsOurCookie reports whether a cookie, given as name=value, is Riskgate's. Those of the
// identity provider count too, since cookies do not tell one port from another.
func IsOurCookie(pair string) bool {
	_, ours := pages.CutCookiePrefix(strings.TrimSpace(pair))
	return ours
}

// TokenCookie starts the name, after Riskgate's prefix, of a cookie that holds a browser's token.
const TokenCookie = "token_"

// OtherCookies gives a request's cookies without Riskgate's, and otherwise as they came.
func OtherCookies(h http.Header) string {
	var kept []string
	for _, line := range h["Cookie"] {
		for pair := range strings.SplitSeq(line, ";") {
			if pair = strings.TrimSpace(pair); pair != "" && !IsOurCookie(pair) {
				kept = append(kept, pair)
			}
		}
	}
	return strings.Join(kept, "; ")
}

// Stream is a request that was let through, and whose answer is still open.
type Stream struct {
	Method  string     `json:"method"`
	URI     string     `json:"uri"`
	Address netip.Addr `json:"address,omitzero"`
	TLS     string     `json:"tls,omitzero"`
	Grant   string     `json:"grant,omitzero"`
	// The rest are the request's headers.
	Authorization      string `json:"authorization,omitzero"`
	ProxyAuthorization string `json:"proxy_authorization,omitzero"`
	Cookie             string `json:"cookie,omitzero"`
	Destination        string `json:"destination,omitzero"`
	Overwrite          string `json:"overwrite,omitzero"`
}

// Header gives the headers that the gate reads.
func (s *Stream) Header() http.Header {
	return http.Header{
		"Authorization": {s.Authorization}, "Proxy-Authorization": {s.ProxyAuthorization}, "Cookie": {s.Cookie},
		"Destination": {s.Destination}, "Overwrite": {s.Overwrite},
	}
}

// The most that one call may ask about.
const (
	MostStreams     = 200
	MostStreamBytes = 1 << 20
)

// Streams asks whether they may go on.
type Streams struct {
	Streams []Stream `json:"streams"`
}

// Verdicts answers Streams, in order.
type Verdicts struct {
	Open []bool `json:"open"`
}
