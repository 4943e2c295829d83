package e2e

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"regexp"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"riskgate/internal/testkit"
	"riskgate/internal/testkit/services"
	"riskgate/internal/testkit/visitor"
)

const password = "correct horse battery"

const people = `
subjects:
  - {type: user, id: ana, properties: {roles: [doctor, "<b>&"], email: ana@example.com, salary: 7}}
apps:
  - {name: records, requires: [password]}
  - {name: vault, requires: [password, totp]}
`

// provider is an identity provider with the users ana and bo.
type provider struct {
	*process
	t   *testing.T
	url string
}

func (p *process) asProvider(t *testing.T, url string) *provider {
	p.put(t, "/v1/files/catalog.yaml", people)
	for _, name := range []string{"ana", "bo"} {
		p.put(t, "/v1/users/"+name, `{"password":"`+password+`"}`)
	}
	return &provider{p, t, url}
}

func startProvider(t *testing.T, flags ...string) *provider {
	p := serve(t, flags...)
	return p.asProvider(t, "http://"+p.address)
}

// startBalanced gives two replicas behind a proxy that sends each request to the other one.
func startBalanced(t *testing.T) *provider {
	var replicas [2]*process
	var turn atomic.Int64
	balancer := httptest.NewServer(&httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		r.SetURL(&url.URL{Scheme: "http", Host: replicas[turn.Add(1)%2].address})
		r.Out.Host = r.In.Host
	}})
	t.Cleanup(balancer.Close)
	database := services.StartPostgres(t).NewDatabase(t)
	for i := range replicas {
		replicas[i] = serve(t, "--database", database, "--public-url", balancer.URL)
	}
	return replicas[0].asProvider(t, balancer.URL)
}

// must makes a call that must succeed, and gives the texts in its answer.
func (p *provider) must(method, path string, body any) map[string]string {
	p.t.Helper()
	sent, _ := json.Marshal(body)
	status, answer := p.call(method, path, string(sent))
	if status/100 != 2 {
		p.t.Fatalf("%s %s: %d %s", method, path, status, answer)
	}
	var fields map[string]any
	_ = json.Unmarshal([]byte(answer), &fields)
	texts := map[string]string{}
	for name, value := range fields {
		texts[name], _ = value.(string)
	}
	return texts
}

type object = map[string]any

var inCode = regexp.MustCompile(`<code>([^<]+)</code>`)

// enrolTOTP takes ana through the pages of an invitation, and gives a source of codes that each hold once.
func (p *provider) enrolTOTP() (next func() string) {
	page := visitor.New(p.t).Get(p.must(http.MethodPost, "/v1/users/ana/factors/totp/invitation", nil)["url"]).Want(200)
	code, err := totp.GenerateCode(inCode.FindStringSubmatch(page.Body)[1], time.Now())
	testkit.Must(p.t, err)
	left := inCode.FindAllStringSubmatch(page.Press("Save", "proof", "x").Want(400, "code is wrong").Press("Save", "proof", code).Want(200, "recovery codes").Body, -1)
	return func() string {
		code, left = left[0][1], left[1:]
		return code
	}
}
