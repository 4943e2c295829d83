package apps

import (
	"slices"
	"strings"

	"riskgate/internal/text/yamlread"
)

// The names of the factors that a catalog may require.
const (
	Password = "password"
	TOTP     = "totp"
	Iris     = "iris"
	Typing   = "typing"
	Passkey  = "passkey"
)

// Factors lists them.
func Factors() []string { return []string{Password, TOTP, Iris, Typing, Passkey} }

// ReadFactors reads a list of factors. One that does not exist can never be proved, so it draws a warning.
func ReadFactors(r *yamlread.Reader, n *yamlread.Node, key string) []string {
	names := r.Texts(n, key)
	for _, name := range names {
		if !slices.Contains(Factors(), name) {
			r.Warn(n, "%s: there is no factor %.40q, so nobody can prove it; there are %s", key, name, strings.Join(Factors(), ", "))
		}
	}
	return names
}
