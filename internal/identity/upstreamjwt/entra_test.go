package upstreamjwt

import (
	"testing"

	"riskgate/internal/identity/registry"
)

func TestEntrasOlderIssuerCountsForItsOwnTenantAlone(t *testing.T) {
	const tenant, other = "72f988bf-86f1-41af-91ab-2d7cd011db47", "00000000-86f1-41af-91ab-2d7cd011db47"
	provider := &registry.Upstream{Issuer: "https://login.microsoftonline.com/" + tenant + "/v2.0"}
	for issuer, want := range map[string]bool{provider.Issuer: true, "https://sts.windows.net/" + tenant + "/": true, "https://sts.windows.net/" + other + "/": false, "": false} {
		if isIssuer(provider, issuer) != want {
			t.Errorf("%q: want %t", issuer, want)
		}
	}
}
