package server_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"riskgate/internal/testkit"
	"riskgate/server"
)

// newKey gives the Authorization header of a new key.
func (s *service) newKey(request string) string {
	s.t.Helper()
	var made struct{ Token string }
	testkit.Must(s.t, json.Unmarshal([]byte(s.admin("POST", "/v1/keys", request).want(201).body), &made))
	return "Bearer " + made.Token
}

// send sends the head of a request exactly as it is given, and finish sends its body.
func (s *service) send(methodAndPath, authorization string, length int) net.Conn {
	connection, err := net.Dial("tcp", strings.TrimPrefix(s.url, "http://"))
	testkit.Must(s.t, err)
	fmt.Fprintf(connection, "%s HTTP/1.1\r\nHost: x\r\nConnection: close\r\nExpect: 100-continue\r\nAuthorization: %s\r\nContent-Length: %d\r\n\r\n", methodAndPath, authorization, length)
	// The server asks for the body only once it has admitted the caller.
	_, err = io.ReadFull(connection, make([]byte, len("HTTP/1.1 100 Continue\r\n\r\n")))
	testkit.Must(s.t, err)
	return connection
}

func finish(connection net.Conn, body string) string {
	defer connection.Close()
	fmt.Fprint(connection, body)
	answer, _ := io.ReadAll(connection)
	return string(answer)
}

func namedKeys(t *testing.T, settings server.Settings) {
	settings.Listen = "0.0.0.0:0"
	s := start(t, settings)
	other := s
	if settings.Database != "" {
		other = start(t, settings)
	}
	pep, ops := s.newKey(`{"name":"billing","role":"pep"}`), s.newKey(`{"name":"ops","role":"admin"}`)
	other.post("/pdp", emptyRequest, "Authorization", pep).want(200)
	other.call("DELETE", "/v1/keys/billing", "", "Authorization", ops).want(200, `"revoked"`)
	s.post("/pdp", emptyRequest, "Authorization", pep).want(401)
	for body, status := range map[string]int{
		`{"name":"billing","role":"pep"}`: 409, `{"name":"(folder)","role":"pep"}`: 400, `{"name":"a","role":"root"}`: 400,
		`{"name":"a"}`: 400, `{"name":"a","role":"pep","expires":"2001-01-01T00:00:00Z"}`: 400,
	} {
		s.admin("POST", "/v1/keys", body).want(status)
	}
	s.admin("DELETE", "/v1/keys/x%2Fops", "").want(404)

	const heir = `{"name":"heir","role":"admin"}`
	slow := []net.Conn{s.send("POST /v1/keys", ops, len(heir)), s.send("PUT /v1/files/a.txt", ops, len(heir))}
	other.admin("DELETE", "/v1/keys/ops", "").want(200)
	for _, connection := range slow {
		if answer := finish(connection, heir); !strings.Contains(answer, "403 Forbidden") {
			t.Errorf("a write outlived its key: %s", answer)
		}
	}

	brief := s.newKey(`{"name":"brief","role":"pep","expires":"` + time.Now().Add(2*time.Second).Format(time.RFC3339Nano) + `"}`)
	testkit.Eventually(t, "the key expires", func() bool { return s.post("/pdp", emptyRequest, "Authorization", brief).status == 401 })
	shown := s.admin("GET", "/v1/keys", "").body + s.admin("GET", "/v1/audit/records", "").want(200, `"kind":"key.revoked"`, `"actor":"ops"`).body + s.log.String()
	if strings.Contains(shown, "rgk_") {
		t.Error("a token was shown again")
	}
}

func TestEveryRouteChecksTheRole(t *testing.T) {
	t.Parallel()
	settings := settingsFor(t, "")
	settings.Listen = "0.0.0.0:0"
	s := start(t, settings)
	tokens := map[string]string{"": "", "pep": s.newKey(`{"name":"p","role":"pep"}`), "auditor": s.newKey(`{"name":"a","role":"auditor"}`)}
	document, _ := description()
	for path, item := range document.Paths.Map() {
		for method, operation := range item.Operations() {
			if slices.Contains([]string{"Sign-in", "Pages", "OIDC", "SAML", "Gate", "Directory", "Federation", "Console"}, operation.Tags[0]) {
				continue // These are for users, who have no key.
			}
			decides := strings.HasSuffix(path, "/pdp") || strings.HasPrefix(path, "/access/") || operation.Tags[0] == "Plans"
			stored := strings.HasPrefix(path, "/v1/") && !decides
			for role, token := range tokens {
				allowed := !decides && !stored || role == "pep" && (decides || method == "GET" && path == "/v1/grants/{id}") ||
					role == "auditor" && stored && (method == "GET" && path != "/v1/webhooks" || path == "/v1/audit/verify" || path == "/v1/audit/witness")
				status := s.call(method, strings.NewReplacer("{", "", "}", "").Replace(path), "{}", "Authorization", token).status
				if refused := status == 401 && role == "" || status == 403 && role != ""; refused == allowed {
					t.Errorf("%s %s gives the role %q status %d", method, path, role, status)
				}
			}
		}
	}
}

// certificate makes one that is its own authority.
func certificate(t *testing.T, commonName string, dnsNames ...string) (tls.Certificate, string) {
	public, private, err := ed25519.GenerateKey(nil)
	testkit.Must(t, err)
	template := &x509.Certificate{Subject: pkix.Name{CommonName: commonName}, DNSNames: dnsNames, NotAfter: time.Now().Add(time.Hour)}
	signed, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	testkit.Must(t, err)
	return tls.Certificate{Certificate: [][]byte{signed}, PrivateKey: private}, string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed}))
}

func TestMutualTLS(t *testing.T) {
	t.Parallel()
	settings := settingsFor(t, "")
	trust := withTLS(t, &settings)
	ops, opsPEM := certificate(t, "ops")
	named, namedPEM := certificate(t, "ops", "other.example.com")
	forged, _ := certificate(t, "ops")
	settings.TLSClientCA = t.TempDir() + "/ca.pem"
	testkit.Write(t, settings.TLSClientCA, opsPEM+namedPEM)
	s := start(t, settings)
	use := func(certificates ...tls.Certificate) {
		s.client.CloseIdleConnections()
		s.client.Transport = &http.Transport{TLSClientConfig: &tls.Config{RootCAs: trust.RootCAs, Certificates: certificates}}
	}
	use()
	s.get("/readyz").want(200)
	s.post("/pdp", emptyRequest).want(403, "client certificate")
	s.admin("GET", "/v1/keys", "").want(403)

	use(ops)
	s.get("/v1/keys").want(401)
	s.admin("POST", "/v1/keys", `{"name":"ops","role":"admin","certificate":"ops"}`).want(201)
	s.get("/v1/keys").want(200)
	s.get("/v1/keys", "Authorization", "Bearer ").want(401)
	s.post("/v1/rollback", `{"revision":0}`, "Sec-Fetch-Site", "cross-site").want(403)
	use(named)
	s.get("/v1/keys").want(401)
	use(forged)
	if response, err := s.client.Get(s.url + "/v1/keys"); err == nil && response.Body.Close() == nil && response.StatusCode != http.StatusForbidden {
		t.Errorf("a certificate of no known authority got status %d", response.StatusCode)
	}
	use(ops)
	s.call("DELETE", "/v1/keys/ops", "").want(200)
	s.get("/v1/keys").want(401)
}
