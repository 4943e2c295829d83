// Package forwarded says which peers are believed about the requests that they forward.
package forwarded

import (
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// Proxies are the trusted peers.
type Proxies []netip.Prefix

// Loopback is the default setting.
func Loopback() []string { return []string{"127.0.0.0/8", "::1"} }

// Parse reads addresses and CIDR prefixes. The one entry "none" trusts nobody.
func Parse(entries []string) (all Proxies, err error) {
	if slices.Equal(entries, []string{"none"}) {
		return all, nil
	}
	for _, entry := range entries {
		prefix, err := netip.ParsePrefix(strings.TrimSpace(entry))
		if address, failure := netip.ParseAddr(strings.TrimSpace(entry)); failure == nil {
			prefix = netip.PrefixFrom(address.Unmap(), address.Unmap().BitLen())
		} else if err != nil {
			return nil, fmt.Errorf("--trusted-proxy must be an address, a prefix like 10.0.0.0/8, or none; not %q", entry)
		}
		all = append(all, prefix)
	}
	return all, nil
}

func (p Proxies) trust(address netip.Addr) bool {
	return slices.ContainsFunc(p, func(prefix netip.Prefix) bool { return prefix.Contains(address) })
}

func addressIn(text string) netip.Addr {
	if withPort, err := netip.ParseAddrPort(text); err == nil {
		return withPort.Addr().Unmap().WithZone("")
	}
	address, _ := netip.ParseAddr(text) // The zero address stands for one that cannot be read.
	return address.Unmap().WithZone("")
}

// Client gives the address that a request came from: the last in X-Forwarded-For
// that a trusted proxy vouches for. Whatever stands before that, the client wrote.
func (p Proxies) Client(r *http.Request) netip.Addr {
	client := addressIn(r.RemoteAddr)
	for _, line := range slices.Backward(r.Header["X-Forwarded-For"]) {
		for _, hop := range slices.Backward(strings.Split(line, ",")) {
			if !p.trust(client) {
				return client
			}
			client = addressIn(strings.TrimSpace(hop))
		}
	}
	return client
}
