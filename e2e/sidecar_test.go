package e2e

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"go.yaml.in/yaml/v3"

	"riskgate/internal/testkit"
)

// certificateFiles writes out the certificate and the key of a server for tests.
func certificateFiles(t *testing.T, server *httptest.Server) (certificate, key string) {
	dir := t.TempDir()
	private, err := x509.MarshalPKCS8PrivateKey(server.TLS.Certificates[0].PrivateKey)
	testkit.Must(t, err)
	testkit.Write(t, dir+"/cert.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})))
	testkit.Write(t, dir+"/key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})))
	return dir + "/cert.pem", dir + "/key.pem"
}

func TestTheSidecarIsReadyOnlyWhileBothSidesAnswer(t *testing.T) {
	t.Parallel()
	g, metrics := unguarded(t, "sidecar").withRecords(), &process{address: freeAddress(t)}
	sidecar := g.startFront(g.app.Listener.Addr().String(), "--metrics-listen", metrics.address, "--shutdown-delay", "1m")
	token := bearer(g.login(t, "ana"))
	g.want(204, "", "GET /.riskgate/readyz")
	g.want(200, "", "GET /records/r1", token)
	g.want(403, "", "GET /records/r9", token)
	metrics.counts(t, `riskgate_sidecar_requests_total{result="permitted"} 1`)
	metrics.counts(t, `riskgate_sidecar_requests_total{result="forbidden"} 1`)

	probe := func(cause string, flags ...string) {
		t.Helper()
		address := freeAddress(t)
		other := launch(t, address, "/.riskgate/healthz", sidecarCommand(g.process.address, g.app.Listener.Addr().String(), address, flags...))
		if status, answer := other.call(http.MethodGet, "/.riskgate/readyz", ""); status != http.StatusServiceUnavailable || !strings.Contains(answer, cause) {
			t.Errorf("with %q: got %d %s", flags, status, answer)
		}
	}
	probe("the application", "--upstream", "http://"+freeAddress(t))
	probe("the policy service", "--pdp", "http://"+freeAddress(t))
	probe("the policy service", "--pdp", g.app.URL)
	probe("the policy service", "--app", "unlisted")

	testkit.Must(t, sidecar.Process.Signal(syscall.SIGTERM))
	sidecar.logs(t, "shutting down")
	testkit.Eventually(t, "it is unready", func() bool { status, _ := g.send("GET /.riskgate/readyz"); return status == 503 })
	g.want(200, "", "GET /records/r1", token)
}

func TestTheSidecarBeforeAHostedService(t *testing.T) {
	t.Parallel()
	g := unguarded(t, "sidecar").withRecords()
	hosted := httptest.NewTLSServer(g.app.Config.Handler)
	t.Cleanup(hosted.Close)
	authority, _ := certificateFiles(t, hosted)
	g.startFront("", "--upstream", hosted.URL+"/tenant", "--upstream-ca", authority, "--upstream-host")
	token := bearer(g.login(t, "ana"))
	answer := g.want(200, "saw POST /tenant/records/r1", "POST /records/r1", token, "Origin: "+g.site)
	if !strings.Contains(answer, "\nHost: "+hosted.Listener.Addr().String()) || !strings.Contains(answer, "Origin: "+hosted.URL) {
		t.Errorf("got %s", answer)
	}
	g.want(200, "Origin: https://evil.invalid", "POST /records/r1", token, "Origin: https://evil.invalid")
	g.want(302, "Location: "+g.site+"/next\r\n", "GET /records/r1?to=https://HOST/tenant/next", token)
	g.want(302, "Location: https://elsewhere.invalid/\r\n", "GET /records/r1?to=https://elsewhere.invalid/", token)
	g.want(302, "Set-Cookie: theme=dark; Path=/\r\n", "GET /records/r1?to=/", token)
}

func TestTheGateTellsRiskPoliciesOfTLS(t *testing.T) {
	t.Parallel()
	g := unguarded(t, "sidecar")
	g.app = startApplication(t)
	g.put(t, "/v1/files/risk/baseline.xml", testkit.Read(t, "../examples/hospital/risk/baseline.xml"))
	describe := func(site string) {
		g.put(t, "/v1/files/catalog.yaml", `
baseline: risk/baseline.xml
clouds: [{name: east}]
subjects: [{type: user, id: ana, properties: {home_cloud: east}}]
resources: [{type: record, id: "*", shared: true}]
apps: [{name: records, url: "`+site+`", routes: [{match: "/records/{id}", resource: "record:{id}", action: read}]}]`)
	}
	describe(g.site)
	g.startFront(g.app.Listener.Addr().String())
	token := g.login(t, "ana")
	g.want(200, "saw", "GET /records/any", bearer(token), "X-Forwarded-Proto: https")

	server, address := httptest.NewTLSServer(http.NotFoundHandler()), freeAddress(t)
	t.Cleanup(server.Close)
	certificate, key := certificateFiles(t, server)
	metrics := freeAddress(t)
	command := sidecarCommand(g.process.address, g.app.Listener.Addr().String(), address, "--tls-cert", certificate, "--tls-key", key, "--metrics-listen", metrics)
	launch(t, metrics, "/metrics", command).logs(t, "msg=serving")
	request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, "https://"+address+"/records/other", nil)
	request.Header.Set("Authorization", "Bearer "+token)
	response, err := server.Client().Do(request)
	testkit.Must(t, err)
	defer response.Body.Close()
	if body, _ := io.ReadAll(response.Body); response.TLS.Version != tls.VersionTLS13 || !strings.Contains(string(body), "X-Forwarded-Proto: https") {
		t.Errorf("got %d %s", response.StatusCode, body)
	}

	g.want(403, "does not permit", "GET /records/any", bearer(token))
	g.want(403, "does not permit", "GET /records/any", bearer(token), "X-Forwarded-Proto: https", "X-Forwarded-Tls-Version: TLSv1.1")
	describe("http://records.example.com")
	g.want(403, "does not permit", "GET /records/any", bearer(g.login(t, "ana")), "X-Forwarded-Proto: https")
}

func TestTraefiksSnippetBlocksEveryUpgradeButWebSocket(t *testing.T) {
	var snippet struct {
		HTTP struct {
			Routers map[string]struct{ Rule string }
		}
	}
	testkit.Must(t, yaml.Unmarshal([]byte(testkit.Read(t, "../examples/gate/traefik.yaml")), &snippet))
	blocked := regexp.MustCompile(regexp.MustCompile("`Upgrade`, `(.*)`").FindStringSubmatch(snippet.HTTP.Routers["records"].Rule)[1])
	for upgrade, want := range map[string]bool{"websocket": false, "WebSocket": false, "h2c": true, "SPDY/3.1": true, "websocket, h2c": true, "websockex": true, "tcp": true} {
		if blocked.MatchString(upgrade) != want {
			t.Errorf("%s: want blocked to be %t", upgrade, want)
		}
	}
}

func TestCheckMarksAReportOnlyApp(t *testing.T) {
	dir := t.TempDir()
	testkit.Write(t, dir+"/p.xml", recordPolicy("r1", "Permit"))
	testkit.Write(t, dir+"/catalog.yaml", "strict: true\napps: [{name: records, report_only: true}]")
	if output, err := exec.Command(binary, "check", dir).CombinedOutput(); err != nil || !strings.Contains(string(output), "REPORT-ONLY") {
		t.Errorf("got %v:\n%s", err, output)
	}
}
