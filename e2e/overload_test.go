package e2e

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"

	"riskgate/internal/testkit"
)

// holdPlaces begins so many decision requests, and does not finish them.
func (p *process) holdPlaces(t testing.TB, count int) (release func()) {
	var open []net.Conn
	for range count {
		conn, err := net.Dial("tcp", p.address)
		testkit.Must(t, err)
		open = append(open, conn)
		fmt.Fprint(conn, "POST /pdp HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\nContent-Length: 9\r\n\r\n{")
	}
	return func() {
		for _, conn := range open {
			_ = conn.Close()
		}
	}
}

func TestLoadIsShedPastTheLimit(t *testing.T) {
	t.Parallel()
	p, request := serve(t, "--policies", "../examples/hospital", "--max-in-flight", "3"), testkit.Read(t, "../examples/requests/doctor-reads.json")
	var releases []func()
	// A place that the test's own request had just then is lost, so more are asked for.
	testkit.Eventually(t, "load is shed", func() bool {
		releases = append(releases, p.holdPlaces(t, 3))
		return len(releases) > 3 && !p.permits(request)
	})
	status, answer := p.call(http.MethodPost, "/pdp", request)
	gate, _, refusal := p.exchangeAs("x", http.MethodGet, "/v1/gate/records", "")
	if alive, _ := p.call(http.MethodGet, "/readyz", ""); status != 503 || !strings.Contains(answer, `"Deny"`) || gate != 403 || !strings.Contains(refusal, "max-in-flight") || alive != 200 {
		t.Errorf("got %d %s, and at the gate %d %s", status, answer, gate, refusal)
	}
	for _, release := range releases {
		release()
	}
	testkit.Eventually(t, "it recovers", func() bool { return p.permits(request) })
}

func TestAClientThatSendsItAllFirstIsToldTheLimit(t *testing.T) {
	t.Parallel()
	p, body := serve(t), strings.Repeat(" ", 12<<20)
	conn, err := net.Dial("tcp", p.address)
	testkit.Must(t, err)
	defer conn.Close()
	_, err = fmt.Fprintf(conn, "POST /pdp HTTP/1.1\r\nHost: x\r\nConnection: close\r\nContent-Type: application/json\r\nContent-Length: %d\r\n\r\n%s", len(body), body)
	testkit.Must(t, err)
	if answer, _ := io.ReadAll(conn); !strings.Contains(string(answer), "max-request-bytes") {
		t.Errorf("got %s", answer)
	}
}

func TestLargeRequestsGiveUpTheirTurns(t *testing.T) {
	t.Parallel()
	p := serve(t, "--policies", "../examples/hospital")
	request := testkit.Read(t, "../examples/requests/doctor-reads.json") + strings.Repeat(" ", 1_000_000)
	var callers sync.WaitGroup
	for range 12 {
		callers.Go(func() {
			if status, _ := p.call(http.MethodPost, "/access/v1/evaluation", request); status != 400 || !p.permits(request) {
				t.Errorf("got %d, or no Permit", status)
			}
		})
	}
	callers.Wait()
}
