// Package names reads the four name types that XACML adds to XML Schema:
// x500Name, rfc822Name, ipAddress and dnsName (XACML 3.0, appendix A.2).
package names

import (
	"errors"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
)

var (
	ipv4Form = regexp.MustCompile(`^([\d.]+)(?:/([\d.]+))?(?::(.*))?$`)
	ipv6Form = regexp.MustCompile(`^\[([^\]%]+)\](?:/\[([^\]%]+)\])?(?::(.*))?$`)
	hostForm = regexp.MustCompile(`^(?:\*|(?:\*\.)?` + label + `(?:\.` + label + `)*\.?)$`)
)

const label = `[A-Za-z0-9_](?:[A-Za-z0-9_-]*[A-Za-z0-9_])?`

// IPAddress checks an ipAddress and gives a text that equal ones share.
func IPAddress(text string) (string, error) {
	invalid := errors.New("write it like 192.0.2.1, 192.0.2.0/255.255.255.0:80-443 or [2001:db8::1]")
	bracketed := strings.HasPrefix(text, "[")
	form := ipv4Form
	if bracketed {
		form = ipv6Form
	}
	m := form.FindStringSubmatch(text)
	if m == nil {
		return "", invalid
	}
	key := ""
	for _, part := range m[1:3] {
		if part == "" {
			continue
		}
		address, err := netip.ParseAddr(part)
		if err != nil || address.Is6() != bracketed {
			return "", invalid
		}
		key += address.String() + "/"
	}
	ports, err := portRange(m[3])
	return key + ports, err
}

// DNSName checks a dnsName and gives a text that equal ones share.
func DNSName(text string) (string, error) {
	host, rest, hasPorts := strings.Cut(text, ":")
	if !hostForm.MatchString(host) || hasPorts && rest == "" {
		return "", errors.New("write it like example.com, *.example.com or example.com:80-443")
	}
	ports, err := portRange(rest)
	return strings.ToLower(host) + ports, err
}

func portRange(text string) (string, error) {
	if text == "" {
		return "", nil
	}
	invalid := errors.New("write a port range like 80, 80-443, -1023 or 1024-")
	low, high, isRange := strings.Cut(text, "-")
	if !isRange {
		high = low
	}
	bounds := [2]uint64{0, 65535}
	for i, digits := range [2]string{low, high} {
		if digits == "" {
			continue
		}
		port, err := strconv.ParseUint(digits, 10, 16)
		if err != nil {
			return "", invalid
		}
		bounds[i] = port
	}
	if text == "-" || bounds[0] > bounds[1] {
		return "", invalid
	}
	return ":" + strconv.FormatUint(bounds[0], 10) + "-" + strconv.FormatUint(bounds[1], 10), nil
}
