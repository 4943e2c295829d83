//go:build unix

package e2e

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"riskgate/internal/testkit"
	"riskgate/internal/testkit/services"
)

func TestNoReplicaPassesAStaleToken(t *testing.T) {
	t.Parallel()
	redis, database := services.StartRedis(t), services.StartPostgres(t).NewDatabase(t)
	start := func() *process { return serve(t, "--database", database, "--redis", redis.URL(), "--lease", "1s") }
	replicas := []*process{start(), start()}
	g := &guarded{provider: replicas[0].asProvider(t, ""), site: "http://localhost"}
	g.describe("")
	g.put(t, "/v1/files/r1.xml", recordPolicy("r1", "Permit"))

	// dead is a token whose end, or trap, has been acknowledged.
	var dead atomic.Pointer[string]
	var refused atomic.Int64
	dead.Store(new(""))
	ctx, stop := context.WithCancel(t.Context())
	var clients sync.WaitGroup
	for i := range 4 {
		clients.Go(func() {
			for ; ctx.Err() == nil; time.Sleep(200 * time.Microsecond) {
				if status := replicas[i%2].forwardAuth(*dead.Load(), "/records/r1"); status != 401 && status != 403 {
					t.Errorf("a stale token got %d", status)
				}
				refused.Add(1)
			}
		})
	}
	// Under other tests' load a replica may be without its lease for a moment.
	again := func(p *process, token, method, path, body string) (answer string) {
		testkit.Eventually(t, path+" succeeds", func() bool {
			var status int
			status, _, answer = p.exchangeAs(token, method, path, body)
			return status/100 == 2
		})
		_, answer, _ = strings.Cut(answer, `"access_token":"`)
		answer, _, _ = strings.Cut(answer, `"`)
		return answer
	}
	login := `{"username":"ana","password":"` + password + `","app":"records"}`
	token := again(replicas[0], "", http.MethodPost, "/v1/login", login)
	for round := 1; round <= 120 && !t.Failed(); round++ {
		writer, other := replicas[round%2], replicas[1-round%2]
		testkit.Eventually(t, "the token passes", func() bool { return other.forwardAuth(token, "/records/r1") == 200 })
		if round%20 == 0 {
			testkit.Must(t, redis.Client.FlushAll(t.Context()).Err())
		}
		if round%50 == 0 {
			testkit.Must(t, other.Process.Signal(syscall.SIGSTOP))
		}
		path, body := "/v1/token/revalidate", "{}"
		switch round % 4 {
		case 0:
			again(writer, adminToken, http.MethodPost, "/v1/revocations", `{"user":"ana"}`)
			path, body = "/v1/login", login
		case 1:
			next := again(writer, token, http.MethodPost, path, body)
			dead.Store(new(token))
			token = next
			continue
		default:
			again(writer, adminToken, http.MethodPut, "/v1/files/r1.xml", recordPolicy("r1", "Permit")+fmt.Sprint("<!-- ", round, " -->"))
		}
		dead.Store(new(token))
		testkit.Must(t, other.Process.Signal(syscall.SIGCONT))
		if status := other.forwardAuth(token, "/records/r1"); status == 200 {
			t.Errorf("round %d: a stale token passed", round)
		}
		token = again(writer, token, http.MethodPost, path, body)
	}
	stop()
	clients.Wait()
	testkit.Must(t, redis.Client.FlushAll(t.Context()).Err())
	if late := start(); late.forwardAuth(*dead.Load(), "/records/r1") != 401 || refused.Load() < 120 {
		t.Errorf("a replica that starts later takes a revoked token, or there were only %d checks", refused.Load())
	}
}
