package wire

import (
	"slices"
	"strings"
)

// Applications are often set up to trust these from the proxy before them.
var (
	identityHeaders = []string{
		"Remote-User", "Remote-Groups", "Remote-Name", "Remote-Email", // Authelia, and CGI
		"X-Remote-User", "X-Remote-Group", "X-Remote-Groups", "X-User", "X-Authenticated-User",
		"X-Forwarded-User", "X-Forwarded-Email", "X-Forwarded-Groups", "X-Forwarded-Preferred-Username", "X-Forwarded-Access-Token", // oauth2-proxy
		"X-Authenticated-Userid", "X-Authenticated-Scope", "X-Authenticated-Groups", // Kong
		"X-Apigateway-Api-Userinfo", "X-Endpoint-Api-Userinfo", // Google
		Key,
	}
	identityPrefixes = []string{
		"X-Auth-Request-",             // oauth2-proxy
		"X-Webauth-",                  // Grafana and Gitea
		"X-Remote-Extra-",             // Kubernetes
		"X-Pomerium-",                 // Pomerium
		"X-Authentik-",                // authentik
		"X-Vouch-",                    // Vouch
		"Cf-Access-",                  // Cloudflare Access
		"X-Goog-Authenticated-User-",  // Google's Identity-Aware Proxy
		"X-Goog-Iap-",                 // The same
		"X-Appengine-User-",           // Google App Engine
		"X-Ms-Client-Principal",       // Azure App Service
		"X-Ms-Token-",                 // The same
		"X-Amzn-Oidc-", "X-Amzn-Ava-", // AWS's load balancer, and Verified Access
		"Tailscale-",                       // Tailscale
		"Oidc-Claim-", "Oidc-Access-Token", // mod_auth_openidc
	}
)

// ClaimsIdentity reports whether an application might trust a header about who is calling, because this or another gate sets it.
func ClaimsIdentity(name string) bool {
	folded := Folded(name)
	return IsOurs(name) || slices.Contains(identityHeaders, folded) ||
		slices.ContainsFunc(identityPrefixes, func(prefix string) bool { return strings.HasPrefix(folded, prefix) })
}
