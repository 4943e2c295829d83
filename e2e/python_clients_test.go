package e2e

import (
	"net/http"
	"os/exec"
	"testing"

	"riskgate/internal/testkit"
	"riskgate/internal/testkit/services"
	"riskgate/internal/testkit/visitor"
)

func TestAuthlib(t *testing.T) {
	t.Parallel()
	p, port := startProvider(t), services.FreePort(t)
	site := "http://127.0.0.1:" + port
	r := p.register("portal", object{"redirect_uris": []string{site + "/back"}})
	testkit.Python(t, "flask")
	application := launch(t, "127.0.0.1:"+port, "/", exec.Command(testkit.Python(t, "authlib"), "-B", "testdata/authlib_client.py", port, p.url, r.ClientSecret))
	defer func() { t.Log(application.log) }()
	visitor.New(t).Get(site+"/login").SignIn("ana", password).Want(200, `"email":"ana@example.com"`, `"sub":"ana"`)
}

func TestPySAML2(t *testing.T) {
	t.Parallel()
	p, port, browser := startProvider(t), services.FreePort(t), visitor.New(t)
	site, metadata := "http://127.0.0.1:"+port, t.TempDir()+"/idp.xml"
	testkit.Write(t, metadata, browser.Get(p.url+"/saml/metadata").Body)
	testkit.Python(t, "flask")
	application := launch(t, "127.0.0.1:"+port, "/metadata", exec.Command(testkit.Python(t, "saml2"), "-B", "testdata/pysaml2_sp.py", port, metadata))
	defer func() { t.Log(application.log) }()
	p.must(http.MethodPut, "/v1/service-providers/wiki", object{"metadata": browser.Get(site + "/metadata").Body, "attributes": []string{"email", "roles"}})
	browser.Get(site+"/login").SignIn("ana", password).Press("Continue").Want(200, `"mail":["ana@example.com"]`, `"uid":["ana"`)
}
