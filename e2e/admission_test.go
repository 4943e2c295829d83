package e2e

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"golang.org/x/oauth2"

	"riskgate/internal/testkit"
	"riskgate/internal/testkit/visitor"
)

func signInPolicy(role string) string {
	return `namespace subject { attribute roles { type = string } }
namespace apps { policy signIn {
  target clause resource.type == "app" and resource.id == "records" and action.name == "sign-in"
  apply denyOverrides
  rule staff { permit  target clause subject.roles == "` + role + `" }
} }`
}

func TestPoliciesDecideWhoSignsIn(t *testing.T) {
	t.Parallel()
	p, ana, bo := startProvider(t, "--registration"), visitor.New(t), visitor.New(t)
	testkit.Eventually(t, "the log warns", func() bool {
		return strings.Contains(p.log.String(), `sign_in: policy" applications="[records vault]"`)
	})
	p.put(t, "/v1/files/catalog.yaml", strings.Replace(people, "name: records,", "name: records, sign_in: policy,", 1))
	p.put(t, "/v1/files/apps.alfa", signInPolicy("doctor"))
	r := p.register("records", object{"grant_types": []string{"authorization_code", "refresh_token", "client_credentials", "device_code"}})
	sp := p.registerSP("wiki", callback, object{}, object{"app": "records", "idp_initiated": true})
	login := func(name string) int {
		status, _ := p.call(http.MethodPost, "/v1/login", `{"username": "`+name+`", "password": "`+password+`", "app": "records"}`)
		return status
	}

	token, _ := r.finish(ana.Get(r.link()).SignIn("ana", password))
	sp.accept(ana.Get(sp.link()))
	if login("ana") != 200 || login("bo") != 403 {
		t.Errorf("/v1/login gives %d and %d", login("ana"), login("bo"))
	}
	const refused = "does not let bo sign in to records"
	if got := bo.Get(r.link()).SignIn("bo", password).Want(403, refused).Press("Go back").Back("error"); got != "access_denied" {
		t.Errorf("got %s", got)
	}
	bo.Get(r.link("prompt", "none")).Back("error")
	bo.Get(sp.link()).Want(403, refused)
	bo.Get(p.url+"/saml/start/wiki").Want(403, refused)
	device, err := r.DeviceAuth(t.Context(), oauth2.SetAuthURLParam("client_secret", r.ClientSecret))
	testkit.Must(t, err)
	bo.Get(device.VerificationURIComplete).Press("Continue").Want(403, refused)
	bo.Post(r.Endpoint.TokenURL, url.Values{"grant_type": {"client_credentials"}, "client_id": {"records"}, "client_secret": {r.ClientSecret}}).Want(400, "does not let")

	pending := ana.Get(r.link()).Back("code")
	p.put(t, "/v1/files/apps.alfa", signInPolicy("nurse"))
	wantError[*oauth2.Token](t, "does not let ana")(r.redeem(pending))
	wantError[*oauth2.Token](t, "does not let ana")(r.refresh(token))
	if status, _, answer := p.exchangeAs(token.AccessToken, http.MethodPost, "/v1/token/revalidate", "{}"); status != 403 {
		t.Errorf("got %d %s", status, answer)
	}
}
