package e2e

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"riskgate/internal/testkit"
	"riskgate/internal/testkit/issuer"
	"riskgate/internal/testkit/workload"
)

// withProjects serves the workload's policies, with 50 signed-in users and a route to each project.
func withProjects(b *testing.B, projects int) (p *process, tokens []string) {
	dir := b.TempDir()
	testkit.Must(b, workload.WritePolicies(dir, projects))
	catalog := "apps: [{name: records, accept: [{upstream: corp, audience: records-api}], routes: [{match: \"GET /projects/{id}\", resource: \"project:{id}\", action: view}]}]\nsubjects:\n"
	for i := range 50 {
		for _, prefix := range []string{"u", "corp:u"} {
			catalog += fmt.Sprintf("  - {type: user, id: %s%d, properties: {team: team-%d, groups: [staff, guests], level: 2, locked: false}}\n", prefix, i, i%3)
		}
	}
	catalog += "resources:\n"
	for i := range projects {
		catalog += fmt.Sprintf("  - {type: project, id: project-%d, properties: {lead: lead-%[1]d}}\n", i)
	}
	testkit.Write(b, dir+"/catalog.yaml", catalog)
	p = serve(b, "--policies", dir)
	for i := range 50 {
		p.put(b, fmt.Sprint("/v1/users/u", i), `{"password":"`+password+`"}`)
		tokens = append(tokens, p.login(b, fmt.Sprint("u", i)))
	}
	return p, tokens
}

// BenchmarkForwardAuth asks one server for the same decisions at the gate and by AuthZEN.
func BenchmarkForwardAuth(b *testing.B) {
	p, own := withProjects(b, 999)
	corp, accepted := issuer.Start(b), []string(nil)
	p.put(b, "/v1/upstreams/corp", `{"issuer":"`+corp.Issuer+`"}`)
	for i := range own {
		accepted = append(accepted, corp.Token(fmt.Sprint("u", i), nil))
	}
	b.Run("own", func(b *testing.B) { forwardAuthRate(b, p, own) })
	b.Run("upstream", func(b *testing.B) { forwardAuthRate(b, p, accepted) })
}

func forwardAuthRate(b *testing.B, p *process, tokens []string) {
	gate, plain := target{process: p}, target{p, "/access/v1/evaluation", "true", nil}
	for i := range 5000 {
		user, project := i%50, (i*7%333)*3+i%50%3
		gate.exchanges = append(gate.exchanges, exchange{fmt.Sprintf(
			"GET /v1/gate/records HTTP/1.1\r\nHost: a\r\nX-Forwarded-Method: GET\r\nX-Forwarded-Uri: /projects/project-%d\r\nX-Forwarded-For: 192.0.2.1\r\n%s\r\n\r\n", project, bearer(tokens[user])), true})
		plain.exchanges = append(plain.exchanges, exchange{fmt.Sprintf(`{"subject":{"type":"user","id":"u%d"},"action":{"name":"view"},"resource":{"type":"project","id":"project-%d"}}`, user, project), true})
	}
	rate, plainRate, ratio := race(b, gate, plain)
	testkit.Report(b, map[string]float64{"rate/plain": ratio, "checks/s": rate, "decisions/s": plainRate})
}

// BenchmarkSidecar times one request after another, to the application and through the sidecar in turn.
func BenchmarkSidecar(b *testing.B) {
	p, tokens := withProjects(b, 999)
	app, address := startApplication(b), freeAddress(b)
	fronts := []*process{{address: app.Listener.Addr().String()}, launch(b, address, "/.riskgate/healthz", sidecarCommand(p.address, app.Listener.Addr().String(), address))}
	var times [2][]float64
	for i := range 10_000 {
		began := time.Now()
		if status, _, answer := fronts[i%2].exchangeAs(tokens[0], http.MethodGet, "/projects/project-3", ""); status != http.StatusOK {
			b.Fatal(answer)
		}
		times[i%2] = append(times[i%2], time.Since(began).Seconds()*1000)
	}
	direct, through := median(times[0]), median(times[1])
	testkit.Report(b, map[string]float64{"added-ms": through - direct, "direct-ms": direct, "time/direct": through / direct})
}

// BenchmarkRAPUpdate changes a policy on a server with 100,000 live tokens, and on one with ten, in turn.
func BenchmarkRAPUpdate(b *testing.B) {
	var servers [2]*process
	var last [2]string
	for i, count := range []int64{10, 100_000} {
		p := serve(b, "--token-time", "2h")
		p.put(b, "/v1/files/catalog.yaml", `apps: [{name: records, routes: [{match: "/{id}", resource: "record:{id}", action: read}]}]`)
		p.put(b, "/v1/files/r1.xml", recordPolicy("r1", "Permit"))
		_, answer := p.call(http.MethodPut, "/v1/clients/records", `{"grant_types":["client_credentials"]}`)
		form := "grant_type=client_credentials&client_id=records&client_secret=" + regexp.MustCompile(`rgc_\w+`).FindString(answer)
		var issued atomic.Int64
		var clients sync.WaitGroup
		for range 4 {
			clients.Go(func() {
				for n := issued.Add(1); n <= count; n = issued.Add(1) {
					response, err := client.Post("http://"+p.address+"/oidc/token", "application/x-www-form-urlencoded", strings.NewReader(form))
					if err != nil {
						b.Error(err)
						return
					}
					body, _ := io.ReadAll(response.Body)
					token := strings.Split(string(body), `"`)[3]
					if response.Body.Close(); p.forwardAuth(token, "/r1") != http.StatusOK {
						b.Errorf("got %s", body)
					} else if n == count {
						last[i] = token
					}
				}
			})
		}
		clients.Wait()
		servers[i] = p
	}
	var times [2][]float64
	for n := range 400 {
		began := time.Now()
		servers[n%2].put(b, "/v1/files/r1.xml", recordPolicy("r1", "Permit")+fmt.Sprint("<!-- ", n, " -->"))
		if times[n%2] = append(times[n%2], time.Since(began).Seconds()*1000); servers[n%2].forwardAuth(last[n%2], "/r1") != http.StatusUnauthorized {
			b.Fatal("the token is not trapped")
		}
	}
	testkit.Report(b, map[string]float64{"many/few": median(times[1]) / median(times[0]), "update-ms": median(times[1]), "MiB": servers[1].peakMiB()})
}

// BenchmarkSignInFlood gives the rate of decisions while 500 callers guess passwords, against that without them.
func BenchmarkSignInFlood(b *testing.B) {
	p, _ := withProjects(b, 999)
	decisions := pdpOf(p, 999)
	quiet := decisions.rate(b, 3*round)
	before := p.peakMiB()
	ctx, stop := context.WithCancel(b.Context())
	var flood sync.WaitGroup
	var sent atomic.Int64
	for range 500 {
		flood.Go(func() {
			for ; ctx.Err() == nil; time.Sleep(time.Second) {
				n := sent.Add(1)
				request, _ := http.NewRequestWithContext(ctx, http.MethodPost, "http://"+p.address+"/v1/login", strings.NewReader(fmt.Sprintf(`{"username":"n%d","password":"a guess","app":"records"}`, n)))
				request.Header.Set("X-Forwarded-For", fmt.Sprintf("10.0.%d.%d", n/256%256, n%256))
				if response, err := client.Do(request); err == nil {
					response.Body.Close()
				}
			}
		})
	}
	flooded := decisions.rate(b, 3*round)
	stop()
	flood.Wait()
	testkit.Report(b, map[string]float64{"rate/quiet": flooded / quiet, "added-MiB": p.peakMiB() - before})
}

// BenchmarkStreamEnd times from an acknowledged revocation to the end of the streams that it concerns.
func BenchmarkStreamEnd(b *testing.B) {
	p, app, address := serve(b), startApplication(b), freeAddress(b)
	p.put(b, "/v1/files/catalog.yaml", `apps: [{name: records, routes: [{match: "/records/{id}", resource: "record:{id}", action: read}]}]`)
	p.put(b, "/v1/files/r1.xml", recordPolicy("r1", "Permit"))
	p.put(b, "/v1/users/ana", `{"password":"`+password+`"}`)
	launch(b, address, "/.riskgate/healthz", sidecarCommand(p.address, app.Listener.Addr().String(), address))
	var longest [2]time.Duration
	for i := range 11 {
		streams, lost := (&guarded{site: "http://" + address}).openStreams(b, p.login(b, "ana"), "r1"), i/10
		if time.Sleep(time.Duration(300+i*37) * time.Millisecond); lost == 1 {
			p.kill()
		} else {
			p.call(http.MethodPost, "/v1/revocations", `{"user":"ana"}`)
		}
		began := time.Now()
		longest[lost] = max(longest[lost], (<-streams[0]).Sub(began), (<-streams[1]).Sub(began))
	}
	testkit.Report(b, map[string]float64{"revoked-ms": longest[0].Seconds() * 1000, "service-lost-ms": longest[1].Seconds() * 1000})
}
