package e2e

import (
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"riskgate/internal/testkit"
	"riskgate/internal/testkit/visitor"
)

// openDir gives a folder that others can read. Started as root, Apache changes to a user who cannot enter t.TempDir.
func openDir(t *testing.T) string {
	dir, err := os.MkdirTemp("", "apache") //nolint:usetesting // See above.
	testkit.Must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	testkit.Must(t, os.Chmod(dir, 0o755))
	return dir
}

// startApache runs Debian's Apache with one module for signing in. Its page /private shows the user and some variables.
func startApache(t *testing.T, address, module, lines string) {
	const modules = "/usr/lib/apache2/modules/"
	dir := openDir(t)
	for name, content := range map[string]string{
		"public": "Welcome.", "private": `<!--#echo var="REMOTE_USER" --> has <!--#echo var="OIDC_CLAIM_email" --> <!--#echo var="MELLON_email" -->`,
	} {
		testkit.Must(t, os.WriteFile(dir+"/"+name, []byte(content), 0o644))
	}
	config := "ServerName " + address + "\nListen " + address + "\nPidFile pid\nDefaultRuntimeDir .\nErrorLog log\nUser nobody\nGroup nogroup\nDocumentRoot " + dir + "\n"
	for _, name := range []string{"mpm_prefork", "authn_core", "authz_core", "authz_user", "include", module} {
		config += "LoadModule " + name + "_module " + testkit.File(t, modules+"mod_"+name+".so") + "\n"
	}
	testkit.Write(t, dir+"/config", config+"<Directory />\nOptions +Includes\nSetOutputFilter INCLUDES\n</Directory>\n"+lines)
	command := exec.Command(testkit.Program(t, "apache2"), "-DNO_DETACH", "-d", dir, "-f", dir+"/config")
	apache := launch(t, address, "/public", command)
	// Only the parent can stop its children.
	t.Cleanup(func() {
		_ = apache.Process.Signal(syscall.SIGTERM)
		<-apache.exited
		t.Log(testkit.Read(t, dir+"/log"))
	})
}

func TestApacheWithModAuthOpenIDC(t *testing.T) {
	t.Parallel()
	p, address, browser := startProvider(t), freeAddress(t), visitor.New(t)
	site := "http://" + address
	r := p.register("portal", object{
		"redirect_uris": []string{site + "/private/back"}, "post_logout_redirect_uris": []string{site + "/public"}, "backchannel_logout_uri": site + "/private/back?logout=backchannel",
	})
	startApache(t, address, "auth_openidc", `
OIDCProviderMetadataURL `+p.url+`/.well-known/openid-configuration
OIDCClientID portal
OIDCClientSecret `+r.ClientSecret+`
OIDCRedirectURI `+site+`/private/back
OIDCCryptoPassphrase a-passphrase
<Location /private>
  AuthType openid-connect
  Require valid-user
</Location>`)
	browser.Get(site+"/private").SignIn("ana", password).Want(200, "ana@")
	browser.Get(site+"/private/back?logout="+site+"/public").Want(200, "Welcome")
	browser.Get(p.url+"/account").Want(200, "User name")

	browser.Get(site+"/private").SignIn("ana", password).Want(200, "ana@")
	browser.Get(p.url + "/account").Press("Sign out")
	testkit.Eventually(t, "Apache has ended its session", func() bool { return strings.Contains(browser.Get(site+"/private").Body, "User name") })
}

func TestApacheWithModAuthMellon(t *testing.T) {
	t.Parallel()
	p, address, dir := startProvider(t), freeAddress(t), openDir(t)
	site := "http://" + address
	create := exec.Command(testkit.Program(t, "mellon_create_metadata"), "sp", site+"/mellon")
	create.Dir = dir
	testkit.Must(t, create.Run())
	testkit.Must(t, os.WriteFile(dir+"/idp.xml", []byte(visitor.New(t).Get(p.url+"/saml/metadata").Body), 0o644))
	run(t, "service-provider", "put", "wiki", dir+"/sp.xml", "--attribute", "email", "--url", p.url)
	startApache(t, address, "auth_mellon", `
<Location />
  MellonEnable info
  MellonEndpointPath /mellon
  MellonSPMetadataFile `+dir+`/sp.xml
  MellonSPPrivateKeyFile `+dir+`/sp.key
  MellonSPCertFile `+dir+`/sp.cert
  MellonIdPMetadataFile `+dir+`/idp.xml
</Location>
<Location /private>
  AuthType Mellon
  MellonEnable auth
  Require valid-user
</Location>`)
	browser := visitor.New(t)
	signIn := func() {
		t.Helper()
		browser.Get(site+"/private").SignIn("ana", password).Press("Continue").Want(200, "ana@example.com")
	}
	signIn()
	browser.Get(site+"/mellon/logout?ReturnTo=/public").Want(200, "Welcome")
	signIn()
	browser.Get(p.url+"/account").Press("Sign out").Want(200, "signed out")
	signIn()
}
