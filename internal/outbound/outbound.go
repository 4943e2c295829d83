// Package outbound makes the HTTP clients with which Riskgate calls other services.
package outbound

import (
	"net/http"
	"time"
)

// Client follows no redirect, which could lead a secret, or a call that was checked, elsewhere.
// A nil transport is the default one, and a timeout of zero is none.
func Client(transport http.RoundTripper, timeout time.Duration) *http.Client {
	return &http.Client{
		Transport: transport, Timeout: timeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}
