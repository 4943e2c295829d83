package e2e

import (
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"

	"riskgate/internal/testkit"
	x "riskgate/internal/testkit/policytext"
	"riskgate/xacml"
)

func (p *process) logs(t *testing.T, pattern string) {
	t.Helper()
	testkit.Eventually(t, "the log has "+pattern, func() bool { return regexp.MustCompile(pattern).MatchString(p.log.String()) })
}

func (p *process) counts(t *testing.T, line string) {
	t.Helper()
	if _, text := p.call(http.MethodGet, "/metrics", ""); !strings.Contains(text, line+"\n") {
		t.Errorf("the metrics lack %s:\n%s", line, regexp.MustCompile(`(?m)^riskgate_(gate|sidecar_req).*`).FindAllString(text, -1))
	}
}

func TestAnOutageIsNotADenial(t *testing.T) {
	down := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) }))
	t.Cleanup(down.Close)
	config := t.TempDir() + "/config.yaml"
	testkit.Write(t, config, `attribute-sources: [{name: hr, url: "`+down.URL+`/{subject.id}", category: subject, attributes: [status]}]`)
	onEveryFront(t, func(t *testing.T, _ string, g *guarded) {
		for id, algorithm := range map[string]string{"r1": "deny-overrides", "r2": "deny-unless-permit"} {
			g.put(t, "/v1/files/"+id+".xml", x.Policy(id, algorithm, x.Target(x.Is("resource", xacml.ResourceID, id)), x.Rule("r", "Permit", x.Target(x.Is("subject", "status", "active")))))
		}
		token := bearer(g.login(t, "ana"))
		for _, id := range []string{"r1", "r2"} {
			answer := g.want(503, "Riskgate-Indeterminate: 1", "GET /records/"+id, token)
			if strings.Contains(answer, "does not permit") || strings.Contains(answer, "hr") && strings.Contains(answer, "502") {
				t.Errorf("got %s", answer)
			}
			g.logs(t, `ERROR.*request_id=`+regexp.MustCompile(`"request_id":"(\w+)"`).FindStringSubmatch(answer)[1]+`.*status 502.*resource=record:`+id)
		}
		g.counts(t, `riskgate_gate_refusals_total{app="records",enforced="true",reason="indeterminate"} 2`)
		if status := g.forwardAuth(strings.TrimPrefix(token, bearer("")), "/records/r1"); status != http.StatusForbidden {
			t.Errorf("a proxy that takes no 503 gets %d", status)
		}

		page := g.want(403, "<style>", "GET /nowhere", "Accept: text/html", "X-Request-Id: of-the-proxy")
		if g.logs(t, "request_id=of-the-proxy"); !strings.Contains(page, "<code>of-the-proxy</code>") {
			t.Errorf("got %s", page)
		}
	}, "--config", config)
}

func TestReportOnlyLetsThroughAndSaysSo(t *testing.T) {
	onEveryFront(t, func(t *testing.T, _ string, g *guarded) {
		g.describe("report_only: true", "rules: [{when: denials, count: 1, within: 1m, revoke: user}]")
		token := bearer(g.login(t, "ana"))
		g.want(200, "X-Riskgate-Report-Only: would-refuse", "GET /records/r9?key=secret", token)
		g.want(200, "X-Riskgate-Report-Only: would-refuse", "GET /unmapped?key=secret", token)
		g.want(200, "X-Riskgate-Report-Only: would-permit", "GET /records/r1", token)
		g.want(401, "", "GET /records/r9")
		g.want(401, "", "GET /unmapped")
		g.refused("GET /static/..%2Frecords/r9", token)
		g.logs(t, `WARN.*REPORT-ONLY.*resource=record:r9`)
		g.logs(t, `WARN.*REPORT-ONLY.*path=/unmapped\n`)
		g.counts(t, `riskgate_gate_refusals_total{app="records",enforced="false",reason="forbidden"} 2`)
		g.counts(t, "riskgate_gate_report_only_apps 1")
		g.describe()
		g.refused("GET /records/r9", bearer(g.login(t, "ana")))
	})
}

func TestOddNamesReachTheApplicationAsTheyWereSent(t *testing.T) {
	onEveryFront(t, func(t *testing.T, _ string, g *guarded) {
		g.describe(
			`  - {match: "/files/{path...}", resource: "file:{path}", action: read}`, `  - {match: "POST /records", resource: record, action: submit}`,
			`  - {match: "/doku.php?id={page}", resource: "file:{page}", action: read}`, `  - {match: "/api/{id}.json", resource: "file:{id}", action: read}`,
		)
		g.put(t, "/v1/files/all.xml", x.Policy("all", "deny-overrides", x.Target(), x.Rule("all", "Permit"), x.Rule("secret", "Deny", x.Target(x.Is("resource", xacml.ResourceID, "a/secret")))))
		token := bearer(g.login(t, "ana"))
		for _, uri := range []string{"/files/", "/files/100%25.txt", "/files/c%23", "/files/what%3F", "/files/a;b", "/files/@scope%2fname", "/files/a//b", "/%66iles/a", "/doku.php?id=a", "/api/a.json"} {
			g.want(200, "saw GET "+uri+"\n", "GET "+uri, token)
		}
		g.want(200, "saw POST /records\n", "POST /records", token)
		for _, uri := range []string{"/files/a%2Fsecret", "/files/a//secret", "/files/a;v=1/secret", "/files/a/secret%23x", "/files/a/secret%3Fx", "/files/a/%2573ecret", "/doku.php?id=a&id=a/secret"} {
			g.refused("GET "+uri, token)
		}
	})
}
