package wire

import (
	"math/rand/v2"
	"net/http"
	"strconv"
	"strings"
)

// RequestIDOf gives the id that a proxy or the client gave a request, if it is fit for a page and a log, and otherwise a new one.
func RequestIDOf(h http.Header) string {
	isOdd := func(r rune) bool { return r <= ' ' || r > '~' }
	if given := h[RequestID]; len(given) == 1 && given[0] != "" && len(given[0]) <= 128 && !strings.ContainsFunc(given[0], isOdd) {
		return given[0]
	}
	return strconv.FormatUint(rand.Uint64()|1<<63, 16) //nolint:gosec // It is no secret.
}

// WantsPage reports whether a browser will show the answer to a person. A script may ask for HTML too, but must not be led to sign in.
func WantsPage(h http.Header) bool {
	mode := h.Get("Sec-Fetch-Mode")
	return strings.Contains(h.Get("Accept"), "text/html") && (mode == "" || mode == "navigate")
}

// NoTLS is the attribute tls of a request that came in the clear.
const NoTLS = "none"

// TLSOf gives the attribute tls by what a proxy says. HTTPS of an unnamed version counts as 1.2, the least that proxies take by default.
func TLSOf(h http.Header) string {
	if proto := h["X-Forwarded-Proto"]; len(proto) != 1 || !strings.EqualFold(proto[0], "https") && !strings.EqualFold(proto[0], "wss") {
		return NoTLS
	}
	switch version := strings.TrimLeft(strings.ToLower(strings.Join(h[TLSVersion], ",")), "tlsv "); version {
	case "":
		return "1.2"
	case "1":
		return "1.0"
	case "1.0", "1.1", "1.2", "1.3":
		return version
	}
	return NoTLS
}
