package e2e

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"riskgate/internal/testkit/visitor"
)

// TestGateScenario is section IV.D of the paper.
func TestGateScenario(t *testing.T) {
	onEveryFront(t, func(t *testing.T, _ string, g *guarded) {
		g.want(401, "Bearer", "GET /records/r1")
		first, next := g.login(t, "ana"), g.enrolTOTP()
		g.want(200, "X-Riskgate-User: ana", "GET /records/r1", bearer(first))
		g.want(403, "", "GET /records/r9", bearer(first))
		g.want(403, "", "DELETE /records/r1", bearer(first))

		g.put(t, "/v1/resources/record/r1", `{"requires":["password","totp"]}`)
		g.want(401, `acr_values="password-totp"`, "GET /records/r1", bearer(first))
		g.want(200, "saw GET /records/r2", "GET /records/r2", bearer(first))
		second := g.tokenFrom(t, "/v1/token/revalidate", first, `{"totp":"`+next()+`"}`)
		g.want(200, "X-Riskgate-Factors: password-totp", "GET /records/r1", bearer(second))
		g.want(401, "invalid_token", "GET /records/r2", bearer(first))

		g.put(t, "/v1/files/r1.xml", recordPolicy("r1", "Deny"))
		g.want(401, "policy has changed", "GET /records/r1", bearer(second))
		third := g.tokenFrom(t, "/v1/token/revalidate", second, "")
		g.want(403, "", "GET /records/r1", bearer(third))
		g.put(t, "/v1/users/ana", `{"disabled":true}`)
		g.want(401, "revoked", "GET /records/r2", bearer(third))

		token, before := g.login(t, "bo"), g.app.reached.Load()
		g.kill()
		if status, _ := g.send("GET /records/r2", bearer(token)); status < 500 || g.app.reached.Load() != before {
			t.Errorf("with no service to ask, got %d", status)
		}
	})
}

// refused checks that a request does not reach the application. A proxy may refuse with 400 before it asks.
func (g *guarded) refused(line string, headers ...string) {
	g.t.Helper()
	before := g.app.reached.Load()
	if status, answer := g.send(line, headers...); status != 403 && (status != 400 || g.front == "sidecar") || g.app.reached.Load() != before {
		g.t.Errorf("%s with %.60q: got %d:\n%s", line, headers, status, answer)
	}
}

// without checks that a request is refused, or reaches the application as ana's and without a text.
func (g *guarded) without(token, text string, headers ...string) {
	g.t.Helper()
	status, answer := g.send("GET /records/r1", append(headers, token)...)
	if status != 403 && (status != 200 || !strings.Contains(answer, "X-Riskgate-User: ana\r\n") || strings.Contains(strings.ToLower(answer), text)) {
		g.t.Errorf("with %q: got %d:\n%s", headers, status, answer)
	}
}

func TestGateFaults(t *testing.T) {
	onEveryFront(t, func(t *testing.T, front string, g *guarded) {
		token, refused := bearer(g.login(t, "ana")), g.refused
		for _, path := range []string{
			"/static/../records/r9", "/static/%2e%2e/records/r9", "/static/..%2Frecords%2Fr9", "/static//../records/r9", "//records/r9", "/records/r9;x", "/static/..;/records/r9", `/static/..\records\r9`, "/static/%252e%252e/x",
		} {
			refused("GET "+path, token)
		}

		refused("GET /records/r9", token, "X-Forwarded-Uri: /records/r1", "X-Original-URI: /records/r1")
		refused("DELETE /records/r1", token, "X-Forwarded-Method: GET")
		refused("GET /records/r1", token, "X-Original-URL: /records/r9")
		refused("POST /records/r1", token, "X-HTTP-Method-Override: DELETE")
		refused("POST /records/r1?_method=DELETE", token)
		refused("POST /records/r1?a=%zz&+%2emethod=DELETE", token)
		refused("get /records/r1", token)

		g.without(token, "mallory", "X-Riskgate-User: mallory", "X-Riskgate-Factors: mallory")
		g.without(token, "mallory", "X_Riskgate_User: mallory")
		g.without(token, "mallory", "x-riskgate_user: mallory", "X-Riskgate-Role: mallory")
		g.without(token, "mallory", "Connection: close, X-Riskgate-User")
		g.without(token, "h2c", "Connection: Upgrade, HTTP2-Settings", "Upgrade: h2c", "HTTP2-Settings: AAMAAABkAAQCAAAAAAIAAAAA")
		if _, answer := g.send("GET /static/a", "Connection: Upgrade", "Upgrade: h2c", "Upgrade: websocket"); strings.Contains(answer, "h2c") {
			t.Errorf("h2c gets through: %s", answer)
		}
		g.without(token, "mallory", "Remote-User: mallory", "X-Forwarded-User: mallory")
		if answer := g.want(200, "saw", "GET /static/a", "X-Riskgate-User: mallory"); strings.Contains(answer, "mallory") || strings.Contains(answer, "{") {
			t.Errorf("on a public route, got %s", answer)
		}
		if front == "sidecar" {
			g.without(token, "mallory", "X_Auth_Request_Email: mallory", "Forwarded: for=mallory")
		}

		cookie := "Cookie: theme=dark; riskgate_token_records=" + strings.TrimPrefix(token, "Authorization: Bearer ") + "; riskgate_session=s; lang=en"
		for _, line := range []string{"GET /records/r1", "GET /static/a"} {
			if answer := g.want(200, "Cookie: theme=dark; lang=en\r\n", line, cookie); strings.Contains(answer, "riskgate_") {
				t.Errorf("the cookie leaks: %s", answer)
			}
		}
		g.without(token, "riskgate_", "Cookie: riskgate_session=s")
		refused("POST /records/r1", cookie, "Origin: https://sibling.localhost")
		g.want(200, "", "POST /records/r1", cookie, "Origin: "+g.site)

		preflight := []string{"Accept: text/html", "Access-Control-Request-Method: POST"}
		if answer := g.want(200, "", "OPTIONS /records/r1", append(preflight, "Origin: https://portal.example.com")...); front == "sidecar" && strings.Contains(answer, "saw") {
			t.Errorf("a preflight gets content: %s", answer)
		}
		refused("OPTIONS /records/r1", append(preflight, "Origin: https://evil.invalid")...)
		refused("OPTIONS /records/r1")
		g.want(200, "", "OPTIONS /static/a", "Access-Control-Request-Method: GET", "Origin: https://any.invalid")
		g.want(401, "Access-Control-Allow-Origin: https://portal.example.com", "GET /records/r1", "Origin: https://portal.example.com")
		g.want(401, "has not reached the application", "POST /records/r1", "Accept: text/html")
		if status, _ := g.send("GET /records/r1?q="+strings.Repeat("%22", 1700), "Accept: text/html"); status != 302 && status != 401 {
			t.Errorf("a long address gives %d", status)
		}

		browser := visitor.New(t)
		browser.Get(g.url+"/account").SignIn("ana", password)
		for _, away := range []string{"https://evil.invalid/", "//evil.invalid", `/\evil.invalid`, "/\t/evil.invalid", "@evil.invalid", ".evil.invalid"} {
			if page := browser.Get(g.site + "/.riskgate/start?return=" + url.QueryEscape(away)); page.URL.String() != g.site+"/" {
				t.Errorf("%q leads to %s", away, page.URL)
			}
		}
	})
}

func TestGateTakesASignInOnlyInTheBrowserThatBeganIt(t *testing.T) {
	t.Parallel()
	g, mallory, victim := guard(t, "sidecar"), visitor.New(t), visitor.New(t)
	page := mallory.Get(g.site + "/records/r1")
	mallory.CheckRedirect = func(next *http.Request, _ []*http.Request) error {
		if strings.HasSuffix(next.URL.Path, "/finish") {
			return http.ErrUseLastResponse
		}
		return nil
	}
	finish := page.SignIn("bo", password).URL
	victim.Get(finish.String()).Want(403, "did not begin")
	victim.Jar.SetCookies(finish, mallory.Jar.Cookies(finish))
	mallory.Get(finish.String()).Want(200, "X-Riskgate-User: bo")
	victim.Get(finish.String()).Want(403, "used already")
}

func TestGateInChromium(t *testing.T) {
	onEveryFront(t, func(t *testing.T, front string, g *guarded) {
		b, next := startChromium(t), g.enrolTOTP()
		b.open(g.site + "/records/r1?page=2")
		b.see("Sign in to records")
		b.typeIn("ana\t" + password + "\r")
		b.see("saw GET /records/r1?page=2")

		// A change that needs no new factor is passed without a page, in several tabs at once.
		g.put(t, "/v1/files/r1.xml", recordPolicy("r1", "Permit")+" ")
		tabs := []tab{b, b.another(), b.another()}
		for i, each := range tabs {
			each.eval(`setTimeout(() => location = "` + g.site + "/records/r1?tab=" + string(rune('0'+i)) + `"); ""`)
		}
		for i, each := range tabs {
			each.see("saw GET /records/r1?tab=" + string(rune('0'+i)))
		}

		g.put(t, "/v1/resources/record/r2", `{"requires":["totp"]}`)
		for _, each := range tabs[:2] {
			each.open(g.site + "/records/r2")
			each.see("Confirm that you are ana")
		}
		tabs[1].typeIn(next() + "\r")
		tabs[1].see("X-Riskgate-Factors: password-totp")
		b.eval(`setTimeout(() => location.reload()); ""`)
		b.see("saw GET /records/r2")

		g.describe("reauthenticate: true")
		b.open(g.site + "/records/r1")
		b.see("Password")
		b.typeIn(password + "\r")
		b.see("saw GET /records/r1")
		b.open(g.site + "/records/r9")
		b.see("does not permit")
		b.see("request ID")
		b.check("refusal-" + front)
		b.open(g.site + "/.riskgate/signout")
		b.see("Sign out?")
		b.eval(`document.forms[0].submit(); ""`)
		b.see("You are signed out")
		b.open(g.site + "/records/r1")
		b.see("User name")
	})
}

func TestIntrospectionTellsTheGatesTruth(t *testing.T) {
	t.Parallel()
	g := guard(t, "sidecar")
	r := g.register("portal", object{"app": "records"})
	token, _ := r.finish(visitor.New(t).Get(r.link()).SignIn("ana", password))
	agree := func(token string, live ...bool) {
		t.Helper()
		for i, id := range []string{"r1", "r2"} {
			if status, _ := g.send("GET /records/"+id, bearer(token)); (status == 200) != live[i] || r.active(token, "resource", "record:"+id) != live[i] {
				t.Errorf("%s: the gate gives %d, and both should say %t", id, status, live[i])
			}
		}
		if r.active(token) != (live[0] || live[1]) {
			t.Error("with no resource, a token is active unless it is trapped everywhere")
		}
	}
	agree(token.AccessToken, true, true)
	g.put(t, "/v1/files/r1.xml", recordPolicy("r1", "Permit")+" ")
	agree(token.AccessToken, false, true)
	next := g.tokenFrom(t, "/v1/token/revalidate", token.AccessToken, "{}")
	agree(token.AccessToken, false, false)
	agree(next, true, true)

	// A refresh is no way round a new proof.
	g.describe("reauthenticate: true")
	agree(next, false, false)
	refreshed, err := r.refresh(token)
	if err != nil {
		t.Fatal(err)
	}
	agree(refreshed.AccessToken, false, false)

	// Nor does a token come back to life once its app has left the catalog.
	g.put(t, "/v1/files/catalog.yaml", "apps: []")
	if status, _, answer := g.exchangeAs(refreshed.AccessToken, http.MethodPost, "/v1/token/revalidate", "{}"); status != http.StatusBadRequest || r.active(refreshed.AccessToken) {
		t.Errorf("got %d %s", status, answer)
	}
}
