package e2e

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"riskgate/internal/testkit"
	"riskgate/internal/testkit/typist"
	"riskgate/internal/testkit/visitor"
)

const persistent = "urn:oasis:names:tc:SAML:2.0:nameid-format:persistent"

// samlSP drives testdata/sp.py. Its exported fields are that script's input.
type samlSP struct {
	p   *provider
	in  *json.Encoder
	out *json.Decoder

	Do, Metadata, EntityID, Consumer, Certificate, Key, Format, Response, ID string
	Security                                                                 object
	Logout, NameID, Index, Query, Qualifier                                  string
	Force, Passive                                                           bool
	Age                                                                      int
}

type samlAnswer struct {
	Text, ID, Error, Format, Index string
	Attributes                     map[string][]string
	Classes                        []string
}

func (sp *samlSP) newKey() {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	testkit.Must(sp.p.t, err)
	template := &x509.Certificate{NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour)}
	template.Subject.CommonName = "sp"
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key)
	testkit.Must(sp.p.t, err)
	sp.Certificate = string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}))
	sp.Key = string(pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(key)}))
}

func (p *provider) registerSP(name, consumer string, security, settings object) samlSP {
	command := exec.Command(testkit.Python(p.t, "onelogin.saml2"), "-B", "testdata/sp.py")
	in, _ := command.StdinPipe()
	out, _ := command.StdoutPipe()
	command.Stderr = os.Stderr
	testkit.Must(p.t, command.Start())
	p.t.Cleanup(func() { _, _ = in.Close(), command.Wait() })
	sp := samlSP{
		p: p, in: json.NewEncoder(in), out: json.NewDecoder(out), Security: security, Format: persistent,
		Metadata: visitor.New(p.t).Get(p.url + "/saml/metadata").Want(200).Body, EntityID: "https://" + visitor.Elsewhere + "/" + name, Consumer: consumer,
	}
	sp.newKey()
	sp.Logout = sp.EntityID + "/slo"
	settings["metadata"] = sp.do("metadata").Text
	p.must(http.MethodPut, "/v1/service-providers/"+name, settings)
	return sp
}

func (sp *samlSP) do(what string) (answer samlAnswer) {
	sp.p.t.Helper()
	sp.Do = what
	testkit.Must(sp.p.t, sp.in.Encode(sp))
	testkit.Must(sp.p.t, sp.out.Decode(&answer))
	if what != "verify" && what != "slo" && answer.Error != "" {
		sp.p.t.Fatal(answer.Error)
	}
	return answer
}

func (sp *samlSP) link() string {
	sp.p.t.Helper()
	request := sp.do("redirect")
	sp.ID = request.ID
	return request.Text
}

func (sp *samlSP) form() url.Values {
	request := sp.do("post")
	sp.ID = request.ID
	return url.Values{"SAMLRequest": {request.Text}, "RelayState": {"the relay state"}}
}

// receive gives what the service provider makes of the response on a page.
func (sp *samlSP) receive(page *visitor.Page) samlAnswer {
	sp.p.t.Helper()
	form := page.Want(200, "SAMLResponse").Forms[0]
	if form.Action != sp.Consumer || form.Values.Get("RelayState") != "the relay state" {
		sp.p.t.Errorf("got %+v", form)
	}
	sp.Response = form.Values.Get("SAMLResponse")
	return sp.do("verify")
}

func (sp *samlSP) accept(page *visitor.Page) samlAnswer {
	sp.p.t.Helper()
	answer := sp.receive(page)
	if answer.Error != "" {
		sp.p.t.Fatal(answer.Error)
	}
	return answer
}

func (sp *samlSP) xml() string {
	text, _ := base64.StdEncoding.DecodeString(sp.Response)
	return string(text)
}

func (sp *samlSP) wantStatus(page *visitor.Page, status string) {
	sp.p.t.Helper()
	if answer := sp.receive(page); answer.Error == "" || !strings.Contains(sp.xml(), "status:"+status) || strings.Contains(sp.xml(), "Assertion") {
		sp.p.t.Errorf("want %s, got %+v from %s", status, answer, sp.xml())
	}
}

func TestSAMLSignInAcrossReplicas(t *testing.T) {
	t.Parallel()
	p, browser := startBalanced(t), visitor.New(t)
	sp := p.registerSP("wiki", callback, object{}, object{"attributes": []string{"roles", "absent"}, "name_format": "basic"})
	first := sp.accept(browser.Get(sp.link()).SignIn("ana", password))
	if first.Format != persistent || strings.Contains(first.Text, "ana") && len(first.Text) < 20 || len(first.Attributes) != 2 ||
		first.Attributes["uid"][0] != "ana" || !slices.Equal(first.Attributes["roles"], []string{"doctor", "<b>&"}) || strings.Contains(sp.xml(), "sha1") {
		t.Errorf("got %+v from %s", first, sp.xml())
	}
	if again := sp.accept(visitor.New(t).Post(p.url+"/saml/sso", sp.form()).SignIn("ana", password)); again.Text != first.Text {
		t.Errorf("the name changed from %s to %s", first.Text, again.Text)
	}

	sealed := p.registerSP("vault", callback, object{"wantAssertionsEncrypted": true, "authnRequestsSigned": true, "requestedAuthnContext": false}, object{})
	next := p.enrolTOTP()
	second := sealed.accept(browser.Get(sealed.link()).Want(200, "Code").Press("Continue", "totp", next()))
	if second.Text == first.Text || second.Classes[0] != "https://refeds.org/profile/mfa" || !strings.Contains(sealed.xml(), "EncryptedAssertion") {
		t.Errorf("got %+v", second)
	}
	sealed.accept(browser.Post(p.url+"/saml/sso", sealed.form()))

	// A service provider that has read the metadata in between takes both keys.
	p.must(http.MethodPost, "/v1/signing-keys/saml", object{"after_seconds": 1})
	sp.Metadata = browser.Get(p.url + "/saml/metadata").Body
	sp.accept(browser.Get(sp.link()))
	time.Sleep(time.Second)
	if sp.accept(browser.Get(sp.link())); sealed.receive(browser.Get(sealed.link())).Error == "" {
		t.Error("the old key still signs")
	}
}

func TestSAMLRefusals(t *testing.T) {
	t.Parallel()
	p, browser := startProvider(t), visitor.New(t)
	sp, other := p.registerSP("wiki", callback, object{"authnRequestsSigned": true}, object{}), p.registerSP("other", callback, object{}, object{})
	link := sp.link()
	sp.accept(browser.Get(link).SignIn("ana", password))
	browser.Get(link).Want(409, "answered already")

	refused := func(by samlSP, cause string) {
		t.Helper()
		if answer := by.do("verify"); !strings.Contains(answer.Error, cause) {
			t.Errorf("got %+v, want %s", answer, cause)
		}
	}
	other.Response, other.ID = sp.Response, sp.ID
	refused(other, "not a valid audience")
	altered := sp
	altered.Response = base64.StdEncoding.EncodeToString([]byte(strings.Replace(sp.xml(), ">ana<", ">bo<", 1)))
	refused(altered, "Signature validation failed")
	sp.link()
	refused(sp, "InResponseTo") // The assertion is replayed into a later sign-in.

	for cause, change := range map[string]func(*samlSP){
		"assertion consumer service": func(sp *samlSP) { sp.Consumer = "https://evil.invalid/acs" },
		"unknown service provider":   func(sp *samlSP) { sp.EntityID += "2" },
		"not signed":                 func(sp *samlSP) { sp.Security = object{} },
		"cannot verify":              (*samlSP).newKey,
	} {
		changed := sp
		change(&changed)
		browser.Get(changed.link()).Want(400, cause)
		browser.Post(p.url+"/saml/sso", changed.form()).Want(400, cause)
	}
	browser.Get(strings.Replace(sp.link(), "RelayState=", "RelayState=x", 1)).Want(400, "cannot verify")
	sp.Security = object{"authnRequestsSigned": true, "signatureAlgorithm": "http://www.w3.org/2000/09/xmldsig#rsa-sha1"}
	browser.Get(sp.link()).Want(400, "SHA-1", "--allow-sha1")
	other.Age = 600
	browser.Post(p.url+"/saml/sso", other.form()).Want(400, "expired")
}

func TestSAMLForcedPassiveAndSteppedUp(t *testing.T) {
	t.Parallel()
	p, browser := startProvider(t), visitor.New(t)
	sp := p.registerSP("wiki", callback, object{}, object{})
	sp.Passive = true
	sp.wantStatus(browser.Get(sp.link()), "NoPassive")
	browser.Get(p.url+"/account").SignIn("ana", password)
	sp.accept(browser.Get(sp.link()))
	sp.Force = true
	sp.wantStatus(browser.Get(sp.link()), "NoPassive")
	sp.Passive = false
	sp.accept(browser.Get(sp.link()).Want(200, "Confirm that you are ana").Press("Continue", "password", password))
	sp.wantStatus(browser.Get(sp.link()).Press("Cancel"), "AuthnFailed")

	sp.Force, sp.Format = false, "urn:oasis:names:tc:SAML:1.1:nameid-format:emailAddress"
	sp.wantStatus(visitor.New(t).Get(sp.link()).SignIn("bo", password), "InvalidNameIDPolicy") // He has no address.
	sp.Format, sp.Security = persistent, object{"requestedAuthnContext": []string{"urn:oasis:names:tc:SAML:2.0:ac:classes:Smartcard"}}
	sp.wantStatus(browser.Get(sp.link()), "NoAuthnContext")
	sp.Security = object{"requestedAuthnContext": []string{"urn:riskgate:acr:password-totp"}, "failOnAuthnContextMismatch": true}
	sp.wantStatus(browser.Get(sp.link()).Want(200, "has not set up").Press("Go back"), "NoAuthnContext")

	// Typing is not the second of two factors.
	ticket := p.must(http.MethodPost, "/v1/enrolments", object{"invitation": p.must(http.MethodPost, "/v1/users/ana/factors/typing/invitation", nil)["invitation"]})["enrolment"]
	typed, _ := json.Marshal(object{"phrase": typist.New(1, 10).Type(20)})
	p.must(http.MethodPost, "/v1/enrolments/finish", object{"enrolment": ticket, "proof": string(typed)})
	strong := sp
	strong.Security = object{"requestedAuthnContext": []string{"https://refeds.org/profile/mfa"}}
	browser = visitor.New(t)
	strong.wantStatus(browser.Get(strong.link()).SignIn("ana", password).Want(200, "has not set up").Press("Go back"), "NoAuthnContext")

	// The second factor comes more than 90 seconds after the request was made.
	next := p.enrolTOTP()
	sp.Age = 84
	page := browser.Post(p.url+"/saml/sso", sp.form()).Want(200, "Code")
	time.Sleep(7 * time.Second)
	sp.accept(page.Press("Continue", "totp", next()))
}

func TestSAMLBoundToAnIdentityToken(t *testing.T) {
	t.Parallel()
	p, browser := startProvider(t), visitor.New(t)
	sp := p.registerSP("wiki", callback, object{}, object{"identity_token_url": callback + "/identity"})
	attributes := sp.accept(browser.Get(sp.link()).SignIn("ana", password)).Attributes
	requested, err := strconv.ParseInt(attributes["identity_time"][0], 10, 64)
	testkit.Must(t, err)
	p.matchIdentity(browser, attributes["identity_hash"][0], requested)
}
