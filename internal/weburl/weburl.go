// Package weburl checks the URLs that secrets are sent to.
package weburl

import (
	"net/netip"
	"net/url"
	"strings"

	"riskgate/internal/refusal"
)

// Check allows plain HTTP only where it cannot leave the machine.
func Check(field string, addresses ...string) error {
	for _, address := range addresses {
		u, err := url.Parse(address)
		if err == nil && u.Hostname() != "" && u.User == nil && !strings.ContainsAny(address, "#* \\") && len(address) <= 1024 {
			ip, _ := netip.ParseAddr(u.Hostname())
			if u.Scheme == "https" || u.Scheme == "http" && (ip.IsLoopback() || strings.HasSuffix("."+u.Hostname(), ".localhost")) {
				continue
			}
		}
		return refusal.New(refusal.Invalid, "%s: %.200q must be an https URL, or an http one on loopback, with no user, fragment or wildcard", field, address)
	}
	return nil
}

// CheckBase is Check for a URL that paths are added to.
func CheckBase(field, address string) error {
	if strings.Contains(address, "?") {
		return refusal.New(refusal.Invalid, "%s: must have no query", field)
	}
	return Check(field, address)
}
