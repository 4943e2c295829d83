package sidecar

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"

	"riskgate/pmg/internal/wire"
)

func (p *Proxy) noteOutage(r *http.Request, err error) {
	if r.Context().Err() == nil && p.failing.Load() != (err != nil) && p.failing.CompareAndSwap(err == nil, err != nil) {
		if err != nil {
			p.log.Error("the policy service cannot decide, so nothing is let through", "error", err)
		} else {
			p.log.Info("the policy service decides again")
		}
	}
}

// ask gives an error for any answer that is not the gate's own permit or refusal.
func (p *Proxy) ask(r *http.Request) (answer *http.Response, body []byte, err error) {
	h := make(http.Header, len(r.Header)+4)
	for name, values := range r.Header {
		switch name {
		case "Connection", "Upgrade", "Te", "Expect", "Content-Length", "Keep-Alive", "Trailer", "Accept-Encoding":
		default:
			h[name] = values
		}
	}
	h["X-Forwarded-Method"], h["X-Forwarded-Uri"], h["X-Forwarded-For"], h[wire.Key] = []string{r.Method}, []string{r.RequestURI}, []string{p.proxies.Client(r).String()}, []string{p.Key}
	h[wire.Relay] = []string{wire.RelayAnswer}
	// The service may have been told that this address speaks the other dialect.
	if h["X-Original-Method"] = h["X-Forwarded-Method"]; h["X-Original-Url"] == nil {
		h["X-Original-Url"] = h["X-Forwarded-Uri"]
	}
	ctx, cancel := context.WithTimeout(r.Context(), p.Timeout)
	defer cancel()
	if answer, err = p.pdp.RoundTrip((&http.Request{Method: http.MethodGet, URL: p.gate, Header: h}).WithContext(ctx)); err != nil {
		return nil, nil, err
	}
	defer answer.Body.Close()
	if answer.ContentLength != 0 {
		body, err = io.ReadAll(io.LimitReader(answer.Body, 64<<10))
	}
	switch status := answer.StatusCode; {
	case answer.Header[wire.Unavailable] != nil:
		err = fmt.Errorf("it says: %.300s", body)
	case status == http.StatusServiceUnavailable && answer.Header[wire.Indeterminate] != nil, status == http.StatusFound && answer.Header["Www-Authenticate"] != nil:
	case status == http.StatusOK && answer.Header[wire.User] == nil, status != http.StatusOK && status != http.StatusUnauthorized && status != http.StatusForbidden:
		err = fmt.Errorf("--pdp answered with status %d, and not as the gate does", status)
	}
	return answer, body, err
}

var relayed = []string{"Www-Authenticate", "Location", "Cache-Control", "Retry-After", wire.RequestID, wire.Indeterminate}

// relay hands the gate's refusal on, as a redirect where it leads a browser to sign in.
func relay(w http.ResponseWriter, answer *http.Response, body []byte) {
	for name, values := range answer.Header {
		if strings.HasPrefix(name, "Access-Control-") || strings.HasPrefix(name, "Content-") || slices.Contains(relayed, name) {
			w.Header()[name] = values
		}
	}
	if answer.Header["Location"] != nil {
		answer.StatusCode = http.StatusFound
	}
	w.WriteHeader(answer.StatusCode)
	_, _ = w.Write(body) // A caller that has gone cannot be told.
}

func (p *Proxy) noteReportOnly(is bool) {
	if p.reportOnly.Load() == is || !p.reportOnly.CompareAndSwap(!is, is) {
		return
	}
	if is {
		p.log.Warn("REPORT-ONLY: the catalog has report_only for this app, so what the policies refuse is let through")
	} else {
		p.log.Info("the policies are enforced again")
	}
}
