package e2e

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"riskgate/internal/testkit"
	"riskgate/internal/testkit/visitor"
)

const emailFormat = "urn:oasis:names:tc:SAML:1.1:nameid-format:emailAddress"

// change registers the service provider again, with other settings.
func (sp *samlSP) change(name string, settings object) {
	sp.p.t.Helper()
	settings["metadata"] = sp.do("metadata").Text
	sp.p.must(http.MethodPut, "/v1/service-providers/"+name, settings)
}

func TestSAMLNames(t *testing.T) {
	t.Parallel()
	p, browser := startProvider(t), visitor.New(t)
	browser.Get(p.url+"/account").SignIn("ana", password)
	sp := p.registerSP("wiki", callback, object{}, object{})
	for _, c := range []struct{ source, format, want string }{{"", emailFormat, "ana@example.com"}, {"id", persistent, "ana"}, {"salary", persistent, "7"}} {
		sp.Format = c.format
		sp.change("wiki", object{"name_id": c.source})
		if got := sp.accept(browser.Get(sp.link())); got.Text != c.want || got.Format != c.format {
			t.Errorf("%+v: got %+v", c, got)
		}
	}
	sp.change("wiki", object{"name_id": "roles"})
	sp.wantStatus(browser.Get(sp.link()), "InvalidNameIDPolicy")

	sp.change("wiki", object{"name_id": "pairwise", "name_format": "uri", "attributes": []string{"email"}, "claims": object{"https://aws.amazon.com/SAML/Attributes/Role": "roles"}})
	sp.Format = emailFormat
	sp.wantStatus(browser.Get(sp.link()), "InvalidNameIDPolicy")
	sp.Format = persistent
	got := sp.accept(browser.Get(sp.link())).Attributes
	if len(got) != 3 || got["urn:oid:0.9.2342.19200300.100.1.3"][0] != "ana@example.com" || len(got["https://aws.amazon.com/SAML/Attributes/Role"]) != 2 || strings.Contains(sp.xml(), "attrname-format:basic") {
		t.Errorf("got %v", got)
	}

	sp.Qualifier = sp.EntityID
	sp.accept(browser.Post(p.url+"/saml/sso", sp.form()))
	sp.Qualifier = "https://another.invalid"
	sp.wantStatus(browser.Post(p.url+"/saml/sso", sp.form()), "InvalidNameIDPolicy")
	sp.Security = object{"wantNameIdEncrypted": true}
	sp.wantStatus(browser.Get(sp.link()), "InvalidNameIDPolicy")
}

func TestSAMLRegistration(t *testing.T) {
	t.Parallel()
	p, browser := startProvider(t), visitor.New(t)
	browser.Get(p.url+"/account").SignIn("ana", password)
	sp, other := p.registerSP("wiki", callback, object{"authnRequestsSigned": true}, object{}), p.registerSP("other", callback, object{}, object{})
	put := func(want int, text string, settings object) {
		t.Helper()
		body, _ := json.Marshal(settings)
		if status, answer := p.call(http.MethodPut, "/v1/service-providers/wiki", string(body)); status != want || !strings.Contains(answer, text) {
			t.Fatalf("got %d %s", status, answer)
		}
	}
	file := t.TempDir() + "/sp.pem"
	testkit.Write(t, file, "\uFEFF"+sp.Certificate)
	run(t, "service-provider", "put", "wiki", "--entity-id", sp.EntityID, "--acs-url", callback, "--certificate", file, "--url", p.url)
	sp.accept(browser.Get(sp.link()))

	declaration := regexp.MustCompile(`<\?xml[^>]*>`)
	group := `<EntitiesDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata">` + declaration.ReplaceAllString(other.do("metadata").Text+sp.do("metadata").Text, "") + `</EntitiesDescriptor>`
	put(400, "--entity-id", object{"metadata": group})
	put(200, "", object{"metadata": group, "entity_id": sp.EntityID, "allow_sha1": true})
	sha1 := object{"authnRequestsSigned": true, "signatureAlgorithm": "http://www.w3.org/2000/09/xmldsig#rsa-sha1"}
	sp.Security = sha1
	sp.accept(browser.Get(sp.link()))
	other.Security = object{"authnRequestsSigned": true}
	other.change("other", object{})
	other.Security = sha1
	browser.Get(other.link()).Want(400, "--allow-sha1")

	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	testkit.Must(t, err)
	curved, err := x509.CreateCertificate(rand.Reader, &x509.Certificate{}, &x509.Certificate{}, key.Public(), key)
	testkit.Must(t, err)
	sp.Security = object{"wantAssertionsEncrypted": true}
	certificate, metadata := regexp.MustCompile(`(X509Certificate>)[^<]{99,}`), sp.do("metadata").Text
	put(400, "key for encryption cannot be used", object{"metadata": certificate.ReplaceAllString(metadata, "${1}"+base64.StdEncoding.EncodeToString(curved))})
	put(400, "cannot be read", object{"metadata": certificate.ReplaceAllString(metadata, "${1}AAAA")})
}

func TestSAMLSignInStartedHere(t *testing.T) {
	t.Parallel()
	p, browser := startProvider(t), visitor.New(t)
	sp, next := p.registerSP("vault", callback, object{}, object{}), p.enrolTOTP()
	link := p.url + "/saml/start/vault?RelayState=the+relay+state"
	browser.Get(link).Want(403, "--idp-initiated")
	sp.change("vault", object{"idp_initiated": true})
	first := browser.Get(link)
	if sp.accept(first.SignIn("ana", password).Want(200, "Code").Press("Continue", "totp", next())); strings.Contains(sp.xml(), "InResponseTo") {
		t.Errorf("got %s", sp.xml())
	}
	browser.Get(first.URL.String()).Want(409, "answered already")
	other := p.registerSP("other", callback, object{}, object{})
	if other.Response = sp.Response; !strings.Contains(other.do("verify").Error, "audience") {
		t.Error("another service provider takes the assertion")
	}
}

// signIn keeps what the service provider needs for a logout.
func (sp *samlSP) signIn(page *visitor.Page) {
	sp.p.t.Helper()
	answer := sp.accept(page)
	sp.NameID, sp.Index = answer.Text, answer.Index
}

// takeLogout has the service provider check the signed message that a visit ended with, and gives where it sends the browser.
func (sp *samlSP) takeLogout(page *visitor.Page, parameter string) string {
	sp.p.t.Helper()
	page.Back(parameter)
	sp.Query = page.URL.RawQuery
	answer := sp.do("slo")
	if answer.Error != "" || !strings.HasPrefix(page.URL.String(), sp.Logout) {
		sp.p.t.Fatalf("got %+v at %s", answer, page.URL)
	}
	return answer.Text
}

func TestSAMLSingleLogout(t *testing.T) {
	t.Parallel()
	p, browser := startProvider(t), visitor.New(t)
	signing := object{"authnRequestsSigned": true, "logoutRequestSigned": true, "logoutResponseSigned": true}
	wiki, shop, portal := p.registerSP("wiki", callback, signing, object{}), p.registerSP("shop", callback, object{}, object{}), p.register("portal", object{})
	wiki.signIn(browser.Get(wiki.link()).SignIn("ana", password))
	shop.signIn(browser.Get(shop.link()))
	token, _ := portal.finish(browser.Get(portal.link()))

	// A request with no signature ends a session only by the index that its own sender was given.
	for _, index := range []string{"", "guessed", wiki.Index} {
		forger := shop
		forger.Index = index
		browser.Get(forger.do("logout").Text).Want(400, "signature")
	}
	unsigned := wiki
	unsigned.Security = object{}
	browser.Get(unsigned.do("logout").Text).Want(400, "refused")

	request := wiki.do("logout")
	wiki.ID = request.ID
	wiki.takeLogout(browser.Get(shop.takeLogout(browser.Get(request.Text), "SAMLRequest")), "SAMLResponse")
	if portal.active(token.AccessToken) {
		t.Error("the session's tokens outlive it")
	}

	// The same request does not end a later session, and signing out here reaches the service provider.
	wiki.signIn(browser.Get(wiki.link()).SignIn("ana", password))
	browser.Get(request.Text)
	page := browser.Get(p.url+"/account").Want(200, "signed in as ana").Press("Sign out")
	browser.Get(wiki.takeLogout(page, "SAMLRequest")).Want(200, "signed out")
}

func TestSAMLLogoutAtTheAddressForSigningIn(t *testing.T) {
	t.Parallel()
	p, browser := startProvider(t), visitor.New(t)
	sp := p.registerSP("wiki", callback, object{}, object{})
	sp.Metadata = strings.ReplaceAll(sp.Metadata, "/saml/slo", "/saml/sso")
	sp.signIn(browser.Get(sp.link()).SignIn("ana", password))
	request := sp.do("logout")
	sp.ID = request.ID
	sp.takeLogout(browser.Get(request.Text), "SAMLResponse")
	browser.Get(sp.link()).Want(200, "User name")
}

func TestSAMLSignedLogoutWithNoIndexAndNowhereToAnswer(t *testing.T) {
	t.Parallel()
	p, browser, other := startProvider(t), visitor.New(t), visitor.New(t)
	sp := p.registerSP("wiki", callback, object{"logoutRequestSigned": true}, object{})
	p.must(http.MethodPut, "/v1/service-providers/wiki", object{"entity_id": sp.EntityID, "acs_urls": []string{callback}, "certificate": sp.Certificate})
	sp.accept(other.Get(sp.link()).SignIn("bo", password))
	sp.signIn(browser.Get(sp.link()).SignIn("ana", password))
	sp.Index = ""
	other.Get(sp.do("logout").Text)
	sp.accept(other.Get(sp.link()))
	browser.Get(sp.do("logout").Text).Want(200, "signed out")
	browser.Get(sp.link()).Want(200, "User name")
}

func TestSAMLRefusesAnAddressThatTheUpstreamProviderHasNotVerified(t *testing.T) {
	t.Parallel()
	p, o := startProvider(t), startOutsider(t)
	p.must(http.MethodPut, "/v1/upstreams/corp", object{"issuer": o.URL, "client_id": "riskgate", "client_secret": "the-upstream-secret", "attributes": object{"email": "email"}})
	sp := p.registerSP("wiki", callback, object{}, object{"name_id": "email"})
	o.say(object{"email": "boss@corp.example", "email_verified": false})
	sp.wantStatus(visitor.New(t).Get(sp.link()).Press("Sign in with corp"), "InvalidNameIDPolicy")
	o.say(object{"email": "boss@corp.example", "email_verified": true})
	sp.accept(visitor.New(t).Get(sp.link()).Press("Sign in with corp"))
}
